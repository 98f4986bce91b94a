"""`python -m haarcodec` is the `haarcodec` command."""

from haarcodec.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
