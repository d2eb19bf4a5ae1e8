"""Telling people from the background in one picture, with MediaPipe's selfie model through OpenCV."""

from livefx.color.pixels import Array, Matrix, floats
from livefx.engine import models
from livefx.engine.analysis.networks import brightened, loadable, network_for
from livefx.engine.analysis.view import View

WIDTH, HEIGHT = 256, 144
"""The size of the model's input and output. It does better on a stretched picture than on a padded one."""


def input_for(view: View) -> Array:
    return brightened(view.shrunk_rgb(WIDTH, HEIGHT))


class Segmenter:
    """The person segmenter. Making one raises `LivefxError` if its model or OpenCV is missing."""

    def __init__(self) -> None:
        self._model = loadable(models.MASK)

    def __call__(self, rgb: Array) -> Matrix:
        """Return the probability that each pixel is part of a person. `rgb` comes from `input_for`."""
        network = network_for(models.MASK.sha256, lambda cv2: cv2.dnn.readNetFromTFLite(self._model))
        network.setInput(rgb[None])
        return floats(network.forward().reshape(HEIGHT, WIDTH))
