"""`python -m haarcodec` is the `haarcodec` command."""

from haarcodec.cli import program

if __name__ == "__main__":
    raise SystemExit(program())
