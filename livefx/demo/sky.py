"""A strip of sky whose ends meet, so that it can drift for ever."""

import numpy as np
from PIL import Image, ImageFilter

from livefx.demo.canvas import Array, Viewport, noise, painted, ramp

LENGTH, HORIZON = 1600, 400
_UNITS = 2  # One sample covers this many stage units, since clouds are soft enough to be worked out coarsely.
_CLOUDS = (  # the middle of the base, half the width, height
    (660, 180, 180, 115),
    (1130, 235, 170, 105),
    (200, 250, 150, 90),
    (930, 92, 95, 42),
    (1440, 140, 120, 75),
    (400, 305, 110, 42),
    (860, 290, 105, 45),
    (1400, 315, 130, 45),
    (330, 70, 80, 30),
)


def sky(view: Viewport) -> Image.Image:
    """Draw the strip of sky. It is as high as the frame above the horizon, and an even number of pixels long."""
    chance = np.random.default_rng(4)
    shape = HORIZON // _UNITS, LENGTH // _UNITS
    y, x = (np.arange(count, dtype=np.float32) * _UNITS for count in shape)
    y = y[:, None]
    air = ramp(y / HORIZON, (84, 120, 174), (104, 140, 186), (138, 168, 202), (184, 202, 215), (226, 224, 214))
    picture = Image.fromarray(air.repeat(shape[1], axis=1)).convert("RGBA")

    wisps = noise(chance, shape, 150, 16) + 0.5 * noise(chance, shape, 55, 5) + 0.25 * noise(chance, shape, 18, 2)
    seam = np.minimum(np.minimum(x, LENGTH - x) / 200, 1)
    picture.alpha_composite(painted(wisps, wisps.clip(0) ** 1.5 * 0.075 * seam, (232, 234, 236), (232, 234, 236)))

    picture.alpha_composite(_clouds(chance, x, y))

    rows = view.pixels((0, 0, LENGTH, HORIZON))[3]
    top, bottom = (min((view.origin[1] + row / view.scale) / _UNITS, shape[0]) for row in (0, rows))
    size = 2 * max(round(LENGTH * view.scale / 2), 1), rows
    return picture.convert("RGB").resize(size, Image.Resampling.BICUBIC, (0, top, shape[1], bottom))


def _clouds(chance: np.random.Generator, x: Array, y: Array) -> Image.Image:
    """Draw the clouds. Each is a heap of balls on a flat base, roughened and then lit from the upper left."""
    shape = len(y), len(x)
    depth, inside, height = np.zeros(shape, np.float32), np.full(shape, -20, np.float32), np.zeros(shape, np.float32)
    for middle, base, reach, rise in _CLOUDS:
        for along in np.linspace(-1, 1, 22):
            room = rise * (1.12 - abs(along)) * chance.uniform(0.45, 1)
            radius = 0.27 * room + rise * chance.uniform(0.05, 0.11)
            across = middle + along * reach * 0.9
            for down in (base - max(room - radius, radius * 0.4), base - radius * 0.5):
                near = tuple(
                    slice(max(int(centre - 1.5 * radius - 14), 0) // _UNITS, int(centre + 1.5 * radius + 14) // _UNITS)
                    for centre in (down, across)
                )
                rows = y[near[0]]
                distance = np.hypot((x[near[1]] - across) / 1.35, rows - down)
                within = np.minimum(radius - distance, (base - rows) * 0.7)
                height[near] = np.where(within > inside[near], (base - rows) / rise, height[near])
                inside[near] = np.maximum(inside[near], within)
                depth[near] = np.maximum(depth[near], np.sqrt((radius**2 - distance**2).clip(0)))
    billows = sum((np.abs(noise(chance, shape, size * 1.3, size)) - 0.7) * size**0.8 for size in (9, 4.5, 2.2))
    surface = Image.fromarray((40 + 2.6 * (depth + 0.9 * billows)).clip(0, 255).astype(np.uint8))
    soft = np.asarray(surface.filter(ImageFilter.BoxBlur(1.5)), np.float32)
    relief = (np.roll(soft, (-2, -2), axis=(0, 1)) - np.roll(soft, (2, 2), axis=(0, 1))).clip(-30, 30) / 30
    light = 0.36 + 0.52 * height.clip(0) ** 0.6 + 0.24 * relief * (0.3 + height.clip(0, 0.7))
    cover = ((inside + 0.5 * billows + 2) / (8 - 7 * height.clip(0, 0.6))).clip(0, 1)
    alpha = cover * (2 - cover) * np.minimum(1.8 - y / 260, 0.97)
    return painted(light, alpha, (140, 158, 190), (180, 192, 214), (226, 229, 236), (252, 251, 248))
