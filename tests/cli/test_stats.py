import csv

import numpy as np
import pytest
from commandline import fails, run
from PIL import Image

import haarcodec


@pytest.fixture
def hc(samples, tmp_path):
    with Image.open(samples / "astronaut.png") as image:
        image.putalpha(image.getchannel("G"))
        (tmp_path / "a.hc").write_bytes(haarcodec.encode(image))
    return tmp_path / "a.hc"


def read_csv(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_json_has_the_fixed_keys_and_csv_the_same_subbands(samples, tmp_path):
    options = ["--levels", 2, "--json", "--csv", tmp_path / "a.csv"]
    report = run("stats", samples / "camera.png", *options).json
    assert report["pixels"].keys() >= {"entropy", "huffman", "rms"}
    assert report["total"].keys() == {"entropy", "huffman", "rlc_entropy", "rlc_huffman", "rms"}
    assert (len(report["by_levels"]), len(report["subbands"])) == (3, 7)
    assert report["subbands"][0].keys() >= {
        *("plane", "level", "band", "pels", "energy", "energy_percent", "x0", "x0_mean_abs"),
        *("entropy", "laplacian_entropy", "huffman", "rlc_entropy", "rlc_huffman"),
    }
    as_text = [{key: str(value) for key, value in row.items()} for row in report["subbands"]]
    assert read_csv(tmp_path / "a.csv") == as_text


def test_the_table_shows_the_published_figures(corpus):
    text = run("stats", corpus / "textbook/lenna256.png", "--offset", 120).out
    assert all(figure in text for figure in ("3.7106", "1.6103", "1.5063", "3.5343", "4.558e6"))


def test_a_table_of_large_figures_fits_80_columns(tmp_path):
    noise = np.random.default_rng(0).integers(0, 1 << 16, (128, 128), np.uint16)
    Image.fromarray(noise).save(tmp_path / "deep.tif")
    text = run("stats", tmp_path / "deep.tif", "--step", 0.5, "--offset", 0).out
    assert "4 Lo-Lo" in text
    assert max(map(len, text.splitlines())) <= 80


def test_alpha_is_left_out_with_a_warning(samples):
    result = run("stats", "-", input=(samples / "horse.png").read_bytes())
    assert "alpha is left out" in result.err
    assert "green-magenta:" in result.out


def test_a_file_is_accounted_for_in_text_and_csv(hc, tmp_path):
    text = run("stats", hc, "--csv", tmp_path / "a.csv").out
    bits = 8 * hc.stat().st_size
    assert sum(int(row["bits"]) for row in read_csv(tmp_path / "a.csv")) == bits
    assert all(word in text for word in ("luma", "alpha", "metadata", f"{bits:,}"))
    assert max(map(len, text.splitlines())) <= 80


def test_options_for_images_are_refused_for_a_file(hc):
    assert "--step is for images" in fails("stats", hc, "--step", 9, status=2)


def test_a_bad_plot_name_is_refused_before_anything_is_written(samples, tmp_path):
    plots = ["--mosaic", tmp_path / "a.png", "--bars", tmp_path / "b.gif"]
    assert "b.gif" in fails("stats", samples / "camera.png", *plots, status=2)
    assert not list(tmp_path.iterdir())


def test_a_plot_never_replaces_the_input(tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "a.png")
    assert "input" in fails("stats", tmp_path / "a.png", "--mosaic", tmp_path / "a.png")
    assert Image.open(tmp_path / "a.png").size == (4, 4)
