"""A hue-selective shift in Lab."""

from typing import Annotated

import numpy as np

from livefx.color.fastmath import atan2_degrees, sin_cos_degrees, smoothstep
from livefx.color.lab import lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Floats, Pixels, floats
from livefx.effects.base.effect import ColorEffect, Guard
from livefx.effects.base.settings import about, within
from livefx.jit import inline, later_kernel

_Degrees = Annotated[float, within(0, 360)]
_Band = tuple[_Degrees, _Degrees]


@inline
def _beyond(hue: float, middle: float, reach: float) -> tuple[float, bool]:
    """Degrees outside a band, and whether that is on its lower side."""
    offset = hue - middle
    offset -= 360.0 * np.floor(offset / 360.0 + 0.5)
    return abs(offset) - reach, offset < 0.0


@later_kernel
def _shift(lab: Pixels, bands: Floats, turn: float, gain: float, sky_lightness: float, guard: bool) -> None:
    foliage_middle, foliage_reach, sky_middle, sky_reach = bands[0], bands[1], bands[2], bands[3]
    for i in range(lab.shape[1]):
        lightness, a, b = lab[0, i], lab[1, i], lab[2, i]
        hue, chroma = atan2_degrees(b, a), np.sqrt(a * a + b * b)
        off_foliage, toward_skin = _beyond(hue, foliage_middle, foliage_reach)
        off_sky, _ = _beyond(hue, sky_middle, sky_reach)
        # Hard edges make blotches, and the hue of a near-grey is noise. Shadows hold less chroma than sunlit leaves.
        leafy = smoothstep((chroma - 6.0) / (8.0 + 0.25 * lightness))
        soft_foliage = smoothstep(1.0 - off_foliage / (32.0 if toward_skin else 50.0)) * leafy
        soft_sky = smoothstep(1.0 - off_sky / 40.0) * smoothstep((chroma - 5.0) / 26.0)
        foliage = soft_foliage if guard else 1.0 if off_foliage <= 0.0 else 0.0
        sky = soft_sky if guard else 1.0 if off_sky <= 0.0 else 0.0
        sin, cos = sin_cos_degrees(turn * foliage)
        scale = 1.0 + (gain - 1.0) * foliage
        # A pale sky darkens no more than a mid one, or clouds would get dark rims.
        lab[0, i] = lightness + (min(lightness, 55.0) if guard else lightness) * (sky_lightness - 1.0) * sky
        lab[1, i], lab[2, i] = (a * cos - b * sin) * scale, (a * sin + b * cos) * scale


def _middle_and_reach(low: float, high: float) -> tuple[float, float]:
    reach = (high - low if high >= low else high - low + 360) / 2
    return low + reach, reach


class Autumn(ColorEffect, name="autumn", title="Autumn leaves"):
    """Turns foliage to gold and rust and deepens the sky, leaving skin and greys alone."""

    hue_shift: Annotated[
        float, within(-180, 180), about("Degrees by which foliage turns.", step=5, label="Leaf colour")
    ] = -48.0
    chroma_gain: Annotated[float, within(0, 3), about("A factor on the chroma of foliage.", step=0.05)] = 1.15
    sky_lightness: Annotated[
        float, within(0, 2), about("A factor on the L* of sky.", step=0.05, label="Sky brightness")
    ] = 0.8
    foliage_hues: Annotated[_Band, about("Lab hue angles that count as foliage, in degrees.", step=5)] = (110.0, 155.0)
    sky_hues: Annotated[_Band, about("Lab hue angles that count as sky, in degrees.", step=5)] = (230.0, 280.0)
    guard: Guard = True

    def apply(self, pixels: Pixels, statistics: None) -> None:
        bands = floats([*_middle_and_reach(*self.foliage_hues), *_middle_and_reach(*self.sky_hues)])
        srgb_to_lab(pixels)
        _shift(pixels, bands, self.hue_shift, self.chroma_gain, self.sky_lightness, self.guard)
        lab_to_srgb(pixels)
