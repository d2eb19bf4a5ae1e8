"""Finding faces in one picture, by YuNet through OpenCV."""

from typing import Any, NamedTuple

import numpy as np

from livefx.color.pixels import Array, to_codes
from livefx.engine import models
from livefx.engine.analysis.networks import brightened, loadable, quiet_opencv
from livefx.engine.analysis.view import View
from livefx.metering.face import WHOLE, Box
from livefx.metering.graphics import BLACK

COARSE, FINE = 160, 320
"""The longer side that a picture is searched at. The first finds a caller, in a quarter of the time."""
LEAST_SIDE = 48
"""A smaller picture is not searched."""
_LEAST_SCORE = 0.45
_KEPT_NETWORKS = 4


class Detection(NamedTuple):
    box: Box
    score: float


class Detector:
    """Making one raises `LivefxError` if its model or OpenCV is missing."""

    def __init__(self) -> None:
        self._model = loadable(models.FACE)
        self._networks: dict[tuple[int, int], Any] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_networks": {}}

    def _network(self, size: tuple[int, int]) -> Any:
        """There is one for each size, since changing the size costs as much as making one."""
        if size not in self._networks:
            with quiet_opencv() as cv2:
                network = cv2.FaceDetectorYN.create("onnx", self._model, self._model[:0], size, _LEAST_SCORE)
            self._networks = {**dict(list(self._networks.items())[1 - _KEPT_NETWORKS :]), size: network}
        return self._networks[size]

    def __call__(self, view: View, side: int) -> list[Detection]:
        """Search the view, shrunk so that `side` is its longer side."""
        width, height = (max(round(length * side / max(view.size)), 8) for length in view.size)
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
