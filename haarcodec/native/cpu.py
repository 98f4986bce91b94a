"""What this processor can run. Compiled for the baseline only."""

from cython.cimports.haarcodec.native.intrinsics import has_avx2

AVX2 = bool(has_avx2())
