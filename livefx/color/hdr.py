"""The HDR curves PQ and HLG, and tone mapping. Light is linear, with 1 for reference white.

The plain numbers in the PQ and HLG functions are the constants of ITU-R BT.2100.
"""

import numpy as np

from livefx.color.fastmath import exp2, log2, power, single, unit
from livefx.color.lab import rgb_to_xyz_matrix
from livefx.color.pixels import Floats, Pixels, luma
from livefx.jit import inline, rare_kernel

_WHITE_NITS = single(203)  # This is the reference white of ITU-R BT.2408.
_KNEE = single(0.5)  # Tone mapping keeps light up to this share of reference white as it is, and compresses the rest.
_CEILING = single(1.02)  # Compressed light approaches this. It is above 1 so that the brightest lights do reach white.
_BT2020_TO_XYZ = rgb_to_xyz_matrix((0.708, 0.292), (0.170, 0.797), (0.131, 0.046))
_RED, _GREEN, _BLUE = _BT2020_TO_XYZ[1].astype(np.float32)


@rare_kernel
def pq_to_light(values: Floats) -> None:
    for i in range(values.size):
        root = power(min(values[i], 1.0), 1.0 / 78.84375)
        ratio = (root - 0.8359375) / (18.8515625 - 18.6875 * root)
        values[i] = power(ratio, 1.0 / 0.1593017578125) * (10000.0 / _WHITE_NITS)


@rare_kernel
def light_to_pq(values: Floats) -> None:
    for i in range(values.size):
        root = power(values[i] * (_WHITE_NITS / 10000.0), 0.1593017578125)
        values[i] = unit(power((0.8359375 + 18.8515625 * root) / (1.0 + 18.6875 * root), 78.84375))


@rare_kernel
def hlg_to_light(pixels: Pixels) -> None:
    """Convert HLG to the light that a 1000-nit display shows, which puts reference white at 75% of the signal."""
    for channel in range(3):
        for i in range(pixels.shape[1]):
            x = pixels[channel, i]
            upper = (exp2((x - 0.55991073) * (1.44269504 / 0.17883277)) + 0.28466892) / 12.0
            pixels[channel, i] = upper if x > 0.5 else x * x / 3.0
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        gain = power(_RED * r + _GREEN * g + _BLUE * b, 0.2) * (1000.0 / _WHITE_NITS)
        pixels[0, i], pixels[1, i], pixels[2, i] = r * gain, g * gain, b * gain


@rare_kernel
def light_to_hlg(pixels: Pixels) -> None:
    for i in range(pixels.shape[1]):
        r, g, b = max(pixels[0, i], 0.0), max(pixels[1, i], 0.0), max(pixels[2, i], 0.0)
        share = _WHITE_NITS / 1000.0
        gain = power((_RED * r + _GREEN * g + _BLUE * b) * share, -1.0 / 6.0) * share
        pixels[0, i], pixels[1, i], pixels[2, i] = r * gain, g * gain, b * gain
    for channel in range(3):
        for i in range(pixels.shape[1]):
            x = pixels[channel, i]
            upper = log2(max(12.0 * x - 0.28466892, 0.5)) * (0.17883277 / 1.44269504) + 0.55991073
            pixels[channel, i] = upper if x > 1.0 / 12.0 else np.sqrt(3.0 * x)


@inline
def rolled_off(peak: float) -> float:
    """Return the tone-mapped value of a pixel's largest channel."""
    over = max(peak - _KNEE, 0.0)
    return min(peak, _KNEE) + over / (1.0 + over / (_CEILING - _KNEE))


@rare_kernel
def _roll_off(pixels: Pixels) -> None:
    """Scale by the largest channel, which keeps hue, and let the brightest lights pale as they do on film."""
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        peak = max(r, g, b, _KNEE)
        top = rolled_off(peak)
        gain = top / peak
        pale = (1.0 - gain) * (1.0 - gain) * unit(luma(r, g, b) / peak)
        gain, lift = gain * (1.0 - pale), top * pale
        pixels[0, i], pixels[1, i], pixels[2, i] = r * gain + lift, g * gain + lift, b * gain + lift


@rare_kernel
def light_to_signal(values: Floats) -> None:
    """Encode light with a gamma of 2.2, between a television's and a computer's.

    A straight piece near black keeps the slope finite, and the other constants make the two pieces meet.
    """
    for i in range(values.size):
        x = values[i]
        values[i] = unit(1.02 * power(x, 1.0 / 2.2) - 0.02 if x > 0.00066 else x * 24.97)


@rare_kernel
def signal_to_light(values: Floats) -> None:
    for i in range(values.size):
        x = values[i]
        values[i] = power((x + 0.02) / 1.02, 2.2) if x > 0.00066 * 24.97 else x / 24.97


@rare_kernel
def raise_to(values: Floats, exponent: float) -> None:
    for i in range(values.size):
        values[i] = power(values[i], exponent) if values[i] > 0.0 else 0.0


def tone_map(light: Pixels) -> None:
    """Convert HDR light in BT.709's primaries, in place, to encoded RGB in 0..1."""
    _roll_off(light)
    light_to_signal(light.ravel())
