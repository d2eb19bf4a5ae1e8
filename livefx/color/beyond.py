"""Applying a look to colours outside 0..1: above video white, in HDR highlights, or outside the BT.709 gamut.

Effects are made for 0..1 and never see more. The look is given the nearest colour inside that range, and the part that
lay outside is then added back to its result.
"""

from collections.abc import Callable

import numpy as np

from livefx.color.fastmath import clamp, single, unit
from livefx.color.hdr import light_to_signal, rolled_off, signal_to_light
from livefx.color.pixels import Matrix, Pixels, floats, luma
from livefx.jit import inline, kernel, rare_kernel

HEADROOM = single(0.1)
"""How far limited-range codes reach above white, as a share of white."""

Change = Callable[[Pixels], None]
"""A function that changes RGB in 0..1 in place, each pixel by its own colour alone."""

_PROBES = floats(1 - HEADROOM * np.column_stack([np.eye(3), np.ones(3), np.zeros(3)]))
"""Five colours that measure a look's slopes at white: white with less red, less green, less blue, less of all three,
and then white itself."""
_MOST_SLOPE = single(2.0)  # A step in the look near white would otherwise be taken for a huge slope.


@kernel
def _clip_into(pixels: Pixels, inside: Pixels) -> None:
    for channel in range(3):
        for i in range(pixels.shape[1]):
            inside[channel, i] = min(pixels[channel, i], 1.0)


@inline
def _slopes(results: Pixels, channel: int) -> tuple[float, float, float]:
    """Return one channel's slopes against red, green and blue. `results` ends with the look's results for `_PROBES`."""
    end = results.shape[1]
    white = results[channel, end - 1]
    r = clamp((white - results[channel, end - 5]) / HEADROOM, -_MOST_SLOPE, _MOST_SLOPE)
    g = clamp((white - results[channel, end - 4]) / HEADROOM, -_MOST_SLOPE, _MOST_SLOPE)
    b = clamp((white - results[channel, end - 3]) / HEADROOM, -_MOST_SLOPE, _MOST_SLOPE)
    # If a look depends on the largest or smallest channel, the three slopes do not add up to the slope along grey. The
    # difference is shared out among them.
    lack = (clamp((white - results[channel, end - 2]) / HEADROOM, -_MOST_SLOPE, _MOST_SLOPE) - r - g - b) / 3.0
    return r + lack, g + lack, b + lack


@kernel
def _extend(pixels: Pixels, inside: Pixels) -> None:
    """Replace each pixel by its result in `inside`, plus its excess over white times the look's slopes."""
    (rr, rg, rb), (gr, gg, gb), (br, bg, bb) = _slopes(inside, 0), _slopes(inside, 1), _slopes(inside, 2)
    for i in range(pixels.shape[1]):
        r, g, b = max(pixels[0, i] - 1.0, 0.0), max(pixels[1, i] - 1.0, 0.0), max(pixels[2, i] - 1.0, 0.0)
        pixels[0, i] = unit(inside[0, i] + rr * r + rg * g + rb * b)
        pixels[1, i] = unit(inside[1, i] + gr * r + gg * g + gb * b)
        pixels[2, i] = unit(inside[2, i] + br * r + bg * g + bb * b)


def change_above_white(pixels: Pixels, look: Change) -> None:
    """Apply a look to pixels that may exceed 1, by continuing it in a straight line beyond white.

    A look that darkens therefore brings back detail from above white.
    """
    count = pixels.shape[1]
    inside = np.empty((3, count + _PROBES.shape[1]), np.float32)
    _clip_into(pixels, inside)
    inside[:, count:] = _PROBES
    look(inside)
    _extend(pixels, inside)


@rare_kernel
def _squeeze(pixels: Pixels, factors: Matrix, hdr: int) -> None:
    """Bring linear light into 0..1, and note in `factors` how `_stretch` can undo that.

    Each pixel moves toward grey until no channel is below 0, and then toward black until none is above 1.
    """
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        grey = max(luma(r, g, b), 1e-9)
        spread = 1.0 - min(r, g, b, 0.0) / grey
        r, g, b = grey + (r - grey) / spread, grey + (g - grey) / spread, grey + (b - grey) / spread
        peak = max(r, g, b, 1e-9)
        gain = peak / min(rolled_off(peak) if hdr else peak, 1.0)
        pixels[0, i], pixels[1, i], pixels[2, i] = r / gain, g / gain, b / gain
        factors[0, i], factors[1, i] = spread, gain


@rare_kernel
def _stretch(pixels: Pixels, factors: Matrix) -> None:
    for i in range(pixels.shape[1]):
        spread, gain = factors[0, i], factors[1, i]
        r, g, b = pixels[0, i] * gain, pixels[1, i] * gain, pixels[2, i] * gain
        grey = luma(r, g, b)
        r, g, b = grey + (r - grey) * spread, grey + (g - grey) * spread, grey + (b - grey) * spread
        pixels[0, i], pixels[1, i], pixels[2, i] = r, g, b


def change_hdr(light: Pixels, look: Change) -> None:
    """Apply a look to HDR light. The look sees a tone-mapped picture, and each pixel then regains the factor it lost.

    Undoing the tone curve on the result instead would turn a slight brightening of white into thousands of nits.
    """
    _change_light(light, look, True, light_to_signal, signal_to_light)


def change_wide(light: Pixels, look: Change, to_signal: Change, to_light: Change) -> None:
    """Apply a look to wide-gamut light. Colour outside BT.709 follows the look's hue and saturation."""
    _change_light(light, look, False, to_signal, to_light)


def _change_light(light: Pixels, look: Change, hdr: bool, to_signal: Change, to_light: Change) -> None:
    factors = np.empty((2, light.shape[1]), np.float32)
    _squeeze(light, factors, int(hdr))
    to_signal(light.ravel())
    look(light)
    to_light(light.ravel())
    _stretch(light, factors)
