"""Autumn colours: the hues of foliage are turned and those of the sky are darkened, in CIELAB."""

from typing import Annotated

import numpy as np

from livefx.color.fastmath import atan2_degrees, sin_cos_degrees, single, smoothstep
from livefx.color.lab import lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Floats, Pixels, floats
from livefx.effects.base.effect import ColorEffect, Guard
from livefx.effects.base.settings import about, within
from livefx.jit import inline, later_kernel

_Degrees = Annotated[float, within(0, 360)]
_Band = tuple[_Degrees, _Degrees]

# With the guard, a band of hues fades out over this many degrees beyond its edge, because hard edges make blotches.
_FOLIAGE_FADE_DEGREES = single(50.0)
_SKIN_SIDE_FADE_DEGREES = single(32.0)  # Foliage fades out sooner on its yellow side, where skin lies.
_SKY_FADE_DEGREES = single(40.0)

# The hue of a nearly grey pixel is noise, so the effect starts at a least chroma and fades in over a range above it.
_FOLIAGE_LEAST_CHROMA = single(6.0)
_FOLIAGE_CHROMA_RANGE = single(8.0)
_FOLIAGE_RANGE_PER_LIGHTNESS = single(0.25)  # The range grows with L*, since sunlit leaves hold more chroma than shade.
_SKY_LEAST_CHROMA = single(5.0)
_SKY_CHROMA_RANGE = single(26.0)

# A sky paler than this L* darkens by no more than one at this L*, or clouds would get dark rims.
_PALE_SKY_LIGHTNESS = single(55.0)


@inline
def _outside_band(hue: float, middle: float, reach: float) -> tuple[float, bool]:
    """Return how many degrees a hue lies outside a band, and whether it is on the band's lower side."""
    offset = hue - middle
    offset -= 360.0 * np.floor(offset / 360.0 + 0.5)
    return abs(offset) - reach, offset < 0.0


@later_kernel
def _shift(lab: Pixels, bands: Floats, turn: float, gain: float, sky_lightness: float, guard: bool) -> None:
    foliage_middle, foliage_reach, sky_middle, sky_reach = bands[0], bands[1], bands[2], bands[3]
    for i in range(lab.shape[1]):
        lightness, a, b = lab[0, i], lab[1, i], lab[2, i]
        hue, chroma = atan2_degrees(b, a), np.sqrt(a * a + b * b)
        off_foliage, toward_skin = _outside_band(hue, foliage_middle, foliage_reach)
        off_sky, _ = _outside_band(hue, sky_middle, sky_reach)

        chroma_range = _FOLIAGE_CHROMA_RANGE + _FOLIAGE_RANGE_PER_LIGHTNESS * lightness
        colourful = smoothstep((chroma - _FOLIAGE_LEAST_CHROMA) / chroma_range)
        fade_degrees = _SKIN_SIDE_FADE_DEGREES if toward_skin else _FOLIAGE_FADE_DEGREES
        soft_foliage = smoothstep(1.0 - off_foliage / fade_degrees) * colourful
        soft_sky = smoothstep(1.0 - off_sky / _SKY_FADE_DEGREES)
        soft_sky *= smoothstep((chroma - _SKY_LEAST_CHROMA) / _SKY_CHROMA_RANGE)
        hard_foliage = 1.0 if off_foliage <= 0.0 else 0.0
        hard_sky = 1.0 if off_sky <= 0.0 else 0.0
        foliage = soft_foliage if guard else hard_foliage
        sky = soft_sky if guard else hard_sky

        sin, cos = sin_cos_degrees(turn * foliage)
        scale = 1.0 + (gain - 1.0) * foliage
        scaled_lightness = min(lightness, _PALE_SKY_LIGHTNESS) if guard else lightness
        lab[0, i] = lightness + scaled_lightness * (sky_lightness - 1.0) * sky
        lab[1, i], lab[2, i] = (a * cos - b * sin) * scale, (a * sin + b * cos) * scale


def _middle_and_reach(low: float, high: float) -> tuple[float, float]:
    """Return the middle and the half-width of a band of hues, which may wrap past 360 degrees."""
    reach = (high - low if high >= low else high - low + 360) / 2
    return low + reach, reach


class Autumn(ColorEffect, name="autumn", title="Autumn leaves"):
    """Turns foliage to gold and rust and deepens the sky, leaving skin and greys alone."""

    hue_shift: Annotated[
        float,
        within(-180, 180),
        about(
            "How far leaves change colour, in degrees of hue. Below 0 is toward gold and red.",
            step=5,
            label="Leaf colour",
        ),
    ] = -48.0
    chroma_gain: Annotated[
        float, within(0, 3), about("How colourful leaves become. 1 leaves them as they are.", step=0.05)
    ] = 1.15
    sky_lightness: Annotated[
        float,
        within(0, 2),
        about("Below 1 darkens the sky, and above 1 lightens it.", step=0.05, label="Sky brightness"),
    ] = 0.8
    foliage_hues: Annotated[
        _Band, about("The first and last hue that count as leaves, in degrees of Lab hue.", step=5)
    ] = (110.0, 155.0)
    sky_hues: Annotated[_Band, about("The first and last hue that count as sky, in degrees of Lab hue.", step=5)] = (
        230.0,
        280.0,
    )
    guard: Guard = True

    def apply(self, pixels: Pixels, statistics: None) -> None:
        bands = floats([*_middle_and_reach(*self.foliage_hues), *_middle_and_reach(*self.sky_hues)])
        srgb_to_lab(pixels)
        _shift(pixels, bands, self.hue_shift, self.chroma_gain, self.sky_lightness, self.guard)
        lab_to_srgb(pixels)
