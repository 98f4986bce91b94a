import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from commandline import contents, fails, pels_of, run, save_image, start, wait_until

import haarcodec
from haarcodec.batch.ledger import LEDGER_NAME

SOURCE, DEST = Path("source"), Path("dest")


@pytest.fixture(autouse=True)
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(["a.png", "a.jpg", "deep/er/b.tif"]):
        save_image(SOURCE / name, seed)


def batch(*arguments, status=0):
    """Each input's status, by its name."""
    lines = run("batch", *arguments, "--json", status=status).json_lines
    return {Path(line["input"]).name: line["status"] for line in lines}


def encode(*options, status=0):
    return batch("encode", SOURCE, DEST, *options, status=status)


def only(status, statuses):
    return sorted(name for name in statuses if statuses[name] == status)


def test_a_tree_comes_back_exactly_and_nothing_collides():
    encode("--lossless")
    assert sorted(contents(DEST)) == ["a.jpg.hc", "a.png.hc", "deep/er/b.tif.hc"]
    batch("decode", DEST, "back")
    names = {"a.jpg.png": "a.jpg", "a.png": "a.png", "deep/er/b.tif": "deep/er/b.tif"}
    assert sorted(contents(Path("back"))) == list(names)
    for restored, original in names.items():
        assert np.array_equal(pels_of(f"back/{restored}"), pels_of(SOURCE / original))


def test_a_file_is_the_same_as_encode_makes():
    encode("--quality", 40)
    single = run("encode", SOURCE / "a.png", "-", "--quality", 40).data
    assert (DEST / "a.png.hc").read_bytes() == single


def test_the_summary_counts_files_and_bytes():
    before = sum(map(len, contents(SOURCE).values()))
    (SOURCE / "notes.txt").write_text("not an image")
    text = run("batch", "encode", SOURCE, DEST).out
    after = sum(map(len, contents(DEST).values()))
    assert "3 encoded, 0 up to date, 1 skipped, 0 failed" in text
    assert f"{before:,} bytes -> {after:,} bytes: {before - after:,} bytes saved" in text


def test_a_broken_image_fails_and_the_rest_are_done():
    (SOURCE / "0\n.png").write_bytes((SOURCE / "a.png").read_bytes()[:300])
    result = run("batch", "encode", SOURCE, DEST, "--json", status=1)
    (failed,) = [line for line in result.json_lines if line["status"] == "failed"]
    assert result.err == f"haarcodec: source/0\\n.png: {failed['error']}\n"
    assert len(contents(DEST)) == 3


def test_a_second_run_does_only_what_is_no_longer_current():
    encode()
    (SOURCE / "a.png").touch()
    assert set(encode("--threads", 1).values()) == {"current"}

    path = SOURCE / "deep/er/b.tif"
    old = path.stat()
    save_image(path, seed=9)
    os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))
    assert path.stat().st_size == old.st_size
    (DEST / "a.jpg.hc").unlink()
    assert only("done", encode()) == ["a.jpg", "b.tif"]

    assert set(encode("--lossless").values()) == {"done"}
    assert haarcodec.info((DEST / "a.png.hc").read_bytes()).lossless


def test_a_damaged_output_is_made_again():
    encode()
    sound = contents(DEST)
    (DEST / "a.png.hc").write_bytes(sound["a.png.hc"][:-9])
    assert only("done", encode()) == ["a.png"]
    assert contents(DEST) == sound


def test_outputs_that_were_never_recorded_are_recognised():
    encode()
    ledger = DEST / LEDGER_NAME
    ledger.write_bytes(ledger.read_bytes()[:20])
    assert set(encode().values()) == {"done"}
    assert set(encode().values()) == {"current"}


def test_a_file_of_the_user_is_replaced_only_with_force():
    encode()
    batch("decode", DEST, "back")
    edited = save_image(Path("back/a.png"), seed=7).read_bytes()
    assert only("failed", batch("decode", DEST, "back", status=1)) == ["a.png.hc"]
    assert Path("back/a.png").read_bytes() == edited
    assert only("done", batch("decode", DEST, "back", "--force")) == ["a.png.hc"]
    assert Path("back/a.png").read_bytes() != edited


def test_another_source_does_not_replace_the_outputs_of_the_first():
    encode()
    first = contents(DEST)
    save_image(Path("other/a.png"), seed=7)
    assert "another file" in run("batch", "encode", "other", DEST, status=1).err
    assert contents(DEST) == first
    shutil.move(SOURCE, "moved")
    assert set(batch("encode", "moved", DEST).values()) == {"current"}


@pytest.mark.parametrize("dest", [SOURCE, SOURCE / "inside"])
def test_dest_may_be_source_or_inside_it(dest):
    originals = contents(SOURCE)
    batch("encode", SOURCE, dest)
    once = contents(SOURCE)
    assert len(once) == 6 and originals.items() <= once.items()
    assert not only("done", batch("encode", SOURCE, dest))
    assert contents(SOURCE) == once


def test_decoding_in_place_keeps_the_originals():
    originals = contents(SOURCE)
    batch("encode", SOURCE, SOURCE)
    assert only("failed", batch("decode", SOURCE, SOURCE, status=1)) == ["a.png.hc", "b.tif.hc"]
    assert originals.items() <= contents(SOURCE).items()


def test_not_even_force_replaces_an_input():
    originals = contents(SOURCE)
    DEST.mkdir()
    (DEST / "a.png.hc").symlink_to("../source/a.jpg")
    assert only("failed", encode("--force", status=1)) == ["a.png"]
    assert contents(SOURCE) == originals


def test_loops_and_pipes_do_no_harm():
    (SOURCE / "deep/up").symlink_to("..")
    (SOURCE / "self").symlink_to("self")
    (SOURCE / "linked.png").symlink_to("a.png")
    os.mkfifo(SOURCE / "pipe.png")
    DEST.mkdir()
    os.mkfifo(DEST / "a.jpg.hc")
    statuses = encode(status=1)
    assert only("skipped", statuses) == ["pipe.png", "self", "up"]
    assert only("done", statuses) == ["a.png", "b.tif", "linked.png"]


def test_names_that_would_collide_or_be_too_long_get_a_mark():
    for end in "xy":
        save_image(SOURCE / f"{'é' * 125}{end}.png")
    encode()
    shutil.copy(DEST / "a.jpg.hc", DEST / "a.hc")
    shutil.copy(DEST / "a.png.hc", DEST / "a.jpg.png.hc")
    batch("decode", DEST, "back")
    assert len(contents(Path("back"))) == len(contents(DEST)) == 7
    assert np.array_equal(pels_of("back/a.png"), haarcodec.decode(contents(DEST)["a.png.hc"]))


def test_format_applies_to_every_file():
    encode()
    batch("decode", DEST, "back", "--format", "tiff")
    assert sorted(contents(Path("back"))) == ["a.jpg.tif", "a.png.tif", "deep/er/b.tif"]


def test_source_and_dest_must_be_folders():
    assert "missing: No such file" in fails("batch", "encode", "missing", DEST)
    assert not DEST.exists()
    assert "must be a folder" in fails("batch", "encode", SOURCE, SOURCE / "a.png")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_resumes(number):
    for seed in range(40):
        save_image(SOURCE / f"{seed}.bmp", seed, (256, 256))
    with start("batch", "encode", SOURCE, DEST) as process:
        wait_until((DEST / LEDGER_NAME).exists)
        process.send_signal(number)
        assert b"Traceback" not in process.stderr.read()  # it ends when the workers have ended
    assert process.returncode == -number
    assert set(encode().values()) == {"current", "done"}
    batch("encode", SOURCE, "whole")
    assert contents(DEST) == contents(Path("whole"))
