"""Putting frames together. All is drawn once and kept as YUV, so a frame is little more than a few copies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import av
import numpy as np
from PIL import Image

from livefx.color.coding import BT709, LIMITED
from livefx.demo import land, people, plants, props
from livefx.demo.canvas import Array, Sheet, Viewport
from livefx.demo.sky import sky

_LARGEST_SCALE = 3  # larger frames are enlarged from this
_CONTRAST, _VEIL = 0.86, 16  # a little flat, as from a cheap lens, so that there is something to correct
_CAST = 1.0, 0.975, 0.92
_LIGHT_SECONDS = 24
_LIGHT_SWING = -0.05, 0.03  # U and V for each code of luma, at the warmest
_WIND = 7  # stage units a second
_SKY_STEPS = 4  # The sky moves in this many steps to a pixel, because whole pixels would make slow clouds judder.
_TREES = (  # x, y, half the crown's width and height, trunk
    (1112, 440, 19, 56, 3),
    (1152, 446, 17, 46, 3),
    (1040, 436, 46, 42, 34),
    (852, 458, 34, 32, 24),
    (1232, 474, 54, 50, 32),
)
_BUSHES = (880, 468, 13, 6, 0), (1068, 466, 20, 9, 0), (1000, 469, 14, 4, 0), (30, 470, 44, 14, 0), (228, 476, 22, 7, 0)
_EASEL = 680, 660


def _landscape(view: Viewport) -> Image.Image:
    """Draw everything that stands still. It is transparent where the sky shows."""
    picture = Image.new("RGBA", (view.width, view.height))
    land.mountains(picture, view)
    land.hills(picture, view)
    plants.woods(picture, view)
    land.lake(picture, view)
    shadows = [(x + across * 0.6, y + 2, across * 1.5, 5.0) for x, y, across, _, _ in _TREES + _BUSHES]
    shadows += [(1030, 463, 110, 8), (200, 612, 190, 22), (60, 630, 170, 30), (_EASEL[0] + 40, _EASEL[1] - 4, 96, 9)]
    meadow = land.Meadow(shadows + [person.shadow for person in people.PEOPLE])
    meadow.lay_on(picture, view)
    for tree in _TREES:
        plants.tree(picture, view, *tree)
    props.house(picture, view)
    for bush in _BUSHES:
        plants.tree(picture, view, *bush)
    plants.grass(picture, view, meadow, 550, 610, 3200)
    props.fence(picture, view)
    plants.oak(picture, view)
    plants.grass(picture, view, meadow, 610, 664, 4200)
    props.chart(picture, view, *_EASEL)
    for person in people.PEOPLE:
        person.lay_on(picture, view)
    plants.grass(picture, view, meadow, 664, 738, 3600)
    return picture


def _camera_matrix() -> tuple[float, ...]:
    """Return the matrix from the scene's RGB to limited-range BT.709, with the camera's faults built in."""
    y = np.array([0.2126, 0.7152, 0.0722])
    rows = np.array([y * 219, ((0, 0, 1) - y) * 224 / 1.8556, ((1, 0, 0) - y) * 224 / 1.5748]) * _CAST / 255
    return tuple(np.column_stack([rows * _CONTRAST, rows.sum(axis=1) * _VEIL + (16, 128, 128)]).ravel().tolist())


_CAMERA = _camera_matrix()


def _planes(image: Image.Image) -> list[Array]:
    full, half = (part.convert("RGB").convert("RGB", _CAMERA) for part in (image, image.reduce(2)))
    return [np.asarray(part.getchannel(index)) for index, part in enumerate((full, half, half))]


def _alphas(image: Image.Image) -> list[Array]:
    alpha = image.getchannel("A")
    return [np.asarray(alpha), *[np.asarray(alpha.reduce(2))] * 2]


def _over(behind: Array, weighted: Array, clearness: Array) -> Array:
    result: Array = (behind * clearness + weighted) >> 8
    return result


def _weights(plane: Array, alpha: Array) -> tuple[Array, Array]:
    """Return the two arrays with which `_over` lays this plane over another."""
    weight = alpha.astype(np.uint16) + (alpha >> 7)
    return plane * weight + 128, 256 - weight


class _BackdropPlane:
    """One plane of the landscape and of the sky behind it."""

    def __init__(self, ground: Array, alpha: Array, air: Array) -> None:
        self._ground, self._length = ground, air.shape[1]
        rows, columns = len(air), ground.shape[1]
        self._open = alpha[:rows] == 0
        self._edge = np.nonzero((alpha[:rows] < 255) & ~self._open)
        self._edge_weights = _weights(ground[self._edge], alpha[self._edge])
        # The dither keeps a contrast stretch from showing bands in the sky.
        dither = np.random.default_rng(0).integers(0, 2 * _SKY_STEPS, air.shape, np.uint8)
        here, following = air.astype(np.uint16), np.roll(air, -1, axis=1).astype(np.uint16)
        steps = (
            (here * (_SKY_STEPS - step) + following * step + dither - 2) // _SKY_STEPS for step in range(_SKY_STEPS)
        )
        self._skies = [np.pad(step.astype(np.uint8), [(0, 0), (0, columns)], mode="wrap") for step in steps]

    def draw(self, plane: Array, turns: float) -> None:
        """`turns` is how far along the strip of sky the frame starts, as a share of its length."""
        start, step = divmod(round(turns * self._length * _SKY_STEPS) % (self._length * _SKY_STEPS), _SKY_STEPS)
        air = self._skies[step][:, start : start + plane.shape[1]]
        plane[:] = self._ground
        np.copyto(plane[: len(air)], air, where=self._open)
        plane[self._edge] = _over(air[self._edge], *self._edge_weights)


@dataclass
class _Actor:
    """A small thing whose motion repeats. Each pose is drawn when it is first needed."""

    pose: Callable[[Viewport, float], Sheet]
    seconds: float
    poses: int
    drawn: dict[int, tuple[tuple[int, int], list[tuple[Array, Array]]]] = field(default_factory=dict)

    def draw(self, planes: list[Array], view: Viewport, time: float) -> None:
        index = round(time / self.seconds * self.poses) % self.poses
        if index not in self.drawn:
            canvas = self.pose(view, index / self.poses)
            image = canvas.finish()
            self.drawn[index] = canvas.corner, list(map(_weights, _planes(image), _alphas(image)))
        (left, top), layers = self.drawn[index]
        for plane, (weighted, clearness), shift in zip(planes, layers, (0, 1, 1), strict=True):
            area = plane[top >> shift :, left >> shift :][: len(weighted), : weighted.shape[1]]
            area[:] = _over(area, weighted, clearness)


class DemoScene:
    """Draws frames of an even size, each of which depends on its time alone."""

    def __init__(self, width: int, height: int) -> None:
        self._size = width, height
        shrink = min(_LARGEST_SCALE / Viewport(width, height).scale, 1)
        self._view = view = Viewport(*(2 * math.ceil(side * shrink / 2) for side in self._size))
        landscape, air = _landscape(view), sky(view)
        self._backdrops = list(map(_BackdropPlane, _planes(landscape), _alphas(landscape), _planes(air)))
        self._sky_start, self._sky_speed = (units * view.scale / air.width for units in (view.origin[0], -_WIND))
        self._actors = (
            _Actor(props.balloon, 12, 180),
            _Actor(props.boat, 12, 120),
            _Actor(people.wave, 1.2, 36),
            _Actor(people.toss, 1.4, 42),
        )

    def frame(self, time: float) -> av.VideoFrame:
        frame = av.VideoFrame(self._view.width, self._view.height, "yuv420p")
        planes: list[Array] = [
            np.ndarray((plane.height, plane.width), np.uint8, plane, strides=(plane.line_size, 1))  # type: ignore[arg-type]
            for plane in frame.planes
        ]
        for backdrop, plane in zip(self._backdrops, planes, strict=True):
            backdrop.draw(plane, self._sky_start + self._sky_speed * time)
        for actor in self._actors:
            actor.draw(planes, self._view, time)
        _tint(planes, math.sin(math.tau * time / _LIGHT_SECONDS))
        frame = frame.reformat(*self._size)
        frame.colorspace = frame.color_primaries = frame.color_trc = BT709
        frame.color_range = LIMITED
        return frame


def _tint(planes: list[Array], warmth: float) -> None:
    """Tint the planes as coloured light would, by moving chroma in proportion to luma."""
    luma = (planes[0][::2].view("<i2") & 255) - 16
    for chroma, swing in zip(planes[1:], _LIGHT_SWING, strict=True):
        shift = luma * round(swing * warmth * 1024)
        shift += 512
        shift >>= 10
        chroma += shift.astype(np.uint8)
