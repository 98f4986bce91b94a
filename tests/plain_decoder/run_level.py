"""The run-level coder."""

import numpy as np

from .conventions import must, table
from .huffman import Bits, canonical_code

ESCAPE = (31, 0)


def read_code(escape, m0, *words):
    lengths = {ESCAPE: 0 if escape == "." else int(escape, 16)}
    for m, word in enumerate(words, int(m0)):
        for r, character in enumerate(word):
            if character != ".":
                lengths[r, m] = int(character, 16)
    listed = sorted(lengths, key=lambda symbol: (symbol[1], symbol[0]))
    return canonical_code((symbol, lengths[symbol]) for symbol in listed)


CODES = [read_code(*line) for line in table("run-level-codes")]


def decode(data, shape):
    stream = Bits(data, "little")
    indices = np.zeros(shape, np.int64)
    for subband in indices.reshape(-1, *shape[2:]):
        decode_subband(stream, subband)
    must(len(stream.rest) <= 7, "the last subband ends in the last byte")
    return indices


def decode_subband(stream, subband):
    height, width = subband.shape
    state = None
    place = 0
    while True:
        symbol = ESCAPE if state is None else stream.symbol(CODES[state >> 5])
        if symbol == ESCAPE:
            r = field(stream, 5)
            if r == 31:
                return
            m = field(stream, 5)
            must(r <= 18 and m <= 25, "a raw symbol's buckets")
        else:
            r, m = symbol

        a = 16 * (3 * m - r + 18)
        state = a if state is None else state + ((a - state) >> 3)

        run, negative, magnitude = value(stream, r), stream.bit(), value(stream, m) + 1
        place += run
        strip, within = divmod(place, 4 * width)
        x, y = within // 4, 4 * strip + within % 4
        must(y < height, "the place is within the subband's rows")
        subband[y, x] = -magnitude if negative else magnitude
        place += 1


def field(stream, count):
    return sum(stream.bit() << place for place in range(count))


def value(stream, b):
    return 0 if b == 0 else 2 ** (b - 1) + field(stream, b - 1)
