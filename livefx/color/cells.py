"""A picture of any size as a fixed grid of cells, each with the features from which a colour cast is judged."""

from typing import Annotated, NamedTuple

import numpy as np
from numba import float32

from livefx.color.fastmath import log2, single, smoothstep, unit
from livefx.color.lab import srgb_to_linear, transform_unclipped
from livefx.color.pixels import Array, Floats, Matrix, Pixels, affine, floats
from livefx.jit import kernel

SIDE = 24
_CELLS = SIDE * SIDE
FEATURES = 13
COLOURS = 4
"""The number of leading features that are colours: the warmth and tint of the cell, and those of its edges."""
CAMERA_TO_SRGB = np.array([[1.75, -0.75, 0.0], [-0.17, 1.61, -0.44], [0.05, -0.53, 1.48]])
"""A typical camera's matrix, in linear light. A wrong white balance is three gains ahead of it."""
SRGB_TO_CAMERA = np.linalg.inv(CAMERA_TO_SRGB)
_TO_CAMERA = affine(SRGB_TO_CAMERA)

Planes = Annotated[Array, float32[:, :, ::1]]

# Black and burnt-out pixels look the same in any light. Their weight rises from 0 at these levels, at these slopes.
_BLACK = single(0.027)
_BLACK_SLOPE = single(25.0)
_BURNT_OUT = single(0.98)
_BURNT_OUT_SLOPE = single(16.0)
_FULL_LINE = single(4.0)  # A row with 1 / this of the heaviest row's weight takes up a full row's room.
# The colour of deep shadow is mostly noise, so light gains a floor before its logarithm is taken.
_FLOOR_SHARE = single(0.02)  # This part of the floor is a share of the picture's mean light.
_LEAST_FLOOR = single(5e-4)


class Cells(NamedTuple):
    features: Matrix
    """The features, with shape (FEATURES, cells). The cells run column by column."""
    shares: Floats
    """Each cell's share of all the pixels that can show a colour."""
    warmth: float
    """The mean warmth of the cells, in stops."""
    colourfulness: float
    """The cells' root mean square distance from grey, in stops."""


def cast_of(linear: Array) -> Array:
    """Return the warmth and tint, in stops, of a camera's linear RGB along the last axis.

    Warmth is red against blue, and tint is both of those against green.
    """
    return np.asarray(np.log2(linear) @ [[0.5, 0.5], [0, -1], [-0.5, 0.5]])


def light_of(cast: Array) -> Array:
    """Return the camera's linear RGB that has this warmth and tint, with green at 1."""
    return np.asarray(np.exp2(cast @ [[1, 0, -1], [1, 0, 1]]))


def to_camera(pixels: Pixels) -> None:
    """Convert sRGB in place to a typical camera's linear RGB."""
    srgb_to_linear(pixels.ravel())
    transform_unclipped(pixels, _TO_CAMERA)


@kernel
def _weigh(grid: Planes, wanted: Matrix, weighed: Planes, rows: Floats, columns: Floats) -> None:
    """Fill `weighed` with R, G, B and 1, each times the pixel's weight, and `rows` and `columns` with mean weights."""
    _, height, width = grid.shape
    for y in range(height):
        total = 0.0
        for x in range(width):
            r, g, b = grid[0, y, x], grid[1, y, x], grid[2, y, x]
            weight = (
                wanted[y, x]
                * unit((max(r, g, b) - _BLACK) * _BLACK_SLOPE)
                * unit((_BURNT_OUT - min(r, g, b)) * _BURNT_OUT_SLOPE)
            )
            weighed[3, y, x] = weight
            total += weight
        rows[y] = total / single(width)
        for x in range(width):
            columns[x] += weighed[3, y, x] / single(height)
        for channel in range(3):
            for x in range(width):
                weighed[channel, y, x] = grid[channel, y, x] * weighed[3, y, x]


@kernel
def _shrink(planes: Planes, lines: Floats, shrunk: Planes) -> None:
    """Resample the rows to SIDE rows. `lines` holds their weights: an empty row takes no room, so bars do no harm."""
    most, total, start = 1e-9, 1e-9, 0.0
    for y in range(lines.size):
        most = max(most, lines[y])
    for y in range(lines.size):
        lines[y] = smoothstep(lines[y] * _FULL_LINE / most)
        total += lines[y]
    for y in range(lines.size):
        end = start + lines[y] * single(SIDE) / total
        for cell in range(int(start), min(int(end) + 1, SIDE)):
            share = min(end, single(cell + 1)) - max(start, single(cell))
            for plane in range(4):
                for x in range(planes.shape[2]):
                    shrunk[plane, cell, x] += share * planes[plane, y, x]
        start = end


@kernel
def _average(sums: Matrix, shares: Floats) -> None:
    """Turn each cell's weighted sums into its mean colour, and fill `shares` with its share of the weight."""
    total = 0.0
    for i in range(shares.size):
        sums[3, i] += 1e-9
        total += sums[3, i]
    for i in range(shares.size):
        shares[i] = sums[3, i] / total
    for channel in range(3):
        for i in range(shares.size):
            sums[channel, i] /= sums[3, i]


@kernel
def _find_edges(colours: Pixels, weights: Floats, found: Matrix) -> None:
    """Fill three rows with the colours, and three with each cell's differences from its four neighbours."""
    for channel in range(3):
        for y in range(SIDE):
            for x in range(SIDE):
                i, total = y * SIDE + x, 0.0
                for j in (i - min(x, 1), i + (x < SIDE - 1), i - SIDE * min(y, 1), i + SIDE * (y < SIDE - 1)):
                    total += weights[np.uint64(j)] * abs(colours[channel, np.uint64(j)] - colours[channel, i])
                found[channel, i], found[3 + channel, i] = colours[channel, i], total


@kernel
def _describe(colours: Pixels, logs: Matrix, shares: Floats, features: Matrix) -> tuple[float, float]:
    """Fill `features`, and return the picture's warmth and colourfulness.

    `logs` comes from `_find_edges`, and is replaced by its logarithms. The rows of `features` are these: the cell's
    warmth and tint (0, 1), those of its edges (2, 3), its brightness against the picture's (4), the strength of its
    edges (5), its brightest channel (6), its height in the picture (7), its warmth and tint against the picture's mean
    (8, 9) and against the bright cells' mean (10, 11), and its nearness to grey (12). The plain numbers only scale each
    to about 1, and the weights must be trained again if they change.
    """
    level = 0.0
    for i in range(shares.size):
        level += shares[i] * colours[1, i]
    floor = _FLOOR_SHARE * level + _LEAST_FLOOR
    for row in range(6):
        for i in range(shares.size):
            logs[row, i] = log2(logs[row, i] + floor)
    warmth = tint = squares = bright_total = bright_warmth = bright_tint = 0.0
    log_level = log2(level + floor)
    for i in range(shares.size):
        r, g, b, red, green, blue = logs[0, i], logs[1, i], logs[2, i], logs[3, i], logs[4, i], logs[5, i]
        warm, tinted, bright = r - b, 2.0 * (r + b) - 4.0 * g, shares[i] * (colours[1, i] + floor) ** 3
        features[0, i], features[1, i] = warm, tinted
        features[2, i], features[3, i] = red - blue, 2.0 * (red + blue) - 4.0 * green
        features[4, i], features[5, i] = 0.7 * (g - log_level), 0.7 * (green - g)
        features[6, i] = 3.0 * (max(colours[0, i], colours[1, i], colours[2, i]) + floor) - 0.7
        features[7, i] = single(np.int32(i) % SIDE) * 2.0 / single(SIDE - 1) - 1.0
        warmth, tint, bright_total = warmth + shares[i] * warm, tint + shares[i] * tinted, bright_total + bright
        bright_warmth, bright_tint = bright_warmth + bright * warm, bright_tint + bright * tinted
    bright_warmth, bright_tint = bright_warmth / bright_total, bright_tint / bright_total
    for i in range(shares.size):
        warm, tinted = features[0, i], features[1, i]
        features[8, i], features[9, i] = warm - warmth, tinted - tint
        features[10, i], features[11, i] = warm - bright_warmth, tinted - bright_tint
        features[12, i] = 2.0 / (1.0 + 8.0 * (warm * warm + tinted * tinted))
        squares += shares[i] * (warm * warm / 4.0 + tinted * tinted / 16.0)
    return 0.5 * warmth, single(np.sqrt(squares))


def _zeros(*shape: int) -> Array:
    return np.zeros(shape, np.float32)


def cells_of(grid: Array, wanted: Matrix) -> Cells:
    """Return the cells of sRGB with shape (3, rows, columns). `wanted` says how much each pixel counts, from 0 to 1."""
    _, height, width = grid.shape
    weighed, rows, columns, strips = _zeros(4, height, width), _zeros(height), _zeros(width), _zeros(4, SIDE, width)
    sums, shares, logs, features = _zeros(4, _CELLS), _zeros(_CELLS), _zeros(6, _CELLS), _zeros(FEATURES, _CELLS)
    _weigh(grid, wanted, weighed, rows, columns)
    _shrink(weighed, rows, strips)
    _shrink(floats(strips.swapaxes(1, 2)), columns, sums.reshape(4, SIDE, SIDE))
    _average(sums, shares)
    colours = sums[:3]
    to_camera(colours)
    _find_edges(colours, sums[3], logs)
    return Cells(features, shares, *_describe(colours, logs, shares, features))
