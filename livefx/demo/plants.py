"""Trees, grass and flowers, each made of many small dabs."""

import numpy as np
from PIL import Image

from livefx.demo.canvas import HEIGHT, WIDTH, Array, Color, Sheet, Viewport, ramp, stroke
from livefx.demo.land import SHORE, Meadow, hill_top

_LEAVES = (26, 44, 38), (46, 72, 48), (80, 106, 60), (120, 144, 72), (170, 182, 104)
_HAZE = 150, 176, 184
_LEAF = np.array([-1, -0.3 + 0.58j, 0.45 + 0.5j, 1.1, 0.45 - 0.5j, -0.3 - 0.58j])
_CORE = np.array([0.8, 0.4 + 0.5j, -0.4 + 0.5j, -0.8, -0.4 - 0.5j, 0.4 - 0.5j])  # fills the gaps between leaves
_PETALS = np.exp(2j * np.pi * np.arange(7) / 7)
_SUN = -0.62 - 0.78j


def _points(places: Array) -> Array:
    """Turn complex numbers into x and y. Places are complex here, so that one multiplication rotates a dab."""
    return np.stack([places.real, places.imag], axis=-1)


def _disc(chance: np.random.Generator, *shape: int) -> Array:
    places: Array = np.sqrt(chance.random(shape)) * np.exp(2j * np.pi * chance.random(shape))
    return places


def _foliage(
    canvas: Sheet, chance: np.random.Generator, clumps: Array, radii: Array, light: Array, leaf: float, haze: float
) -> None:
    """Draw round clumps in the order given, each with its own `light`, and brighter on its side toward the sun."""
    count = int(1.45 * (radii.mean() / leaf) ** 2) + 3
    spots = _disc(chance, len(clumps), count)
    sunny = (spots * np.conj(_SUN)).real + chance.normal(0, 0.22, spots.shape)
    order = sunny.argsort(axis=1)
    spots, sunny = np.take_along_axis(spots, order, 1), np.take_along_axis(sunny, order, 1)
    middles = clumps[:, None] + (spots.real + 0.75j * spots.imag) * radii[:, None]
    sizes = leaf * chance.uniform(0.8, 1.35, spots.shape) * np.exp(1j * chance.normal(0.5, 0.8, spots.shape))
    outlines = middles[..., None] + sizes[..., None] * _LEAF
    cores = clumps[:, None] + radii[:, None] * _CORE
    outlines = np.concatenate([cores[:, None], outlines], axis=1)
    levels = light[:, None] + np.pad(0.24 * sunny, [(0, 0), (1, 0)], constant_values=-0.1)
    colors = ramp(levels.ravel(), *_LEAVES) * (1 - haze) + np.multiply(_HAZE, haze)
    canvas.scatter(_points(outlines.reshape(-1, 6)), colors)


def _crown(
    canvas: Sheet, chance: np.random.Generator, middle: complex, across: float, down: float, leaf: float, haze: float
) -> None:
    radius = min(across, down) ** 0.75 * 0.85
    count = int(2.3 * across * down / radius**2) + 2
    turns = np.arange(count)
    spots = np.sqrt((turns[::-1] + 0.5) / count) * np.exp(2.4j * turns) + 0.13 * _disc(chance, count)
    light = 0.47 + 0.25 * (spots * np.conj(_SUN)).real + chance.normal(0, 0.06, count)
    order = light.argsort()
    clumps = middle + spots.real * across + 1j * spots.imag * down
    _foliage(canvas, chance, clumps[order], radius * chance.uniform(0.8, 1.25, count), light[order], leaf, haze)


def woods(picture: Image.Image, view: Viewport) -> None:
    """Draw the woods on the far hills and along their shore."""
    chance = np.random.default_rng(1)
    canvas = Sheet(view, (0, 325, WIDTH, 450), 2)
    x = chance.uniform(0, WIDTH, 900)
    y = hill_top(x) + (SHORE - hill_top(x)) * np.minimum(chance.uniform(0, 1.35, len(x)), 0.95)
    kept = np.flatnonzero((np.sin(x / 47 + y / 7) + np.sin(x / 131 - y / 11) > 0.75) | (y > SHORE - 4))
    kept = kept[y[kept].argsort()]
    radii = chance.uniform(3.5, 7.5, len(kept))
    _foliage(canvas, chance, (x + 1j * (y - 2))[kept], radii, chance.normal(0.36, 0.1, len(kept)), 3, 0.34)
    canvas.lay_on(picture)


def tree(picture: Image.Image, view: Viewport, x: float, y: float, across: float, down: float, trunk: float) -> None:
    """Draw a tree in the middle distance, standing at `x`, `y`. With no trunk it is a bush."""
    chance = np.random.default_rng(int(x))
    middle = y - trunk - down
    canvas = Sheet(view, (x - across - 28, middle - down - 26, x + across + 28, y + 14), 2)
    if trunk:
        canvas.fill(stroke((x, y - 2, across / 9), (x + 1, middle, across / 16)), (98, 84, 70), (52, 48, 48))
    _crown(canvas, chance, complex(x, middle), across, down, 2.9, 0.1)
    canvas.lay_on(picture)


def oak(picture: Image.Image, view: Viewport) -> None:
    chance = np.random.default_rng(8)
    canvas = Sheet(view, (0, 0, 460, 640), 2)
    for middle, across, down in ((70 + 215j, 110, 55), (235 + 180j, 100, 60)):
        clumps = middle + (spots := _disc(chance, 13)).real * across + 1j * spots.imag * down
        _foliage(canvas, chance, clumps, np.full(13, 34.0), chance.normal(0.2, 0.04, 13), 6, 0.03)
    bark: tuple[Color, Color] = (112, 94, 74), (46, 42, 42)
    for branch in (
        ((130, 400, 13), (185, 320, 10), (262, 284, 6), (330, 205, 3)),
        ((122, 370, 13), (84, 300, 10), (20, 240, 5)),
        ((138, 290, 8), (200, 215, 6), (215, 140, 3)),
    ):
        canvas.fill(stroke(*branch), (82, 70, 60), bark[1])
    trunk = (
        (115, 612, 35),
        (121, 585, 23),
        (123, 545, 20),
        (130, 450, 19),
        (118, 350, 16),
        (140, 260, 11),
        (120, 150, 6),
    )
    canvas.fill(stroke(*trunk).clip(None, (WIDTH, 612)), *bark)
    x, y, radius = np.array(trunk[::-1]).T
    heights, sides = chance.uniform(290, 590, 260), chance.uniform(-0.82, 0.82, 260)
    places = np.interp(heights, y, x) + sides * np.interp(heights, y, radius) * 0.92 + 1j * heights
    furrows = places[:, None] + np.array([-11j, 1.1, 11j, -1.1]) * chance.uniform(0.6, 1.3, (260, 1))
    canvas.scatter(_points(furrows), ramp(0.5 + sides / 2 + chance.normal(0, 0.2, 260), (128, 108, 84), (36, 34, 36)))
    for middle, across, down in (
        (120 + 70j, 165, 86),
        (262 + 128j, 58, 36),
        (305 + 205j, 72, 36),
        (22 + 212j, 66, 42),
        (160 + 172j, 76, 36),
    ):
        _crown(canvas, chance, middle, across, down, 5.4, 0)
    canvas.lay_on(picture)


def grass(picture: Image.Image, view: Viewport, meadow: Meadow, top: float, bottom: float, count: int) -> None:
    """Draw the blades and flowers that are rooted between two heights."""
    chance = np.random.default_rng(int(top))
    canvas = Sheet(view, (0, top - 45, WIDTH, min(bottom, HEIGHT)), 2)
    x, y = chance.uniform(0, WIDTH, count), np.sort(chance.uniform(top, bottom, count))
    kept = meadow.grassy(x, y)
    x, y = x[kept], y[kept]
    near = (y - 470) / 250
    length = (3 + 21 * near**2.5) * chance.uniform(0.5, 1.3, len(x))
    lean, width = chance.normal(0.22, 0.28, len(x)), 0.3 + 0.8 * near
    root = x + 1j * y
    knee, tip = root + length * (0.3 * lean - 0.55j), root + length * (lean - 1j)
    blades = np.column_stack([root - width, knee - width * 0.7, tip, knee + width * 0.7, root + width])
    canvas.scatter(_points(blades), meadow.color(x, y, chance.normal(0.05, 0.05 + 0.08 * near)))

    drifts = np.sin(x / 83 + y / 19) + np.sin(x / 190 - y / 31)
    for color, eye, blooms in (
        ((240, 238, 226), (226, 184, 70), (drifts > 0.7) & (chance.random(len(x)) < 0.11)),
        ((228, 194, 74), (196, 150, 52), (drifts < -0.9) & (chance.random(len(x)) < 0.07)),
        ((196, 66, 54), (60, 36, 40), (near > 0.75) & (np.abs(x - 640) > 330) & (chance.random(len(x)) < 0.04)),
    ):
        heads = (0.7 + 3.1 * near[blooms, None] ** 2) * (_PETALS.real + 0.72j * _PETALS.imag)
        tints = chance.uniform(0.84, 1, (len(heads), 1))
        canvas.scatter(_points(tip[blooms, None] + heads), tints * color)
        canvas.scatter(_points(tip[blooms, None] + 0.28 * heads), tints * eye)
    canvas.lay_on(picture)
