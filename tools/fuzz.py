"""The target that `fuzz.sh` runs. Its arguments are libFuzzer's, with the corpus folder first."""

import sys
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["haarcodec"]):
    import mutation

    SEEDS = mutation.seeds()  # these import every coder and quantiser
    for seed in SEEDS:
        mutation.exercise(seed)


def attempt(data: bytes) -> None:
    """Repair the checksums, or next to nothing would reach the decoders.

    A custom mutator cannot do this: a preloaded libFuzzer ignores it without a word.
    """
    mutation.exercise(mutation.repaired(data))


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    for number, seed in enumerate(SEEDS):
        Path(sys.argv[1], f"seed-{number}.hc").write_bytes(seed)
    atheris.Setup(sys.argv, attempt)
    atheris.Fuzz()
