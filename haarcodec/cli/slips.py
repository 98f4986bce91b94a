"""Guesses what a mistyped command line meant, and shows that command."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import click

TYPED = "haarcodec.typed"  # the key in a context's `meta` of the arguments after the command's name

_NUMBER = r"\d+(\.\d*)?"
_SYNONYMS = {"compress": "encode", "decompress": "decode"}
_MOST_WORDS = 12  # a pattern of the shell may have become thousands


def with_folder(sources: Sequence[str], folder: str | None = None) -> str:
    """The command that writes all of `sources` to a folder, with the options that were typed."""
    ctx = click.get_current_context()
    words = [word for word in ctx.meta[TYPED] if word != folder or word in sources]
    end = words.index("--") if "--" in words else len(words)
    return _command(ctx, [*words[:end], "-o", folder or "FOLDER/", *words[end:]])


def quality_meant(ctx: click.Context) -> tuple[str, str] | None:
    """Other encoders' -q is our --quality. Give the number after it, and the right command."""
    words = ctx.meta[TYPED]
    if any(param.name == "quality" for param in ctx.command.params):
        for start in range(len(words)):
            for end in (start + 1, start + 2):
                if match := re.fullmatch(rf"-q[ =]?({_NUMBER})", " ".join(words[start:end])):
                    meant = _command(ctx, [*words[:start], "--quality", match[1], *words[end:]])
                    return match[1], f"-q is --quiet, and takes no number; did you mean: {meant}"
    return None


def command_meant(ctx: click.Context, words: list[str], commands: list[str]) -> str | None:
    """The command line for words that start with a misspelt command, or with none at all."""
    from difflib import get_close_matches

    first, rest = words[0], words[1:]
    close = get_close_matches(first.lower(), commands, 1, 0.7)
    begun = [name for name in commands if name.startswith(first.lower())]
    names = [_SYNONYMS[first]] if first in _SYNONYMS else close or begun
    if names and not os.path.lexists(first):
        return _command(ctx, [names[0], *rest])
    verb = "decode" if first.lower().endswith(".hc") else "encode"
    if os.path.isdir(first):  # noqa: PTH112 - to Path, an empty name is "."
        batch = ["batch"] if "batch" in commands else []
        return _command(ctx, [*batch, verb, first, *(rest or ["DEST"])])
    if "batch" in commands and (os.path.lexists(first) or Path(first).suffix):
        return _command(ctx, [verb, *words])
    return None


def _command(ctx: click.Context, words: Sequence[str]) -> str:
    import shlex

    if len(words) > _MOST_WORDS:
        words = [*words[: _MOST_WORDS // 2], "...", *words[-_MOST_WORDS // 2 :]]
    return f"{ctx.command_path} {shlex.join(words)}"
