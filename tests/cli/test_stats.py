import csv
import re
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from commandline import fails, run
from pictures import photograph
from PIL import Image

import haarcodec
from haarcodec.analysis import file_stats, stats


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


def test_a_codebook_is_read_once_and_a_missing_one_is_a_failure(photo):
    found = run("stats", photo, "--codebook", "/dev/stdin", "--json", input=b"-9\n0\n9\n").json
    assert found["subbands"][0]["fixed_length"] == 2
    assert "missing.txt" in fails("stats", photo, "--codebook", "missing.txt")


def test_a_plot_never_replaces_the_input(tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "a.png")
    assert "input" in fails("stats", tmp_path / "a.png", "--mosaic", tmp_path / "a.png")
    assert Image.open(tmp_path / "a.png").size == (4, 4)


def columns(text, first_row):
    """The cells of the first table that has such a row, by the whole heading of their column."""
    table = next(part for part in text.split("\n\n") if f"\n{first_row} " in part).splitlines()
    body = next(n for n, line in enumerate(table) if line.startswith(f"{first_row} "))
    ends = [0, *(cell.end() for cell in re.finditer(r"\S+(?: \S+)*", table[body]))]
    ends[1] = max(len(line.split("  ")[0]) for line in table)
    cut = [[line[a:b].strip() for line in table] for a, b in pairwise(ends)]
    return {" ".join(filter(None, cells[:body])): cells[body:] for cells in cut}


def assert_shown(cells, values):
    for cell, value in zip(cells, values, strict=True):
        last_digit = 10.0 ** Decimal(cell).as_tuple().exponent
        assert float(cell) == pytest.approx(value, abs=0.51 * last_digit)


def test_each_column_holds_what_its_heading_says(tmp_path):
    pels = photograph(channels=1)
    Image.fromarray(pels).save(tmp_path / "a.png")
    parts, expected = run("stats", tmp_path / "a.png").out.split("The indices"), stats(pels)
    shown = columns(parts[0], "1 Hi-Lo") | columns(parts[1], "1 Hi-Lo")
    assert shown.pop("subband") == [f"{s.level} {s.band}" for s in expected.subbands]
    fields = {
        "energy": "energy",
        "% of all energy": "energy_percent",
        "x0 from energy": "x0",
        "x0 from mean|x|": "x0_mean_abs",
        "entropy if x0 from energy": "laplacian_entropy",
        "entropy if x0 from mean|x|": "laplacian_entropy_mean_abs",
        "step": "step",
        "p(0)": "p0",
        "fixed length": "fixed_length",
        "entropy": "entropy",
        "Huffman": "huffman",
        "RLC entropy": "rlc_entropy",
        "RLC + Huffman": "rlc_huffman",
        "% of total entropy": "entropy_percent",
    }
    assert shown.keys() == fields.keys()
    for heading, field in fields.items():
        assert_shown(shown[heading], [getattr(s, field) for s in expected.subbands])
    totals, rows = columns(parts[1], "pels"), (expected.pixels, expected.total)
    fields |= {"RLC+Huffman": "rlc_huffman", "RMS error": "rms"}
    for heading in ("entropy", "Huffman", "RLC entropy", "RLC+Huffman", "RMS error"):
        assert_shown(totals[heading], [getattr(row, fields[heading]) for row in rows])
    assert_shown(
        totals["fixed length"], [expected.pixels_fixed_length, expected.total_fixed_length]
    )


def test_a_file_has_each_plane_in_its_column_and_names_its_parts(hc):
    text, spent = run("stats", hc).out, file_stats(hc.read_bytes())
    shown = columns(text, "1 Hi-Lo")
    firsts = [s for s in spent.subbands if (s.level, s.band) == (1, "Hi-Lo")]
    assert [shown[spent.planes[s.plane]][0] for s in firsts] == [f"{s.bits:,}" for s in firsts]
    bits = sum(s.bits for s in firsts)
    assert_shown(
        [shown["bits/pel"][0], shown["% of file"][0]], [bits / 512**2, 12.5 * bits / spent.bytes]
    )
    assert spent.parts == haarcodec.info(hc.read_bytes()).parts
    assert f"RGB by lossy wavelet, {spent.parts[0].bytes:,} bytes\nA by " in text
    assert text.endswith("filter: infill\n")


def test_codes_are_listed_as_text_json_and_csv(tmp_path):
    # Hi-Lo is 0, 0, 0, 4.
    Image.fromarray(np.array([[0, 0, 0, 0, 0, 0, 60, 0]] * 2, np.uint8)).save(tmp_path / "a.png")
    command = ["stats", tmp_path / "a.png", "--codes", "1-Hi-Lo"]
    text = run(*command, "--csv", tmp_path / "a.csv").out
    rows = [line.split() for line in text.splitlines()]
    assert ["0", "3", "0.75000", "0", "1"] in rows and "p(0) above 0.5" in text
    assert ["run", "of", "3", "1", "0.50000", "0", "1"] in rows
    found = run(*command, "--json").json["codes"]
    listed = [
        (code, e["kind"], str(e["value"])) for code in ("indices", "events") for e in found[code]
    ]
    assert listed == [(r["code"], r["kind"], r["value"]) for r in read_csv(tmp_path / "a.csv")]


def test_an_unknown_subband_is_refused_before_anything_is_written(photo):
    line = fails("stats", photo, "--codes", "9-Hi-Lo", "--indices", "out.png", status=2)
    assert "no subband '9-Hi-Lo'" in line
    assert list(photo.parent.iterdir()) == [photo]
