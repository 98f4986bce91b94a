"""Files that a release wrote must open, whole, in every later one."""

from hashlib import sha256
from itertools import product
from pathlib import Path

import plain_decoder
import pytest

import haarcodec
from haarcodec import ids
from haarcodec.container import framing
from haarcodec.decoding.decoder import decode_picture
from haarcodec.picture import Metadata, Text

FOLDER = Path(__file__).with_name("frozen")
LISTS = sorted(FOLDER.glob("pels*.txt"))
LINES = [line.split() for path in LISTS for line in path.read_text().splitlines()]
STREAMS = {name: (digest, *facts) for digest, name, *facts in LINES}
RELEASE = FOLDER / "release-1.0.0"
RELEASED = dict(line.split()[::-1] for line in (RELEASE / "digests.txt").read_text().splitlines())


def described(picture):
    height, width, _ = picture.pels.shape
    samples = picture.pels.astype("u1" if picture.maxval < 256 else "<u2").tobytes()
    return sha256(samples).hexdigest(), str(width), str(height), picture.mode, str(picture.maxval)


@pytest.mark.kernel
@pytest.mark.parametrize("name", STREAMS)
def test_a_frozen_stream_gives_its_pels(name):
    assert described(decode_picture((FOLDER / name).read_bytes()).picture) == STREAMS[name]


@pytest.mark.parametrize("name", STREAMS)
def test_the_format_page_gives_the_same_pels(name):
    assert described(plain_decoder.decode((FOLDER / name).read_bytes())) == STREAMS[name]


@pytest.mark.kernel
@pytest.mark.parametrize("name", RELEASED)
def test_a_file_that_release_1_0_0_wrote_decodes_as_it_did_then(name):
    data = (RELEASE / name).read_bytes()
    samples = b"".join(haarcodec.decode(data, reduce).tobytes() for reduce in range(3))
    assert sha256(samples).hexdigest() == RELEASED[name]


def test_the_files_of_release_1_0_0_hold_each_of_its_methods():
    assert {path.name for path in RELEASE.glob("*.hc")} == RELEASED.keys()
    files = [framing.read((RELEASE / name).read_bytes()) for name in RELEASED]
    layers = [layer for file in files for layer in file.layers]
    assert {layer.kind for layer in layers} == set(ids.KINDS[:3])
    assert {layer.describe().coder for layer in layers} == {"dictionary", *ids.CODERS[:4]}
    assert {layer.describe().quantiser for layer in layers} == {None, *ids.QUANTISERS[:7]}


@pytest.mark.parametrize("folder", [FOLDER, RELEASE], ids=["frozen", "released"])
def test_frozen_metadata_is_read(folder):
    assert decode_picture((folder / "metadata.hc").read_bytes()).picture.metadata == Metadata(
        icc=b"profile " * 20,
        gamma=bytes(4),
        chromaticities=bytes(32),
        srgb=bytes(1),
        cicp=bytes(4),
        mastering_display=bytes(24),
        light_level=bytes(8),
        dpi=(300, 300),
        aspect=(1, 2),
        exif=b"II*\0\x08\0\0\0\0\0",
        xmp=b"<x:xmpmeta/>",
        iptc=b"\x1c\x02\x78\0\x03cat",
        text=(Text("Title", "Katze", "de", "Titel"),),
    )


def test_a_frozen_measure_of_the_error_is_read():
    facts = haarcodec.info((FOLDER / "fast-photograph.hc").read_bytes())
    assert facts.psnr == pytest.approx(33.0301, abs=1e-4)


def test_every_method_has_a_frozen_stream():
    assert {path.name for path in FOLDER.glob("*.hc")} == STREAMS.keys()
    files = [framing.read((FOLDER / name).read_bytes()) for name in STREAMS]
    assert {(file.mode, file.maxval) for file in files} >= {
        (mode, maxval) for mode in ids.MODES for maxval in (255, 65535)
    }
    layers = [layer for file in files for layer in file.layers]
    methods = [layer.describe() for layer in layers]
    assert {layer.kind for layer in layers} == set(ids.KINDS)
    assert {used.quantiser for used in methods} == {None, *ids.QUANTISERS}
    assert {used.colour for used in methods} == {None, *ids.COLOURS}
    assert {used.filter for used in methods} == {None, *ids.FILTERS}
    assert {(used.coder, used.transform, used.step is None) for used in methods} >= set(
        product(ids.CODERS, ids.TRANSFORMS, (False, True))
    )
    assert any(layer.predicted for layer in layers if layer.kind == "lossless")
