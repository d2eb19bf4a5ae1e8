"""Adaptive contrast that keeps hue.

It works in exact HSI (hue, saturation and intensity), where saturation is a colour's share of the way from grey to the
surface of the RGB cube. Keeping that share while intensity changes means that no colour is ever clipped.
"""

from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.curves import BINS, EDGES, cumulative, histogram, percentile, softened
from livefx.color.fastmath import single, smoothstep, unit
from livefx.color.pixels import Array, Floats, Pixels, fade_in, floats, follow_curve, intensity
from livefx.effects.base.effect import AdaptiveEffect, Share, blended
from livefx.effects.base.settings import about, within
from livefx.jit import kernel
from livefx.metering.sample import Sample

# Near black and white a trace of tint counts as full saturation, and would turn neon. So the guard limits how much
# chroma, which here is the largest channel less the smallest, may grow.
_MOST_CHROMA_GAIN = single(2.0)  # No colour's chroma is multiplied by more than this.
_END_CHROMA_GROWTH = single(0.016)  # This much chroma may be added even at black and white.
_MIDDLE_CHROMA_GROWTH = single(0.4)  # This much more may be added in the mid-tones.
_NEAR_BLACK = single(0.08)  # The mid-tones' allowance starts to fade in above this intensity.
_NEAR_WHITE = single(0.9)  # It starts to fade in below this one.
_GROWTH_FADE = single(0.4)  # It is whole at this distance from them.

# The guarded curve's slope at a tone grows with the histogram's density there, which is 1 for an even histogram.
_SMOOTHING_BINS = 8  # The histogram and the slopes are blurred by this much, so that the curve has no kinks.
_EMPTY_SLOPE = 0.2  # Tones that the picture lacks give up most of their range.
_PRESENT_SLOPE = 0.55  # Tones that it has get this much more, however few pixels have them.
_PRESENT_DENSITY = 0.06  # A tone counts as half present at this density.
_CROWDED_SLOPE = 0.3  # This is the weight of the density's square root, which gives crowded tones more contrast.
_LIMITING_ROUNDS = 5  # The slopes are rescaled and cut to their limit this many times.

# In the dark there is only noise to lift, so the limit on the slope falls toward 1.
_TOE = np.clip(EDGES[1:] / 0.04, 0, 1)  # This is the share of the limit that each bin gets. It is 0 at black.
_DAYLIGHT_INTENSITIES = 0.03, 0.1  # A picture goes from night to day over this range of mean intensity.
_NIGHT_CONTRAST_SHARE = 0.25  # At night only this share of the added contrast is allowed.

# With `restraint`, only a dull picture is changed. Each pair is a range of tones over which a sign of that fades in.
_BLACK_PERCENTILE = 1
_WHITE_PERCENTILE = 99.5
_LACKS_BLACK = 0.01, 0.08
_LACKS_WHITE = 0.97, 0.8
_MILKY_BLACK = 0.08, 0.16  # A picture with so pale a black is half dull even if it has white.
_DIM_WHITE = 0.65, 0.45  # A picture with so dark a white is dull even if it has black.
_MOST_HAZE = 0.2  # Black is lowered from at most this tone, so that a pale subject is not taken for haze.
_HAZE_SHARE = 0.7  # Only this share of the haze is removed, so that the darkest detail is not crushed.
_HAZE_TOE = 1.5  # The removal fades out below this multiple of the haze, so that the curve keeps rising.
_DULL_SATURATION_GAIN = 0.4  # A wholly dull picture with no face gains this much saturation.
_DARKEST_FACE = 0.1  # A face pins the curve no nearer to black than this, or the curve would kink.
_BRIGHTEST_FACE = 0.9  # It pins the curve no nearer to white than this.


class Tones(NamedTuple):
    curve: Floats
    """The curve that maps old intensity to new intensity."""
    saturation: float = 1.0
    """The factor on saturation."""


@kernel
def _to_intensity(pixels: Pixels, wanted: Floats, saturation: float, guard: bool) -> None:
    """Move each pixel to its wanted intensity at the same hue, and multiply its exact saturation by `saturation`."""
    for n in range(pixels.shape[1]):
        r, g, b = pixels[0, n], pixels[1, n], pixels[2, n]
        old, new = (r + g + b) * (1.0 / 3.0), wanted[n]
        down, up = max(old - min(r, g, b), 1e-6), max(max(r, g, b) - old, 1e-6)
        old_saturation = max(down / max(old, 1e-6), up / max(1.0 - old, 1e-6))
        gain_to_cube = min(new / down, (1.0 - new) / up)
        gain = gain_to_cube * min(old_saturation * saturation, 1.0) if down > 2e-6 else 0.0

        above_black = smoothstep((old - _NEAR_BLACK) / _GROWTH_FADE)
        below_white = smoothstep((_NEAR_WHITE - old) / _GROWTH_FADE)
        growth = _END_CHROMA_GROWTH + _MIDDLE_CHROMA_GROWTH * above_black * below_white
        limit = min(1.0 + growth / (down + up), _MOST_CHROMA_GAIN) * max(saturation, 1.0)
        gain = min(gain, limit) if guard else gain

        r, g, b = unit(new + (r - old) * gain), unit(new + (g - old) * gain), unit(new + (b - old) * gain)
        pixels[0, n], pixels[1, n], pixels[2, n] = r, g, b


def _s_curve(x: Array, amount: float) -> Array:
    """Mix `amount` of the textbook's S-curve, which draws tones toward the middle, into `x`."""
    nearest_end = np.sqrt(np.clip(np.minimum(x, 1 - x), 0, None) / 2)
    return np.asarray(x + (np.where(x <= 0.5, nearest_end, 1 - nearest_end) - x) * amount)


def _limited_slopes(slopes: Array, most: Array) -> Array:
    """Scale the slopes to a mean of 1, so that white stays white, with none above `most`."""
    for _ in range(_LIMITING_ROUNDS):
        slopes = np.minimum(slopes * (BINS / slopes.sum()), most)
    room = most - slopes
    return np.asarray(slopes + room * ((BINS - slopes.sum()) / max(room.sum(), 1e-6)))


def _dullness(darkest: float, brightest: float) -> float:
    """Return how dull a picture with these extreme tones is, from 0 to 1."""
    lacks_black, lacks_white = fade_in(darkest, *_LACKS_BLACK), fade_in(brightest, *_LACKS_WHITE)
    flat = lacks_black * max(lacks_white, fade_in(darkest, *_MILKY_BLACK) / 2)
    return max(flat, fade_in(brightest, *_DIM_WHITE))


def _restrained(curve: Floats, sample: Sample) -> Tones:
    """Apply the curve and remove haze only as far as the picture is dull, and keep each face at its own tone."""
    pixels = sample.picture()
    darkest = percentile(histogram(pixels.min(axis=0)), _BLACK_PERCENTILE)
    brightest = percentile(histogram(pixels.max(axis=0)), _WHITE_PERCENTILE)
    dullness = _dullness(darkest, brightest)
    haze = min(float(np.interp(darkest, EDGES, curve)), _MOST_HAZE) * _HAZE_SHARE
    cleared = curve - haze * np.minimum(curve / (_HAZE_TOE * haze + 1e-3), 1) * (1 - curve) ** 2
    change = (cleared - EDGES) * np.float32(dullness)
    for face in reversed(sample.faces):  # The main face comes last, so its tone is kept exactly.
        tone = min(max(float(np.median(intensity(face.skin()))), _DARKEST_FACE), _BRIGHTEST_FACE)
        nearness = np.minimum(EDGES / tone, (1 - EDGES) / (1 - tone))
        change -= nearness * np.float32(face.weight * np.interp(tone, EDGES, change))
    face_weight = max((face.weight for face in sample.faces), default=0.0)
    saturation = 1 + _DULL_SATURATION_GAIN * dullness * (1 - face_weight)  # Skin must not become more colourful.
    return Tones(floats(np.maximum.accumulate(EDGES + change).clip(0, 1)), saturation)


class Ehsi(AdaptiveEffect, name="ehsi", title="Contrast"):
    """Automatic contrast, which brings out detail in dark and flat pictures without shifting their colours."""

    s_curve: Annotated[
        Share, about("How far shadows and highlights are drawn to the mid-tones, where colour shows best.", step=0.05)
    ] = 0.1
    saturation: Annotated[
        float,
        within(0, 3),
        about("How strong colours are. 0 gives grey, and 1 keeps them.", step=0.05, label="Saturation"),
    ] = 1.0
    contrast_limit: Annotated[
        float, within(1, 4), about("The most that contrast, and so noise, is multiplied. It needs the guard.", step=0.1)
    ] = 2.2
    restraint: Annotated[
        Share, about("How far it leaves faces, and pictures that are not dull, alone. It needs the guard.", step=0.05)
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
        density = softened(shares, _SMOOTHING_BINS) * BINS
        slopes = _EMPTY_SLOPE + _PRESENT_SLOPE * density / (density + _PRESENT_DENSITY)
        slopes += _CROWDED_SLOPE * np.sqrt(density)
        unlimited = _s_curve(cumulative(slopes / slopes.sum()), self.s_curve)
        slopes = softened(np.diff(unlimited) * BINS, _SMOOTHING_BINS)
        daylight = fade_in(float(shares @ EDGES[1:]), *_DAYLIGHT_INTENSITIES)
        allowed_share = _NIGHT_CONTRAST_SHARE + (1 - _NIGHT_CONTRAST_SHARE) * daylight
        steepest = 1 + (self.contrast_limit - 1) * allowed_share * _TOE
        curve = cumulative(_limited_slopes(slopes, steepest) / BINS)
        tones: Tones = Tones(curve)
        if self.restraint:
            tones = blended(tones, _restrained(curve, sample), self.restraint)
        return tones

    def apply(self, pixels: Pixels, statistics: Tones) -> None:
        wanted = intensity(pixels)
        follow_curve(wanted, statistics.curve)
        _to_intensity(pixels, wanted, self.saturation * statistics.saturation, self.guard)
