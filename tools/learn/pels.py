"""Train the networks of the learned exact coder, and write its weights.

    python tools/learn/pels.py FOLDER... [--steps N]

Some inputs are the coder's own residuals. So training goes in rounds, and each learns from what the
real coder saw with the weights of the round before.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from export import rounded
from optimiser import Optimiser, schedule
from PIL import Image
from torch import Tensor, nn

from haarcodec.picture import Pels
from haarcodec.stages import network
from haarcodec.stages.coder import pels as coder
from haarcodec.stages.coder.pels import inputs
from haarcodec.stages.coder.pels.scan import Scan

# For each plane. Wider layers would save a little more, but decode too slowly.
HIDDEN = [(32, 32), (32, 16), (32, 16)]
PARTS = 3
BATCH = 2048
ROUND = 500  # steps
CROPS, SIDE = 160, 64  # in a round
PEAK_RATE = 4e-3
LN2 = float(np.log(2))


def varied(picture: Pels, rng: np.random.Generator) -> tuple[Pels, int]:
    """A crop and its maxval: mostly as it is, and sometimes smaller, deeper, shallower or grey."""
    kind = rng.choice(
        ["plain", "halved", "deep", "binned", "grey"], p=[0.66, 0.08, 0.1, 0.12, 0.04]
    )
    shrink = 2 if kind in ("halved", "deep") and min(picture.shape[:2]) >= 2 * SIDE else 1
    top, left = (rng.integers(max(n - shrink * SIDE, 0) + 1) for n in picture.shape[:2])
    crop = picture[top : top + shrink * SIDE, left : left + shrink * SIDE].astype(float)
    crop = np.rot90(crop[:: rng.choice([-1, 1])], rng.integers(4))
    if shrink > 1:
        crop = crop.reshape(SIDE, 2, SIDE, 2, 3).mean(axis=(1, 3))
    maxval = 255
    if kind == "deep":
        maxval = int(rng.choice([1023, 4095, 65535]))
        gain = maxval / 255 * 2 ** -rng.uniform(0, 3)
        grain = 2 ** rng.uniform(-2.5, 1.5) * np.sqrt(0.1 + crop / 128)
        crop = gain * (crop + grain * rng.normal(size=crop.shape))
    elif kind == "binned":
        width = rng.choice([3, 3, 5, 5, 7, 9, 17, 33])
        crop, maxval = crop // width, int(255 // width)
    elif kind == "grey":
        crop = (crop @ [0.3, 0.59, 0.11])[..., None].repeat(3, axis=2)
    return np.rint(crop).clip(0, maxval).astype(np.uint16), maxval


def examples(
    pictures: list[Pels], models: list[nn.Sequential], rng: np.random.Generator
) -> list[Tensor]:
    """For each plane, rows of the inputs and then the two edges of the sample's bin."""
    networks = exported(models)
    room = np.empty(1 << 20, np.uint8)
    found: list[list[np.ndarray]] = [[], [], []]
    for _ in range(CROPS):
        crop, maxval = varied(pictures[rng.integers(len(pictures))], rng)
        records = [np.empty((*crop.shape[:2], inputs.count(p) + 2), np.float32) for p in range(3)]
        planes = crop.transpose(2, 0, 1)[coder.CHANNELS[3]].copy()
        coder.code(Scan(room, False), planes, maxval, networks, records)
        for rows, record, samples in zip(found, records, planes, strict=True):
            base, unit = record[..., -2].copy(), record[..., -1].copy()
            record *= 1 / network.ONE
            record[..., -2] = np.where(samples > 0, (samples - 0.5 - base) / unit, -1e4)
            record[..., -1] = np.where(samples < maxval, (samples + 0.5 - base) / unit, 1e4)
            rows.append(record.reshape(-1, record.shape[2]))
    return [torch.from_numpy(np.concatenate(rows)) for rows in found]


def cost(model: nn.Sequential, rows: Tensor) -> Tensor:
    """Bits for each sample."""
    means, scales, shares = model(rows[:, :-2]).T.contiguous().split(PARTS)
    slopes = LN2 * torch.exp(-LN2 * scales.clamp(-12, 12))
    low, high = (torch.sigmoid(((rows[:, i] - means) * slopes).clamp(-20, 20)) for i in (-2, -1))
    masses = (torch.softmax(LN2 * shares, 0) * (high - low)).sum(0)
    return -torch.log2(masses + 1e-7).mean()


def fresh(plane: int) -> nn.Sequential:
    sizes = inputs.count(plane), *HIDDEN[plane], 3 * PARTS
    steps = [step for pair in pairwise(sizes) for step in (nn.Linear(*pair), nn.ReLU())]
    return nn.Sequential(*steps[:-1])


def exported(models: list[nn.Sequential]) -> list[list[network.Weights]]:
    return [[rounded(layer) for layer in model[::2]] for model in models]


def train(pictures: list[Pels], steps: int) -> list[nn.Sequential]:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    models = [fresh(plane) for plane in range(3)]
    optimisers = [Optimiser(model.parameters()) for model in models]
    for first in range(0, steps, ROUND):
        costs = []
        for model, optimiser, rows in zip(
            models, optimisers, examples(pictures, models, rng), strict=True
        ):
            for step in range(first, min(first + ROUND, steps)):
                loss = cost(model, rows.index_select(0, torch.randint(len(rows), (BATCH,))))
                optimiser.step(loss, schedule(step, steps, PEAK_RATE))
                costs.append(loss.item())
        print(f"step {step + 1}: {3 * np.mean(costs):.3f} bits/pel", flush=True)
    return models


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--steps", type=int, default=18000)
    args = parser.parse_args()
    paths = [path for folder in args.folders for path in sorted(folder.glob("*.png"))]
    if not paths:
        parser.error("no PNG files in those folders")
    torch.set_num_threads(1)
    models = train([np.asarray(Image.open(path).convert("RGB")) for path in paths], args.steps)
    coder.WEIGHTS_FILE.write_bytes(
        network.pack(layer for layers in exported(models) for layer in layers)
    )


if __name__ == "__main__":
    main()
