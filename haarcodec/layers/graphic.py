"""A graphic layer: tiles of pels of up to 8 bits, through the graphic coder."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

from haarcodec import ids
from haarcodec.fields import Reader
from haarcodec.layers.interface import Canvas, Job, PartsOf
from haarcodec.layers.tiled import Tiled, encode_tiles, unpack_tiles
from haarcodec.picture import Pels
from haarcodec.stages import graphics

# Tiles of side 1024 cost about 5% on screenshots, and those of 2048 next to nothing.
SIDE = 2048


@dataclass(frozen=True)
class Graphic(Tiled):
    level: str
    lossless: bool  # whether these are the pels that the encoder was given, and not a palette's

    kind = "graphic"

    @classmethod
    def encode(cls, pels: Pels, maxval: int, level: str, lossless: bool, job: Job) -> Self:
        full = level == "full"
        tiles = encode_tiles(pels, SIDE, lambda tile: graphics.encode(tile, maxval, full), job)
        return cls(Canvas.of(pels, maxval), SIDE, tiles, level, lossless)

    def decode_tile(self, data: memoryview, pels: Pels) -> None:
        graphics.decode(data, pels, self.canvas.maxval, self.level == "full")

    def pack(self) -> bytes:
        return bytes([ids.GRAPHIC_LEVELS.index(self.level), self.lossless]) + super().pack()

    @classmethod
    def unpack(cls, reader: Reader, canvas: Canvas, parts_of: PartsOf) -> Self:
        level, exact = reader.choice("graphic level", ids.GRAPHIC_LEVELS), reader.byte()
        if canvas.maxval > 255 or canvas.channels > 4 or exact > 1:
            raise reader.error("has an impossible layer")
        side, tiles = unpack_tiles(reader, canvas, parts_of, cls.most_side_bits)
        return cls(canvas, side, tiles, level, bool(exact))

    def methods(self) -> dict[str, int]:
        name = f"{'exact' if self.lossless else 'palette'} graphic ({self.level})"
        return {name: self.group_bytes}
