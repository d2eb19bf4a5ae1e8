"""How stored pixels are shown: turned, mirrored, stretched or resized."""

import math
import struct
from dataclasses import dataclass
from fractions import Fraction

import av
from av.sidedata.sidedata import SideDataContainer

from livefx.engine.picture import MOST_SIDE
from livefx.errors import LivefxError
from livefx.video.frame_format import CropMargins, transposes

Size = tuple[int, int]
DisplayMatrix = tuple[int, ...]

_TURNS = {  # by the signs of the matrix's upper left corner
    (1, 0, 0, 1): (),
    (-1, 0, 0, 1): ("hflip",),
    (1, 0, 0, -1): ("vflip", "copy"),  # the copy gives the rows a positive stride again
    (-1, 0, 0, -1): ("vflip", "hflip"),
    (0, 1, -1, 0): ("transpose=clock",),
    (0, -1, 1, 0): ("transpose=cclock",),
    (0, 1, 1, 0): ("transpose=cclock_flip",),
    (0, -1, -1, 0): ("transpose=clock_flip",),
}


@dataclass(frozen=True)
class Reshaping:
    """The changes of shape that must be made to the pixels, because the user asks or the output cannot record them."""

    upright: bool = False
    square: bool = False
    size: Size | None = None
    """The size as seen on screen, which implies upright, square pixels. A side of 0 or less keeps the proportions."""
    rotate: int = 0
    """The rotation in degrees, clockwise from upright."""
    flip: str | None = None
    """The flip that follows the rotation: "h" or "v"."""

    @property
    def turns(self) -> tuple[str, ...]:
        """The filters for `rotate` and `flip`."""
        corner = {0: (1, 0, 0, 1), 90: (0, 1, -1, 0), 180: (-1, 0, 0, -1), 270: (0, -1, 1, 0)}[self.rotate]
        return _TURNS[corner] + _TURNS[-1 if self.flip == "h" else 1, 0, 0, -1 if self.flip == "v" else 1]


@dataclass(frozen=True)
class Geometry:
    size: Size
    pixel_aspect: Fraction = Fraction(1)
    matrix: DisplayMatrix | None = None

    @classmethod
    def of(cls, frame: av.VideoFrame, pixel_aspect: Fraction, crop: CropMargins) -> "Geometry":
        data = SideDataContainer(frame).get("DISPLAYMATRIX")  # type: ignore[call-arg]
        matrix = None if data is None else struct.unpack("=9i", bytes(data))
        sane = pixel_aspect if Fraction(1, 10) <= pixel_aspect <= 10 else Fraction(1)
        return cls(crop.inside(frame.width, frame.height), sane, matrix)

    @property
    def turns(self) -> tuple[str, ...]:
        """The filters that set the picture upright, to the nearest quarter turn."""
        if not self.matrix:
            return ()
        a, b, _, c, d = self.matrix[:5]
        corner = (a, 0, 0, d) if abs(a) >= abs(b) else (0, b, c, 0)
        a, b, c, d = ((value > 0) - (value < 0) for value in corner)
        return _TURNS.get((a, b, c, d), ())

    def fitted(self, fit: Reshaping) -> "Geometry":
        (width, height), aspect, matrix = self.size, self.pixel_aspect, self.matrix
        if (fit.square or fit.size) and aspect != 1:
            width, aspect = _even(width * aspect), Fraction(1)
        if fit.upright or fit.size or fit.turns:
            matrix = None
            if transposes(self.turns + fit.turns):
                width, height, aspect = height, width, 1 / aspect
        return Geometry(resized((width, height), fit.size, step=2) if fit.size else (width, height), aspect, matrix)


def resized(size: Size, wanted: Size, step: int = 1) -> Size:
    """Return `wanted`, with any side of 0 or less worked out from the proportions of `size`, to a multiple of
    `step`.
    """
    width, height = wanted
    if width <= 0:
        width = step * max(1, round(height * size[0] / size[1] / step))
    if height <= 0:
        height = step * max(1, round(width * size[1] / size[0] / step))
    return width, height


def check_size(name: str, width: int, height: int) -> None:
    if max(width, height) > MOST_SIDE:
        limit = f"{MOST_SIDE}x{MOST_SIDE}"
        raise LivefxError(f"{name} is {width}x{height}, over the limit of {limit} for video. Scale it down first.")


def _even(length: Fraction) -> int:
    return max(2, 2 * math.floor(length / 2 + Fraction(1, 2)))
