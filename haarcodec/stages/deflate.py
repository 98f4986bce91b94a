"""Raw Deflate streams. They have no zlib header or checksum, since the container has its own."""

import zlib

RAW = -zlib.MAX_WBITS  # as zlib's `wbits`


def deflated(body: bytes) -> bytes:
    return zlib.compress(body, wbits=RAW)


def inflated(packed: bytes | memoryview, size: int) -> bytes | None:
    """None unless this is one stream of just that size."""
    inflater = zlib.decompressobj(RAW)
    try:
        body = inflater.decompress(packed, size + 1)
    except zlib.error:
        return None
    return body if len(body) == size and inflater.eof and not inflater.unused_data else None
