"""The command line. Each command is the attribute `command` of the module of its name."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from types import FrameType

import click

import haarcodec
from haarcodec.cli.commands import Group
from haarcodec.cli.failures import EXPECTED, Failure, explain
from haarcodec.cli.terminal import complain

COMMANDS = ("encode", "decode", "info", "batch", "compare", "stats", "rd", "quantiser")


class _LazyGroup(Group):
    """Imports only the command in use: start-up is most of the time that a photograph takes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = "quantiser" if cmd_name == "quantizer" else cmd_name
        if name not in COMMANDS:
            return None
        # Imports make much that lives for ever, and the collector would keep looking it over.
        gc.disable()
        command: click.Command = import_module(f"{__name__}.{name}").command
        gc.freeze()
        gc.enable()
        return command


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        click.echo(f"haarcodec {haarcodec.__version__} ({haarcodec.BUILD} build)")
        ctx.exit()


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Show the version and the build in use, and exit.",
)
def group() -> None:
    """Compress images with the Haar wavelet, and measure every stage.

    \b
    Examples:
      haarcodec encode photo.png                 write photo.hc
      haarcodec decode photo.hc restored.png
      haarcodec encode *.png -o out/
      haarcodec batch encode --lossless scans/ archive/
      haarcodec encode --help                    the options of one command
    """


class _Signalled(BaseException):
    """Unwinds the stack, so that unfinished files and worker processes go with it."""


def _unwind(number: int, _: FrameType | None) -> None:
    signal.signal(number, signal.SIG_DFL)  # a second Ctrl-C does not wait
    raise _Signalled(number)


def program() -> int:
    """`main`, in a process that does nothing else.

    Python's own exit dismantles every module, which takes longer than encoding a photograph.
    So this ends just before that, once threads are joined and the other exit handlers have run.
    """
    status = None

    @atexit.register
    def leave() -> None:
        if status is not None:
            with suppress(OSError):  # Python then tries again, and reports it
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    stream.flush()
                os._exit(status)

    return (status := main())


def main() -> int:
    """Run the command line, and return its exit status."""
    # NumPy's BLAS would start a thread for each core, which costs time and memory for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as nohup leaves it
            signal.signal(number, _unwind)
    try:
        return _run()
    except _Signalled as signalled:
        complain(f"stopped by {signal.Signals(signalled.args[0]).name}")
        # Die of the signal: only then does a shell leave the loop that it runs us in.
        signal.raise_signal(signalled.args[0])
        return 1


def _run() -> int:
    try:
        return int(group.main(prog_name="haarcodec", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        message = " ".join(error.format_message().split())
        if isinstance(error, click.UsageError) and error.ctx:
            message += f" (see '{error.ctx.command_path} --help')"
        failure = Failure(message, error.exit_code)
    except Failure as error:
        failure = error
    except EXPECTED as error:
        failure = explain(error)
    complain(failure.message)
    # What a full disk or a closed pipe refused is still in the buffer, and Python would try again.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return failure.status
