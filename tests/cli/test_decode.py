import io
from pathlib import Path

import numpy as np
import pytest
from commandline import fails, pels_of, run, save_image
from PIL import Image

import haarcodec


def psnr(a, b):
    return pytest.approx(10 * np.log10(255**2 / np.mean((a.astype(float) - b) ** 2)))


def test_the_stored_psnr_is_reported_as_such_and_is_true(photo, coded):
    report = run("decode", coded, "--json").json
    assert report["psnr"] == psnr(pels_of("coded.png"), pels_of(photo))
    assert (report["psnr_source"], report["losses"]) == ("stored", [])
    assert report["bytes"] == coded.stat().st_size
    assert f"PSNR {report['psnr']:.2f} dB (stored" in run("decode", coded, "out.png").out


def test_a_reference_is_measured(coded):
    other = save_image(Path("other.png"), seed=1)
    report = run("decode", coded, "--reference", other, "--json").json
    assert report["psnr"] == psnr(pels_of("coded.png"), pels_of(other))
    assert report["psnr_source"] == "reference"


def test_a_region_is_measured_against_that_region_of_the_reference(photo, coded):
    report = run("decode", coded, "--region", "5,3,20,10", "--reference", photo, "--json").json
    part = pels_of("coded.png")
    assert np.array_equal(part, haarcodec.decode(coded.read_bytes())[3:13, 5:25])
    assert report["psnr"] == psnr(part, pels_of(photo)[3:13, 5:25])


def test_a_reference_of_another_size_gives_both_sizes_and_no_output(photo, coded):
    line = fails("decode", coded, "--reduce", 1, "--reference", photo)
    assert "48x32" in line and "24x16" in line
    assert not Path("coded.png").exists()


@pytest.mark.parametrize(
    ("arguments", "size"),
    [("a.png --reduce 2", (12, 8)), ("a.png --region 0,0,9,7", (9, 7)), ("a.jpg", (48, 32))],
)
def test_the_stored_psnr_is_not_claimed_for_other_pels(coded, arguments, size):
    report = run("decode", coded, *arguments.split(), "--json").json
    assert (report["psnr"], report["rms"], report["psnr_source"]) == (None, None, None)
    assert (report["width"], report["height"]) == size == pels_of(report["output"]).shape[1::-1]


def test_partial_says_what_was_lost(samples, photo):
    run("encode", samples / "astronaut.png", "cut.hc")
    Path("cut.hc").write_bytes(Path("cut.hc").read_bytes()[:-2000])
    assert "cut.hc: " in fails("decode", "cut.hc")
    assert not Path("cut.png").exists()
    result = run("decode", "cut.hc", "--partial", "--json")
    assert f"warning: cut.hc: lost {result.json['losses'][0]}" in result.err
    assert result.json["psnr_source"] is None
    assert pels_of("cut.png").shape == (512, 512, 3)


@pytest.mark.parametrize(
    ("arguments", "written", "image_format"),
    [
        ("out.TIF", "out.TIF", "TIFF"),
        ("out", "out", "PNG"),
        ("out.dat --format ppm", "out.dat", "PPM"),
        ("--format tiff", "coded.tif", "TIFF"),
    ],
)
def test_the_format_follows_the_option_or_the_suffix(coded, arguments, written, image_format):
    run("decode", coded, *arguments.split())
    with Image.open(written) as image:
        assert image.format == image_format


@pytest.mark.parametrize("image_format", ["png", "tiff", "ppm"])
def test_a_pipe_carries_each_format(coded, image_format):
    piped = run("decode", "-", "--format", image_format, input=coded.read_bytes())
    assert np.array_equal(pels_of(io.BytesIO(piped.data)), haarcodec.decode(coded.read_bytes()))


def test_quiet_keeps_the_warning_that_alpha_is_lost(photo):
    Path("a.hc").write_bytes(haarcodec.encode(np.full((4, 4, 4), 99, np.uint8)))
    assert "warning: a.jpg: " in run("decode", "a.hc", "a.jpg", "--quiet").err


def test_an_image_is_sent_to_encode(photo):
    assert "'haarcodec encode'" in fails("decode", photo, "out.png")
    assert "'haarcodec encode'" in fails("decode", "-", "out.png", input=photo.read_bytes())


def test_an_endless_foreign_file_is_refused(photo):
    assert "not a haarcodec file" in fails("decode", "/dev/zero", "out.png")


def test_max_pixels_is_named(coded):
    assert "--max-pixels" in fails("decode", coded, "--max-pixels", 100)
