from pathlib import Path

import pytest
from commandline import pels_of, save_image

import haarcodec


@pytest.fixture
def photo(tmp_path, monkeypatch):
    """`photo.png`, in an otherwise empty working folder."""
    monkeypatch.chdir(tmp_path)
    return save_image(Path("photo.png"))


@pytest.fixture
def coded(photo):
    """`coded.hc`, made from the photo beside it, with its PSNR stored."""
    path = Path("coded.hc")
    path.write_bytes(haarcodec.encode(pels_of(photo), measure=True))
    return path
