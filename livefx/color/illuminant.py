"""Finding the colour of the light by formula, for `auto` without its guard and for the other methods' guard.

Three clues are blended: the bright surfaces, the differences between neighbouring pixels, and each
channel's highlights. The result is believed only as far as real light can have that colour. The constants come from
a search over about fifty photographs with and without added casts.
"""

from math import exp, hypot, log, sqrt

import numpy as np

from livefx.color.curves import BINS, histogram, percentile
from livefx.color.fastmath import exp2, single, unit
from livefx.color.pixels import Array, Floats, Pixels, fade_in, floats
from livefx.jit import later_kernel

_ENOUGH_PIXELS = 4500
_BURNT_OUT = 0.94  # in every channel: such a pixel is white whatever the light
_GREY_TOLERANCE = 0.09  # of saturation
_CLUE_SHARES = (0.22, 0.6, 0.18)  # bright surfaces, edges, highlights
_NEGLIGIBLE = 0.02  # a cast, as a log ratio, that is half left alone


@later_kernel
def _bright_greys(pixels: Pixels, light: Floats, tolerance: float, counts: Floats) -> float:
    """Replace `light` by the mean of the bright pixels that look grey under it. Returns their share of the bright."""
    size, red_gain, blue_gain = pixels.shape[1], light[1] / light[0], light[1] / light[2]
    for i in range(0, size, 3):
        counts[np.uint32(unit(min(pixels[0, i] * red_gain, pixels[1, i], pixels[2, i] * blue_gain)) * 255.0)] += 3.0
    level, above = 255, counts[255]
    while level > 0 and above < 0.04 * size:
        level -= 1
        above += counts[level]
    per_bright, per_place = 255.0 / np.float32(level + 1), 2.0 / single(size)
    red = green = blue = grey_weight = all_weight = 0.0
    for i in range(size):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        low, high = min(r * red_gain, g, b * blue_gain), max(r * red_gain, g, b * blue_gain)
        colourful, bright = (high - low) / (high * tolerance + 1e-6), min(low * per_bright, 1.0) + 1e-3
        skyward = unit(1.0 - single(np.int32(i)) * per_place)  # the top of a picture is often sky or a lamp
        unclipped = 1.0 - 0.95 * unit((max(r, g, b) - 0.95) * 30.0)
        weight = bright * bright * unclipped * exp2(-11.0 * skyward)
        all_weight += weight
        weight *= exp2(max(-colourful * colourful, -40.0))
        red, green, blue, grey_weight = red + weight * r, green + weight * g, blue + weight * b, grey_weight + weight
    floor = 1e-4 * max(red, green, blue) + 1e-33
    light[0], light[1], light[2] = red + floor, green + floor, blue + floor
    return grey_weight / all_weight


@later_kernel
def _grey_edges(pixels: Pixels, reach: int, light: Floats) -> None:
    red = green = blue = 1e-5
    for i in range(np.uint64(max(pixels.shape[1] - reach, 0))):
        j = i + np.uint64(reach)
        r, g, b = abs(pixels[0, i] - pixels[0, j]), abs(pixels[1, i] - pixels[1, j]), abs(pixels[2, i] - pixels[2, j])
        weight = min(r, g, b) * min(r, g, b)
        red, green, blue = red + weight * r, green + weight * g, blue + weight * b
    light[0], light[1], light[2] = red, green, blue


def _warmth_and_tint(light: Array) -> tuple[float, float]:
    """Log ratios: red against blue, and both against green."""
    red, green, blue = map(log, light.tolist())
    return (red - blue) / 2, (red + blue) / 2 - green


def estimate_gains(pixels: Pixels) -> Array:
    """The gains that make the light white, with green's at 1. `pixels` run row by row from the top."""
    coloured = pixels.min(axis=0) < _BURNT_OUT
    if not (count := int(np.count_nonzero(coloured))):
        return np.ones(3)
    pixels = pixels if coloured.all() else pixels.compress(coloured, axis=1)
    thinned = pixels if count < 2 * _ENOUGH_PIXELS else floats(pixels[:, :: count // _ENOUGH_PIXELS | 1])
    surfaces, edges = floats([1, 1, 1]), floats([1, 1, 1])
    _bright_greys(thinned, surfaces, 50.0, np.zeros(BINS, np.float32))
    _grey_edges(pixels, max(round(sqrt(count / _ENOUGH_PIXELS)), 1), edges)
    highlights = np.array([percentile(histogram(channel), 99) for channel in thinned])
    blend = np.dot(_CLUE_SHARES, [_warmth_and_tint(clue) for clue in (surfaces, edges, highlights)])
    # A large surface of one colour near that, such as a wall, is better evidence than all of them.
    for _ in range(2):
        share = _bright_greys(thinned, surfaces, _GREY_TOLERANCE, np.zeros(BINS, np.float32))
    surface = _warmth_and_tint(surfaces)
    trust = max(fade_in(share, 0.25, 0.85), 0.6 * fade_in(surface[0], 0.4, 0.6))  # under tungsten no edge is grey
    warmth, tint = (blend + (surface - blend) * trust).tolist()
    # Strong green is a lawn and strong blue is the sky. Strong orange may be a lamp, but is as often wood or skin.
    belief = (1 - fade_in(abs(tint) - 0.4 * max(warmth - 0.15, 0), 0.17, 0.37)) * (1 - fade_in(-warmth, 0.17, 0.42))
    belief *= 1 - 0.25 * fade_in(warmth, 0.25, 0.45)
    belief *= 1 - _NEGLIGIBLE**2 / (hypot(warmth, tint) ** 2 + _NEGLIGIBLE**2)
    return np.array([exp(-belief * (tint + warmth)), 1, exp(-belief * (tint - warmth))])


def could_be_grey(pixels: Pixels) -> Pixels:
    """The unclipped pixels that have little colour under the light found. Failing any, one plain grey."""
    balanced = pixels * floats(estimate_gains(pixels))[:, None]
    chosen = (balanced.min(axis=0) > 0.7 * balanced.max(axis=0)) & (pixels.max(axis=0) < 0.98)
    return pixels.compress(chosen, axis=1) if chosen.any() else floats([[0.5]] * 3)
