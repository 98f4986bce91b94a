"""A perceptron that keeps learning as it runs, by RMSprop.

The outputs, the errors passed back and the gradients are all sums of integers, whose order cannot
matter. Only the steps of the weights are f32, and there no weight depends on another.
"""

# The functions of learning.h are declared in learner.pxd.
# ruff: noqa: F821
import cython
import numpy as np
from cython.cimports.haarcodec.native.intrinsics import IntRow, owned_zeros
from cython.cimports.haarcodec.stages.network.kernel import Dense, dense
from cython.cimports.libc.string import memset

DEEPEST = cython.declare(cython.const[cython.int], 4)
WIDEST = cython.declare(cython.const[cython.int], 128)
SHIFT = cython.declare(cython.const[cython.int], 12)  # as in the weights' file


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _transpose(
    rows: IntRow, count: cython.Py_ssize_t, pairs: cython.Py_ssize_t, woven: IntRow
) -> cython.void:
    """Lay a matrix out as `dense` wants its weights, for a sum along the rows."""
    for block in range(count // 16):
        for pair in range(pairs):
            for i in range(16):
                woven[16 * (block * pairs + pair) + i] = rows[(16 * block + i) * pairs + pair]


@cython.final
@cython.cclass
class Learner:
    """For some places: fill `inputs`, `predict`, fill `errors`, and `learn`."""

    def __init__(self, layers: object, most_places: cython.int, pace: tuple) -> None:
        """All but the last layer are rectified. `most_places` is the most in one prediction.

        `pace` is the places in a lesson, the lasting rate, an extra rate at first, the lessons in
        which that halves, and the lessons that a mean square remembers.
        """
        sizes = [layers[0].weights.shape[3], *[len(layer.biases) for layer in layers]]
        shapes = [(sizes[i + 1], 1, 1, sizes[i]) for i in range(len(layers))]
        if [layer.weights.shape for layer in layers] != shapes or len(layers) > DEEPEST:
            raise ValueError("expected a few layers of a perceptron, each feeding the next")
        if max(sizes) > WIDEST or sizes[0] % 4 or np.any(np.remainder(sizes[1:], 16)):
            raise ValueError("expected narrow layers, outputs in sixteens, and inputs in fours")
        self.lesson_places, self.rate, self.extra_rate, self.settling, self.memory = pace
        self.owned, self.depth, self.width = [], len(layers), sizes[0]
        rows = 2 * WIDEST * (self.lesson_places + most_places + 8)  # bytes, with room to run over
        self.outputs = cython.cast(cython.p_short, owned_zeros(self.owned, rows))
        self.woven_inputs = cython.cast(cython.p_short, owned_zeros(self.owned, rows))
        self.woven_errors = cython.cast(cython.p_short, owned_zeros(self.owned, rows))
        self.whole = cython.cast(cython.p_short, owned_zeros(self.owned, 2 * WIDEST * (WIDEST + 1)))
        self.gradients = cython.cast(
            cython.p_int, owned_zeros(self.owned, 4 * WIDEST * (WIDEST + 1))
        )
        for i in range(WIDEST):
            self.halves[i] = 1 << SHIFT - 1
        for number in range(self.depth):
            inputs: cython.int = sizes[number]
            outputs: cython.int = sizes[number + 1]
            area = (inputs + 1) * outputs
            stage = cython.address(self.stages[number])
            stage.inputs = cython.cast(cython.p_short, owned_zeros(self.owned, rows))
            stage.errors = cython.cast(cython.p_short, owned_zeros(self.owned, rows))
            stage.weights = cython.cast(cython.p_float, owned_zeros(self.owned, 4 * area))
            stage.squares = cython.cast(cython.p_float, owned_zeros(self.owned, 4 * area))
            stage.forward = Dense(
                cython.cast(cython.p_short, owned_zeros(self.owned, 2 * area)),
                cython.cast(cython.p_int, owned_zeros(self.owned, 4 * outputs)),
                1, inputs, outputs, SHIFT, 0 if number < self.depth - 1 else -32768,
            )  # fmt: skip
            stage.backward = Dense(
                cython.cast(cython.p_short, owned_zeros(self.owned, 2 * area)),
                cython.address(self.halves[0]), 1, outputs, inputs, SHIFT, -32768,
            )  # fmt: skip
            weights, biases = layers[number]
            start = np.vstack([weights[:, 0, 0].T, biases >> 8]).clip(-32767, 32767)
            flat: cython.short[::1] = start.astype(np.int16).ravel()
            for i in range(area):
                stage.weights[i] = self.whole[i] = flat[i]
            self._lay_out(number)

    def inputs(self) -> cython.p_short:
        return self.stages[0].inputs + self.waiting * self.width

    def errors(self) -> cython.p_short:
        last = cython.address(self.stages[self.depth - 1])
        return last.errors + self.waiting * last.forward.outputs

    def predict(self, count: cython.int) -> cython.p_short:
        for number in range(self.depth):
            layer = cython.address(self.stages[number].forward)
            out = self.outputs
            if number < self.depth - 1:
                out = self.stages[number + 1].inputs + self.waiting * layer.outputs
            inputs = self.stages[number].inputs + self.waiting * layer.length
            dense(layer, inputs, layer.length, 0, count, out)
        return self.outputs

    def learn(self, count: cython.int) -> cython.void:
        """Places wait until there are enough for a lesson."""
        self.waiting += count
        if self.waiting < self.lesson_places:
            return
        self.lessons += 1
        extra: cython.float = self.extra_rate * self.settling
        rate: cython.float = self.rate + extra / (self.settling + self.lessons)
        forgetting: cython.float = cython.cast(cython.float, 1) / min(self.lessons, self.memory)
        for number in range(self.depth - 1, -1, -1):
            if number:
                self._pass_back(number)
            self._step(number, rate, forgetting)
            self._lay_out(number)
        self.waiting = 0

    def _pass_back(self, number: cython.int) -> cython.void:
        stage, before = cython.address(self.stages[number]), self.stages[number - 1].errors
        layer, inputs = cython.address(stage.backward), stage.inputs
        dense(layer, stage.errors, layer.length, 0, self.waiting, before)
        count: cython.Py_ssize_t = self.waiting * layer.outputs
        for i in range(count):
            before[i] &= -cython.cast(cython.short, inputs[i] != 0)

    def _step(
        self, number: cython.int, rate: cython.float, forgetting: cython.float
    ) -> cython.void:
        stage, gradients = cython.address(self.stages[number]), self.gradients
        inputs, outputs = stage.forward.length, stage.forward.outputs
        pairs, area = (self.waiting + 1) // 2, (inputs + 1) * outputs
        memset(stage.errors + self.waiting * outputs, 0, 2 * outputs)  # an odd place's partner
        weave(stage.inputs, pairs, inputs, self.woven_inputs)
        weave(stage.errors, pairs, outputs, self.woven_errors)
        correlate(self.woven_inputs, inputs, self.woven_errors, outputs, pairs, gradients)
        correlate_ones(self.woven_errors, outputs, pairs, gradients + inputs * outputs)
        descend(stage.weights, stage.squares, gradients, self.whole, area, rate, forgetting)

    def _lay_out(self, number: cython.int) -> cython.void:
        """Lay out the weights in `whole` for both directions."""
        stage = cython.address(self.stages[number])
        inputs: cython.Py_ssize_t = stage.forward.length
        outputs: cython.Py_ssize_t = stage.forward.outputs
        weave(self.whole, inputs // 2, outputs, cython.cast(cython.p_short, stage.forward.weights))
        biases = cython.cast(cython.p_int, stage.forward.biases)
        for o in range(outputs):
            biases[o] = 256 * self.whole[inputs * outputs + o]
        if number:
            _transpose(
                cython.cast(cython.p_int, self.whole), inputs, outputs // 2,
                cython.cast(cython.p_int, stage.backward.weights),
            )  # fmt: skip
