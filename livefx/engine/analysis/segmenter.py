"""Telling people from the background in one picture, with MediaPipe's selfie model through OpenCV."""

from typing import Any

from livefx.color.pixels import Array, Matrix, floats
from livefx.engine import models
from livefx.engine.analysis.networks import brightened, loadable, quiet_opencv
from livefx.engine.analysis.view import View

WIDTH, HEIGHT = 256, 144
"""The size of the model's input and output. It does better on a stretched picture than on a padded one."""


def input_for(view: View) -> Array:
    return brightened(view.shrunk_rgb(WIDTH, HEIGHT))


class Segmenter:
    """The person segmenter. Making one raises `LivefxError` if its model or OpenCV is missing."""

    def __init__(self) -> None:
        self._model = loadable(models.MASK)
        self._network: Any = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_network": None}

    def __call__(self, rgb: Array) -> Matrix:
        """Return the probability that each pixel is part of a person. `rgb` comes from `input_for`."""
        if self._network is None:
            with quiet_opencv() as cv2:
                self._network = cv2.dnn.readNetFromTFLite(self._model)
        self._network.setInput(rgb[None])
        return floats(self._network.forward().reshape(HEIGHT, WIDTH))
