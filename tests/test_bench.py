import importlib
import math
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image, ImageDraw

from haarcodec.picture import Picture

pytest.importorskip("ssimulacra2")


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "tools")
    return importlib.import_module


@pytest.fixture
def photographs(samples, tmp_path):
    folder = tmp_path / "faces"
    folder.mkdir()
    with Image.open(samples / "astronaut.png") as image:
        # On a smaller picture SSIMULACRA2 lacks scales, and its scores miss the compared span.
        image.crop((160, 60, 288, 188)).save(folder / "face.png")
    (folder / "notes.txt").write_text("not an image")
    return folder


def columns(table):
    (_, *headings), _, *rows = (line[2:-2].split(" | ") for line in table.splitlines())
    names = [row[0].strip("*").removeprefix("haarcodec ") for row in rows]
    return {
        heading: {name: float(row[at]) for name, row in zip(names, rows, strict=True) if row[at]}
        for at, heading in enumerate(headings, 1)
    }


def test_one_table_and_one_plot_rank_the_presets(tool, photographs, tmp_path):
    screen = Image.new("RGB", (96, 64), "white")
    ImageDraw.Draw(screen).text((2, 2), "File Edit View\n" * 4, "navy")
    (tmp_path / "screens").mkdir()
    screen.save(tmp_path / "screens" / "menu.png")
    plot = tmp_path / "out" / "plot.svg"
    arguments = [photographs, "--screens", tmp_path / "screens", "--only=sizes", "--plot", plot]
    result = CliRunner().invoke(tool("bench").main, map(str, arguments), catch_exceptions=False)

    psnr, visual, numbered, lossless, screens, exact_screens = columns(
        result.stdout.split("\n\n")[0]
    ).values()
    for sizes in (psnr, visual, numbered):
        assert sizes["best"] < sizes["fast"] < sizes["JPEG, optimised"] == 100
    assert psnr["AVIF, slow"] < psnr["AVIF"] < 100 < psnr["JPEG, default"]
    assert lossless["best"] < lossless["small"] < lossless["fast"] < lossless["PNG"] == 100
    assert screens["small"] < screens["AVIF"] == 100
    assert exact_screens["small"] < exact_screens["PNG"] == 100
    assert "notes.txt: skipped" in result.stderr
    assert "1 of faces" in plot.read_text() and "1 of screens" in plot.read_text()


def test_speeds_can_be_had_alone(tool, photographs, monkeypatch):
    monkeypatch.setattr(tool("bench_speeds"), "_SECONDS", 1e-9)
    arguments = [str(photographs), "--only=speeds"]
    result = CliRunner().invoke(tool("bench").main, arguments, catch_exceptions=False)
    lossy, _, lossless = result.stdout.split("\n\n")
    assert list(columns(lossy)) == ["encode, megapels/s", "decode, megapels/s"]
    assert "JPEG, default" in columns(lossy)["encode, megapels/s"]
    assert "HTJ2K" in columns(lossless)["lossless: decode, megapels/s"]


@pytest.mark.parametrize(("name", "again"), [("jpeg", []), ("fast", [40, 30, 20, 50])])
def test_only_the_span_is_measured_and_only_peers_are_cached(tool, tmp_path, name, again):
    sizes, made = tool("bench_sizes"), []

    def pack(_, setting):
        made.append(setting)
        return bytes(setting)

    codec = tool("rivals").Functions(pack, lambda data: [len(data)], (10, 20, 30, 40, 50, 60, 70))
    metric = sizes.Metric("the setting", lambda _, decoded: decoded.item(), 28, 42)

    def measure(value):
        made.clear()
        picture = Picture(np.full((2, 2, 1), value, np.uint8), "L", 255)
        return sizes.Meter(tmp_path / "cache").curve(name, codec, picture, metric)

    assert measure(0) == [(setting,) * 3 for setting in (20, 30, 40, 50)] == measure(0)
    assert made == again
    measure(1)
    assert len(made) == 4


def test_sizes_are_compared_at_equal_score_and_only_where_curves_meet(tool):
    sizes = tool("bench_sizes")

    def curve(scale, scores):
        return [sizes.Point(0, scale * 2 ** (score // 5), score) for score in scores]

    curves = {
        "reference": [curve(4, (25, 35, 45))],
        "half": [[*curve(2, (30, 40)), sizes.Point(0, 1, math.inf)]],
        "apart": [curve(1, (50, 60))],
    }
    shares = sizes.at_equal_score(curves, "reference", sizes.PSNR)
    assert shares == pytest.approx({"reference": 1, "half": 0.5})
