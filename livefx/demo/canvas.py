"""Drawing tools. Everything is placed on a stage of 1280 by 720 units, whatever the size of the frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw

Array: TypeAlias = NDArray[Any]
Color: TypeAlias = tuple[int, ...]
Box: TypeAlias = tuple[float, float, float, float]
"""The left, top, right and bottom edges of a rectangle on the stage."""

WIDTH, HEIGHT = 1280, 720


@dataclass(frozen=True)
class Viewport:
    """The middle of the stage, filling a frame of this many pixels."""

    width: int
    height: int

    @property
    def scale(self) -> float:
        return max(self.width / WIDTH, self.height / HEIGHT)

    @property
    def origin(self) -> Array:
        """The place on the stage of the frame's top left corner."""
        return np.array([(WIDTH - self.width / self.scale) / 2, (HEIGHT - self.height / self.scale) / 2])

    def pixels(self, box: Box) -> tuple[int, int, int, int]:
        """Return the part of the frame that covers `box`, on even pixels so that it has whole chroma samples.

        Never empty.
        """
        low, high = (np.reshape(box, (2, 2)) - self.origin) * self.scale / 2
        size = np.array([self.width, self.height])
        start = np.clip(2 * np.floor(low), 0, size - 2)
        end = np.clip(2 * np.ceil(high), start + 2, size)
        return int(start[0]), int(start[1]), int(end[0]), int(end[1])

    def stretch(self, image: Image.Image, box: Box) -> tuple[Image.Image, tuple[int, int]]:
        """Return the visible part of an image that lies over `box`, and its corner in the frame."""
        left, top, right, bottom = self.pixels(box)
        corners = np.array([[left, top], [right, bottom]]) / self.scale + self.origin
        shares = np.clip((corners - box[:2]) / np.subtract(box[2:], box[:2]), 0, 1)
        a, b, c, d = (shares * image.size).ravel().tolist()
        return image.resize((right - left, bottom - top), Image.Resampling.BILINEAR, (a, b, c, d)), (left, top)


class Sheet:
    """A clear sheet over part of the stage. Pillow has no anti-aliasing, so it is drawn large and then reduced."""

    def __init__(self, view: Viewport, box: Box, fineness: float = 3) -> None:
        left, top, right, bottom = view.pixels(box)
        self.corner = left, top
        self._factor = min(max(round(fineness / view.scale**0.7), 1), 4)
        self._scale = view.scale * self._factor
        self._origin = view.origin + np.array(self.corner) / view.scale
        self._image = Image.new("RGBa", ((right - left) * self._factor, (bottom - top) * self._factor))
        self._draw = ImageDraw.Draw(self._image)

    def place(self, x: float, y: float, size: float = 1) -> None:
        """From now on, measure from this point, in units of `size`."""
        self._origin = (self._origin - (x, y)) / size
        self._scale *= size

    def fill(self, outline: ArrayLike, color: Color, far: Color | None = None, *, down: bool = False) -> None:
        """Fill a polygon. Its colour runs to `far` at its right side, or with `down` at its bottom."""
        points = (np.reshape(outline, (-1, 2)) - self._origin) * self._scale
        if far is None:
            self._draw.polygon(points.ravel().tolist(), color)
            return
        corner = np.floor(points.min(axis=0))
        width, height = (int(side) + 1 for side in points.max(axis=0) - corner)
        mask = Image.new("1", (width, height))
        ImageDraw.Draw(mask).polygon((points - corner).ravel().tolist(), 1)
        ends = Image.new("RGBa", (1, 2) if down else (2, 1), color)
        ends.putpixel((0, 1) if down else (1, 0), far)
        strip = ends.resize((1, height) if down else (width, 1), Image.Resampling.BILINEAR)
        self._image.paste(strip.resize(mask.size, Image.Resampling.NEAREST), (int(corner[0]), int(corner[1])), mask)

    def scatter(self, outlines: Array, colors: Array) -> None:
        """Fill many small polygons, given with shape (count, corners, 2), each in its own colour."""
        points = ((outlines - self._origin) * self._scale).reshape(-1, 2 * outlines.shape[1]).tolist()
        inks = np.column_stack([colors.clip(0, 255), np.full(len(colors), 255)]).astype(np.uint8)
        polygon = self._draw.polygon
        for outline, ink in zip(points, inks.ravel().view(np.int32).tolist(), strict=True):
            polygon(outline, ink)

    def finish(self) -> Image.Image:
        return self._image.reduce(self._factor).convert("RGBA")

    def lay_on(self, picture: Image.Image) -> None:
        picture.alpha_composite(self.finish(), self.corner)


def rectangle(left: float, top: float, right: float, bottom: float) -> Array:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


_CIRCLE = np.exp(2j * np.pi * np.arange(28) / 28).view(float).reshape(-1, 2)


def oval(x: float, y: float, across: float, down: float | None = None) -> Array:
    outline: Array = _CIRCLE * (across, down or across) + (x, y)
    return outline


@cache
def _corner_cutter(count: int, closed: bool) -> Array:
    """Return the matrix that takes corners to a smooth line, by Chaikin's method."""
    points = np.eye(count)
    for _ in range(3):
        first, second = (points, np.roll(points, -1, axis=0)) if closed else (points[:-1], points[1:])
        cut = np.stack([3 * first + second, first + 3 * second], axis=1).reshape(-1, count) / 4
        points = cut if closed else np.vstack([points[:1], cut, points[-1:]])
    return points


def rounded(*corners: Sequence[float]) -> Array:
    outline: Array = _corner_cutter(len(corners), True) @ np.array(corners)
    return outline


def stroke(*joints: Sequence[float]) -> Array:
    """Return the outline of a smooth line with round ends. Each joint is x, y and half the width there."""
    x, y, radius = (_corner_cutter(len(joints), False) @ np.array(joints)).T
    middle = x + 1j * y
    heading = np.diff(middle)
    side = 1j * radius * np.exp(1j * np.angle(np.append(heading, heading[-1])))
    cap = np.exp(-1j * np.pi * np.arange(1, 6) / 6)
    outline = np.concatenate(
        [middle + side, middle[-1] + side[-1] * cap, (middle - side)[::-1], middle[0] - side[0] * cap]
    )
    return outline.view(float).reshape(-1, 2)


def turned(points: ArrayLike, radians: float) -> Array:
    cos, sin = math.cos(radians), math.sin(radians)
    result: Array = np.asarray(points) @ np.array([[cos, sin], [-sin, cos]])
    return result


def shaded(color: Color, light: float) -> Color:
    """Return a colour under this much light. Shade is lit by the sky, so it keeps more of its blue."""
    return tuple(min(round(value * light**power), 255) for value, power in zip(color, (1.05, 1, 0.85), strict=True))


def ramp(levels: Array, *colors: Color) -> Array:
    """Return the colour for each level from 0 to 1, as bytes."""
    stops = np.linspace(0, 255, len(colors))
    table = np.column_stack([np.interp(np.arange(256), stops, channel) for channel in zip(*colors, strict=True)])
    result: Array = table.round().astype(np.uint8).take((levels.clip(0, 1) * 255).astype(np.uint8), axis=0)
    return result


def painted(levels: Array, alpha: Array, *colors: Color) -> Image.Image:
    pixels = ramp(levels, *((*color, 0) for color in colors))
    pixels[..., 3] = alpha.clip(0, 1) * 255
    return Image.fromarray(pixels)


def noise(chance: np.random.Generator, shape: tuple[int, ...], across: float, down: float) -> Array:
    """Return smooth noise with a deviation near 1, and bumps of about `across` by `down` samples."""
    grid = chance.standard_normal((int(shape[0] / down) + 2, int(shape[1] / across) + 2), np.float32)
    return np.asarray(Image.fromarray(grid).resize((shape[1], shape[0]), Image.Resampling.BICUBIC))
