"""The loops of the learned coder, which its package describes. One set serves both directions."""

import cython
import numpy as np
from cython.cimports.haarcodec.stages.coder.learned import odds, search, sheets
from cython.cimports.haarcodec.stages.coder.range_coder import (
    RangeCoder,
    bits_between,
    bits_so_far,
    code_raw,
    finish,
    start,
)
from cython.cimports.haarcodec.stages.network.kernel import Dense, Layer, dense
from cython.cimports.libc.math import fabsf
from cython.cimports.libc.string import memset

from haarcodec.stages.coder.learned import tables, taps

EXTRAS = 10  # inputs beyond the taps
WIDEST = cython.declare(cython.const[cython.int], 512)
BATCH = cython.declare(cython.const[cython.int], 32)  # places whose inputs fit the fastest cache
WIDEST_LAYER = cython.declare(cython.const[cython.int], 128)
INDEX_BYTES = cython.declare(cython.const[cython.int], 128)  # more than any one index can take
LARGEST = cython.declare(cython.const[cython.float], 1 << 24)  # steps
QUIET = cython.declare(cython.const[cython.float], 3 / 32)  # the activity that wakes the network
CALM = cython.declare(cython.const[cython.float], 0.375)  # the scale where there is no activity
MEAN_UNIT = cython.declare(cython.const[cython.float], 2**-10)  # in scales
QUIET_BITS = cython.declare(cython.const[cython.float], 10)  # about what a 1 costs in a quiet place
FAINT = cython.declare(cython.const[cython.float], 0.6)  # steps: a subband within this is blank

# The places of one pass that go through the network.
Places = cython.struct(
    count=cython.int,
    x=cython.int[256],
    scale=cython.float[256],
    facing=cython.float[256],
    noise=cython.int[256],
    error=cython.float[256],  # of the prediction, times the facing. Only an encoder has this,
    index=cython.int[256],  # and this before it is coded.
    outputs=cython.short[256 * 16],
)


@cython.final
@cython.cclass
class Pass:
    """One run over a group. Either way, it leaves there what the decoder makes of the group."""

    group: cython.float[:, :, :, :]
    steps: cython.const[cython.float][:, :]
    runs: cython.const[cython.int][:, :, :, :, ::1]
    constants: cython.short[:, :, ::1]
    owned: object
    layers: Dense[3 * 3 * 2 * 3]
    known: sheets.Sheets
    chances: odds.Odds
    coder: RangeCoder
    places: Places
    quiet_biases: cython.int[6]
    state: cython.int
    trellis: cython.bint
    price: cython.float
    rounding: cython.float
    record: object
    row: cython.int[512]  # the indices of the present row
    indices: cython.int[:, :, :, :]
    inputs: cython.short[:, ::1]

    def __init__(
        self, group: cython.float[:, :, :, :], low: object, steps: object, setting: object,
        layers: list,
    ) -> None:  # fmt: skip
        planes, height, width = group.shape[0], group.shape[2], group.shape[3]
        if planes > 3 or width > WIDEST or (group.strides[3] != 4 and width > 1):
            raise ValueError("the group is too large, or its rows are not contiguous")
        if (group.shape[1], low.shape, steps.shape) != (3, (planes, height, width), (planes, 3)):
            raise ValueError("expected three bands in each plane, with Lo-Lo and steps to match")
        self.group, self.steps, self.runs = group, steps, taps.table()
        self.constants = tables.constants(setting)
        self.trellis, self.price = setting.trellis, setting.price / 1024
        layer: Layer
        for number in range(3 * 3 * 2 * 3):
            layer = layers[number]
            self.layers[number] = layer.dense
        known: cython.float[:, :, :, ::1] = tables.sheets(low, steps)
        of_one: cython.const[cython.int][::1] = tables.OF_ONE
        bits: cython.const[cython.float][::1] = tables.BITS
        self.owned = layers, known
        border: cython.int = taps.BORDER
        self.known.origin = cython.address(known[0, 0, border, border])
        self.known.pitch, self.known.apart = known.shape[3], known.shape[2] * known.shape[3]
        self.known.height, self.known.width = height, width
        self.chances.of_one, self.chances.bits = cython.address(of_one[0]), cython.address(bits[0])
        self.inputs = np.zeros((WIDEST // 2, sheets.MOST_INPUTS), np.int16)

    def encode(self, rounding: cython.float = 0.5, record: object = None) -> bytes:
        """`rounding` applies with no trellis. `record` collects each pass, for training."""
        self.rounding, self.record, self.indices = rounding, record, None
        # The biases adapt, so even the worst indices average far less than 32 bytes.
        output: cython.uchar[::1] = np.empty(32 * self.group.size + INDEX_BYTES * 1024, np.uint8)
        self.coder = start(cython.address(output[0]), output.shape[0], False)
        self._code()
        return cython.cast(cython.p_char, self.coder.data)[: finish(cython.address(self.coder))]

    def decode(
        self, data: cython.const[cython.uchar][::1], indices: object = None
    ) -> list[int] | None:
        """Returns the bits that each subband took, or None if data is left over.

        `indices`, of the group's shape and all zeros, takes what was coded, for study.
        """
        if indices is not None and indices.shape != np.shape(self.group):
            raise ValueError("the indices do not fit the group")
        self.indices = indices
        self.coder = start(cython.cast(cython.p_uchar, cython.address(data[0])), len(data), True)
        return bits_between(cython.address(self.coder), self._code())

    def _code(self) -> list[int]:
        ends = []
        for plane in range(self.group.shape[0]):
            memset(self.chances.biases, 0, cython.sizeof(self.chances.biases))
            memset(self.quiet_biases, 0, cython.sizeof(self.quiet_biases))
            for band in range(3):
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
        known, step = cython.address(self.known), self.steps[plane, band]
        activity, wanted = cython.declare(cython.float[512]), cython.declare(cython.float[512])
        faint: cython.float = step * (FAINT if self.trellis else 1 - self.rounding)
        occupied: cython.int = 0
        for y in range(0 if self.coder.decoding else known.height):
            row = cython.address(self.group[plane, band, y, 0])
            for x in range(known.width):
                occupied |= fabsf(row[x]) >= faint
        if code_raw(cython.address(self.coder), occupied, 1):
            sheets.find_busy(known, plane, band)
            occupied, self.state = 1, 0
        for y in range(known.height):
            row = cython.address(self.group[plane, band, y, 0])
            values = sheets.row_of(known, plane, band, y)
            if occupied:
                if not self.coder.decoding:
                    if self.coder.at + INDEX_BYTES * WIDEST >= self.coder.size:
                        return False
                    for x in range(known.width):
                        wanted[x] = row[x] / step
                busy = sheets.row_of(known, plane, sheets.BUSY, y)
                sizes = sheets.row_of(known, plane, sheets.SIZES + band, y)
                sheets.find_activity(activity, busy, sizes, known.pitch, known.width)
                for second in range(2):
                    self._code_quiet(second, activity, wanted, values, sizes)
                    self._predict(plane, band, y, second)
                    if not self.coder.decoding:
                        self._choose(wanted)
                    self._code_busy(values, sizes, 6 * plane + 2 * band + second)
                for x in range(0 if self.indices is None else known.width):
                    self.indices[plane, band, y, x] = self.row[x]
            for x in range(known.width):
                row[x] = values[x] * step
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_quiet(
        self, second: cython.int, activities: cython.p_float, wanted: cython.p_float,
        values: cython.p_float, sizes: cython.p_float,
    ) -> cython.void:  # fmt: skip
        """Code the quiet places of a pass, and list the others."""
        coder: RangeCoder = self.coder  # a local copy stays in registers
        places, chances = cython.address(self.places), cython.address(self.chances)
        outputs = cython.declare(cython.short[16])
        for output in range(odds.OUTPUTS):
            outputs[output] = 0 if output == odds.SIGN else -256
        least: cython.float = (1 + self.price * QUIET_BITS) / 2 if self.trellis else 0
        count: cython.int = 0
        for x in range(second, self.known.width, 2):
            activity: cython.float = activities[x]
            if second:
                activity += cython.cast(cython.float, 0.1875) * (sizes[x - 1] + sizes[x + 1])
            if activity >= QUIET:
                places.x[count], places.scale[count] = x, activity + CALM
                count += 1
                continue
            index: cython.int = 0
            if not coder.decoding and fabsf(wanted[x]) >= least:
                index = _rounded(wanted[x], self.rounding)
            stir: cython.int = cython.cast(cython.int, activity * 64)
            bias = self.quiet_biases + stir
            if odds.code_biased(
                cython.address(coder), chances, bias, 256 * stir - 2560, index != 0
            ):
                index = odds.code_index(cython.address(coder), chances, outputs, 0, 0, 1, index)
                values[x], sizes[x] = index, max(index, -index)
            self.row[x] = index
        places.count, self.coder = count, coder

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _predict(
        self, plane: cython.int, band: cython.int, y: cython.int, second: cython.int
    ) -> cython.void:
        """Fill the outputs of the listed places."""
        known, places = cython.address(self.known), cython.address(self.places)
        layers = self.layers + 3 * (6 * plane + 2 * band + second)
        gathered = cython.declare(cython.float[32 * 112])
        hidden = cython.declare(cython.short[2 * 32 * 128])
        for first in range(0, places.count, 32):
            count = min(BATCH, places.count - first)
            xs, facing = places.x + first, places.facing + first
            low = sheets.row_of(known, plane, sheets.LO_LO, y)
            for i in range(count):
                facing[i] = sheets.facing(low + xs[i], known.pitch, band)
            filled: cython.int = 0
            run = cython.address(self.runs[plane, band, second, 0, 0])
            while run[4]:
                centres = sheets.row_of(known, run[0], run[1], y)
                source = centres + run[2] * known.pitch + run[3]
                for i in range(count):
                    out = gathered + i * sheets.MOST_INPUTS + filled
                    if run[1] == sheets.LO_LO:
                        sheets.copy_eight(out, source + xs[i], centres[xs[i]], facing[i])
                    else:
                        sign = facing[i] if run[1] < sheets.SIZES else 1
                        sheets.copy_eight(out, source + xs[i], 0, sign)
                filled += run[4]
                run += 5
            for i in range(count):
                out = gathered + i * sheets.MOST_INPUTS
                own = sheets.row_of(known, plane, 0, y) + xs[i]
                memset(out + filled, 0, 4 * 18)
                for earlier in range(plane):
                    other = sheets.row_of(known, earlier, 0, y) + xs[i]
                    out[filled + earlier] = sheets.follow(own, other, known, band) * facing[i]
                inputs: cython.p_short = cython.address(self.inputs[first + i, 0])
                scale: cython.float = places.scale[first + i]
                sheets.squeeze(inputs, out, (filled + 17) & -16, scale)
                octaves = sheets.octaves(scale)
                places.noise[first + i] = noise = max((octaves >> 8) - 2, 0)
                inputs += filled + 2
                inputs[0], inputs[1] = octaves - 256 * noise, 256 * min(noise, 1)
                inputs[2], inputs[3] = -256 if facing[i] < 0 else 256, 256 * (y & 1)
                for constant in range(4):
                    inputs[4 + constant] = self.constants[plane, band, constant]
                inputs[8] = 0  # where it takes one more to make a pair
            inputs, inner = cython.address(self.inputs[first, 0]), hidden + BATCH * WIDEST_LAYER
            dense(layers, inputs, sheets.MOST_INPUTS, 0, count, hidden)
            dense(layers + 1, hidden, layers[0].outputs, 0, count, inner)
            dense(layers + 2, inner, layers[1].outputs, 0, count, places.outputs + 16 * first)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _choose(self, wanted: cython.p_float) -> cython.void:
        """Quantise the errors of the predictions."""
        places = cython.address(self.places)
        offers, upper = cython.declare(search.Offer[256]), cython.declare(cython.int[256 * 16])
        for i in range(places.count):
            places.error[i] = wanted[places.x[i]] * places.facing[i] - _mean(places, i)
            if self.trellis:
                _offer(offers + i, places, i, cython.address(self.chances), self.price)
            else:
                places.index[i] = _rounded(places.error[i], self.rounding)
        if self.trellis:
            search.search(offers, places.count, self.state, upper, places.index)
            for i in range(places.count):
                places.index[i] = -places.index[i] if places.error[i] < 0 else places.index[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_busy(
        self, values: cython.p_float, sizes: cython.p_float, network: cython.int
    ) -> cython.void:
        coder: RangeCoder = self.coder
        places, chances = cython.address(self.places), cython.address(self.chances)
        quantisers = cython.declare(cython.int[256])
        for i in range(places.count):
            quantisers[i] = quantiser = search.quantiser_of(self.state) & self.trellis
            index = odds.code_index(
                cython.address(coder), chances, places.outputs + 16 * i, quantiser,
                places.noise[i], 0, places.index[i],
            )  # fmt: skip
            self.state = search.next_state(self.state, index & 1)
            x, facing = places.x[i], places.facing[i]
            sizes[x] = size = _level(max(index, -index), quantiser)
            values[x] = (_mean(places, i) + (-size if index < 0 else size)) * facing
            self.row[x] = -index if facing < 0 else index
        self.coder = coder
        if self.record is not None and places.count:
            with cython.gil:
                self._note(network, quantisers)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _note(self, network: cython.int, quantisers: cython.p_int) -> cython.void:
        """For each place: its value and its scale, in steps, and its index, quantiser and noise."""
        places = cython.address(self.places)
        facts: cython.float[:, ::1] = np.empty((places.count, 5), np.float32)
        for i in range(places.count):
            facts[i, 0], facts[i, 1] = places.error[i] + _mean(places, i), places.scale[i]
            facts[i, 2], facts[i, 3], facts[i, 4] = places.index[i], quantisers[i], places.noise[i]
        inputs = np.array(self.inputs[: places.count, : self.layers[3 * network].length])
        self.record.append((network, inputs, np.asarray(facts)))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mean(places: cython.pointer[Places], i: cython.int) -> cython.float:
    return places.outputs[16 * i + odds.MEAN] * MEAN_UNIT * places.scale[i]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _level(magnitude: cython.int, quantiser: cython.int) -> cython.float:
    """In steps. Quantiser 0 has the whole numbers; 1 has those between them, and zero."""
    return magnitude - cython.cast(cython.float, 0.5) * (quantiser & (magnitude != 0))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rounded(value: cython.float, rounding: cython.float) -> cython.int:
    magnitude = cython.cast(cython.int, min(fabsf(value), LARGEST) + rounding)
    return -magnitude if value < 0 else magnitude


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _offer(
    offer: cython.pointer[search.Offer], places: cython.pointer[Places], i: cython.int,
    chances: cython.pointer[odds.Odds], price: cython.float,
) -> cython.void:  # fmt: skip
    """The levels on either side of an error differ in parity. Zero may beat the even one."""
    outputs, size = places.outputs + 16 * i, min(fabsf(places.error[i]), LARGEST)
    sign = odds.bits_of(chances, outputs[odds.SIGN], places.error[i] < 0)
    for quantiser in range(2):
        below = (cython.cast(cython.int, size + size) + quantiser) >> 1
        zero = size * size + price * odds.bits_of_size(chances, outputs, quantiser, 0)
        for magnitude in range(max(below, 1), below + 2):
            error = size - _level(magnitude, quantiser)
            bits = odds.bits_of_size(chances, outputs, quantiser, magnitude >> places.noise[i])
            offer.cost[2 * quantiser + (magnitude & 1)] = error * error + price * (bits + sign)
            offer.magnitude[2 * quantiser + (magnitude & 1)] = magnitude
        if below == 0 or zero < offer.cost[2 * quantiser]:
            offer.cost[2 * quantiser], offer.magnitude[2 * quantiser] = zero, 0
