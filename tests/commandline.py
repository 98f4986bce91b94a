"""Runs `haarcodec` as a real process, the way that a script would."""

import json
import os
import pty
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from PIL import Image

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


def start(*arguments, **options):
    """Start the command, for a test that interferes with it."""
    streams = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **streams | options)


def wait_until(condition):
    """Poll until the condition holds, and return its value."""
    for _ in range(12_000):
        if value := condition():
            return value
        time.sleep(0.005)
    raise AssertionError("it never happened")


def save_image(path, seed=0, size=(48, 32), **options):
    """Write a small colour image: a ramp under some noise, which no lossy mode keeps exactly."""
    width, height = size
    noise = np.random.default_rng(seed).integers(0, 40, (height, width, 3))
    path.parent.mkdir(parents=True, exist_ok=True)
    pels = (noise + np.linspace(0, 200, width)[:, None]).astype(np.uint8)
    Image.fromarray(pels).save(path, **options)
    return path


def pels_of(path):
    with Image.open(path) as image:
        return np.asarray(image)


def contents(folder):
    """The bytes of each file in a tree that is not hidden, by its path there."""
    paths = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}
