"""Choose between the builds of the kernels, and import them from it.

A kernel's source sits in its stage's package, and its binaries under `compiled/<build>/`. Importing
this module makes `import haarcodec.stages.transform.merger` find the binary instead of the source.
"""

import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

_COMPILED = Path(__file__).parent.with_name("compiled")
_search = [f"{_COMPILED}/baseline"]  # as text: every import comes this way, and paths are slow


class _KernelFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith("haarcodec."):
            file = name.removeprefix("haarcodec.").replace(".", "/") + EXTENSION_SUFFIXES[0]
            for folder in _search:
                if os.access(binary := f"{folder}/{file}", os.F_OK):
                    return spec_from_file_location(name, binary)
        return None


def _choose() -> str:
    if not _KernelFinder.find_spec("haarcodec.native.cpu"):
        raise ImportError(
            f"the kernels in {_COMPILED.parent} are not compiled for this Python: "
            "run `pip install -e .` in the checkout, or leave it to use an installed copy"
        )
    sys.meta_path.insert(0, _KernelFinder)
    from haarcodec.native.cpu import AVX2

    if not AVX2 or os.environ.get("HAARCODEC_CPU") == "baseline":
        return "baseline"
    _search.insert(0, f"{_COMPILED}/avx2")
    return "avx2"


BUILD = _choose()
