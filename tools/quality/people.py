"""Good photographs of people, with their true outlines."""

from functools import cache
from typing import NamedTuple

import numpy as np
from PIL import Image

from livefx.color.pixels import Array
from tools import footage
from tools.quality.faces import Call

_SIZE = 640, 360


class Person(NamedTuple):
    rgb: Array
    labels: Array
    """0 for the room, 80 for clothes, 160 for hair and 240 for skin."""
    box: tuple[float, ...]

    def skin(self, rgb: Array | None = None) -> Array:
        return Call("", self.rgb, self.box).skin(rgb)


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
    """Every third photograph, which training never sees."""
    return [_read(line) for line in _lines()[::3]]


def for_training() -> list[Person]:
    return [_read(line) for number, line in enumerate(_lines()) if number % 3]
