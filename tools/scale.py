"""Three sizes, threads, regions, memory and start-up, on photographs. See `docs/benchmarks.md`."""

import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import cycle
from pathlib import Path
from time import perf_counter

import click
import imagecodecs
import numpy as np
from PIL import Image, ImageOps

import haarcodec
from haarcodec.picture import Pels

COMMAND = Path(sys.executable).with_name("haarcodec")
METHODS = {"fast": {}, "fast, lossless": {"lossless": True}, "small": {"preset": "small"}}
ONLY_LOADS = "import sys, click, numpy; from PIL import Image; Image.open(sys.argv[1]).load()"
# A child's peak starts from its parent's, so a small process stands between.
PRINTS_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)"
)


def mosaic(paths: list[Path], megapels: int) -> Pels:
    """A square, filled with the photographs row by row."""
    side = math.isqrt(megapels * 10**6)
    photographs = [Image.open(path).convert("RGB") for path in paths]
    tile = min(min(photograph.size) for photograph in photographs)
    whole, each = Image.new("RGB", (side, side)), cycle(photographs)
    for top in range(0, side, tile):
        for left in range(0, side, tile):
            whole.paste(next(each), (left, top))
    return np.asarray(whole)


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def time_ratio(work: Callable[[], object], other: Callable[[], object], pairs: int) -> float:
    """The two take turns, so that a drifting machine slows both alike."""
    return statistics.median(seconds(work) / seconds(other) for _ in range(pairs))


def beside_jpeg(name: str, pictures: list[Pels], runs: int) -> None:
    """`fast` and libjpeg-turbo's default, both at quality 80 and on one thread."""
    codecs = [
        (partial(haarcodec.encode, quality=80, threads=1), partial(haarcodec.decode, threads=1)),
        (partial(imagecodecs.jpeg8_encode, level=80, optimize=False), imagecodecs.jpeg8_decode),
    ]

    def fastest(pels: Pels) -> list[list[float]]:
        pairs = [(partial(write, pels), partial(read, write(pels))) for write, read in codecs]
        return [[min(seconds(work) for _ in range(runs)) for work in pair] for pair in pairs]

    rounds = [[fastest(pels) for pels in pictures] for _ in range(5)]
    own, theirs = 1000 * np.min(rounds, axis=0).mean(axis=0)
    for verb, ours, jpeg in zip(("encode", "decode"), own, theirs, strict=True):
        click.echo(f"{verb} {name}: {ours:.3g} ms, and JPEG {jpeg:.3g} ms")


def threads(pels: Pels) -> None:
    for name, options in METHODS.items():
        encode = partial(haarcodec.encode, pels, **options)
        gains = [
            time_ratio(partial(work, threads=1), partial(work, threads=2), pairs=11)
            for work in (encode, partial(haarcodec.decode, encode()))
        ]
        click.echo(f"{name}: two threads encode {gains[0]:.2f} and decode {gains[1]:.2f} as fast")


def regions(pels: Pels) -> None:
    for name, options in METHODS.items():
        whole = partial(haarcodec.decode, haarcodec.encode(pels, **options), threads=1)
        share = time_ratio(partial(whole, region=(3333, 2222, 512, 512)), whole, pairs=5)
        click.echo(f"{name}: a 512x512 region takes {share:.1%} of the whole decode")


def memory(pels: Pels, preset: str, folder: Path) -> None:
    image, coded = folder / "image.ppm", folder / "image.hc"
    Image.fromarray(pels).save(image)
    for name, *rest in (("encode", f"--preset={preset}", image, coded), ("decode", coded, image)):
        command = [sys.executable, "-c", PRINTS_PEAK, COMMAND, name, "--quiet", *rest]
        start = perf_counter()
        peak = int(subprocess.check_output(command))
        took = perf_counter() - start
        what = f"{preset}: {name} {pels.size / 3e6:.0f} megapels"
        click.echo(f"{what}: {peak / 1e6:.0f} MB, {took:.1f} s")


def start_up(photograph: Path, folder: Path) -> None:
    encode = partial(subprocess.check_output, [COMMAND, "encode", photograph, folder / "one.hc"])
    load = partial(subprocess.check_output, [sys.executable, "-c", ONLY_LOADS, photograph])
    click.echo(f"a whole encode takes {time_ratio(encode, load, pairs=41):.2f} of loading its PNG")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    if not (paths := sorted(folder.glob("*.png"))):
        raise click.ClickException("the folder has no PNG file")
    photographs = [Image.open(path).convert("RGB") for path in paths]
    thumbnails = [ImageOps.fit(photograph, (128, 128)) for photograph in photographs]
    beside_jpeg("a thumbnail", [*map(np.asarray, thumbnails)], runs=50)
    beside_jpeg("a photograph", [*map(np.asarray, photographs)], runs=10)
    beside_jpeg("12 megapels", [mosaic(paths, 12)], runs=3)
    threads(mosaic(paths, 25))
    regions(mosaic(paths, 50))
    with tempfile.TemporaryDirectory() as scratch:
        for preset, megapels in ("fast", 10), ("fast", 55), ("best", 25):
            memory(mosaic(paths, megapels), preset, Path(scratch))
        start_up(paths[0], Path(scratch))


if __name__ == "__main__":
    main()
