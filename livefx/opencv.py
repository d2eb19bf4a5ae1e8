"""Loading OpenCV, which is slow to import and may be missing on a server."""

import os
import sys
from functools import cache
from typing import Any

from livefx.files.stderr import hushed_on_macos

_SPINS = "OPENCV_THREAD_POOL_ACTIVE_WAIT_WORKER", "OPENCV_THREAD_POOL_ACTIVE_WAIT_MAIN"


def import_opencv() -> Any:
    """For the first import. Its idle threads are told not to spin, which doubles the cost of finding faces."""
    unset = [name for name in _SPINS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "0"))  # it reads them as it loads
    try:
        with hushed_on_macos():
            if sys.platform == "darwin":  # the warnings come with whichever of the two is loaded second
                import av  # noqa: F401
            import cv2
    finally:
        for name in unset:
            os.environ.pop(name, None)
    return cv2


@cache
def load_opencv() -> Any:
    """None where it does not load."""
    try:
        return import_opencv()
    except ImportError:
        return None
