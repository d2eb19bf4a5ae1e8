"""Estimating the colour of the light by formula. `awb` uses it for `auto` unguarded, and to guard its other methods.

Three clues are blended: the bright surfaces, the differences between neighbouring pixels, and each channel's
highlights. The result is believed only as far as real light can have that colour. The constants come from a search over
about fifty photographs with and without added casts. Warmth and tint here are natural logarithms of ratios.
"""

from math import exp, hypot, log, sqrt

import numpy as np

from livefx.color.curves import BINS, histogram, percentile
from livefx.color.fastmath import exp2, single, unit
from livefx.color.pixels import Array, Floats, Pixels, fade_in, floats
from livefx.jit import later_kernel

_ENOUGH_PIXELS = 4500  # A larger picture is thinned to about this many.
_BURNT_OUT = 0.94  # A pixel with every channel above this is white whatever the light, and is left out.
_CLUE_SHARES = (0.22, 0.6, 0.18)  # These weigh the bright surfaces, the edges and the highlights.
_HIGHLIGHT_PERCENTILE = 99

# These weigh pixels in the search for bright grey surfaces.
_BRIGHT_SHARE = single(0.04)  # The brightest pixels that make up this share of the picture count in full.
_NEARLY_CLIPPED = single(0.95)  # Above this a pixel loses weight, because its colour may be cut off.
_CLIPPED_SLOPE = single(30.0)
_CLIPPED_DISCOUNT = single(0.95)  # A clipped pixel loses this share of its weight.
_SKY_DISCOUNT_STOPS = single(11.0)  # The top row is often sky or a lamp, so its weight is halved this many times.
_ANY_COLOUR = 50.0  # With this tolerance every pixel counts as grey.
_GREY_TOLERANCE = 0.09  # With this one, only pixels with about this much saturation or less do.

# Each pair below is the range over which a rule fades in.
_LARGE_SURFACE = 0.25, 0.85  # One surface overrules the other clues as it covers this share of the bright pixels.
_TUNGSTEN_WARMTH = 0.4, 0.6  # It is also trusted when it is this warm, because under tungsten no edge is grey.
_TUNGSTEN_TRUST = 0.6
_UNLIKELY_TINT = 0.17, 0.37  # Such a tint is a lawn or a coloured thing, and not the light.
_LAMP_WARMTH = 0.15  # Light that is warmer than this may have some tint too.
_TINT_PER_WARMTH = 0.4
_SKY_COOLNESS = 0.17, 0.42  # So strong a blue is the sky.
_WOOD_WARMTH = 0.25, 0.45  # So strong an orange may be a lamp, but is as often wood or skin.
_WOOD_DOUBT = 0.25  # This share of it is left alone.
_NEGLIGIBLE = 0.02  # A cast of this size is half left alone, so that a good picture hardly moves.

_GREY_CHANNEL_RATIO = 0.7  # A balanced pixel could be grey if its smallest channel is this share of its largest.
_CLIPPED = 0.98


@later_kernel
def _bright_greys(pixels: Pixels, light: Floats, tolerance: float, counts: Floats) -> float:
    """Replace `light` by the colour of the bright pixels that look grey under it, and return their share."""
    size, red_gain, blue_gain = pixels.shape[1], light[1] / light[0], light[1] / light[2]
    for i in range(0, size, 3):
        counts[np.uint32(unit(min(pixels[0, i] * red_gain, pixels[1, i], pixels[2, i] * blue_gain)) * 255.0)] += 3.0
    level, above = 255, counts[255]
    while level > 0 and above < _BRIGHT_SHARE * size:
        level -= 1
        above += counts[level]
    per_bright, per_place = 255.0 / np.float32(level + 1), 2.0 / single(size)
    red = green = blue = grey_weight = all_weight = 0.0
    for i in range(size):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        low, high = min(r * red_gain, g, b * blue_gain), max(r * red_gain, g, b * blue_gain)
        colourful, bright = (high - low) / (high * tolerance + 1e-6), min(low * per_bright, 1.0) + 1e-3
        skyward = unit(1.0 - single(np.int32(i)) * per_place)
        unclipped = 1.0 - _CLIPPED_DISCOUNT * unit((max(r, g, b) - _NEARLY_CLIPPED) * _CLIPPED_SLOPE)
        weight = bright * bright * unclipped * exp2(-_SKY_DISCOUNT_STOPS * skyward)
        all_weight += weight
        weight *= exp2(max(-colourful * colourful, -40.0))
        red, green, blue, grey_weight = red + weight * r, green + weight * g, blue + weight * b, grey_weight + weight
    floor = 1e-4 * max(red, green, blue) + 1e-33
    light[0], light[1], light[2] = red + floor, green + floor, blue + floor
    return grey_weight / all_weight


@later_kernel
def _grey_edges(pixels: Pixels, reach: int, light: Floats) -> None:
    """Fill `light` with the weighted sum of the differences between pixels that lie `reach` apart."""
    red = green = blue = 1e-5
    for i in range(np.uint64(max(pixels.shape[1] - reach, 0))):
        j = i + np.uint64(reach)
        r, g, b = abs(pixels[0, i] - pixels[0, j]), abs(pixels[1, i] - pixels[1, j]), abs(pixels[2, i] - pixels[2, j])
        weight = min(r, g, b) * min(r, g, b)
        red, green, blue = red + weight * r, green + weight * g, blue + weight * b
    light[0], light[1], light[2] = red, green, blue


def _warmth_and_tint(light: Array) -> tuple[float, float]:
    """Return the log ratios of red against blue, and of both against green."""
    red, green, blue = map(log, light.tolist())
    return (red - blue) / 2, (red + blue) / 2 - green


def estimate_gains(pixels: Pixels) -> Array:
    """Return the gains that make the light white, with green's at 1. `pixels` must run row by row from the top."""
    coloured = pixels.min(axis=0) < _BURNT_OUT
    count = int(np.count_nonzero(coloured))
    if not count:
        return np.ones(3)
    pixels = pixels if coloured.all() else pixels.compress(coloured, axis=1)
    step = (count // _ENOUGH_PIXELS) | 1  # An odd step is unlikely to pick the same columns in every row.
    thinned = pixels if step == 1 else floats(pixels[:, ::step])
    surfaces, edges = floats([1, 1, 1]), floats([1, 1, 1])
    _bright_greys(thinned, surfaces, _ANY_COLOUR, np.zeros(BINS, np.float32))
    _grey_edges(pixels, max(round(sqrt(count / _ENOUGH_PIXELS)), 1), edges)
    highlights = np.array([percentile(histogram(channel), _HIGHLIGHT_PERCENTILE) for channel in thinned])
    blend = np.dot(_CLUE_SHARES, [_warmth_and_tint(clue) for clue in (surfaces, edges, highlights)])
    # A large surface of nearly that colour, such as a wall, is better evidence than all three clues.
    for _ in range(2):
        share = _bright_greys(thinned, surfaces, _GREY_TOLERANCE, np.zeros(BINS, np.float32))
    surface = _warmth_and_tint(surfaces)
    trust = max(fade_in(share, *_LARGE_SURFACE), _TUNGSTEN_TRUST * fade_in(surface[0], *_TUNGSTEN_WARMTH))
    warmth, tint = (blend + (surface - blend) * trust).tolist()
    excess_tint = abs(tint) - _TINT_PER_WARMTH * max(warmth - _LAMP_WARMTH, 0)
    belief = (1 - fade_in(excess_tint, *_UNLIKELY_TINT)) * (1 - fade_in(-warmth, *_SKY_COOLNESS))
    belief *= 1 - _WOOD_DOUBT * fade_in(warmth, *_WOOD_WARMTH)
    belief *= 1 - _NEGLIGIBLE**2 / (hypot(warmth, tint) ** 2 + _NEGLIGIBLE**2)
    return np.array([exp(-belief * (tint + warmth)), 1, exp(-belief * (tint - warmth))])


def could_be_grey(pixels: Pixels) -> Pixels:
    """Return the unclipped pixels that have little colour under the estimated light, or one grey if there are none."""
    balanced = pixels * floats(estimate_gains(pixels))[:, None]
    chosen = (balanced.min(axis=0) > _GREY_CHANNEL_RATIO * balanced.max(axis=0)) & (pixels.max(axis=0) < _CLIPPED)
    return pixels.compress(chosen, axis=1) if chosen.any() else floats([[0.5]] * 3)
