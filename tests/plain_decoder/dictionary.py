"""Dictionary layers."""

import lzma

import numpy as np

from .conventions import Fields, Refused, must


def decode(layer, maxval):
    (tier,) = layer.tiers
    channels = np.zeros((layer.channels, tier.height, tier.width), np.int64)
    for group in tier.groups:
        pels = decode_group(group, layer.channels, np.dtype("<u2" if maxval > 255 else "u1"))
        must(pels.max() <= maxval, "no sample exceeds maxval")
        channels[group.rectangle] = pels.T.reshape(layer.channels, group.height, group.width)
    return np.dstack(channels)


def decode_group(group, channels, sample):
    area = group.width * group.height
    pel_bytes = channels * sample.itemsize
    must(group.data, "a dictionary group is not empty")
    first, rest = group.data[0], group.data[1:]
    must(first <= 2, "a dictionary group's first byte")
    fields = Fields(rest if first == 0 else decompress(rest, area * pel_bytes))

    def read_pels(count):
        return np.frombuffer(fields.take(count * pel_bytes), sample).reshape(count, channels)

    if first == 2:
        colours = read_pels(fields.u8() + 1)
        picks = np.frombuffer(fields.take(area), np.uint8)
        must(picks.max() < len(colours), "each pel picks a colour that is there")
        pels = colours[picks]
    else:
        pels = read_pels(area)
    must(not fields.left, "a dictionary group holds nothing more")
    return pels


def decompress(stream, sample_bytes):
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": max(sample_bytes, 4096)}]
    decompressor = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
    try:
        held = decompressor.decompress(stream)
    except lzma.LZMAError as error:
        raise Refused("an LZMA2 stream") from error
    must(decompressor.eof and not decompressor.unused_data, "the stream ends with the group")
    return held
