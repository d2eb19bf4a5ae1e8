"""Automatic white balance."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from livefx.color.fastmath import smoothstep, unit
from livefx.color.illuminant import could_be_grey, estimate_gains
from livefx.color.lab import SRGB_TO_XYZ
from livefx.color.pixels import LUMA, Array, Floats, Pixels, affine, floats, transform
from livefx.effects.core.base import AdaptiveEffect
from livefx.effects.core.sample import Sample
from livefx.effects.core.settings import about, within
from livefx.jit import inline, kernel

_GUARDED_GAINS = (0.55, 2.1)
_KELVIN = (1000, 25_000)
_DARKEST = 1e-6


@inline
def _whitened(before: float, after: float, brightest: float) -> float:
    """A channel that was clipped may have been far brighter, so it does not fall below the others."""
    return unit(after + smoothstep((before - 0.8) / 0.2) * max(min(brightest, before) - after, 0.0))


@kernel
def _balance(pixels: Pixels, red_gain: float, green_gain: float, blue_gain: float) -> None:
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        red, green, blue = r * red_gain, g * green_gain, b * blue_gain
        top = max(red, green, blue)
        pixels[0, i], pixels[1, i], pixels[2, i] = (
            _whitened(r, red, top),
            _whitened(g, green, top),
            _whitened(b, blue, top),
        )


def _kelvin(color: Array) -> float:
    """Correlated colour temperature, by Hernández-Andrés et al. (1999). Bounded: it diverges far from daylight."""
    x, y, _ = (xyz := SRGB_TO_XYZ @ color) / xyz.sum()
    n = max((x - 0.3366) / max(y - 0.1735, 1e-3), -2.0)
    terms = np.array([6253.80338, 28.70599, 0.00004]) * np.exp(-n / np.array([0.92159, 0.20039, 0.07125]))
    return float(np.clip(terms.sum() - 949.86315, *_KELVIN))


class Balance(NamedTuple):
    gains: Floats
    offsets: Floats


class Awb(AdaptiveEffect, name="awb", title="White balance"):
    """Automatic white balance: takes the colour of the light out of the picture."""

    method: Annotated[Literal["auto", "gray-world", "percentile"], about("How the light's colour is found.")] = "auto"
    percentile: Annotated[float, within(0, 100), about("The percentile method's white point.", step=1)] = 96.0

    def _textbook(self, pixels: Pixels) -> tuple[Array, Array]:
        """Gains and offsets."""
        if self.method == "gray-world":
            means = pixels.mean(axis=1, dtype=np.float64)
            return means.mean() / np.maximum(means, _DARKEST), np.zeros(3)
        light = np.maximum(np.percentile(pixels, self.percentile, axis=1), _DARKEST).astype(np.float64)
        gains = light[1] / light
        warmth = (_kelvin(light) - _kelvin(np.ones(3))) / 100
        return gains, np.array([max(1, warmth), 0, max(1, -warmth)]) * (gains - 1) / 255

    def measure(self, sample: Sample) -> Balance:
        pixels = sample.lit() if self.guard else sample.visible()
        if self.method == "auto":
            gains = estimate_gains(pixels)
        elif self.guard:
            gains, _ = self._textbook(could_be_grey(pixels))
        else:
            return Balance(*map(floats, self._textbook(pixels)))
        gains = np.clip(gains / (gains @ LUMA), *_GUARDED_GAINS)
        return Balance(floats(gains), floats([0, 0, 0]))

    def apply(self, pixels: Pixels, statistics: Balance) -> None:
        if self.guard:
            _balance(pixels, *statistics.gains)
        else:
            transform(pixels, affine(np.diag(statistics.gains), statistics.offsets), 0.0, 1.0)
