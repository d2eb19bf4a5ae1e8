"""Contrast in exact HSI, where saturation is measured against the face of the RGB cube that a colour heads for."""

from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.curves import BINS, EDGES, cumulative, histogram, percentile, softened
from livefx.color.fastmath import single, smoothstep, unit
from livefx.color.pixels import Array, Floats, Pixels, fade_in, floats, follow_curve, intensity
from livefx.effects.base.effect import AdaptiveEffect, Share, blended
from livefx.effects.base.settings import about, within
from livefx.jit import kernel
from livefx.metering.sample import Sample

_MOST_CHROMA_GAIN = single(2.0)
_MOST_HAZE = 0.2
_MORE_COLOUR = 0.4
_TOE = np.clip(EDGES[1:] / 0.04, 0, 1)  # near black there is only noise to lift


@kernel
def _to_intensity(pixels: Pixels, wanted: Floats, saturation: float, guard: bool) -> None:
    for n in range(pixels.shape[1]):
        r, g, b = pixels[0, n], pixels[1, n], pixels[2, n]
        i, j = (r + g + b) * (1.0 / 3.0), wanted[n]
        down, up = max(i - min(r, g, b), 1e-6), max(max(r, g, b) - i, 1e-6)
        had, room = max(down / max(i, 1e-6), up / max(1.0 - i, 1e-6)), min(j / down, (1.0 - j) / up)
        k = room * min(had * saturation, 1.0) if down > 2e-6 else 0.0
        # Near black and white a trace of tint counts as full saturation, so there chroma may grow only a little.
        growth = 0.016 + 0.4 * smoothstep((i - 0.08) / 0.4) * smoothstep((0.9 - i) / 0.4)
        limit = min(1.0 + growth / (down + up), _MOST_CHROMA_GAIN) * max(saturation, 1.0)
        k = min(k, limit) if guard else k
        pixels[0, n], pixels[1, n], pixels[2, n] = unit(j + (r - i) * k), unit(j + (g - i) * k), unit(j + (b - i) * k)


def _s_curve(x: Array, amount: float) -> Array:
    nearest_end = np.sqrt(np.clip(np.minimum(x, 1 - x), 0, None) / 2)
    return np.asarray(x + (np.where(x <= 0.5, nearest_end, 1 - nearest_end) - x) * amount)


def _within(slopes: Array, most: Array) -> Array:
    """Scale the slopes to a mean of 1, so that white stays white, with none above `most`."""
    for _ in range(5):
        slopes = np.minimum(slopes * (BINS / slopes.sum()), most)
    room = most - slopes
    return np.asarray(slopes + room * ((BINS - slopes.sum()) / max(room.sum(), 1e-6)))


def _dullness(pixels: Pixels) -> tuple[float, float]:
    """From 0 to 1, as a picture lacks black, white and strong colour. Also its darkest tone."""
    darkest, brightest = percentile(histogram(pixels.min(axis=0)), 1), percentile(histogram(pixels.max(axis=0)), 99.5)
    lacks_black, lacks_white = fade_in(darkest, 0.01, 0.08), fade_in(brightest, 0.97, 0.8)
    return max(
        lacks_black * max(lacks_white, 0.5 * fade_in(darkest, 0.08, 0.16)), fade_in(brightest, 0.65, 0.45)
    ), darkest


def _restrained(curve: Floats, sample: Sample) -> "Tones":
    """Only a dull picture is opened, down to black and about the tone of its faces, which stays."""
    dull, darkest = _dullness(sample.picture())
    haze = min(float(np.interp(darkest, EDGES, curve)), _MOST_HAZE) * 0.7
    cleared = curve - haze * np.minimum(curve / (1.5 * haze + 1e-3), 1) * (1 - curve) ** 2
    change = (cleared - EDGES) * np.float32(dull)
    for face in sample.faces[::-1]:
        tone = min(max(float(np.median(intensity(face.skin()))), 0.1), 0.9)
        hat = np.minimum(EDGES / tone, (1 - EDGES) / (1 - tone))
        change -= hat * np.float32(face.weight * np.interp(tone, EDGES, change))
    people = max((face.weight for face in sample.faces), default=0.0)  # skin is not to be made more colourful
    return Tones(floats(np.maximum.accumulate(EDGES + change).clip(0, 1)), 1 + _MORE_COLOUR * dull * (1 - people))


class Tones(NamedTuple):
    curve: Floats
    """From intensity to intensity."""
    saturation: float = 1.0


class Ehsi(AdaptiveEffect, name="ehsi", title="Contrast"):
    """Contrast in exact HSI: opens dark and flat pictures, and keeps hue."""

    s_curve: Annotated[Share, about("How far tones are drawn to the middle, where colour shows best.", step=0.05)] = 0.1
    saturation: Annotated[
        float, within(0, 3), about("A factor on exact saturation.", step=0.05, label="Saturation")
    ] = 1.0
    contrast_limit: Annotated[
        float, within(1, 4), about("With the guard, the most that contrast, and so noise, is multiplied.", step=0.1)
    ] = 2.2
    restraint: Annotated[
        Share, about("With the guard, how far it spares faces and all but dull pictures.", step=0.05)
    ] = 0.0

    @property
    def uses_faces(self) -> bool:
        return self.guard and self.restraint > 0

    @property
    def unused_settings(self) -> set[str]:
        return set() if self.guard else {"contrast_limit", "restraint"}

    def measure(self, sample: Sample) -> Tones:
        if not self.guard:
            return Tones(floats(_s_curve(cumulative(histogram(intensity(sample.visible()))), self.s_curve)))
        shares = histogram(intensity(sample.lit()))
        density = softened(shares, 8) * BINS
        # Tones that the picture lacks give up their range. Those that it has keep most of theirs, however few.
        slopes = 0.2 + 0.55 * density / (density + 0.06) + 0.3 * np.sqrt(density)
        slopes = softened(np.diff(_s_curve(cumulative(slopes / slopes.sum()), self.s_curve)) * BINS, 8)
        daylight = 0.25 + 0.75 * fade_in(float(shares @ EDGES[1:]), 0.03, 0.1)
        curve = cumulative(_within(slopes, 1 + (self.contrast_limit - 1) * daylight * _TOE) / BINS)
        tones: Tones = Tones(curve)
        if self.restraint:
            tones = blended(tones, _restrained(curve, sample), self.restraint)
        return tones

    def apply(self, pixels: Pixels, statistics: Tones) -> None:
        wanted = intensity(pixels)
        follow_curve(wanted, statistics.curve)
        _to_intensity(pixels, wanted, self.saturation * statistics.saturation, self.guard)
