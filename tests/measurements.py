"""Samples such as instruments make, built from the sample photographs."""

import io
from contextlib import suppress

import mutation
import numpy as np
from pictures import deepened, noise, photograph

import haarcodec
from haarcodec.analysis import file_stats
from haarcodec.container import framing
from haarcodec.container.pages import Pages
from haarcodec.files.restoring import FileDecoder
from haarcodec.picture import Metadata, Picture

TYPES = ("uint8", "uint16", "int8", "int16", "int32", "uint32", "float32")
ODD_FLOATS = np.array(
    [0x7FC00000, 0xFFC00001, 0x7F800001, 0x7F800000, 0xFF800000, 0x80000000, 0, 1, 0x7F7FFFFF], "u4"
).view("f4")  # three NaNs, the infinities, both zeros, and the least and greatest magnitudes


def field(dtype, height=24, width=32, channels=1):
    """A smooth picture under some noise, which crosses zero if the type can."""
    pels = np.dstack([photograph(height + n, width, 1)[n:] for n in range(channels)])
    pels = pels[:, :, 0] if channels == 1 else pels
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return np.sinh((deepened(pels) + noise(*pels.shape) / 256) / 9000 - 3).astype(dtype)
    bits = {1: 8, 2: 11, 4: 20}[dtype.itemsize]
    wide = pels.astype(np.int64) << bits - 8 | noise(*pels.shape, maxval=(1 << bits - 8) - 1)
    return (wide - (dtype.kind == "i") * (1 << bits - 1)).astype(dtype)


def volume(dtype="int16", pages=4, height=24, width=32):
    return np.moveaxis(field(dtype, height, width, pages), 2, 0).copy()


def assert_same(found, expected):
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert found.tobytes() == expected.tobytes()


def assert_within(found, expected, bound):
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    finite = np.isfinite(expected)
    assert_same(found[~finite], expected[~finite])
    assert (np.abs(found[finite].astype(float) - expected[finite]) <= bound).all()


def mappings(data):
    return [bundle.mapping for bundle in framing.read(data).samples.bundles]


def small_files():
    """By name: a file of each type, lattice and kind of digit, and stacks."""
    holed, ramp = field("float32", 12, 14), np.arange(20 * 24).reshape(20, 24)
    holed[3, :9] = ODD_FLOATS
    shore = field("int16", 16, 20)
    shore[:, :6] = -32768
    steps = np.repeat(np.repeat(field("float32", 16, 16), 2, 0), 2, 1)[:, :30]
    directory = b"II*\0\x08\0\0\0\0\0"
    tags = Metadata(bilevel=True, linear=True, tiff_series=directory, tiff_page=directory)
    exact = {
        **{name: field(name, 12, 14) for name in TYPES[2:]},
        "float32-odd": holed,
        "float32-cells": field("float32", 3, 260),
        "float32-whole": field("int16", 12, 14).astype("f4") / 4,
        "float32-table": steps,
        "int16-no-data": shore,
        "int16-rgba": field("int16", 9, 11, 4),
        "uint32-deep": (ramp**2 * 9 + ramp % 24 * 99_999_989 + noise(20, 24)).astype("u4"),
        "bands": np.dstack([field("uint8", 9, 11, 4), noise(9, 11, 2)]),
        "sparse-lattice": photograph(16, 20).astype("u2") * 257,
        "sparse-table": (photograph(40, 50, 1) ** 1.9).astype("u2"),
    }
    files = {name: haarcodec.encode(pels, lossless=True) for name, pels in exact.items()}
    return files | {
        "bounded-uint8": haarcodec.encode(
            photograph(12, 14, 4), "small", max_error=3, measure=True
        ),
        "bounded-float32": haarcodec.encode(holed, max_error=0.01, measure=True),
        "metadata": haarcodec.encode(Picture(shore[:2, :7, None], "L", 65535, tags), lossless=True),
        "lossy-int16": haarcodec.encode(field("int16", 12, 14), step=20),
        "lossy-bands": haarcodec.encode(field("uint16", 9, 11, 5), step=20),
        "stack": haarcodec.encode(volume("int16", 3, 9, 11), lossless=True, stack=True),
        "stack-mixed": haarcodec.encode([photograph(9, 11), holed], max_error=1, stack=True),
    }


def repaired(data):
    """As `mutation.repaired`, which knows one picture, and then for each page of a stack."""
    data = mutation.repaired(data)
    with suppress(haarcodec.HaarcodecError):
        if (pages := Pages(data)).stacked:
            file = bytearray(data)
            for number in range(len(pages)):
                page, start = mutation.repaired(bytes(pages[number])), pages.start(number)
                file[start : start + len(page)] = page
                data = bytes(file)
    return data


def exercise(data):
    """Read a file whole, in parts, a page at a time, and all the way to a TIFF."""
    limits = {"max_pixels": mutation.MAX_PIXELS, "threads": 1}
    coder = FileDecoder(**limits, partial=True)
    for read in (
        lambda: haarcodec.info(data),
        lambda: file_stats(data, max_pixels=mutation.MAX_PIXELS),
        lambda: haarcodec.info(data, partial=True),
        lambda: haarcodec.decode(data, **limits),
        lambda: haarcodec.decode(data, 1 + len(data) % 4, partial=True, **limits),
        lambda: haarcodec.decode(data, region=(3, 1, 4, 1), partial=True, **limits),
        lambda: haarcodec.decode(data, frame=1, **limits),
        lambda: coder.write(coder.decode(Pages(data)), io.BytesIO(), "tiff"),
    ):
        with suppress(haarcodec.HaarcodecError):
            read()
