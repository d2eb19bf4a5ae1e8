"""A face in a picture, as effects measure it."""

from dataclasses import dataclass
from typing import NamedTuple

from livefx.color.pixels import Array, Pixels, floats

PATCH = 32
"""Samples along each side of a face's patch."""


class Box(NamedTuple):
    """From brow to chin and ear to ear, in shares of the upright picture's width and height."""

    left: float
    top: float
    width: float
    height: float

    @property
    def middle(self) -> tuple[float, float]:
        return self.left + self.width / 2, self.top + self.height / 2

    def scaled(self, factor: float) -> "Box":
        """About its middle."""
        (x, y), width, height = self.middle, self.width * factor, self.height * factor
        return Box(x - width / 2, y - height / 2, width, height)

    def moved(self, across: float, down: float) -> "Box":
        return Box(self.left + across, self.top + down, self.width, self.height)


WHOLE = Box(0, 0, 1, 1)


@dataclass(frozen=True)
class Face:
    box: Box
    weight: float
    """From 0 to 1: how sure it is that this is someone whom the picture is of. It fades in and out over time."""
    patch: Array
    """RGB of shape (3, PATCH, PATCH) over the box, upright."""
    track: int = 0
    """The same from frame to frame for one person."""
    bare: float = 1.0
    """From 0 to 1: how sure it is that the cheeks show skin, and not a mask. Only a bare face tells of the light."""
    coloured: float = 1.0
    """From 0 to 1: how sure it is that this is human skin in a colour picture, and not fur or a sepia print."""
    in_view: bool = True
    """False while it is covered or turned away. `patch` is then the last clear sight of it."""

    def region(self, left: float, top: float, right: float, bottom: float) -> Pixels:
        """A copy of the samples within those shares of the box."""
        rows, columns = (
            slice(round(start * PATCH), round(end * PATCH)) for start, end in ((top, bottom), (left, right))
        )
        return floats(self.patch[:, rows, columns]).reshape(3, -1)

    def skin(self) -> Pixels:
        """Cheeks and nose, which hair, a beard and glasses seldom cover. Their median is the skin's colour."""
        return self.region(0.2, 0.44, 0.8, 0.68)
