"""A Haar wavelet image codec."""

from haarcodec.errors import HaarcodecError

__version__ = "1.0.0"
__all__ = ["HaarcodecError"]
