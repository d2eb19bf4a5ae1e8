"""A picture's colours as 128 equal shares, in an order that pairs them with any other picture's.

Pixels are ranked by luma into bands, each band from blue to orange, and each part of that from green to magenta.
Pairing two palettes cell by cell is the Knothe-Rosenblatt transport between them.
"""

import numpy as np

from livefx.color.lab import inverse, transform_unclipped
from livefx.color.pixels import LUMA, Pixels, affine, floats, to_codes, transform

SHAPE = (8, 4, 4)
CELLS = int(np.prod(SHAPE))
TO_OPPONENT = affine([LUMA.tolist(), [0.85, 0, -0.85], [0.7, -1.4, 0.7]])
"""Luma, blue to orange, and green to magenta. A hundredth along each is about ΔE 1."""
FROM_OPPONENT = inverse(TO_OPPONENT)
_BITS, _PEAK = 10, 1023
_TO_CODES = affine(TO_OPPONENT[:, :3] * [[_PEAK], [_PEAK / 1.7], [_PEAK / 2.8]], [0.5, 512.5, 512.5])
_FROM_CODES = inverse(_TO_CODES)


def opponent_of(pixels: Pixels) -> Pixels:
    result = floats(pixels)
    transform_unclipped(result, TO_OPPONENT)
    return result


def palette_of(pixels: Pixels) -> Pixels:
    """The mean RGB of each cell.

    A pixel's three values are packed into one number, whose bits are turned to bring each to the front. Sorting
    those is several times quicker than sorting indices.
    """
    total = pixels.shape[1]
    if total < 20 * CELLS:  # too few to leave the odd ones out
        pixels = pixels.take(np.arange(total := 20 * CELLS) * pixels.shape[1] // total, axis=1)
    colors = floats(pixels[:, : total - total % CELLS])
    transform(colors, _TO_CODES, 0.0, _PEAK)
    codes = colors.astype(np.int32)
    packed, groups = codes[0] << 2 * _BITS | codes[1] << _BITS | codes[2], 1
    for parts in SHAPE:
        packed.reshape(groups, -1).sort()
        packed, groups = (packed & (1 << 2 * _BITS) - 1) << _BITS | packed >> 2 * _BITS, groups * parts
    colors[0], colors[1], colors[2] = packed >> 2 * _BITS, packed >> _BITS & _PEAK, packed & _PEAK
    each = total // CELLS
    means: Pixels = colors.reshape(3, CELLS, each) @ np.full(each, 1 / each, np.float32) + np.float32(0.5)
    transform(means, _FROM_CODES, 0.0, 1.0)
    return means


def palette_to_text(palette: Pixels) -> str:
    """Six hexadecimal digits for each colour."""
    return to_codes(palette.T).tobytes().hex()


def text_to_palette(text: str) -> Pixels:
    return floats(np.frombuffer(bytes.fromhex(text), np.uint8).reshape(-1, 3).T / 255)
