"""Run-length and Huffman coding, tuned for size and speed.

A subband is scanned in strips of four rows, column by column, so that a run covers a compact patch.
One symbol stands for a run of zeros and the magnitude after it, each as a logarithmic bucket. Raw
bits then give the sign and the places within the buckets.

The codes are fixed, so a file holds no tables and the encoder needs one pass. There are 47, from
nearly empty subbands to 16-bit noise, and a running average of the last symbols chooses the next.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from haarcodec.errors import FormatError
from haarcodec.native.sparse import Sparse
from haarcodec.stages.coder import run_level_decoder as decoder
from haarcodec.stages.coder import run_level_encoder as encoder
from haarcodec.stages.coder.interface import Context
from haarcodec.stages.subbands import Indices

CODES_FILE = Path(__file__).with_name("run_level_codes.txt")  # from tools/fit_run_level.py
TABLES, LEVEL_BUCKETS, RUN_BUCKETS, LONGEST_CODE = 47, 26, 19, 10
ESCAPE = (0, 31)  # its place among the (level bucket, run bucket) symbols
_INVALID = "damaged file: a group's run-level codes are not valid"


@cache
def _code_lengths() -> NDArray[np.uint8]:
    """A line has the escape's length, the first level bucket, then a word for each level bucket."""
    digits = bytes.maketrans(b".123456789A", bytes(range(11)))
    tables = []
    for line in CODES_FILE.read_bytes().splitlines():
        escape, first, *words = line.split()
        rows = b"".join(word.ljust(32, b".") for word in [b""] * int(first) + words)
        table = rows.ljust(32 * LEVEL_BUCKETS, b".")
        tables.append((table[:31] + escape + table[32:]).translate(digits))
    return np.frombuffer(b"".join(tables), np.uint8).reshape(TABLES, -1, 32)


@cache
def _encoding() -> encoder.Codes:
    return encoder.Codes(_code_lengths())


@cache
def _decoding() -> decoder.Codes:
    return decoder.Codes(_code_lengths())


def encode(indices: Indices, context: Context) -> bytes:
    return _unless_blank(encoder.encode(indices, _encoding()), len(indices) * indices.shape[1])


def encode_sparse(indices: Sparse) -> bytes:
    data = encoder.encode_sparse(indices, _encoding())
    return _unless_blank(data, indices.planes * indices.bands)


def _unless_blank(data: bytes, subbands: int) -> bytes:
    """Five bits end an empty subband, and any other takes more than rounding up to a byte hides."""
    return data if 8 * len(data) > 5 * subbands + 7 else b""


def decode(data: memoryview, indices: Indices, context: Context) -> list[int]:
    bits = decoder.decode(data, indices, _decoding())
    if bits is None:
        raise FormatError(_INVALID)
    return bits


def decode_sparse(data: bytes | memoryview, shape: tuple[int, int, int, int]) -> Sparse:
    indices = decoder.decode_sparse(data, shape, _decoding())
    if indices is None:
        raise FormatError(_INVALID)
    return indices
