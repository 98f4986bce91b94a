"""Writes .hc files field by field, with good checksums, whether or not the fields are allowed.

The defaults make a grey picture of 4 x 4 pels. Bits are strings of 0 and 1.
"""

import lzma
import struct
import zlib


def varint(n):
    return bytes([n]) if n < 128 else bytes([128 + n % 128]) + varint(n // 128)


def unsigned(n):
    return 2 * n if n >= 0 else -2 * n - 1


def s8(*values):
    return struct.pack(f"{len(values)}b", *values)


def checked(part):
    return part and part + struct.pack("<I", zlib.crc32(part))


def file(*layers, width=4, height=4, maxval=255, mode=0, mse=-1, version=1, chunks=()):
    """A layer is its header fields and each tier's list of groups. A chunk is (tag, payload)."""
    layers = layers or [lossy()]
    header = struct.pack("<d", mse) + varint(width) + varint(height)
    header += maxval if isinstance(maxval, bytes) else varint(maxval)
    header += bytes([mode]) + varint(len(chunks)) + b"".join(tag for tag, _ in chunks)
    header += b"".join(varint(len(payload)) for _, payload in chunks)
    header += b"".join(fields for fields, _ in layers)

    parts = [b"\x89HC\r\n\x1a\n" + bytes([version]) + varint(len(header)) + header]
    parts += [payload for _, payload in chunks]
    parts += [group for _, tiers in layers for group in tiers[0]]
    for level in range(max(len(tiers) for _, tiers in layers) - 1, 0, -1):
        parts += [group for _, tiers in layers if level < len(tiers) for group in tiers[-level]]
    return b"".join(map(checked, parts))


def tier(*groups, fields=b""):
    return fields + b"".join(varint(len(group)) for group in groups), groups


def layer(fields, tiers):
    return fields + b"".join(fields for fields, _ in tiers), [groups for _, groups in tiers]


def lossy(
    *tiers,
    kind=0,
    channels=1,
    side_bits=9,
    colour=0,
    transform=0,
    coder=0,
    quantiser=0,
    filter=0,
    step=1,
    taps_and_matrix=(),
):
    tiers = tiers or [tier(b"", fields=b"\0")]
    ids = [kind, channels, side_bits, colour, transform, len(tiers) - 1, coder, quantiser, filter]
    return layer(bytes(ids) + struct.pack("<f", step) + s8(*taps_and_matrix), tiers)


def lossless(*tiers, channels=1, side_bits=9, colour=0, transform=0, coder=0, prediction=0):
    ids = [1, channels, side_bits, colour, transform, len(tiers) - 1, coder, prediction]
    return layer(bytes(ids), tiers)


def dictionary(*groups, channels=1, side_bits=8):
    return layer(bytes([2, channels, side_bits]), [tier(*groups)])


def listed(levels, e=0):
    gaps = [levels[j] - levels[j - 1] - 1 for j in range(1, len(levels))]
    numbers = [len(levels) - 1, unsigned(e), unsigned(levels[0]), *gaps]
    return b"\x80" + b"".join(map(varint, numbers))


def equal_bins(n, reach, b=129):
    return bytes([b]) + varint(n - 1) + struct.pack("<f", reach)


def highest_first(bits):
    return bytes(int(bits[i : i + 8].ljust(8, "0"), 2) for i in range(0, len(bits), 8))


def lowest_first(bits):
    return bytes(int(bits[i : i + 8][::-1], 2) for i in range(0, len(bits), 8))


def ue(n):
    return "0" * ((n + 1).bit_length() - 1) + f"{n + 1:b}"


def se(n):
    return ue(unsigned(n))


def code(symbols, lengths=()):
    """The start of a block, up to its codewords."""
    bits = ue(len(symbols) - 1) + se(symbols[0])
    bits += "".join(ue(symbols[j] - symbols[j - 1] - 1) for j in range(1, len(symbols)))
    return bits + "".join(se(now - last) for last, now in zip([0, *lengths], lengths, strict=False))


def block(values):
    """A block in the unary code, which holds up to 32 symbols."""
    symbols = sorted(set(values))
    longest = len(symbols) - 1
    words = {symbol: ("1" * j + "0")[:longest] for j, symbol in enumerate(symbols)}
    lengths = [len(word) for word in words.values() if word]
    return code(symbols, lengths) + "".join(words[value] for value in values)


def field(value, count):
    """A field of the run-level coder."""
    return f"{value:0{count}b}"[::-1]


def lzma2(data):
    return lzma.compress(data, lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2, "preset": 0}])


def deflate(data):
    return zlib.compress(data, wbits=-15)
