import io
import math

import numpy as np
import pytest
from PIL import Image

import haarcodec
from haarcodec.analysis import peers, rd
from haarcodec.errors import ImageError, OptionError
from haarcodec.picture import Metadata, Picture


@pytest.fixture(scope="module")
def photo(samples):
    with Image.open(samples / "chelsea.png") as image:
        return np.asarray(image)[80:144, 130:210]


def psnr(a, b):
    return 10 * math.log10(255**2 / np.mean((a.astype(float) - b) ** 2))


def test_a_point_is_a_real_file_and_its_decoded_pels(photo):
    (curve,) = rd(photo, steps=[6, 20])
    for point, step in zip(curve.points, [6, 20], strict=True):
        data = haarcodec.encode(photo, step=step, tune="psnr")
        assert (point.setting, point.bytes, point.bpp) == (step, len(data), 8 * len(data) / 5120)
        assert point.psnr == pytest.approx(psnr(photo, haarcodec.decode(data)))


def test_each_preset_is_measured_with_each_quantiser(photo):
    curves = rd(photo, presets=["textbook", "fast"], quantisers=["uniform", "deadzone"], steps=[9])
    names = ["textbook uniform", "textbook deadzone", "fast uniform", "fast deadzone"]
    assert [curve.codec for curve in curves] == names
    assert len({curve.points for curve in curves}) == 4


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("name", peers.available())
def test_a_peer_gains_quality_with_size(photo, name, grey):
    _, curve = rd(photo[:, :, 1] if grey else photo, peers=[name], steps=[9])
    first, last = curve.points[0], curve.points[-1]
    assert curve.codec == name
    assert first.bytes < last.bytes
    assert 20 < first.psnr < last.psnr - 5


def test_a_peer_is_measured_as_pillow_writes_it(photo):
    point = rd(photo, peers=["jpeg"], steps=[9])[1].points[3]
    file = io.BytesIO()
    Image.fromarray(photo).save(file, "JPEG", quality=point.setting, optimize=True)
    assert point.bytes == file.tell()
    assert point.psnr == pytest.approx(psnr(photo, np.asarray(Image.open(file))))


def test_alpha_and_metadata_are_left_out(photo):
    laden = Picture(np.dstack([photo, photo[:, :, 0]]), "RGBA", 255, Metadata(xmp=b"<x/>"))
    assert rd(laden, steps=[9]) == rd(photo, steps=[9])


def test_default_steps_follow_the_range_that_deep_samples_use(photo):
    full = photo.copy()
    full[0, :2] = [[0], [255]]
    (shallow,), (deep,) = rd(full), rd(full.astype(np.uint16) * 16)
    for a, b in zip(shallow.points, deep.points, strict=True):
        assert b.setting == pytest.approx(16 * a.setting, rel=0.01)


def test_progress_counts_every_file(photo):
    calls = []
    rd(photo, peers=["jpeg"], steps=[5, 9], progress=lambda *call: calls.append(call))
    assert calls == [(done, 10) for done in range(1, 11)]


def test_peers_refuse_by_name_what_they_cannot_hold(photo):
    with pytest.raises(ImageError, match="not 16-bit RGB"):
        rd(photo.astype(np.uint16), peers=["jpeg"])
    with pytest.raises(ImageError, match="WEBP cannot hold"):
        rd(np.zeros((1, 17000), np.uint8), peers=["webp"])


@pytest.mark.parametrize(
    "options", [{"peers": ["gif"]}, {"steps": [9, 0]}, {"quality": 50}, {"preset": "small"}]
)
def test_senseless_options_are_refused(photo, options):
    with pytest.raises(OptionError):
        rd(photo, **options)
