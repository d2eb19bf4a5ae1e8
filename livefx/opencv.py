"""Loading OpenCV, which is slow to import and may be missing on a server."""

import os
import sys
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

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


def shrunk(plane: NDArray[Any], size: tuple[int, int], halves: dict[int, NDArray[Any]] | None = None) -> NDArray[Any]:
    """Return the plane at a smaller (width, height).

    It is halved first as often as it can be, which OpenCV does quickly and by averaging, so that no fine pattern
    shimmers. `halves` keeps those steps for the next call on the same plane.
    """
    cv2, halves = load_opencv(), {} if halves is None else halves
    while plane.shape[1] >= 2 * size[0] and plane.shape[0] >= 2 * size[1]:
        height, width = plane.shape[0] // 2, plane.shape[1] // 2
        if width not in halves:
            halves[width] = cv2.resize(plane, (width, height))
        plane = halves[width]
    return plane if plane.shape[1::-1] == size else np.asarray(cv2.resize(plane, size))
