"""What `fuzz.sh` runs: a target's name and then libFuzzer's arguments, the corpus folder first."""

import itertools
import sys
import time
import warnings
from pathlib import Path

import atheris

# Every kernel guides the fuzzer. Python that does so runs several times slower, so each target
# takes guidance only from its own.
GUIDES = {
    "container": ["container/*", "layers/*"],
    "huffman": ["stages/coder/*huffman*"],
    "rlc-huffman": ["stages/coder/*huffman*"],
    "dictionary": ["stages/dictionary*"],
    "split": ["layers/split"],
    "learned-coder": ["layers/learned"],
    "learned-filter": ["layers/filtering", "stages/filter/learned"],
    "measurements": ["container/samples", "decoding/measurements", "stages/samples/*"],
    "pages": ["container/pages", "decoding/stacks"],
}


def modules(name: str) -> list[str]:
    paths = (path for own in GUIDES.get(name, []) for path in Path().glob(f"haarcodec/{own}.py"))
    return [".".join(path.with_suffix("").parts) for path in paths]


def main(name: str, *arguments: str) -> None:
    with atheris.instrument_imports(include=["fuzz_targets", *modules(name)]):
        from fuzz_targets import TARGETS, without_checksums

        if name == "--list":
            print(*TARGETS)
            return
        target = TARGETS[name]
        seeds = target.seeds()
        for number, seed in enumerate(seeds):
            target.attempt(seed)  # which imports its decoders
            Path(arguments[0], f"seed-{number}.hc").write_bytes(seed)

    warnings.simplefilter("error", RuntimeWarning)
    start, count = time.process_time(), itertools.count(1)

    def attempt(data: bytes) -> None:
        target.attempt(data)
        if (done := next(count)) % 200 == 0:  # libFuzzer exits without returning
            spent = time.process_time() - start
            print(
                f"{name}: {done} inputs in {spent:.0f} s of CPU, {done / spent:.0f} a second",
                file=sys.stderr,
            )

    longest = f"-max_len={2 * max(map(len, seeds))}"
    with without_checksums():
        atheris.Setup([sys.argv[0], *arguments, longest], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
