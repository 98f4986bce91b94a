"""The two things that a batch does to a file: which files each takes, and what it makes of them."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import IO, ClassVar

from haarcodec import files
from haarcodec.container.header import SIGNATURE
from haarcodec.container.pages import Pages
from haarcodec.decoding.stacks import verify
from haarcodec.errors import FormatError, UnsupportedError
from haarcodec.files import Written
from haarcodec.files.restoring import FileDecoder
from haarcodec.files.storing import FileEncoder

# A picture goes back to the format that it came from only if that costs it nothing.
_TIFF_SUFFIXES = (".tif", ".tiff")
_RESTORED_SUFFIXES = (*_TIFF_SUFFIXES, ".png", ".pgm", ".ppm", ".pnm", ".pam")


@dataclass(frozen=True)
class Encoding:
    coder: FileEncoder
    skip_if_larger: bool

    @property
    def recipe(self) -> str:
        """All that decides the output's bytes, besides the source."""
        options = self.coder.options
        chosen = {field.name: getattr(options, field.name) for field in fields(options)}
        chosen |= {"methods": options.methods, "threads": None, "frame": self.coder.frame}
        return " ".join(f"{name}={value}" for name, value in chosen.items() if value is not None)

    def takes(self, source: Path) -> bool:
        return files.is_image(source)

    def name_for(self, source: Path) -> tuple[str, str]:
        """The output's stem and suffix. The old suffix stays, so `a.png` and `a.jpg` differ."""
        return source.name, ".hc"

    def convert(self, source: Path, output: Path, made: IO[bytes], threads: int) -> Written:
        """Write to `made` what is meant for `output`."""
        coder = self.coder._replace(options=replace(self.coder.options, threads=threads))
        with source.open("rb") as file:
            return Written(coder.encode(file, made).dropped, [])

    def is_ruined(self, output: Path) -> bool:
        """Whether an output that has changed is a damaged `.hc` file, not someone's work."""
        if not SIGNATURE.startswith(_head(output)):
            return False
        try:
            with output.open("rb") as file:
                verify(file, max_pixels=self.coder.max_pixels, threads=1)
        except FormatError as error:
            return not isinstance(error, UnsupportedError)
        return False


@dataclass(frozen=True)
class Decoding:
    coder: FileDecoder
    format: str | None
    skip_if_larger: ClassVar = False

    @property
    def recipe(self) -> str:
        """The format is in the output's name."""
        frame = "" if self.coder.frame is None else f" frame={self.coder.frame}"
        return f"decode{frame}{' partial' * self.coder.partial}"

    def takes(self, source: Path) -> bool:
        return source.suffix.lower() == ".hc" or _head(source) == SIGNATURE

    def name_for(self, source: Path) -> tuple[str, str]:
        """`a.tif.hc` gives `a.tif`, but `a.jpg.hc` gives `a.jpg.png`: JPEG would lose again."""
        old = Path(source.stem if source.name.lower().endswith(".hc") else source.name)
        wanted = files.output_format(None, self.format)
        if self.format is None:
            with suppress(OSError), source.open("rb") as file:  # the job will say what is wrong
                wanted = self.coder.format_for(file)
            fits = old.suffix.lower() in (
                _TIFF_SUFFIXES if wanted == "tiff" else _RESTORED_SUFFIXES
            )
        else:
            fits = old.suffix.lower() in (files.suffix_for(wanted), f".{self.format.lower()}")
        return (old.stem, old.suffix) if fits else (old.name, files.suffix_for(wanted))

    def convert(self, source: Path, output: Path, made: IO[bytes], threads: int) -> Written:
        coder = replace(self.coder, threads=threads)
        with source.open("rb") as file:
            restored = coder.decode(Pages(file))
            return coder.write(restored, made, files.output_format(output, self.format))

    def is_ruined(self, output: Path) -> bool:
        """An image that has changed may have been edited, unless nothing is left of it."""
        return not _head(output)


Task = Encoding | Decoding


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(len(SIGNATURE))
