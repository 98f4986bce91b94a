import sys

import pytest
from commandline import on_terminal


def with_patience(seconds):
    """The command, with its own idea of long work, and an encoder that takes a moment."""
    script = (
        "import time, haarcodec.cli as cli, haarcodec.files.storing as storing\n"
        f"cli.terminal.PATIENCE = {seconds}\n"
        "def slowly(*arguments, real=storing.encode_picture, **options):\n"
        "    options['progress'](1, 2)\n"
        "    time.sleep(0.6)\n"
        "    return real(*arguments, **options)\n"
        "storing.encode_picture = slowly\n"
        "raise SystemExit(cli.main())"
    )
    return (sys.executable, "-c", script)


def test_long_work_draws_a_bar_and_erases_it(photo):
    status, shown = on_terminal("encode", photo, command=with_patience(0))
    assert status == 0 and "50%" in shown
    assert shown.split("\r\x1b[K")[-1].startswith("photo.png -> photo.hc")


@pytest.mark.parametrize(("seconds", "options"), [(1000, []), (0, ["--quiet"])])
def test_short_or_quiet_work_draws_nothing(photo, seconds, options):
    status, shown = on_terminal("encode", photo, *options, command=with_patience(seconds))
    assert status == 0 and "\x1b" not in shown


def test_batch_draws_a_bar_and_erases_it(photo):
    status, shown = on_terminal("batch", "encode", ".", "out", command=with_patience(0.01))
    assert status == 0 and "encoding [" in shown
    assert shown.split("\r\x1b[K")[-1].startswith("1 encoded")
