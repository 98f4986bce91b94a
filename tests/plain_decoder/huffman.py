"""The coders huffman and rlc-huffman, and the canonical code."""

import numpy as np

from .conventions import must, signed


def canonical_code(symbols_and_lengths):
    """A dictionary from each codeword, as (length, value), to its symbol."""
    code = {}
    value, last_length = -1, 0
    for symbol, length in sorted(symbols_and_lengths, key=lambda pair: pair[1]):
        value = (value + 1) << (length - last_length)
        code[length, value] = symbol
        last_length = length
    return code


class Bits:
    def __init__(self, data, order):
        self.bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder=order).tolist()
        self.place = 0

    @property
    def rest(self):
        return self.bits[self.place :]

    def bit(self):
        must(self.place < len(self.bits), "the group ends too soon")
        self.place += 1
        return self.bits[self.place - 1]

    def symbol(self, code):
        length = value = 0
        while (length, value) not in code:
            length, value = length + 1, 2 * value + self.bit()
        return code[length, value]


def decode(data, shape, coder):
    stream = Bits(data, "big")
    indices = np.zeros(shape, np.int64)
    height, width = shape[2:]
    for subband in indices.reshape(-1, height, width):
        if coder == "huffman":
            subband[:] = np.reshape(block(stream, height * width), (height, width))
        else:
            subband[:] = np.reshape(events(stream, height * width), (width, height)).T
    must(len(stream.rest) <= 7 and not any(stream.rest), "at most 7 zero bits are left")
    return indices


def ue(stream):
    z = 0
    while not stream.bit():
        z += 1
        must(z <= 27, "the zeros of a ue")
    value = 1
    for _ in range(z):
        value = 2 * value + stream.bit()
    return value - 1


def se(stream):
    return signed(ue(stream))


def block(stream, count):
    n = ue(stream) + 1
    must(n <= count, "the number of symbols")
    symbols = [se(stream)]
    while len(symbols) < n:
        symbols.append(symbols[-1] + ue(stream) + 1)
    must(all(abs(symbol) <= 2**26 for symbol in symbols), "a symbol's magnitude")
    if n == 1:
        return symbols * count

    lengths = [se(stream)]
    while len(lengths) < n:
        lengths.append(lengths[-1] + se(stream))
    must(all(1 <= length <= 31 for length in lengths), "a code length")
    must(sum(2.0**-length for length in lengths) == 1, "the sum of 2^-length")
    code = canonical_code(zip(symbols, lengths, strict=True))
    return [stream.symbol(code) for _ in range(count)]


def events(stream, area):
    count = ue(stream)
    must(count <= area, "the count of events")
    if count == 0:
        return [0] * area
    indices = []
    for e in block(stream, count):
        if e < 0:
            indices.append(e)
        elif e <= 127:
            indices += [0] * (e + 1)
        else:
            indices.append(e - 127)
    must(len(indices) == area, "the events fill the subband")
    return indices
