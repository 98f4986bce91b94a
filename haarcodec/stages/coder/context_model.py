"""The model of the arithmetic coder, which `arithmetic` describes. It is all in integers."""

import cython
import numpy as np
from cython.cimports.haarcodec.native.intrinsics import IntRow, WordRow, bit_length
from cython.cimports.haarcodec.stages.coder.range_coder import (
    Chance,
    RangeCoder,
    bits_between,
    bits_so_far,
    code_bit,
    code_raw,
    finish,
    start,
)
from cython.cimports.haarcodec.stages.quantiser.trellis_states import next_state
from cython.cimports.libc.string import memset

WIDEST = cython.declare(cython.const[cython.int], 512)
CONTEXTS = cython.declare(cython.const[cython.int], 32)
QUESTIONS = cython.declare(cython.const[cython.int], 16)  # of the unary code; later ones share
PRIMED = cython.declare(cython.const[cython.int], 5)  # questions with a prior of their own
LAST_TOKEN = cython.declare(cython.const[cython.int], 53)  # ends at 2^26 - 1
HEAD_START = cython.declare(cython.const[cython.int], 24)  # bits that a prior is worth
INDEX_BYTES = cython.declare(cython.const[cython.int], 256)  # more than any one index can take

Model = cython.struct(
    magnitudes=Chance[2 * 32 * 16],  # by trellis quantiser, context and question
    signs=Chance[9 * 41],  # by subband and pattern of signs
    weights=cython.int[12],  # of the subband being coded
    trellis=cython.bint,
    tally=cython.p_longlong,
)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _prime(model: cython.pointer[Model], priors: cython.p_const_uchar) -> cython.void:
    for context in range(2 * CONTEXTS):
        for question in range(QUESTIONS):
            prior = priors[context * PRIMED + min(question, PRIMED - 1)]
            of_one = (16 + prior % 16) << (prior // 16 + 4)
            model.magnitudes[context * QUESTIONS + question] = Chance(of_one, HEAD_START)
    # Signs alternate across an edge and persist along it.
    for subband in range(9):
        for pattern in range(41):
            left, up = (pattern + 13) // 27, (pattern + 13) // 9 % 3 - 1
            agreement = (left if subband % 3 == 1 else -left) + (up if subband % 3 == 0 else -up)
            model.signs[41 * subband + pattern] = Chance((8 - 3 * agreement) << 20, HEAD_START)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_above(
    sums: IntRow, width: cython.int, up: WordRow, up2: WordRow, weights: cython.p_int
) -> cython.void:
    for x in range(width):
        ring = up[x - 2] + up[x + 2] + up2[x - 1] + up2[x + 1]
        sums[x] += (
            weights[2] * up[x] + weights[3] * up2[x] + weights[4] * (up[x - 1] + up[x + 1])
        ) + weights[5] * ring


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _add_around(
    sums: IntRow, width: cython.int, row: WordRow, pitch: cython.Py_ssize_t, centre: cython.int,
    beside: cython.int,
) -> cython.void:  # fmt: skip
    for x in range(width):
        around = row[x - 1] + row[x + 1] + row[x - pitch] + row[x + pitch]
        sums[x] += centre * row[x] + beside * around


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _activities(
    known: cython.ushort[:, :, :, ::1], parents: cython.ushort[:, :, :, ::1], plane: cython.int,
    band: cython.int, y: cython.int, weights: cython.p_int, sums: cython.p_int,
) -> cython.void:  # fmt: skip
    """For a whole row, the weighted sum of all the neighbours that are not in that row."""
    width, pitch = known.shape[3] - 4, known.shape[3]
    halves = cython.declare(cython.int[256])
    for x in range((width + 1) // 2):
        halves[x] = 0
    parent = cython.address(parents[plane, band, y // 2 + 2, 2])
    _add_around(halves, (width + 1) // 2, parent, parents.shape[3], weights[6], weights[7])
    for x in range((width + 1) // 2):
        sums[2 * x] = sums[2 * x + 1] = halves[x]
    row = cython.address(known[plane, band, y + 2, 2])
    _add_above(sums, width, row - pitch, row - 2 * pitch, weights)
    for sibling in range(band):
        row = cython.address(known[plane, sibling, y + 2, 2])
        _add_around(sums, width, row, pitch, weights[8], weights[9])
    if plane:
        row = cython.address(known[plane - 1, band, y + 2, 2])
        _add_around(sums, width, row, pitch, weights[9 + plane], 0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _code_magnitude(
    coder: cython.pointer[RangeCoder], model: cython.pointer[Model], quantiser: cython.int,
    activity: cython.uint, magnitude: cython.uint,
) -> cython.uint:  # fmt: skip
    """A token in unary, then raw bits. Tokens are exact below 8, and then two to an octave."""
    # Four contexts to an octave. Past the last, the low bits are noise and are shifted out.
    octave: cython.int = max(bit_length(activity) - 3, 0)
    noise: cython.int = max(octave - 6, 0)
    context = quantiser * CONTEXTS + 4 * (octave - noise) + (activity >> octave)
    chances = model.magnitudes + context * QUESTIONS

    wanted: cython.int = magnitude >> noise
    if wanted >= 8:
        extra = bit_length(wanted) - 2
        wanted = 2 * extra + (wanted >> extra) + 2
    token: cython.int = 0
    while token < LAST_TOKEN and code_bit(
        coder, chances + min(token, QUESTIONS - 1), wanted > token
    ):
        token += 1
    if cython.unlikely(model.tally != cython.NULL):
        model.tally[context * (PRIMED + 1) + min(token, PRIMED)] += 1
    if token >= 8:
        noise += token // 2 - 2
        token = 2 + token % 2
    # Only a damaged file asks for more than 26 bits, and then the high ones are dropped.
    noise = min(noise, 24)
    return (token << noise | code_raw(coder, magnitude, noise)) & 0x3FFFFFF


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sign(index: cython.int) -> cython.int:
    return (index > 0) - (index < 0)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _code_row(
    shared: cython.pointer[RangeCoder], decoding: cython.bint, model: cython.pointer[Model],
    signs: cython.pointer[Chance], sums: cython.p_int, width: cython.int, row: cython.p_int,
    known: cython.p_ushort, up: cython.p_int, first: cython.p_int, second: cython.p_int,
) -> cython.void:  # fmt: skip
    """`up` is the row above, and `first` and `second` are this row in the earlier planes."""
    coder: RangeCoder = shared[0]  # a local copy stays in registers
    coder.decoding = decoding  # a constant where this is inlined
    left: cython.int = 0
    near: cython.uint = 0
    far: cython.uint = 0
    state: cython.int = 0
    for x in range(width):
        index: cython.int = 0 if decoding else row[x]
        activity: cython.uint = sums[x] + model.weights[0] * near + model.weights[1] * far
        magnitude = _code_magnitude(
            cython.address(coder), model, state & model.trellis, activity, max(index, -index)
        )
        if magnitude:
            # A pattern and its negation share a context, with the sign flipped.
            pattern = 27 * _sign(left) + 9 * _sign(up[x]) + 3 * _sign(first[x]) + _sign(second[x])
            flip: cython.bint = pattern < 0
            chance = signs + max(pattern, -pattern)
            negative = code_bit(cython.address(coder), chance, (index < 0) ^ flip) ^ flip
            index = -magnitude if negative else magnitude
        row[x] = left = index
        far, near = near, min(magnitude, 0xFFFF)
        known[x] = near
        state = next_state(state, magnitude & 1)
    shared[0] = coder


@cython.final
@cython.cclass
class Pass:
    """One run of the model over a group, in either direction."""

    model: Model
    coder: RangeCoder
    group: cython.int[:, :, :, :]
    known: cython.ushort[:, :, :, ::1]  # the magnitudes so far, with a border of 2
    parents: cython.ushort[:, :, :, ::1]  # with the same border
    weights: cython.const[cython.uchar][:, ::1]
    output: cython.uchar[::1]

    def __init__(
        self,
        group: cython.int[:, :, :, :],
        parent: object,
        weights: cython.const[cython.uchar][:, ::1],
        priors: cython.const[cython.uchar][:, :, ::1],
        trellis: cython.bint,
    ) -> None:
        planes, bands, height, width = (
            group.shape[0],
            group.shape[1],
            group.shape[2],
            group.shape[3],
        )
        if planes > 3 or bands > 3 or width > WIDEST or (group.strides[3] != 4 and width > 1):
            raise ValueError("the group is too large, or its rows are not contiguous")
        if weights.size != 3 * 12 or priors.size != 2 * CONTEXTS * PRIMED:
            raise ValueError("the weights or the priors have the wrong shape")
        parents = np.zeros((planes, bands, (height + 1) // 2 + 4, (width + 1) // 2 + 4), np.uint16)
        if parent is not None:
            parents[:, :, 2:-2, 2:-2] = parent
        self.group, self.parents, self.weights = group, parents, weights
        self.known = np.zeros((planes, bands, height + 4, width + 4), np.uint16)
        self.model.trellis = trellis
        _prime(cython.address(self.model), cython.address(priors[0, 0, 0]))

    def encode(self, tally: cython.longlong[:, :, ::1] = None) -> bytes:
        """`tally` counts tokens by quantiser, context and value, for whoever fits new priors."""
        if tally is not None:
            self.model.tally = cython.address(tally[0, 0, 0])
        # The model adapts, so even the worst indices average far less than 16 bytes.
        self.output = np.empty(16 * self.group.size + 2 * INDEX_BYTES * WIDEST, np.uint8)
        self.coder = start(cython.address(self.output[0]), self.output.shape[0], False)
        self._code()
        return cython.cast(cython.p_char, self.coder.data)[: finish(cython.address(self.coder))]

    def decode(self, data: cython.const[cython.uchar][::1]) -> list[int] | None:
        """Returns the bits that each subband took, or None if data is left over."""
        self.coder = start(cython.cast(cython.p_uchar, cython.address(data[0])), len(data), True)
        return bits_between(cython.address(self.coder), self._code())

    def _code(self) -> list[int]:
        ends = []
        for plane in range(self.group.shape[0]):
            for band in range(self.group.shape[1]):
                with cython.nogil:
                    fits = self._code_subband(plane, band)
                if not fits:
                    raise ValueError("the indices do not fit their buffer")
                ends.append(bits_so_far(cython.address(self.coder)))
        return ends

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_subband(self, plane: cython.int, band: cython.int) -> cython.bint:
        height, width = self.group.shape[2], self.group.shape[3]
        coder, model = cython.address(self.coder), cython.address(self.model)
        sums, zeros = cython.declare(cython.int[512]), cython.declare(cython.int[512])
        for x in range(width):
            zeros[x] = 0
        for i in range(12):
            model.weights[i] = self.weights[band, i]

        occupied: cython.int = 0
        for y in range(0 if coder.decoding else height):
            row = cython.address(self.group[plane, band, y, 0])
            for x in range(width):
                occupied |= row[x]
        if not code_raw(coder, occupied != 0, 1):
            for y in range(height):
                memset(cython.address(self.group[plane, band, y, 0]), 0, 4 * width)
            return True

        signs = model.signs + 41 * (3 * plane + band)
        for y in range(height):
            _activities(self.known, self.parents, plane, band, y, model.weights, sums)
            row = cython.address(self.group[plane, band, y, 0])
            known = cython.address(self.known[plane, band, y + 2, 2])
            up = cython.address(self.group[plane, band, y - 1, 0]) if y else zeros + 0
            first = cython.address(self.group[0, band, y, 0]) if plane > 0 else zeros + 0
            second = cython.address(self.group[1, band, y, 0]) if plane > 1 else zeros + 0
            if coder.decoding:
                _code_row(coder, True, model, signs, sums, width, row, known, up, first, second)
            elif coder.at + INDEX_BYTES * WIDEST < coder.size:
                _code_row(coder, False, model, signs, sums, width, row, known, up, first, second)
            else:
                return False
        return True
