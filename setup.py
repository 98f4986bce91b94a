"""Compile the kernels, which are the modules that have a `.pyi` stub, once for each build."""

import os
import platform
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Decoding is specified to the last bit, so the compiler may neither fuse nor reorder arithmetic,
# and integers wrap. The two -fno-...-math flags change no value; they let comparisons vectorise.
FLAGS = [
    *("-O3", "-g0", "-ffp-contract=off", "-fwrapv", "-fno-strict-aliasing"),
    *("-fno-trapping-math", "-fno-math-errno"),
    *("-finline-limit=2000", "-funroll-loops", "--param=max-unroll-times=4"),
    *os.environ.get("HAARCODEC_CFLAGS", "").split(),
]
BUILDS = {"baseline": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    BUILDS["avx2"] = ["-mavx2", "-mbmi", "-mbmi2", "-mlzcnt"]

DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}
GENERATED = Path("build/cython")
SHARED = "haarcodec.memoryviews"  # Cython's own support code, compiled once for all kernels


def variant(module: Extension, build: str) -> Extension:
    """The module's C under another name, so that the builds do not share an object file."""
    path = module.name.split(".")[1:]
    source = GENERATED.joinpath(build, *path).with_suffix(".c")
    source.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy2(module.sources[0], source)
    Path("haarcodec/compiled", build, *path[:-1]).mkdir(parents=True, exist_ok=True)
    return Extension(
        ".".join(["haarcodec.compiled", build, *path]),
        [str(source)],
        include_dirs=["haarcodec/native"],
        depends=["haarcodec/native/intrinsics.h"],
        extra_compile_args=FLAGS + BUILDS[build],
    )


kernels = [
    Extension(".".join(stub.with_suffix("").parts), [str(stub.with_suffix(".py"))])
    for stub in sorted(Path("haarcodec").rglob("*.pyi"))
]
GENERATED.mkdir(parents=True, exist_ok=True)
modules = cythonize(
    [Extension(SHARED, [str(GENERATED / "memoryviews.c")]), *kernels],
    build_dir=str(GENERATED),
    compiler_directives=DIRECTIVES,
    shared_utility_qualified_name=SHARED,
)
setup(
    ext_modules=[
        variant(module, build)
        for module in modules
        for build in (["baseline"] if module.name in (SHARED, "haarcodec.native.cpu") else BUILDS)
    ],
    options={"build_ext": {"parallel": os.cpu_count()}},
)
