"""The libraries' process-wide settings, as reading needs them, and put back afterwards."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from PIL import Image, ImageFile

_lock = threading.Lock()
_limits: list[int] = []  # one for each read in progress: the first in saves, the last out restores
_restore = ExitStack()


@contextmanager
def strict_pillow(max_pixels: int) -> Iterator[None]:
    """Our limit on pels in place of Pillow's, no truncated files, and none of its warnings."""
    with _lock:
        if not _limits:
            for module, name in (Image, "MAX_IMAGE_PIXELS"), (ImageFile, "LOAD_TRUNCATED_IMAGES"):
                _restore.callback(setattr, module, name, getattr(module, name))
            _restore.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", module=r"PIL\.")
        _limits.append(max_pixels)
        Image.MAX_IMAGE_PIXELS = max(_limits)
        ImageFile.LOAD_TRUNCATED_IMAGES = False
    try:
        yield
    finally:
        with _lock:
            _limits.remove(max_pixels)
            if not _limits:
                _restore.close()


@contextmanager
def captured_log(name: str) -> Iterator[list[logging.LogRecord]]:
    """What a library logs on this thread, which would otherwise go to standard error."""
    logger, thread, records = logging.getLogger(name), threading.get_ident(), []

    def passes(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            records.append(record)
        return record.thread != thread

    # The list is replaced, not edited, since another thread may be running through it.
    with _lock:
        logger.filters = [*logger.filters, passes]
    try:
        yield records
    finally:
        with _lock:
            logger.filters = [other for other in logger.filters if other is not passes]
