"""A split layer: a graphic in front, with holes through which a layer of another kind shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from haarcodec import ids, layers
from haarcodec.fields import Reader
from haarcodec.geometry import Window
from haarcodec.layers.graphic import Graphic
from haarcodec.layers.interface import Canvas, Description, Job, Layer, Parts, PartsOf, Spending
from haarcodec.picture import Pels
from haarcodec.stages.graphics import colours


@dataclass
class Split(Layer):
    front: Graphic
    hole: int  # the colour that stands for one, with its first channel lowest
    behind: Layer

    kind = "split"

    def __post_init__(self) -> None:
        self.canvas = self.front.canvas
        self.lossless = self.front.lossless and self.behind.lossless

    @property
    def parts(self) -> Sequence[Parts]:
        return [self.front.tiles, *self.behind.parts]

    @property
    def levels(self) -> int:
        return 0  # the holes are known only at full size

    def pack(self) -> bytes:
        hole = self.hole.to_bytes(self.canvas.channels, "little")
        kind = bytes([ids.KINDS.index(self.behind.kind)])
        return self.front.pack() + hole + kind + self.behind.pack()

    @classmethod
    def unpack(cls, reader: Reader, canvas: Canvas, parts_of: PartsOf) -> Self:
        front = Graphic.unpack(reader, canvas, parts_of)
        hole = int.from_bytes(reader.take(canvas.channels), "little")
        kind = reader.choice("kind of layer", ids.KINDS)
        if kind == cls.kind:
            raise reader.error("has an impossible layer")
        return cls(front, hole, layers.kind(kind).unpack(reader, canvas, parts_of))

    def decode(self, pels: Pels, window: Window, reduce: int, job: Job) -> None:
        behind = np.empty(pels.shape, pels.dtype)
        self.behind.decode(behind, window, 0, job)
        self.front.decode(pels, window, 0, job)
        colours.patch(pels, self.hole, behind)

    def describe(self) -> Description:
        return self.behind.describe()

    def methods(self) -> dict[str, int]:
        return self.front.methods() | self.behind.methods()

    def spending(self) -> Spending:
        subbands, tables = self.behind.spending()
        return Spending(self.front.spending().subbands | subbands, tables)
