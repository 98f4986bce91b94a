"""A layer of learned pels: exact tiles, coded by a network that adapts to each."""

from typing import Self

from haarcodec.layers.interface import Canvas, Description, Job
from haarcodec.layers.tiled import Tiled, encode_tiles
from haarcodec.picture import Pels
from haarcodec.stages.coder import pels as coder

_SIDE = 1024  # each tile learns afresh, so smaller ones cost bytes


class LearnedPels(Tiled):
    kind = "learned-pels"
    most_side_bits = 10

    @classmethod
    def encode(cls, pels: Pels, maxval: int, job: Job) -> Self:
        tiles = encode_tiles(pels, _SIDE, lambda tile: coder.encode(tile, maxval), job)
        return cls(Canvas.of(pels, maxval), _SIDE, tiles)

    def decode_tile(self, data: memoryview, pels: Pels) -> None:
        coder.decode(data, pels, self.canvas.maxval)

    def describe(self) -> Description:
        return Description("learned")
