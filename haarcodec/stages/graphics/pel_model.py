"""The graphic coder's walk through a group, which the package describes. It is all in integers."""

import cython
import numpy as np
from cython.cimports.haarcodec.native.intrinsics import owned_zeros
from cython.cimports.haarcodec.stages.coder.range_coder import bits_so_far, finish, start
from cython.cimports.haarcodec.stages.graphics.candidates import code_pel
from cython.cimports.haarcodec.stages.graphics.followers import Followers
from cython.cimports.haarcodec.stages.graphics.questions import Counter, prepare
from cython.cimports.haarcodec.stages.graphics.runs import FIRST_REACH, code_run
from cython.cimports.haarcodec.stages.graphics.state import Column, State
from cython.cimports.haarcodec.stages.graphics.window import MARGIN, ROWS_ABOVE
from cython.cimports.libc.string import memcpy

BLOCK = cython.declare(cython.const[cython.int], 16)
MOST_PELS = cython.declare(cython.const[cython.int], 1 << 22)  # so that all counts fit in an int
PEL_BYTES = cython.declare(cython.const[cython.int], 256)  # more than any one pel can take
UNWRITTEN = cython.declare(cython.const[cython.int], 3)  # a decoder reads this far past the code


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _bits(state: cython.pointer[State]) -> cython.Py_ssize_t:
    return bits_so_far(cython.address(state.asker.coder))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _code_row(
    state: cython.pointer[State], wanted: cython.p_const_uint, spent: cython.p_int
) -> cython.void:
    row = state.canvas + (state.row + ROWS_ABOVE) * state.pitch
    up = row - state.pitch
    memcpy(row, up, 4 * state.width)
    state.row += 1
    x: cython.int = 0
    while x < state.width:
        before = _bits(state) if spent else 0
        length: cython.int = 0
        if row[x - 1] == up[x - 1] and row[x - 2] == up[x - 2]:
            length = code_run(state, row + x, x, wanted + x)
            x += length
        if state.refusals or not length:
            code_pel(state, row + x, x, wanted[x])
            x += 1
        if spent:
            spent[(x - 1) // BLOCK] += _bits(state) - before


@cython.final
@cython.cclass
class Pass:
    """One run of the model over a group, in either direction."""

    state: State
    height: cython.int
    canvas: object
    tables: list

    def __init__(self, height: int, width: int, channels: int, maxval: int, full: bool) -> None:
        if not (min(height, width) > 0 and height * width <= MOST_PELS):
            raise ValueError("the group is empty or too large")
        if not (0 < channels <= 4 and 0 < maxval <= 255):
            raise ValueError("the pels must have 1 to 4 channels of up to 8 bits")
        state = cython.address(self.state)
        self.height, self.tables = height, []
        state.channels, state.maxval, state.width = channels, maxval, width
        state.pitch, state.reach, state.asker.full = width + MARGIN, FIRST_REACH, full
        self.canvas = np.zeros((ROWS_ABOVE + height, state.pitch), np.uint32)
        canvas: cython.uint[:, ::1] = self.canvas
        state.canvas = cython.address(canvas[0, 0])
        columns = self._table(width + 4, cython.sizeof(Column))
        state.columns = cython.cast(cython.pointer[Column], columns) + 1

        bits = min(max((height * width).bit_length() - 3, 10), 16 if full else 15)
        counter_bits = bits + 3 if full else 14
        state.shift, state.asker.shift = 32 - bits, 32 - counter_bits
        state.places = cython.cast(cython.p_int, self._table(1 << bits, 4))
        six = self._table(1 << bits, cython.sizeof(Followers))
        two = self._table(1 << bits if full else 1, cython.sizeof(Followers))
        state.after_six = cython.cast(cython.pointer[Followers], six)
        state.after_two = cython.cast(cython.pointer[Followers], two)
        counters = self._table(1 << counter_bits, cython.sizeof(Counter))
        state.asker.counters = cython.cast(cython.pointer[Counter], counters)
        prepare(cython.address(state.asker))

    @cython.cfunc
    def _table(self, entries: cython.Py_ssize_t, size: cython.Py_ssize_t) -> cython.p_void:
        return owned_zeros(self.tables, entries * size)

    def encode(
        self, colours: cython.const[cython.uint][:, ::1], spent: cython.int[:, :] = None
    ) -> bytes:
        """`spent` gains the bits that each block takes."""
        state, coder = cython.address(self.state), cython.address(self.state.asker.coder)
        if colours.shape[0] != self.height or colours.shape[1] != state.width or state.row:
            raise ValueError("the colours have the wrong shape, or the pass has been used")
        if spent is not None and (
            spent.shape[0] * BLOCK < self.height
            or spent.shape[1] * BLOCK < state.width
            or (spent.shape[1] > 1 and spent.strides[1] != 4)
        ):
            raise ValueError("there are too few blocks, or their rows are not contiguous")
        # The model adapts, so even the worst pels average far less than 8 bytes a sample.
        room = 8 * state.channels * colours.size + 2 * PEL_BYTES * state.width
        output: cython.uchar[::1] = np.empty(room, np.uint8)
        coder[0] = start(cython.address(output[0]), len(output), False)
        with cython.nogil:
            while state.row < self.height and coder.at + PEL_BYTES * state.width < coder.size:
                blocks: cython.p_int = cython.NULL
                if spent is not None:
                    blocks = cython.address(spent[state.row // BLOCK, 0])
                _code_row(state, cython.address(colours[state.row, 0]), blocks)
        if state.row < self.height:
            raise ValueError("the pels do not fit their buffer")
        # Zeros at the end are kept, so that a decoder knows at once when the code has run out.
        length = coder.at + 1
        finish(coder)
        return cython.cast(cython.p_char, coder.data)[:length]

    def decode(self, data: cython.const[cython.uchar][::1]) -> object:
        """The colours, or None if the code is not as long as the data."""
        state, coder = cython.address(self.state), cython.address(self.state.asker.coder)
        if not len(data) or state.row:
            return None
        coder[0] = start(cython.cast(cython.p_uchar, cython.address(data[0])), len(data), True)
        with cython.nogil:
            while state.row < self.height and coder.at <= coder.size + UNWRITTEN:
                _code_row(state, state.canvas, cython.NULL)
        if coder.at != coder.size + UNWRITTEN:
            return None
        return self.canvas[ROWS_ABOVE:, : state.width]
