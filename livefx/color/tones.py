"""Helpers for single tones. A tone is an sRGB-encoded value from 0 to 1, and light is its linear counterpart."""

from math import log2

import numpy as np

from livefx.color.curves import histogram, percentile
from livefx.color.pixels import LUMA, Pixels

_FLARE = 1e-4  # This much light is added to both tones, so that the number of stops from black is finite.
ENCODING_GAMMA = 2.2
"""A gain of g in linear light multiplies encoded values, and their noise, by about g ** (1 / ENCODING_GAMMA)."""


def light_of(tone: float) -> float:
    """Return the linear light of an sRGB tone."""
    return float(((tone + 0.055) / 1.055) ** 2.4) if tone > 0.04045 else tone / 12.92


def tone_of(light: float) -> float:
    """Return the sRGB tone of linear light."""
    return float(1.055 * light ** (1 / 2.4) - 0.055) if light > 0.0031308 else light * 12.92


def stops_between(tone: float, wanted: float) -> float:
    """Return how many stops of light it takes to bring `tone` to `wanted`."""
    return log2((light_of(wanted) + _FLARE) / (light_of(tone) + _FLARE))


def tones_of(pixels: Pixels, *percents: float) -> list[float]:
    """Return these percentiles of the pixels' luma, or zeros if there are no pixels."""
    if not pixels.size:
        return [0.0] * len(percents)
    shares = histogram(np.dot(LUMA, pixels))
    return [percentile(shares, percent) for percent in percents]
