"""Drawing the frames of a GIF or an APNG on their canvas.

Pillow blends an APNG's alpha as if it were a colour, and cannot clear a GIF that starts opaque.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from haarcodec.geometry import strips
from haarcodec.picture import Pels

Disposal = Literal["keep", "clear", "undo"]


class Patch(NamedTuple):
    pels: Pels  # with alpha
    left: int
    top: int
    blended: bool  # over the canvas, or else in its place
    disposal: Disposal  # once it has been shown
    cleared: tuple[int, ...] | int = 0  # the pel that clearing leaves


def compose(canvas: Pels, patches: Iterable[Patch]) -> None:
    """Leave the canvas as it is while the last patch shows."""
    area = canvas[:0]
    after: Pels | tuple[int, ...] | int | None = None
    for patch in patches:
        if after is not None:
            area[:] = after
        height, width = patch.pels.shape[:2]
        area = canvas[patch.top : patch.top + height, patch.left : patch.left + width]
        if area.shape != patch.pels.shape:
            raise ValueError("a frame lies outside its canvas")
        after = area.copy() if patch.disposal == "undo" else None
        after = patch.cleared if patch.disposal == "clear" else after
        for rows in strips(height, width):
            area[rows] = _over(patch.pels[rows], area[rows]) if patch.blended else patch.pels[rows]


def is_opaque(canvas: Pels) -> bool:
    return bool(canvas[:, :, -1].min() == np.iinfo(canvas.dtype).max)


def _over(front: Pels, back: Pels) -> Pels:
    maxval, alpha = np.iinfo(front.dtype).max, front[:, :, -1]
    result = np.where(alpha[:, :, None] == 0, back, front)
    partly = (alpha > 0) & (alpha < maxval)
    front, back = front[partly].astype(float), back[partly].astype(float)
    near, far = front[:, -1:], back[:, -1:] * (1 - front[:, -1:] / maxval)
    colour = (front[:, :-1] * near + back[:, :-1] * far) / (near + far)
    result[partly] = np.rint(np.hstack((colour, near + far)))
    return result
