"""A picture of any size as a fixed grid of cells, each described by what it tells of the light."""

from typing import Annotated, NamedTuple

import numpy as np
from numba import float32

from livefx.color.fastmath import log2, single, smoothstep, unit
from livefx.color.lab import srgb_to_linear, transform_unclipped
from livefx.color.pixels import Array, Floats, Matrix, Pixels, affine
from livefx.jit import inline, kernel

SIDE = 24
FEATURES = 13
COLOURS = 4
"""The first features are colours: the warmth and tint of the cell, and of its edges."""
CAMERA_TO_SRGB = np.array([[1.75, -0.75, 0.0], [-0.17, 1.61, -0.44], [0.05, -0.53, 1.48]])
"""A typical camera's matrix, in linear light. A wrong white balance is three gains ahead of it."""
SRGB_TO_CAMERA = np.linalg.inv(CAMERA_TO_SRGB)
_TO_CAMERA = affine(SRGB_TO_CAMERA)

Planes = Annotated[Array, float32[:, :, ::1]]


class Cells(NamedTuple):
    features: Matrix
    """Shape (FEATURES, cells)."""
    weights: Floats
    """The share of each cell that shows a colour."""


@inline
def _warmth(r: float, b: float) -> float:
    return 0.5 * log2(r / b)


@inline
def _tint(r: float, g: float, b: float) -> float:
    return 0.5 * log2(r * b / (g * g))


def cast_of(linear: Array) -> Array:
    """Warmth and tint, in stops, of a camera's RGB along the last axis: red against blue, and both against green."""
    return np.asarray(np.log2(linear) @ [[0.5, 0.5], [0, -1], [-0.5, 0.5]])


def light_of(cast: Array) -> Array:
    """The camera's RGB that has that warmth and tint, with green at 1."""
    return np.asarray(np.exp2(cast @ [[1, 0, -1], [1, 0, 1]]))


def to_camera(pixels: Pixels) -> None:
    srgb_to_linear(pixels.ravel())
    transform_unclipped(pixels, _TO_CAMERA)


@kernel
def _weigh(grid: Planes, wanted: Matrix, weighed: Planes, rows: Floats, columns: Floats) -> None:
    """Fill `weighed` with R, G, B and 1, each times the pixel's weight, and add that up along rows and columns.

    Black and burnt-out pixels look the same in any light, so they have none.
    """
    _, height, width = grid.shape
    for y in range(height):
        total = 0.0
        for x in range(width):
            r, g, b = grid[0, y, x], grid[1, y, x], grid[2, y, x]
            weight = wanted[y, x] * unit((max(r, g, b) - 0.027) * 25.0) * unit((0.98 - min(r, g, b)) * 16.0)
            weighed[3, y, x] = weight
            total += weight
        rows[y] = total / single(width)
        for x in range(width):
            columns[x] += weighed[3, y, x] / single(height)
        for channel in range(3):
            for x in range(width):
                weighed[channel, y, x] = grid[channel, y, x] * weighed[3, y, x]


@kernel
def _share_out(lines: Floats, shares: Matrix) -> None:
    """How much of each cell each line fills. An empty line takes no room, so bars change nothing."""
    most, total, start = 1e-9, 1e-9, 0.0
    for i in range(lines.size):
        most = max(most, lines[i])
    for i in range(lines.size):
        lines[i] = smoothstep(lines[i] * 4.0 / most)
        total += lines[i]
    for i in range(lines.size):
        end = start + lines[i] * single(SIDE) / total
        for cell in range(int(start), min(int(end) + 1, SIDE)):
            shares[cell, i] = max(min(end, single(cell + 1)) - max(start, single(cell)), 0.0)
        start = end


@kernel
def _describe(colours: Pixels, weights: Floats, features: Matrix) -> None:
    total = level = warmth = tint = bright_total = bright_warmth = bright_tint = 1e-20
    for i in range(SIDE * SIDE):
        total += weights[i]
        level += weights[i] * colours[1, i]
    level /= total
    floor = 0.02 * level + 5e-4  # the colour of deep shadow is mostly noise
    for i in range(SIDE * SIDE):
        r, g, b = colours[0, i] + floor, colours[1, i] + floor, colours[2, i] + floor
        red = green = blue = floor
        y, x = i // SIDE, i % SIDE
        for j in (i - min(x, 1), i + min(SIDE - 1 - x, 1), i - SIDE * min(y, 1), i + SIDE * min(SIDE - 1 - y, 1)):
            red += weights[j] * abs(colours[0, j] - colours[0, i])
            green += weights[j] * abs(colours[1, j] - colours[1, i])
            blue += weights[j] * abs(colours[2, j] - colours[2, i])
        features[0, i], features[1, i] = 2.0 * _warmth(r, b), 4.0 * _tint(r, g, b)
        features[2, i], features[3, i] = 2.0 * _warmth(red, blue), 4.0 * _tint(red, green, blue)
        features[4, i] = 0.7 * log2(g / (level + floor))
        features[5, i] = 0.7 * log2(green / g)
        features[6, i] = 3.0 * max(r, g, b) - 0.7
        features[7, i] = single(y) * 2.0 / single(SIDE - 1) - 1.0
        bright = weights[i] * g * g * g
        warmth, tint = warmth + weights[i] * features[0, i], tint + weights[i] * features[1, i]
        bright_warmth, bright_tint = bright_warmth + bright * features[0, i], bright_tint + bright * features[1, i]
        bright_total += bright
    for i in range(SIDE * SIDE):
        features[8, i], features[9, i] = features[0, i] - warmth / total, features[1, i] - tint / total
        across, along = features[0, i] - bright_warmth / bright_total, features[1, i] - bright_tint / bright_total
        features[10, i], features[11, i] = across, along
        features[12, i] = 2.0 / (1.0 + 8.0 * (features[0, i] * features[0, i] + features[1, i] * features[1, i]))


def cells_of(grid: Array, wanted: Matrix) -> Cells:
    """Of sRGB with shape (3, rows, columns). `wanted` says how much each pixel counts, from 0 to 1."""
    _, height, width = grid.shape
    weighed = np.empty((4, height, width), np.float32)
    rows, columns = np.zeros(height, np.float32), np.zeros(width, np.float32)
    down, across = np.zeros((SIDE, height), np.float32), np.zeros((SIDE, width), np.float32)
    _weigh(grid, wanted, weighed, rows, columns)
    _share_out(rows, down)
    _share_out(columns, across)
    sums = (down @ weighed @ across.T).reshape(4, -1)
    colours, weights = sums[:3] / (sums[3] + np.float32(1e-12)), sums[3]
    to_camera(colours)
    features = np.empty((FEATURES, SIDE * SIDE), np.float32)
    _describe(colours, weights, features)
    return Cells(features, weights)
