"""The ground from far to near: mountains, hills, a lake and the meadow."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from livefx.demo.canvas import HEIGHT, WIDTH, Array, Box, Color, Viewport, noise, oval, painted, ramp, stroke

SHORE = 418
_X = np.arange(WIDTH, dtype=np.float32)
_GRASS = (40, 62, 46), (66, 92, 54), (96, 122, 64), (134, 152, 78), (176, 182, 108)
_PATH = (938, 462, 3), (900, 478, 5), (985, 505, 9), (1075, 545, 17), (960, 620, 32), (1090, 760, 68)


def meadow_edge(x: Array) -> Array:
    edge: Array = 478 - 62 * np.exp(-(((x - 1060) / 290) ** 2)) - 34 * np.exp(-(((x - 20) / 260) ** 2))
    return edge


def hill_top(x: Array) -> Array:
    top: Array = 404 - 56 * np.exp(-(((x - 1150) / 300) ** 2)) - 52 * np.exp(-(((x - 230) / 250) ** 2))
    top += 4 * np.sin(x / 60)
    return top


def _rows(top: int, bottom: int) -> Array:
    return np.arange(top, bottom, dtype=np.float32)[:, None]


def _lay(picture: Image.Image, view: Viewport, layer: Image.Image, top: int) -> None:
    picture.alpha_composite(*view.stretch(layer, (0, top, WIDTH, top + layer.height)))


def mountains(picture: Image.Image, view: Viewport) -> None:
    chance = np.random.default_rng(7)
    top, y = 220, _rows(220, SHORE + 4)
    shape = len(y), WIDTH
    crags = sum(np.abs(noise(chance, shape, size, size * 1.5)) * size for size in (44, 19, 8, 4))
    crags = np.asarray(crags) / 4
    peaks = (130, 268), (420, 282), (585, 240), (715, 286), (850, 266), (1040, 304), (1240, 280)
    rock = np.full(shape, -999, np.float32)
    for middle, summit in peaks:
        near = np.s_[max(middle - 260, 0) : middle + 260]
        np.maximum(rock[:, near], -summit - 0.56 * np.abs(_X[near] - middle), out=rock[:, near])
    rock -= crags * 0.9
    skyline = np.min([summit + 0.52 * np.abs(_X - middle) for middle, summit in peaks], axis=0) + crags[40] * 0.7 - 10
    sun = (0.5 + 0.42 * np.asarray(np.gradient(rock, axis=1))).clip(0, 1)
    snow = ((278 - y + 0.9 * crags.clip(0, 24) + 14 * sun - 8) / 5).clip(0, 1)
    alpha = y - skyline
    _lay(picture, view, painted(sun, alpha, (104, 126, 160), (126, 143, 168), (162, 168, 178)), top)
    _lay(picture, view, painted(sun, snow * alpha.clip(0, 1), (160, 178, 206), (204, 212, 226), (242, 240, 236)), top)
    _lay(picture, view, painted(sun, alpha.clip(0, 1) * (y - 262) / 160, (184, 200, 212), (184, 200, 212)), top)
    for level, color in ((352, (128, 154, 172)), (378, (106, 137, 146))):
        ridge = level + sum(noise(chance, (1, WIDTH), size, 1) * rise for size, rise in ((170, 11), (45, 3), (4, 0.7)))
        rows = y[100:]
        _lay(picture, view, painted((rows - ridge) / 60, rows - ridge, color, (172, 192, 198)), top + 100)


def hills(picture: Image.Image, view: Viewport) -> None:
    chance = np.random.default_rng(2)
    top, y = 335, _rows(335, 450)
    depth = y - hill_top(_X)
    fields = noise(chance, depth.shape, 110, 9) * 0.2 + noise(chance, depth.shape, 6, 2) * 0.04
    _lay(
        picture, view, painted(0.7 - depth / 110 + fields, depth, (88, 118, 98), (120, 146, 104), (160, 174, 122)), top
    )


def lake(picture: Image.Image, view: Viewport) -> None:
    """Draw the lake, which mirrors what has been drawn so far."""
    chance = np.random.default_rng(3)
    y = _rows(SHORE, 484)
    shape = len(y), WIDTH
    ripples = noise(chance, shape, 46, 1.2)
    water = painted((y - SHORE) / 66 + 0.1 * ripples, np.ones(shape), (190, 206, 214), (140, 170, 198), (104, 140, 180))
    _lay(picture, view, water, SHORE)
    box: Box = 0, SHORE, WIDTH, 484
    left, top, right, bottom = view.pixels(box)
    mirror = picture.crop((left, 2 * top - bottom, right, top)).transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    calm = Image.fromarray(((0.8 - (y - SHORE) / 75 + 0.13 * ripples).clip(0, 1) * 255).astype(np.uint8))
    weight = np.asarray(view.stretch(calm, box)[0]) * (np.asarray(mirror.getchannel("A")) / np.float32(255))
    mirror.putalpha(Image.fromarray(weight.astype(np.uint8)))
    picture.alpha_composite(mirror, (left, top))


class Meadow:
    """The light on the ground, which the blades of grass then share."""

    TOP = 410

    def __init__(self, shadows: list[Box]) -> None:
        """Each shadow is an oval: its middle, then half its width and height."""
        chance = np.random.default_rng(5)
        y = _rows(self.TOP, HEIGHT)
        self._depth = y - meadow_edge(_X)
        shape = self._depth.shape
        near = (y - self.TOP) / (HEIGHT - self.TOP)
        swell = y - 545 + 26 * np.sin(_X / 250 + 0.4)
        patches = noise(chance, shape, 170, 17) * 0.05 + noise(chance, shape, 34, 5) * 0.03
        grain = noise(chance, shape, 1.6, 3)
        fold = 0.13 * np.exp(-np.abs(swell) / 38) * (swell / 3).clip(-1, 1)
        shade = self._mask([oval(*shadow) for shadow in shadows], 2.5)
        self._light = 0.8 - 0.42 * near + fold + patches - 0.3 * shade + grain * (0.012 + 0.035 * near)
        self._path = (self._mask([stroke(*_PATH)], 2) - 0.5) * 4 + 0.5 + 0.3 * grain
        self._dust = 0.72 - 0.2 * near - 0.45 * shade + patches * 2 + noise(chance, shape, 3, 1.5) * 0.05

    def _mask(self, outlines: list[Array], blur: float) -> Array:
        mask = Image.new("L", (WIDTH, HEIGHT - self.TOP))
        for outline in outlines:
            ImageDraw.Draw(mask).polygon((outline - (0, self.TOP)).ravel().tolist(), 255)
        shares: Array = np.asarray(mask.filter(ImageFilter.BoxBlur(blur))) / np.float32(255)
        return shares

    def lay_on(self, picture: Image.Image, view: Viewport) -> None:
        ground = painted(self._light, self._depth, *_GRASS)
        dust: tuple[Color, ...] = (104, 98, 92), (172, 154, 126), (214, 198, 164)
        ground.alpha_composite(painted(self._dust, self._path, *dust))
        _lay(picture, view, ground, self.TOP)

    def _at(self, field: Array, x: Array, y: Array) -> Array:
        values: Array = field[(y - self.TOP).astype(int).clip(0, len(field) - 1), x.astype(int).clip(0, WIDTH - 1)]
        return values

    def grassy(self, x: Array, y: Array) -> Array:
        return self._at(self._path, x, y) < 0.3

    def color(self, x: Array, y: Array, lighter: Array) -> Array:
        return ramp(self._at(self._light, x, y) + lighter, *_GRASS)
