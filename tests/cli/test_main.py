import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest
from commandline import COMMAND, fails, run, start

import haarcodec
from haarcodec.cli import COMMANDS, group
from haarcodec.encoding.presets import PRESETS
from haarcodec.native.builds import BUILD


def test_version_names_the_build_in_use():
    assert run("--version").out == f"haarcodec {haarcodec.__version__} ({BUILD} build)\n"
    assert "baseline" in run("--version", env=os.environ | {"HAARCODEC_CPU": "baseline"}).out


@pytest.mark.parametrize("command", ["", *COMMANDS, "batch encode", "batch decode"])
def test_help_shows_examples(command):
    assert f"  haarcodec {command}" in run(*command.split(), "--help").out


@pytest.mark.parametrize("command", ["", "batch"])
def test_no_summary_of_a_command_is_cut_off(command):
    text = run(*command.split(), "--help", env=os.environ | {"COLUMNS": "60"}).out
    summaries = text.partition("Commands:")[2]
    assert "encode" in summaries and "..." not in summaries


@pytest.mark.parametrize("command", ["encode", "batch encode"])
def test_help_lists_every_option_once_and_the_common_ones_first(command):
    text = run(*command.split(), "--help").out.partition("Common options:")[2]
    listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE)
    found = group
    for word in command.split():
        found = found.get_command(None, word)
    flags = [param.opts[0] for param in found.params if isinstance(param, click.Option)]
    assert sorted(listed) == sorted([*flags, "--help"])
    assert {"--preset", "--quality", "--lossless"} <= set(listed[:4])
    assert all(f"{name}: {row.purpose}" in " ".join(text.split()) for name, row in PRESETS.items())


def test_no_command_is_wrong_usage_and_lists_the_commands():
    assert "encode" in run(status=2).err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("squash", "squash"),
        ("encode", "INPUT"),
        ("encode photo.png --qualty 5", "--quality"),
        ("encode photo.png --step 0", "step"),
        ("encode photo.png --step nan", "step"),
        ("encode photo.png --step 4 --quality 50", "only one"),
        ("encode photo.png --size huge", "size"),
        ("encode photo.png --coder zip", "run-level"),
        ("encode photo.png --force --no-clobber", "contradict"),
        ("decode coded.hc --region 1,2,3", "X,Y,W,H"),
        ("decode coded.hc --region 100,100,5,5", "region"),
        ("decode coded.hc out.xyz", "xyz"),
        ("decode - --reference -", "both"),
        ("batch decode . out --format xyz", "xyz"),
        ("batch encode . out --quality 0", "quality"),
    ],
)
def test_wrong_usage_is_one_line_and_status_2(coded, arguments, named):
    assert named in fails(*arguments.split(), status=2)
    assert sorted(map(str, Path().iterdir())) == ["coded.hc", "photo.png"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gets_one_line_and_ends_the_process(photo, number):
    os.mkfifo("slow")
    default = {"preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    with start("encode", "slow", "out.hc", **default) as process, Path("slow").open("wb"):
        process.send_signal(number)  # the pipe has opened, so the command is at work
        assert process.stderr.read().decode() == f"haarcodec: stopped by {number.name}\n"
    assert process.returncode == -number
    assert not Path("out.hc").exists()


def test_lack_of_memory_is_one_line(photo):
    script = (
        "import haarcodec.files.storing as storing\n"
        "storing.encode_picture = lambda *_, **__: bytes(1 << 60)\n"
        "raise SystemExit(__import__('haarcodec.cli').cli.main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "encode", photo], capture_output=True)
    assert (done.returncode, done.stderr) == (1, b"haarcodec: photo.png: not enough memory\n")


def test_encode_imports_nothing_heavy(photo):
    command = [COMMAND[0], "-X", "importtime", *COMMAND[1:], "encode", photo]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "numpy" in imported
    heavy = {"matplotlib", "imagecodecs", "distributed", "haarcodec.batch", "haarcodec.analysis"}
    assert not imported & heavy


def test_the_quick_exit_keeps_the_status_the_output_and_the_exit_handlers():
    script = (
        "import atexit, haarcodec.cli as cli\n"
        "cli.main = lambda: atexit.register(print, 'tidied', end='') and 3\n"
        "raise SystemExit(cli.program())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (done.returncode, done.stdout) == (3, b"tidied")
