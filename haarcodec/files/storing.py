"""An image file to a `.hc` file, with an account of what the way lost.

The commands and `batch` both come through here, so they make the same bytes and the same report.
"""

import io
from collections.abc import Iterator
from typing import IO, NamedTuple

from haarcodec.encoding.encoder import encode_picture
from haarcodec.encoding.options import Options
from haarcodec.files.losses import refuse_losses, shortened
from haarcodec.files.stacks import Frames, read_frames
from haarcodec.limits import MAX_PIXELS
from haarcodec.native.threads import Progress
from haarcodec.picture import Picture


class Encoded(NamedTuple):
    size: int
    source_bytes: int
    dropped: list[str]


class FileEncoder(NamedTuple):
    options: Options
    frame: int | None = None
    max_pixels: int = MAX_PIXELS
    strict: bool = False

    def encode(
        self, source: IO[bytes], target: IO[bytes], progress: Progress | None = None
    ) -> Encoded:
        """Compress an image file. Both files can seek, and the target is empty."""
        source_bytes = source.seek(0, io.SEEK_END)
        frames = read_frames(source, self.frame, self.max_pixels)
        dropped = encode_frames(
            frames, target, self.options, measure=True, strict=self.strict, progress=progress
        )
        return Encoded(target.tell(), source_bytes, dropped)


def encode_frames(
    frames: Frames,
    file: IO[bytes],
    options: Options,
    *,
    measure: bool,
    strict: bool,
    progress: Progress | None = None,
) -> list[str]:
    """Write a `.hc` file, and name what the pictures' source held and it does not."""
    dropped: dict[str, None] = {}

    def accounted() -> Iterator[Picture]:
        for picture in frames.pictures:
            dropped.update(dict.fromkeys(picture.dropped_with(strip=options.strip)))
            if strict:
                refuse_losses([*dropped])
            yield picture

    if frames.stacked:
        from haarcodec.encoding.stacks import encode_stack

        encode_stack(file, accounted(), frames.total, options, measure=measure, progress=progress)
    else:
        (picture,) = accounted()
        file.write(encode_picture(picture, options, measure=measure, progress=progress))
    return shortened([*dropped])
