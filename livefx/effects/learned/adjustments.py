"""The adjustments whose amounts the networks choose. Training calls these same functions."""

from typing import NamedTuple

import numpy as np

from livefx.color.fastmath import power, single, smoothstep, unit
from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Array, Floats, Pixels, affine, floats, luma, transform
from livefx.jit import inline, kernel

HARD_SHOULDER = 6.0
"""A shoulder that bends only just below white, for a picture whose highlights have room for the whole gain."""

# Haze is subtracted through a soft toe, so that shadows are not crushed. Its width is a share of what is subtracted.
_OFFSET_TOE = single(0.15)
_VEIL_TOE = single(0.08)
_MOST_SUBTRACTED = 0.7  # A picture that is all brighter than this encoded value has no black to find.

_PERSON_SHOULDER = single(3.0)  # A harder shoulder flattens a white shirt, and a softer one dulls a bright face.
_BLACK_KEPT = single(0.45)  # Black goes without this share of the fill light, so that hair and pupils stay dark.
_BLACK_FALL = single(8.0)  # That share is halved where the light is 1 / this of the shadow level.
_CLIPPED_FROM = single(0.75)  # Above this linear light the change of colour fades out, so that white stays white.


class Haze(NamedTuple):
    """How a picture has lost its black and its colour."""

    offset: float
    """The amount that was added to the encoded values, as by a camera with its brightness set too high."""
    veil: Floats
    """The linear light that was added to each channel, as by a greasy lens or a lamp that shines into it."""
    saturation: float
    """The factor on saturation that restores the picture's colour."""

    @classmethod
    def of(cls, amounts: Array, darkest: Floats) -> "Haze":
        """Build the haze from a network's amounts: the offset, the veil's red, green and blue, and stops of saturation.

        The first four are shares of the picture's darkest values, so that removing the haze cannot go past black.
        """
        darkest = np.minimum(darkest, _MOST_SUBTRACTED)
        offset = float(amounts[0] * darkest.min())
        left = floats(np.maximum(darkest - offset, 0) / (1 - offset))
        srgb_to_linear(left)
        return cls(offset, floats(left * amounts[1:4]), float(2 ** amounts[4]))


@inline
def _above(value: float, floor: float, toe: float) -> float:
    """Return how far `value` lies above `floor`, with the corner at 0 rounded off."""
    height = value - floor
    return 0.5 * (height + single(np.sqrt(height * height + toe * toe * floor * floor)))


@kernel
def _subtract(values: Floats, floor: float, toe: float) -> None:
    """Take `floor` down to nearly 0 through a soft toe. 0 and 1 stay as they are."""
    lowest = _above(0.0, floor, toe)
    scale = 1.0 / (_above(1.0, floor, toe) - lowest)
    for i in range(values.size):
        values[i] = unit((_above(values[i], floor, toe) - lowest) * scale)


@kernel
def expose(light: Floats, gain: float, shoulder: float) -> None:
    """Multiply linear light by a gain that fades to 1 toward white. The larger `shoulder` is, the later it fades."""
    bend = power(gain, shoulder) - 1.0
    for i in range(light.size):
        light[i] *= gain * power(1.0 + bend * power(light[i], shoulder), -1.0 / shoulder)


def saturate(pixels: Pixels, factor: float) -> None:
    if factor != 1:
        transform(pixels, affine(np.eye(3) * factor + LUMA * (1 - factor)), 0.0, 1.0)


def to_clear_light(pixels: Pixels, haze: Haze) -> None:
    """Convert encoded pixels to linear light in place, and remove the haze's offset and veil."""
    _subtract(pixels.ravel(), haze.offset, _OFFSET_TOE)
    srgb_to_linear(pixels.ravel())
    for channel, veil in zip(pixels, haze.veil.tolist(), strict=True):
        _subtract(channel, veil, _VEIL_TOE)


def colour_gains(warmth: float, tint: float) -> Floats:
    """Return RGB gains that keep a grey's luminance.

    `warmth` is red against blue, and `tint` is both against green, in stops.
    """
    gains = np.exp2([warmth + tint, 0, tint - warmth])
    return floats(gains / (gains @ LUMA))


@kernel
def _relight(light: Pixels, gain: float, red: float, green: float, blue: float, shadow: float) -> None:
    bend = power(gain, _PERSON_SHOULDER) - 1.0
    for i in range(light.shape[1]):
        r, g, b = light[0, i], light[1, i], light[2, i]
        over_shadow = luma(r, g, b) / (shadow + 1e-9)
        coloured = smoothstep((1.0 - min(r, g, b)) / (1.0 - _CLIPPED_FROM)) * smoothstep(over_shadow)
        r += r * (red - 1.0) * coloured
        g += g * (green - 1.0) * coloured
        b += b * (blue - 1.0) * coloured
        brightness = 0.5 * (max(r, g, b) + luma(r, g, b))
        factor = gain * power(1.0 + bend * power(unit(brightness), _PERSON_SHOULDER), -1.0 / _PERSON_SHOULDER)
        factor -= (factor - 1.0) * _BLACK_KEPT / (1.0 + _BLACK_FALL * over_shadow)
        light[0, i], light[1, i], light[2, i] = r * factor, g * factor, b * factor


def relight(pixels: Pixels, stops: float, colour: Floats, shadow: float = 0.0) -> None:
    """Change the strength and the colour of the light on encoded pixels. Highlights roll off, and keep their hue.

    Below the linear light `shadow`, a pixel is mostly the camera's flare and noise. It gains less light and little
    colour, or black hair would turn ginger and a black jumper green.
    """
    srgb_to_linear(pixels.ravel())
    red, green, blue = colour.tolist()
    _relight(pixels, 2**stops, red, green, blue, shadow)
    linear_to_srgb(pixels.ravel())
