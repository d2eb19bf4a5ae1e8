"""A face in a picture, as effects measure it."""

from dataclasses import dataclass
from typing import NamedTuple

from livefx.color.pixels import Array, Pixels, floats

PATCH = 32
"""The number of samples along each side of a face's patch."""


# These regions are given by their left, top, right and bottom edges, in shares of a face's box.
_CHEEKS_AND_NOSE = 0.2, 0.44, 0.8, 0.68  # Hair, a beard and glasses seldom cover this one.
_INNER_FACE = 0.15, 0.15, 0.85, 0.85
_EYES = 0.15, 0.3, 0.85, 0.5


class Box(NamedTuple):
    """A rectangle in shares of the upright picture's size. A face's box runs from brow to chin and ear to ear."""

    left: float
    top: float
    width: float
    height: float

    @property
    def middle(self) -> tuple[float, float]:
        return self.left + self.width / 2, self.top + self.height / 2

    def scaled(self, factor: float) -> "Box":
        """Return the box scaled about its middle."""
        (x, y), width, height = self.middle, self.width * factor, self.height * factor
        return Box(x - width / 2, y - height / 2, width, height)

    def moved(self, across: float, down: float) -> "Box":
        return Box(self.left + across, self.top + down, self.width, self.height)


WHOLE = Box(0, 0, 1, 1)


@dataclass(frozen=True)
class Face:
    box: Box
    weight: float
    """How sure it is, from 0 to 1, that this person is a subject of the picture. It fades in and out over time."""
    patch: Array
    """The upright picture inside the box, as RGB of shape (3, PATCH, PATCH)."""
    track: int = 0
    """A number that identifies the same person from frame to frame."""
    bare: float = 1.0
    """How sure it is, from 0 to 1, that the cheeks show skin. A masked face says nothing about the light."""
    coloured: float = 1.0
    """How sure it is, from 0 to 1, that this is human skin in a colour picture, and not fur or a sepia print."""
    in_view: bool = True
    """False while the face is covered or turned away. `patch` is then the last clear view of it."""

    def region(self, left: float, top: float, right: float, bottom: float) -> Pixels:
        """Return a copy of the samples between these edges, which are shares of the box."""
        rows = slice(round(top * PATCH), round(bottom * PATCH))
        columns = slice(round(left * PATCH), round(right * PATCH))
        return floats(self.patch[:, rows, columns]).reshape(3, -1)

    def skin(self) -> Pixels:
        """Return the samples of the cheeks and nose. Their median is the skin's colour."""
        return self.region(*_CHEEKS_AND_NOSE)

    def inner(self) -> Pixels:
        """Return the samples of the whole face, without the hair and background at the edges of its box."""
        return self.region(*_INNER_FACE)

    def eyes(self) -> Pixels:
        return self.region(*_EYES)
