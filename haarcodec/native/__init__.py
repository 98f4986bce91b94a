"""What the compiled kernels share: the choice of build, a few intrinsics, and rows of samples."""
