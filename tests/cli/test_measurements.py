"""The commands on stacks and on samples of every type."""

import io
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile
from click.testing import CliRunner
from commandline import fails, pels_of, run
from measurements import ODD_FLOATS, assert_same, assert_within, field, volume

import haarcodec
from haarcodec.analysis import compare
from haarcodec.cli import group
from haarcodec.container.pages import Pages
from haarcodec.files import spooling

VOLUME = volume("uint16", 5)


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_stack(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("stack.tif", VOLUME, imagej=True, metadata={"axes": "ZYX", "spacing": 2})


def test_a_stack_goes_in_whole_and_comes_out_as_tiff():
    made = run("encode", "stack.tif", "a.hc", "--max-error", 2, "--json").json
    assert (made["frames"], made["dtype"], made["max_error"], made["dropped"]) == (
        5,
        "uint16",
        2,
        [],
    )
    assert "5 pages of 32x24 L, 16-bit" in run("info", "a.hc", "--verify").out
    restored = run("decode", "a.hc", "--reference", "stack.tif", "--json").json
    assert_within(tifffile.imread(restored["output"]), VOLUME, 2)
    compared = run("compare", "stack.tif", "a.hc", "--json").json
    assert (restored["output"], compared["max_error"]) == ("a.tif", 2)
    assert made["psnr"] == pytest.approx(compared["psnr"]) == restored["psnr"]


def test_one_page_may_become_a_png_and_be_compared():
    Path("a.hc").write_bytes(haarcodec.encode(VOLUME, lossless=True, stack=True))
    assert run("decode", "a.hc", "--frame", 3, "--json").json["frames"] == 1
    assert_same(pels_of("a.png"), VOLUME[3])
    assert run("compare", "a.hc", "a.png", "--frame", 3, "--json").json["mse"] == 0
    assert "5 frames, and the other 1: --frame N" in fails("compare", "a.hc", "a.png")
    assert "--frame N" in fails("compare", "a.hc", "stack.tif", "--diff", "d.png", status=2)
    assert "PNG cannot hold 5 pages" in fails("decode", "a.hc", "b.png")
    assert not Path("b.png").exists()


def test_stacks_go_through_pipes():
    data = run("encode", "-", "--lossless", input=Path("stack.tif").read_bytes()).data
    assert_same(tifffile.imread(io.BytesIO(run("decode", "-", input=data).data)), VOLUME)


def test_a_damaged_page_is_named_and_partial_keeps_the_others():
    data = bytearray(haarcodec.encode(VOLUME, lossless=True, stack=True))
    data[Pages(data).start(2) + 20] ^= 1
    Path("in").mkdir()
    Path("in/a.hc").write_bytes(data)
    assert fails("decode", "in/a.hc", "a.tif").startswith("haarcodec: in/a.hc: frame 2: damaged")
    assert not Path("a.tif").exists()
    assert run("decode", "in/a.hc", "a.tif", "--partial", "--json").json["losses"] == [
        "all of frame 2"
    ]
    assert_same(np.delete(tifffile.imread("a.tif"), 2, 0), np.delete(VOLUME, 2, 0))
    assert run("batch", "decode", "--partial", "in", "out", "--json").json["dropped"]
    assert Path("out/a.tif").read_bytes() == Path("a.tif").read_bytes()


def test_floats_ask_for_a_rate_and_are_compared_in_their_own_units():
    pels = field("float32", 24, 100)
    pels[0, :5] = ODD_FLOATS[:5]
    tifffile.imwrite("map.tif", pels)
    assert "--lossless and --max-error" in fails("encode", "map.tif", status=2)
    run("encode", "map.tif", "--max-error", 0.25)
    assert "no error above 0.25" in run("info", "map.hc").out
    found = run("compare", "map.tif", "map.hc", "--diff", "d.png", "--no-scale", "--json").json
    assert 0.24 < found["max_error"] <= 0.25
    assert found["maxval"] == np.ptp(pels[np.isfinite(pels)].astype(float))
    assert (pels_of("d.png")[0, :5].max(), pels_of("d.png").max()) == (0, 255)
    assert "float32 samples can be encoded and compared" in fails("stats", "map.tif")


def test_a_nan_against_a_number_is_an_infinite_error_and_types_may_differ():
    found = compare(np.float32([[1, np.nan]]), np.int16([[1, 2]]))
    assert (found.max_error, found.psnr, len(found.warnings)) == (np.inf, -np.inf, 2)
    assert compare(VOLUME + 1, haarcodec.encode(VOLUME, lossless=True, stack=True)).mse == 1


def test_the_scale_of_a_picture_of_errors_ends_at_the_largest_finite_one():
    tifffile.imwrite("a.tif", np.float32([[1, 2, 3]]))
    tifffile.imwrite("b.tif", np.float32([[1, 2.5, np.nan]]))
    assert run("compare", "a.tif", "b.tif", "--diff", "d.png").out.endswith("white is 0.5\n")
    assert pels_of("d.png").tolist() == [[0, 255, 255]]


def test_a_batch_takes_them_there_and_back():
    Path("in").mkdir()
    Path("stack.tif").rename("in/stack.tif")
    tifffile.imwrite("in/map.tif", field("float32"))
    run("batch", "encode", "--lossless", "in", "coded")
    run("batch", "decode", "coded", "out")
    for name in "stack.tif", "map.tif":
        assert_same(tifffile.imread(f"out/{name}"), tifffile.imread(f"in/{name}"))


def test_the_commands_hold_only_a_few_pages(monkeypatch):
    monkeypatch.setattr(spooling, "_BYTES_IN_MEMORY", 1 << 16)
    stack = np.random.default_rng(0).integers(0, 4000, (96, 256, 256), "i2")
    tifffile.imwrite("long.tif", stack)
    lines = "encode long.tif --lossless --threads 1", "decode long.hc back.tif --threads 1"
    for line in (*lines, "info --verify long.hc --threads 1"):
        CliRunner().invoke(group, f"{line} --help")  # imports do not count
        tracemalloc.start()
        result = CliRunner().invoke(group, line, catch_exceptions=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert (result.exit_code, peak < stack.nbytes / 2) == (0, True)
    assert_same(tifffile.imread("back.tif"), stack)


def test_the_example_in_the_manual_prints_what_it_shows():
    zarr = pytest.importorskip("zarr")
    pytest.importorskip("matplotlib")
    from haarcodec.zarr import HaarcodecCodec

    zarr.registry.register_codec("haarcodec", HaarcodecCodec)
    page, names = (Path(__file__).parents[2] / "docs/instruments.md").read_text(), {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    (console,) = re.findall(r"```console\n(.*?)```", page, re.DOTALL)
    for example in console.split("$ haarcodec ")[1:]:
        line, _, shown = example.partition("\n")
        assert CliRunner().invoke(group, line).output == shown
    with tifffile.TiffFile("restored.tif") as restored:
        assert (restored.series[0].axes, restored.imagej_metadata["spacing"]) == ("ZYX", 2.5)
