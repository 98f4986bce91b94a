"""Train the learned coder: `python tools/learn/coder.py FOLDER... [--steps N]`.

The coder's predictions and prices decide the indices that it must then code. So it learns from its
own files: pictures are encoded with the latest weights all the while, and old examples are let go.
"""

from functools import partial
from itertools import groupby
from math import ceil
from operator import itemgetter
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import export
import numpy as np
import pictures
import runs
import torch
from optimiser import Optimiser, schedule
from torch import Tensor, nn

from haarcodec.encoding import learning
from haarcodec.encoding.wavelets import lossy_encoders
from haarcodec.layers.interface import Job
from haarcodec.layers.learned import Learned
from haarcodec.layers.lossy import Loss
from haarcodec.stages import network
from haarcodec.stages.coder import learned
from haarcodec.stages.coder.learned import taps
from haarcodec.stages.coder.learned.kernel import EXTRAS, Pass

NETWORKS = list(np.ndindex(3, 3, 2))  # by plane, band and pass
HIDDEN = {0: (64, 32), 1: (48, 32), 2: (48, 32)}  # by plane
BATCH = {0: 3072, 1: 1024, 2: 768}
POOL, FRESH, ROUND = 800, 12, 25  # batches kept; crops added in a round; the steps of a round
TOKENS = 12  # the last stands for all larger ones
SOFT = 0.3  # steps: within this an error costs its square, and beyond it, bits


class Network(nn.Sequential):
    def __init__(self, plane: int, band: int, second: int) -> None:
        inputs = sum(run.length for run in taps.runs(plane, band, bool(second))) + EXTRAS
        wide, narrow = HIDDEN[plane]
        super().__init__(
            *(nn.Linear(inputs + inputs % 2, wide), nn.ReLU(), nn.Linear(wide, narrow), nn.ReLU()),
            # The last output, the spread of the errors, only guides training.
            nn.Linear(narrow, 17),
        )
        self[-1].weight.data *= 0.1

    def rounded(self) -> list[network.Weights]:
        *first, (weights, biases) = map(export.rounded, list(self)[::2])
        return [*first, network.Weights(weights[:16], biases[:16])]

    def loss(self, inputs: Tensor, facts: Tensor) -> Tensor:
        """The indices' cost in nats, and that of the prediction's errors, but for a constant.

        Only the gradient is wanted, and for log odds that is the chance less the answer.
        """
        outputs = self(inputs.float() / network.ONE)
        value, scale, case, weight = facts.T.contiguous()
        with torch.no_grad():
            asked, answers = ASKED[case.long()], ANSWERS[case.long()]
            slopes = (outputs.sigmoid() - answers) * asked
            error = (outputs[:, 0] - 4 * value / scale) * scale / 4
            size = (error.square() + SOFT**2).sqrt()
            spread = outputs[:, 16].clamp(-4, 8).exp()
            slopes[:, 0], slopes[:, 16] = error / size / spread / 4, 1 - size / scale / spread
            slopes *= weight[:, None] / len(weight)
        return outputs.flatten() @ slopes.flatten()


def _questions() -> tuple[Tensor, Tensor]:
    """By token, quantiser and sign: which outputs are asked, and the answers."""
    asked, answers = torch.zeros(2, TOKENS, 2, 2, 17)
    for token, quantiser, negative in np.ndindex(TOKENS, 2, 2):
        case = token, quantiser, negative
        asked[*case, 1], answers[*case, 1] = token > 0, negative
        for passed in range(min(token + 1, TOKENS - 1)):
            output = 2 + 3 * quantiser + passed if passed < 3 else 5 + passed
            asked[*case, output], answers[*case, output] = 1, passed < token
    return asked.flatten(0, 2), answers.flatten(0, 2)


ASKED, ANSWERS = _questions()


def encoded(example: pictures.Example, price: int, record: list[Any]) -> int:
    """The bytes of an example's groups."""
    pels, maxval, options = example
    (encoder,) = lossy_encoders(pels, maxval, options, options.step, Job())
    layer = Learned.encode(
        encoder.canvas, encoder.scheme, Loss("trellis", options.step, encoder.filter),
        encoder.pyramid, partial(encoder.design, step=options.step), Job(), price,
        partial(Pass.encode, record=record),
    )  # fmt: skip
    return layer.group_bytes


def places(path: Path, chance: Random) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """By network, the inputs and the facts of some places of one crop."""
    example, record = pictures.example(path, chance, 256, 0.3), []
    price = round(learning.PRICES[example.options.tune] * chance.uniform(0.7, 1.4))
    with pictures.varied_steps(example, chance):
        size = encoded(example, price, record)
    # A percent of a small file is worth as much as a percent of a large one, up to a point.
    worth = (8000 / (size + 2000)) ** 0.8
    rng, found = np.random.default_rng(chance.getrandbits(32)), {}
    for number, entries in groupby(sorted(record, key=itemgetter(0)), itemgetter(0)):
        inputs, facts = map(np.concatenate, list(zip(*entries, strict=True))[1:])
        kept = rng.random(len(facts)) < worth
        value, scale, index, quantiser, noise = facts[kept].T
        size = np.floor(np.abs(index) / 2**noise)
        extra = np.maximum(np.frexp(size)[1] - 2, 0)
        token = np.minimum(2 * extra + size // 2**extra, TOKENS - 1)
        case, weight = 4 * token + 2 * quantiser + (index < 0), np.full_like(value, max(worth, 1))
        found[number] = inputs[kept], np.stack([value, scale, case, weight], 1, dtype=np.float32)
    return found


class Pool:
    """The latest places of one network."""

    def __init__(self, network: Network, size: int) -> None:
        self.inputs = torch.zeros(size, network[0].in_features, dtype=torch.int16)
        self.facts = torch.zeros(size, 4)
        self.added = 0

    def add(self, inputs: np.ndarray, facts: np.ndarray) -> None:
        rows = (self.added + torch.arange(len(facts))) % len(self.facts)
        self.inputs[rows], self.facts[rows] = torch.from_numpy(inputs), torch.from_numpy(facts)
        self.added += len(facts)

    def sample(self, count: int, latest: float) -> tuple[Tensor, Tensor]:
        """From the latest part of all that was ever added, as far as that is still held."""
        reach = min(ceil(latest * self.added), len(self.facts))
        rows = (self.added - 1 - torch.randint(reach, (count,))) % len(self.facts)
        return self.inputs.index_select(0, rows), self.facts.index_select(0, rows)


def train(run: runs.Run, networks: nn.ModuleList) -> None:
    chance, steps = Random(run.steps), run.steps
    optimisers = [Optimiser(net.parameters()) for net in networks]
    batches = [BATCH[plane] for plane, _, _ in NETWORKS]
    pools = [Pool(net, POOL * batch) for net, batch in zip(networks, batches, strict=True)]
    for first in range(0, steps, ROUND):
        layers = learned.layers([weights for net in networks for weights in net.rounded()])
        with patch.object(learned, "trained", return_value=layers):
            for _ in range(FRESH if first else 8 * FRESH):
                for number, found in places(chance.choice(run.pictures), chance).items():
                    pools[number].add(*found)
        for net, optimiser, pool, batch in zip(networks, optimisers, pools, batches, strict=True):
            for step in range(first, first + ROUND):
                loss = net.loss(*pool.sample(batch, 0.7 if first else 1))
                optimiser.step(loss, schedule(step, steps, run.rate, run.cooling))
        if first % (20 * ROUND) == 0 or first + ROUND >= steps:
            run.save(networks, learned.WEIGHTS_FILE, (w for net in networks for w in net.rounded()))
            print(f"coder: step {first + ROUND} of {steps}", flush=True)


if __name__ == "__main__":
    run = runs.start(__doc__, "coder", steps=15000, rate=3e-3)
    train(run, run.resumed(nn.ModuleList(Network(*place) for place in NETWORKS)))
