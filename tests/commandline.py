"""Runs `haarcodec` as a real process, the way that a script would."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass

COMMAND = (sys.executable, "-m", "haarcodec")


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


@dataclass
class Result:
    status: int
    data: bytes  # standard output
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def json_lines(self):
        return [json.loads(line, parse_constant=_refuse) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.json_lines
        return only


def run(*arguments, status=0, input=b"", **options):
    """Run to the end and check the exit status. `options` go to `subprocess.run`."""
    options.setdefault("stdout", subprocess.PIPE)
    if "stdin" not in options:
        options["input"] = input
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, stderr=subprocess.PIPE, timeout=300, **options)
    result = Result(done.returncode, done.stdout or b"", done.stderr.decode())
    assert "Traceback" not in result.err, result.err
    assert result.status == status, result.err
    return result


def fails(*arguments, status=1, **options):
    """Run a command that must fail with one line and no report, and return that line."""
    result = run(*arguments, status=status, **options)
    assert result.data == b""
    (line,) = result.err.splitlines()
    return line


def on_terminal(*arguments, command=COMMAND, **options):
    """Run with all three streams on a terminal. Return the status and all that it showed."""
    screen, terminal = pty.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    process = subprocess.Popen([*command, *map(str, arguments)], **streams, **options)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how Linux says that the other side has closed
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    return process.wait(), shown.decode()
