"""Finding faces in one picture, with the YuNet model through OpenCV."""

from typing import Any, NamedTuple

import numpy as np

from livefx.color.pixels import Array, to_codes
from livefx.engine import models
from livefx.engine.analysis.networks import brightened, loadable, network_for
from livefx.engine.analysis.view import View
from livefx.metering.face import WHOLE, Box
from livefx.metering.graphics import BLACK

# A picture is searched with its longer side reduced to one of these sizes.
COARSE = 160  # This finds someone who sits at a webcam, in a quarter of the time.
FINE = 320
LEAST_SIDE = 48  # A smaller picture is not searched.
_LEAST_INPUT_SIDE = 8  # A very narrow picture is stretched to this, which is the network's finest stride.
_LEAST_SCORE = 0.45  # Detections with a lower score are dropped.


class Detection(NamedTuple):
    box: Box
    score: float


class Detector:
    """The face detector. Making one raises `LivefxError` if its model or OpenCV is missing."""

    def __init__(self) -> None:
        self._model = loadable(models.FACE)

    def _network(self, size: tuple[int, int]) -> Any:
        """Return the network for this input size.

        Each size has its own, since resizing one costs as much as making one.
        """
        return network_for(
            (models.FACE.sha256, size),
            lambda cv2: cv2.FaceDetectorYN.create("onnx", self._model, self._model[:0], size, _LEAST_SCORE),
        )

    def __call__(self, view: View, side: int) -> list[Detection]:
        """Find the faces in a view, after shrinking it so that `side` is its longer side."""
        width, height = (max(round(length * side / max(view.size)), _LEAST_INPUT_SIDE) for length in view.size)
        rgb: Array = view.rgb(WHOLE, width, height)
        if rgb.max() <= BLACK:
            return []
        bgr = np.stack(list(to_codes(brightened(rgb))[::-1]), axis=-1)
        rows = self._network((width, height)).detect(bgr)[1]
        return [
            Detection(Box(*(row[:4] / (width, height, width, height)).tolist()), float(row[-1]))
            for row in (() if rows is None else rows)
            if row[2] > 1 and row[3] > 1
        ]
