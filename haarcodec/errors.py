"""Every failure that input can cause. A message is one line that names the cause."""


class HaarcodecError(Exception):
    """The base of all the codec's errors."""


class OptionError(HaarcodecError, ValueError):
    """An option makes no sense, alone or beside another."""


class ImageError(HaarcodecError):
    """An image cannot be read, represented or written."""


class FormatError(HaarcodecError):
    """The data is not a `.hc` file, or it is cut or damaged."""


class UnsupportedError(FormatError):
    """A `.hc` file uses a version or a method that this release does not know."""


class LimitError(HaarcodecError):
    """An image or a file is past one of the limits in `haarcodec.limits`."""


class TargetError(HaarcodecError):
    """No file meets the PSNR or the size that was asked for."""
