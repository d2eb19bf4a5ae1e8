"""A palette is a picture's pixels in 128 equal groups, in an order that pairs them with any other picture's.

Pixels are sorted by luma into bands. Each band is split from blue to orange, and each part of that from green to
magenta. Pairing two palettes cell by cell is the Knothe-Rosenblatt transport between them.
"""

import numpy as np

from livefx.color.lab import inverse, transform_unclipped
from livefx.color.pixels import LUMA, Pixels, affine, floats, to_codes, transform

SHAPE = (8, 4, 4)
"""The number of parts into which the pixels are split along each opponent axis."""
CELLS = int(np.prod(SHAPE))
TO_OPPONENT = affine([LUMA.tolist(), [0.85, 0, -0.85], [0.7, -1.4, 0.7]])
"""The matrix from RGB to the opponent axes: luma, blue to orange, and green to magenta. 0.01 on each is about ΔE 1."""
FROM_OPPONENT = inverse(TO_OPPONENT)
_BITS = 10  # Each axis is rounded to this many bits for sorting.
_PEAK = (1 << _BITS) - 1
_AXIS_SPANS = np.array([[1], [1.7], [2.8]])  # The RGB cube is this long on each opponent axis.
_TO_CODES = affine(TO_OPPONENT[:, :3] * (_PEAK / _AXIS_SPANS), [0.5, 512.5, 512.5])
_FROM_CODES = inverse(_TO_CODES)
# Pixels left over from whole groups are dropped. A smaller picture's are repeated first, or too many would be lost.
_LEAST_PIXELS = 20 * CELLS


def opponent_of(pixels: Pixels) -> Pixels:
    """Return a copy of RGB pixels on the opponent axes."""
    result = floats(pixels)
    transform_unclipped(result, TO_OPPONENT)
    return result


def palette_of(pixels: Pixels) -> Pixels:
    """Return the mean RGB of each of the palette's cells.

    A pixel's three values are packed into one number, whose bits are rotated to bring each axis to the front in turn.
    Sorting those numbers is several times quicker than sorting indices.
    """
    if pixels.shape[1] < _LEAST_PIXELS:
        pixels = pixels.take(np.arange(_LEAST_PIXELS) * pixels.shape[1] // _LEAST_PIXELS, axis=1)
    per_cell = pixels.shape[1] // CELLS
    colors = floats(pixels[:, : per_cell * CELLS])
    transform(colors, _TO_CODES, 0.0, _PEAK)
    codes = colors.astype(np.int32)
    front = 2 * _BITS
    packed = (codes[0] << front) | (codes[1] << _BITS) | codes[2]
    groups = 1
    for parts in SHAPE:
        packed.reshape(groups, -1).sort()
        other_axes = packed & ((1 << front) - 1)
        packed = (other_axes << _BITS) | (packed >> front)
        groups *= parts
    colors[0], colors[1], colors[2] = packed >> front, (packed >> _BITS) & _PEAK, packed & _PEAK
    means: Pixels = colors.reshape(3, CELLS, per_cell) @ np.full(per_cell, 1 / per_cell, np.float32) + np.float32(0.5)
    transform(means, _FROM_CODES, 0.0, 1.0)
    return means


def palette_to_text(palette: Pixels) -> str:
    """Return the palette as text, with six hexadecimal digits for each colour."""
    return to_codes(palette.T).tobytes().hex()


def text_to_palette(text: str) -> Pixels:
    return floats(np.frombuffer(bytes.fromhex(text), np.uint8).reshape(-1, 3).T / 255)
