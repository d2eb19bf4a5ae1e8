"""Draws the icon: a person in a frame, dull on the left and well lit on the right."""

from PIL import Image, ImageDraw

_GRID = 64
"""The shapes are laid out in a square of this many units."""
_OVERSAMPLING = 4
_TILE, _TILE_RADIUS = (3, 3, 61, 61), 13
_HEAD, _SHOULDERS = (21.5, 13, 42.5, 36), (11, 40, 53, 82)
_BEFORE = {"room": (58, 66, 82), "person": (126, 135, 152)}
_AFTER = {"room": (240, 132, 44), "person": (255, 241, 219)}


def draw_icon(size: int) -> Image.Image:
    """Draw the icon as a square RGBA picture with `size` pixels on each side."""
    side = size * _OVERSAMPLING

    def scaled(box: tuple[float, ...]) -> list[float]:
        return [each * side / _GRID for each in box]

    def portrait(colours: dict[str, tuple[int, int, int]]) -> Image.Image:
        image = Image.new("RGB", (side, side), colours["room"])
        for shape in (_HEAD, _SHOULDERS):
            ImageDraw.Draw(image).ellipse(scaled(shape), colours["person"])
        return image

    icon = portrait(_AFTER)
    icon.paste(portrait(_BEFORE).crop((0, 0, side // 2, side)))
    tile = Image.new("L", (side, side))
    ImageDraw.Draw(tile).rounded_rectangle(scaled(_TILE), _TILE_RADIUS * side / _GRID, 255)
    icon.putalpha(tile)
    return icon.reduce(_OVERSAMPLING)
