"""Reads good photographs of people, each with its true outline."""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from livefx.color.pixels import Array
from tools import footage
from tools.quality.faces import skin_in

ROOM, CLOTHES, HAIR, SKIN = 0, 80, 160, 240
"""The labels of the photographs' pixels."""
_SIZE = 640, 360


class Person(NamedTuple):
    rgb: Array
    labels: Array
    box: tuple[float, ...]
    """The face's left, top, width and height, in pixels."""

    def skin(self, rgb: Array | None = None) -> Array:
        """Return the L*, chroma and hue of the cheeks and nose, in the photograph or in a result made from it."""
        return skin_in(self.rgb if rgb is None else rgb, self.box)

    def distance_outside(self) -> Array:
        """Return each pixel's distance from the person, which is 0 on the person."""
        return cv2.distanceTransform((self.labels == ROOM).astype(np.uint8), cv2.DIST_L2, 3)

    def distance_inside(self) -> Array:
        """Return each pixel's distance from the room, which is 0 in the room."""
        return cv2.distanceTransform((self.labels != ROOM).astype(np.uint8), cv2.DIST_L2, 3)


def _read(line: str) -> Person:
    name, *box = line.split("\t")
    path = footage.truth() / "people" / name
    with Image.open(path) as photograph, Image.open(path.with_suffix(".png")) as labels:
        return Person(
            np.asarray(photograph.convert("RGB").resize(_SIZE, Image.Resampling.BICUBIC)),
            np.asarray(labels.convert("L").resize(_SIZE, Image.Resampling.NEAREST)),
            tuple(float(each) * _SIZE[1] / photograph.height for each in box),
        )


def _lines() -> list[str]:
    return (footage.truth() / "people/faces.tsv").read_text().splitlines()[1:]


@cache
def left_out() -> list[Person]:
    """Return every third photograph, which training never sees."""
    return [_read(line) for line in _lines()[::3]]


def for_training() -> list[Person]:
    return [_read(line) for number, line in enumerate(_lines()) if number % 3]
