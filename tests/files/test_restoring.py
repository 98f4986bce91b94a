import io
from dataclasses import replace

import pytest
from pictures import photograph

import haarcodec
from haarcodec.container.pages import Pages
from haarcodec.files import to_picture
from haarcodec.files.restoring import FileDecoder


def test_strict_encoding_refuses_any_loss_that_was_not_asked_for():
    clean = to_picture(photograph(16, 16))
    assert haarcodec.encode(clean, strict=True) == haarcodec.encode(clean)
    picture = replace(clean, dropped=("a thumbnail",), dropped_unless_stripped=("a thumbnail",))
    with pytest.raises(haarcodec.ImageError, match="a thumbnail"):
        haarcodec.encode(picture, strict=True)
    assert haarcodec.encode(picture, strict=True, strip=True) == haarcodec.encode(clean)


def test_strict_decoding_writes_no_byte_before_it_refuses():
    decoder, file = FileDecoder(strict=True), io.BytesIO()
    decoded = decoder.decode(Pages(haarcodec.encode(photograph(16, 16, 4))))
    with pytest.raises(haarcodec.ImageError, match="alpha"):
        decoder.write(decoded, file, "ppm")
    assert file.getvalue() == b""
    assert decoder.write(decoded, file, "png").dropped == []
    assert file.getvalue().startswith(b"\x89PNG")
