"""The window's icons, as line drawings on a grid of 20 by 20 points."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from PIL import Image, ImageDraw

GRID = 20
_STROKE = 1.6
_OVERSAMPLING = 8  # Pillow does not smooth shapes, so they are drawn larger and reduced


class Polyline(NamedTuple):
    """Straight lines through points given as x, y, x, y and so on."""

    points: Sequence[float]
    filled: bool = False


class RoundedBox(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float
    radius: float = 2
    filled: bool = False


def _circle(x: float, y: float, radius: float, *, filled: bool = False) -> RoundedBox:
    return RoundedBox(x - radius, y - radius, x + radius, y + radius, radius, filled)


ICONS: dict[str, tuple[Polyline | RoundedBox, ...]] = {
    "left": (Polyline((12, 5, 7, 10, 12, 15)),),
    "right": (Polyline((8, 5, 13, 10, 8, 15)),),
    "up": (Polyline((5, 12.5, 10, 7.5, 15, 12.5)),),
    "down": (Polyline((5, 7.5, 10, 12.5, 15, 7.5)),),
    "check": (Polyline((4.5, 10.5, 8.5, 14.5, 15.5, 6)),),
    "close": (Polyline((5, 5, 15, 15)), Polyline((15, 5, 5, 15))),
    "play": (Polyline((6.5, 4.5, 15.5, 10, 6.5, 15.5, 6.5, 4.5), filled=True),),
    "pause": (RoundedBox(5, 4, 8.5, 16, 1, filled=True), RoundedBox(11.5, 4, 15, 16, 1, filled=True)),
    "record": (_circle(10, 10, 6.5, filled=True),),
    "stop": (RoundedBox(4.5, 4.5, 15.5, 15.5, filled=True),),
    "more": tuple(_circle(x, 10, 1.7, filled=True) for x in (4, 10, 16)),
    "snapshot": (
        Polyline((2, 6, 6, 6, 7.5, 3.5, 12.5, 3.5, 14, 6, 18, 6, 18, 16, 2, 16, 2, 6)),
        _circle(10, 10.7, 3.4),
    ),
    "compare": (
        _circle(10, 10, 8),
        Polyline((10, 3, 14, 4.5, 16.5, 8, 16.5, 12, 14, 15.5, 10, 17, 10, 3), filled=True),
    ),
    "camera": (RoundedBox(1, 4.5, 13.5, 15.5, 3), Polyline((13.5, 9, 18, 6.3, 18, 13.7, 13.5, 11))),
    "picture": (RoundedBox(1.5, 3, 18.5, 17, 3), Polyline((3, 14.5, 7.5, 9.5, 11, 13.5, 13.5, 11, 17, 14.5))),
    "call": (Polyline((18, 2.5, 2, 8.5, 8.5, 11.5, 11.5, 18, 18, 2.5)), Polyline((8.5, 11.5, 18, 2.5))),
}


@lru_cache(128)
def icon_mask(name: str, pixels: int) -> Image.Image:
    """Draw an icon as a square greyscale mask with sides of `pixels`."""
    side = pixels * _OVERSAMPLING
    mask, unit = Image.new("L", (side, side)), side / GRID
    draw, stroke = ImageDraw.Draw(mask), round(_STROKE * unit)
    for shape in ICONS[name]:
        if isinstance(shape, RoundedBox):
            corners = [round(value * unit) for value in shape[:4]]
            draw.rounded_rectangle(corners, shape.radius * unit, 255 if shape.filled else None, 255, stroke)
            continue
        points = [(x * unit, y * unit) for x, y in zip(shape.points[::2], shape.points[1::2], strict=True)]
        if shape.filled:
            draw.polygon(points, 255)
        draw.line(points, 255, stroke)
        for point in points:  # round ends and corners
            draw.circle(point, stroke / 2 - 0.5, 255)
    return mask.reduce(_OVERSAMPLING)
