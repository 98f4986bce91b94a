"""BMP, TGA, Sun raster, PCX, SGI and QOI: the header fields that change what the pels mean."""

import struct

import numpy as np
import pytest
from image_files import bmp, by_pillow, dropped_by, noise, opened, picture_of, profile, written
from PIL import Image

from haarcodec.errors import ImageError
from haarcodec.files import read_picture, to_picture

GREYS = b"".join(bytes([shade] * 3 + [0]) for shade in range(16))
TWO_PELS = bytes([1, 2, 3, 40, 5, 6, 7, 80])


def tga(raster, bits=32, flags=8, type=2, spare=None):
    data = struct.pack("<2xB9xHHBB", type, 2, 1, bits, flags) + raster
    if spare is None:
        return data
    extension = (495).to_bytes(2, "little") + bytes(492) + bytes([spare])
    return data + extension + struct.pack("<II", len(data), 0) + b"TRUEVISION-XFILE.\0"


def sun(raster, width, height, bits, type=1, palette=b""):
    fields = width, height, bits, len(raster), type, bool(palette), len(palette)
    return b"\x59\xa6\x6a\x95" + struct.pack(">7I", *fields) + palette + raster


def pcx(coded, width, height, bits, planes, stride, version=5):
    fields = version, 1, bits, 0, 0, width - 1, height - 1, bytes(range(48)), planes, stride
    return b"\x0a" + struct.pack("<3B4H4x48sxBH60x", *fields) + coded


CASES = {
    "BMP 1555": (
        bmp(struct.pack("<2H", 0xFC00, 0x001F), 2, 1, 16, 3, (0x7C00, 0x3E0, 0x1F, 0x8000)),
        [[[255, 0, 0, 255], [0, 0, 255, 0]]],
    ),
    "BMP 565": (
        bmp(struct.pack("<2H", 0xF800, 0x07E0), 2, 1, 16, 3, (0xF800, 0x7E0, 0x1F, 0)),
        [[[255, 0, 0], [0, 255, 0]]],
    ),
    "BMP with an alpha mask but no bit fields": (
        bmp(TWO_PELS, 2, 1, 32, masks=(0, 0, 0, 0xFF000000)),
        [[[3, 2, 1, 40], [7, 6, 5, 80]]],
    ),
    "BMP of four bits with a ramp for a palette": (
        bmp(b"\x12\x30\0\0", 3, 1, 4, palette=GREYS),
        [[[1], [2], [3]]],
    ),
    "BMP of eight bits in black and white": (
        bmp(b"\1\0\1\0", 3, 1, 8, palette=b"\0\0\0\0\xff\xff\xff\0"),
        [[[255], [0], [255]]],
    ),
    "BMP with an odd literal, a skip and a run": (
        bmp(b"\0\3\x12\x30\0\2\0\1\2\x45\0\1", 5, 2, 4, 2, palette=GREYS),
        [[[0], [0], [0], [4], [5]], [[1], [2], [3], [0], [0]]],
    ),
    "BMP from the top down": (bmp(b"\1\0\0\0\2\0\0\0", 1, -2, 8, palette=GREYS), [[[1]], [[2]]]),
    "TGA with alpha": (tga(TWO_PELS), [[[3, 2, 1, 40], [7, 6, 5, 80]]]),
    "TGA with padding": (tga(b"\1\2\3\0" * 2, flags=0), [[[3, 2, 1, 255]] * 2]),
    "TGA premultiplied": (tga(bytes([10, 20, 30, 51]) * 2, spare=4), [[[150, 100, 50, 51]] * 2]),
    "TGA from right to left": (tga(b"\1\2", 8, 0x10, 3), [[[2], [1]]]),
    "Sun with alpha": (sun(TWO_PELS, 2, 1, 32), [[[40, 3, 2, 1], [80, 7, 6, 5]]]),
    "Sun with padding": (sun(b"\0\1\2\3", 1, 1, 32, type=3), [[[1, 2, 3]]]),
    "Sun in runs over padded rows": (
        sun(b"\1\x80\2\7\x80\0\2\3\0", 3, 2, 8, 2),
        [[[1], [7], [7]], [[128], [2], [3]]],
    ),
    "Sun of one bit with a palette": (
        sun(b"\x80\0", 2, 1, 1, palette=bytes(range(6))),
        [[[1, 3, 5], [0, 2, 4]]],
    ),
    "PCX with wide padding": (pcx(b"\1\xc3\0\xc1\xd0\xc3\0", 1, 2, 8, 1, 4), [[[1]], [[0xD0]]]),
    "PCX with alpha": (pcx(bytes([1, 0, 2, 0, 3, 0, 4, 0]), 1, 1, 8, 4, 2), [[[1, 2, 3, 4]]]),
    "PCX in planes of bits": (pcx(b"\x80\0\x40\0", 2, 1, 1, 2, 2), [[[3, 4, 5], [6, 7, 8]]]),
}


@pytest.mark.parametrize("name", CASES)
def test_the_header_says_what_the_bytes_mean(name):
    data, pels = CASES[name]
    picture = read_picture(data)
    assert (picture.pels.tolist(), picture.dropped) == (pels, ())


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize("name", ["BMP 1555", "Sun with alpha", "TGA with padding"])
def test_a_pil_image_of_such_a_file_is_read_as_rightly(name, loaded, tmp_path):
    data, pels = CASES[name]
    (tmp_path / "image").write_bytes(data)
    with Image.open(tmp_path / "image") as image:
        if loaded:
            image.load()
        assert to_picture(image).pels.tolist() == pels


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA"])
@pytest.mark.parametrize(
    ("format", "options"), [("BMP", {}), ("TGA", {}), ("TGA", {"rle": True}), ("PCX", {})]
)
def test_what_pillow_writes_is_read_as_it_was(format, options, mode):
    if (format, mode) in (("TGA", "1"), ("PCX", "RGBA"), ("BMP", "RGBA")):
        mode = "L"
    image = (
        Image.fromarray(noise(4, 255, 300, 301) // 64 * 85)
        .convert("RGBA" if mode == "RGBA" else "RGB")
        .convert(mode)
    )
    picture = read_picture(by_pillow(image, format, **options))
    assert np.array_equal(picture.array, image.convert({"1": "L", "P": "RGB"}.get(mode, mode)))
    assert picture.dropped == ()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (bmp(TWO_PELS, 2, 1, 32), "fourth byte"),
        (bmp(bytes(4), 1, 1, 24, space=b"KNIL"), "link to an ICC profile"),
        (bmp(bytes(4), 1, 1, 24, space=bytes(4), calibration=b"\1"), "primaries and gamma"),
        (tga(TWO_PELS, flags=0), "spare bits"),
        (tga(TWO_PELS, spare=2), "spare bits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_the_header_sets_aside_is_named(data, words):
    picture = read_picture(data)
    assert [words in item for item in picture.dropped] == [True]
    assert not picture.has_alpha or (picture.pels[:, :, -1] == 255).all()


def test_the_profile_of_a_bmp_is_kept():
    data = bmp(bytes(4), 1, 1, 24, space=b"DEBM", icc=profile())
    for picture in read_picture(data), to_picture(opened(data)):
        assert (picture.metadata.icc, picture.dropped) == (profile(), ())


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (bmp(bytes(4), 2, 1, 16, 3, (0xF00, 0xF0, 0xF, 0xF000)), "bit fields ARGB4444"),
        (bmp(bytes(4), 1, 1, 32, 3, (0x3FF00000, 0xFFC00, 0x3FF, 0)), "bit fields RGB101010"),
        (bmp(bytes(4), 1, 1, 0, 5), "compression PNG"),
        (bmp(bytes(8), 1, 1, 64), "64-bit BMP"),
        (tga(TWO_PELS, flags=0x48), "interleaved"),
        (sun(bytes(2), 1, 1, 8, type=5), "type 5"),
        (pcx(bytes(8), 1, 1, 1, 4, 2, version=3), "palette"),
        (by_pillow(noise(1), "SGI")[:107] + b"\1" + by_pillow(noise(1), "SGI")[108:], "dithered"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_variant_that_is_not_read_is_refused_by_name(data, name):
    with pytest.raises(ImageError, match=name) as caught:
        read_picture(data)
    assert "damaged" not in str(caught.value)


def test_a_qoi_whose_codes_end_early_is_refused():
    data = by_pillow(noise(3), "QOI")
    with pytest.raises(ImageError, match="as many pels"):
        read_picture(data[:-28] + data[-8:])


def test_qoi_is_labelled_linear_only_if_its_source_was():
    data, _ = written(picture_of("RGB"), "qoi")
    assert data[13] == 0
    linear = read_picture(data[:13] + b"\1" + data[14:])
    assert written(linear, "qoi")[0][13] == 1
    assert dropped_by(linear, "png") == ["QOI's linear label"]


def in_runs(format, pels, lengths):
    """A grey file of runs of these lengths, which take no notice of where a row ends."""
    height, width = pels.shape
    runs = zip(lengths.tolist(), pels.ravel()[lengths.cumsum() - lengths].tolist(), strict=True)
    if format == "TGA":
        header = struct.pack("<2xB9xHHBB", 11, width, height, 8, 0x20)
        return header + b"".join(bytes([127 + length, grey]) for length, grey in runs)
    if format == "PCX":
        coded = b"".join(bytes([192 + length, grey]) for length, grey in runs)
        return pcx(coded, width, height, 8, 1, width)
    return sun(
        b"".join(bytes([128, length - 1, grey]) for length, grey in runs), width, height, 8, 2
    )


@pytest.mark.parametrize("format", ["TGA", "PCX", "Sun"])
@pytest.mark.parametrize("pairs", [3, 511, 512, 513, 2000])
def test_runs_may_span_rows_and_their_end_is_found_to_the_byte(format, pairs):
    lengths = np.tile([3, 21], pairs)
    pels = noise(1, 255, 1, len(lengths)).ravel().repeat(lengths).reshape(-1, 4)
    data = in_runs(format, pels, lengths)
    picture = read_picture(data + b"12345")
    assert np.array_equal(picture.array, pels)
    assert picture.dropped == ("5 bytes after the picture",)
    assert read_picture(data).dropped == ()
    with pytest.raises(ImageError, match="declares more"):
        read_picture(data[:-1])


@pytest.mark.parametrize("format", ["TGA", "PCX"])
def test_a_run_past_the_last_pel_is_refused(format):
    with pytest.raises(ImageError, match="more pels than it declares"):
        read_picture(in_runs(format, np.zeros((2, 4), np.uint8), np.array([4, 9])))
