"""What the face detector and the segmenter share: loading a model into OpenCV, and brightening a dark picture."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from threading import Lock, local
from typing import Any

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.models import Model, read_model
from livefx.errors import LivefxError
from livefx.opencv import load_opencv

_USUAL_TONE = 0.4  # A picture with a darker mean is brightened toward this.
_MOST_LIFT = 4.0  # It is brightened by no more than this factor, or the models would see mostly noise.
_ERRORS_ONLY = 2  # This is OpenCV's LOG_LEVEL_ERROR.
_KEPT_NETWORKS = 6  # Each thread keeps this many, so that a run of stills of varied sizes does not pile them up.
_log_level = Lock()
_per_thread = local()


def brightened(rgb: Array) -> Array:
    """Brighten a dark picture of shape (3, rows, columns), because both models miss people in the dark."""
    lift = np.float32(min(max(_USUAL_TONE / (float(rgb[1, ::4, ::4].mean()) + 1e-3), 1.0), _MOST_LIFT))
    return rgb if lift == 1 else rgb * lift / (1 + (lift - 1) * rgb)


def loadable(model: Model) -> Array:
    """Return a model's bytes. If it or OpenCV is missing, raise a `LivefxError` whose text is a clause saying so."""
    content = read_model(model)
    if not hasattr(load_opencv(), "FaceDetectorYN"):
        raise LivefxError("OpenCV does not load")
    return np.frombuffer(content, np.uint8)


def network_for(key: Hashable, make: Callable[[Any], Any]) -> Any:
    """Return this thread's network for that key. `make` is given `cv2`, and is called only if there is none yet.

    Making a network costs more than running it, so every filter on a thread shares them. Threads cannot share one.
    """
    networks: dict[Hashable, Any] = vars(_per_thread).setdefault("networks", {})
    if key not in networks:
        if len(networks) == _KEPT_NETWORKS:
            del networks[next(iter(networks))]
        with _quiet_opencv() as cv2:
            networks[key] = make(cv2)
    return networks[key]


@contextmanager
def _quiet_opencv() -> Iterator[Any]:
    """Yield `cv2` with its warnings silenced. OpenCV 5 prints one for every network that it loads."""
    cv2 = load_opencv()
    logging = getattr(cv2.utils, "logging", cv2)
    with _log_level:
        level = logging.getLogLevel()
        logging.setLogLevel(min(level, _ERRORS_ONLY))
        try:
            yield cv2
        finally:
            logging.setLogLevel(level)
