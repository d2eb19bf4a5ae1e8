"""Loading OpenCV, which is slow to import and may be missing on a server."""

import os
import sys
from functools import cache
from typing import Any

from livefx.files.stderr import hushed_on_macos

_SPIN_VARIABLES = "OPENCV_THREAD_POOL_ACTIVE_WAIT_WORKER", "OPENCV_THREAD_POOL_ACTIVE_WAIT_MAIN"


def import_opencv() -> Any:
    """Import OpenCV, and tell its idle threads not to spin, which would double the cost of finding faces."""
    unset = [name for name in _SPIN_VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "0"))  # OpenCV reads them only while it loads.
    try:
        with hushed_on_macos():
            if sys.platform == "darwin":  # macOS warns about whichever of PyAV and OpenCV is loaded second.
                import av  # noqa: F401
            import cv2
    finally:
        for name in unset:
            os.environ.pop(name, None)
    return cv2


@cache
def load_opencv() -> Any:
    """Return the `cv2` module, or None if it cannot be imported."""
    try:
        return import_opencv()
    except ImportError:
        return None
