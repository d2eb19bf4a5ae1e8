"""Single tones, which are encoded values from 0 to 1, and the linear light that they stand for."""

from math import log2

import numpy as np

from livefx.color.curves import histogram, percentile
from livefx.color.pixels import LUMA, Pixels

_FLARE = 1e-4  # keeps the stops from black finite


def light_of(tone: float) -> float:
    return float(((tone + 0.055) / 1.055) ** 2.4) if tone > 0.04045 else tone / 12.92


def tone_of(light: float) -> float:
    return float(1.055 * light ** (1 / 2.4) - 0.055) if light > 0.0031308 else light * 12.92


def stops_between(tone: float, wanted: float) -> float:
    return log2((light_of(wanted) + _FLARE) / (light_of(tone) + _FLARE))


def tones_of(pixels: Pixels, *percents: float) -> list[float]:
    """Those percentiles of the pixels' luma. They are 0 if there are no pixels."""
    if not pixels.size:
        return [0.0] * len(percents)
    shares = histogram(np.dot(LUMA, pixels))
    return [percentile(shares, percent) for percent in percents]
