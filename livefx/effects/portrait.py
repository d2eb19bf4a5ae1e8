"""Fill light on the person, and a natural colour for their skin."""

from math import atan2, cos, degrees, hypot, radians, sin
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.fastmath import clamp, smoothstep, unit
from livefx.color.lab import lab_of, lab_to_srgb
from livefx.color.pixels import LUMA, Floats, Pixels, fade_in, floats, luma
from livefx.effects.core.base import LocalEffect, Share
from livefx.effects.core.face import Face
from livefx.effects.core.metering import FaceTones, light_of, tone_of
from livefx.effects.core.sample import Sample
from livefx.effects.core.settings import about
from livefx.jit import kernel

_HUES = (38.0, 64.0)  # in Lab, of skin of every lightness under white light
_USUAL_CHROMA, _LEAST_CHROMA = 0.32, 0.22  # over L* + 16, which brightness leaves alone
_MOST_CHROMA = 38.0
_TOE = np.float32(0.12)  # added to luma where colour is divided by it, so that dark noise has no great colour
_GUESSED_LIGHT, _GUESSED_SKIN = 0.7, 0.5


class Fill(NamedTuple):
    gain: float
    """On dark tones, as encoded."""
    ceiling: float
    """The tone at which the gain has died away."""
    skin: Floats
    """The face's own colour once lit: R, G and B less luma, over luma."""
    shift: Floats
    """What is added to that."""
    reach: float
    """How far from it a colour still counts as skin."""
    brightest: float
    """What is brighter, once lit, is not skin."""


@kernel
def _light(pixels: Pixels, gain: float, ceiling: float) -> None:
    """Colour grows less than light does, since a camera's curve has already made shadows more saturated."""
    bend = (gain * gain - 1.0) / (ceiling * ceiling)
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y = luma(r, g, b)
        factor = max(gain / np.sqrt(1.0 + bend * y * y), 1.0)
        lit, colour = y * factor, 1.0 + 0.6 * (factor - 1.0)
        pixels[0, i], pixels[1, i], pixels[2, i] = (
            unit(lit + (r - y) * colour),
            unit(lit + (g - y) * colour),
            unit(lit + (b - y) * colour),
        )


@kernel
def _tint(pixels: Pixels, skin: Floats, shift: Floats, reach: float, brightest: float) -> None:
    """Skin that is already further along the shift, as on the side away from a screen, moves less."""
    skin_r, skin_g, skin_b, shift_r, shift_g, shift_b = skin[0], skin[1], skin[2], shift[0], shift[1], shift[2]
    per_shift = 1.0 / (shift_r * shift_r + shift_g * shift_g + shift_b * shift_b + 0.01)
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y = luma(r, g, b)
        scale = 1.0 / (y + _TOE)
        dr, dg, db = (r - y) * scale - skin_r, (g - y) * scale - skin_g, (b - y) * scale - skin_b
        along = (dr * shift_r + dg * shift_g + db * shift_b) * per_shift
        near = smoothstep(1.5 - np.sqrt(dr * dr + dg * dg + db * db) / reach)
        tones = smoothstep(y / 0.2) * smoothstep((brightest - y) / 0.25)
        amount = clamp(1.0 - 0.6 * along, 0.0, 1.2) * near * tones * (y + _TOE)
        pixels[0, i], pixels[1, i], pixels[2, i] = (
            unit(r + shift_r * amount),
            unit(g + shift_g * amount),
            unit(b + shift_b * amount),
        )


def _colour(rgb: Pixels) -> Pixels:
    y = np.dot(LUMA, rgb)
    return floats((rgb - y) / (y + _TOE))


def _natural(rgb: Pixels) -> Pixels:
    """The nearest natural colour of skin to one pixel, at its lightness."""
    lightness, a, b = lab_of(rgb).ravel().tolist()
    chroma, middle = hypot(a, b), sum(_HUES) / 2
    hue = (degrees(atan2(b, a)) - middle + 180) % 360 - 180 + middle
    wanted = min(max(hue, _HUES[0]), _HUES[1])
    cast = abs(hue - wanted)
    wanted += (middle - 6 - wanted) * fade_in(cast, 30, 120)  # far off, a hue says nothing of which end is the nearer
    wanted += (middle - 6 - wanted) * fade_in(chroma, 10, 3)
    chroma += (_USUAL_CHROMA * (lightness + 16) - chroma) * 0.7 * fade_in(cast, 0, 35)
    chroma = max(min(chroma, (chroma + _MOST_CHROMA) / 2), _LEAST_CHROMA * (min(lightness, 66) + 16))
    lab_to_srgb(result := floats([[lightness], [chroma * cos(radians(wanted))], [chroma * sin(radians(wanted))]]))
    return result


class Portrait(LocalEffect, name="portrait", title="Face light"):
    """Fill light on the person, and skin drawn toward a natural colour."""

    light: Annotated[
        Share, about("How much of the light that a face lacks it is given.", step=0.05, label="Fill light")
    ] = 1.0
    skin: Annotated[Share, about("How far skin is drawn toward a natural colour.", step=0.05, label="Natural skin")] = (
        1.0
    )
    guess: Annotated[bool, about("With no face detector, take the middle of the picture for a face.")] = True

    def measure(self, sample: Sample, face: Face) -> Fill:
        tones, light, skin = FaceTones.of(sample, face), self.light, self.skin
        if face.guessed:
            light, skin = light * _GUESSED_LIGHT * self.guess, skin * _GUESSED_SKIN * self.guess
        lift = 2 ** (tones.lacking_stops * light)
        old = min(max(tones.cheeks, 0.02), 0.6)
        new, highlights = (tone_of(light_of(tone) * lift) for tone in (old, tones.highlights))
        ceiling = min(max(tones.room, highlights + 0.15, new + 0.25), 1.0)
        gain = max(((ceiling / old) ** 2 - 1) / ((ceiling / new) ** 2 - 1), 1.0) ** 0.5
        _light(cheeks := face.skin(), gain, ceiling)
        usual = floats(np.sort(cheeks)[:, cheeks.shape[1] // 2, None])
        own, spread = _colour(usual), float(np.linalg.norm(_colour(cheeks).std(axis=1)))
        # A picture with no colour at all is black and white on purpose.
        coloured = fade_in(float(np.ptp(sample.pixels[:, ::7], axis=0).mean()), 0.006, 0.018)
        shift = (_colour(_natural(usual)) - own) * np.float32(skin * coloured)
        reach = 0.16 + spread + 0.6 * float(np.linalg.norm(shift))
        return Fill(gain, ceiling, own.ravel(), shift.ravel(), reach, min(max(highlights, tones.cheeks) + 0.4, 1.05))

    def around(self, statistics: Fill) -> Fill:
        return statistics._replace(
            gain=statistics.gain**0.7, shift=statistics.shift * np.float32(0.6), reach=statistics.reach * 0.5
        )

    def is_neutral(self, statistics: Fill) -> bool:
        return statistics.gain < 1.002 and float(np.abs(statistics.shift).max()) < 0.002

    def noise_gain(self, statistics: Fill) -> float:
        return statistics.gain

    def apply(self, pixels: Pixels, statistics: Fill) -> None:
        _light(pixels, statistics.gain, statistics.ceiling)
        _tint(pixels, statistics.skin, statistics.shift, statistics.reach, statistics.brightest)
