"""Fill light on the person, and a natural colour for their skin."""

from math import atan2, cos, degrees, hypot, radians, sin
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.fastmath import clamp, smoothstep, unit
from livefx.color.lab import lab_of, lab_to_srgb
from livefx.color.pixels import LUMA, Floats, Pixels, fade_in, floats, luma
from livefx.effects.core.base import LocalEffect, Share
from livefx.effects.core.face import Box, Face
from livefx.effects.core.metering import FaceTones, light_of, tone_of
from livefx.effects.core.sample import Sample
from livefx.effects.core.settings import about
from livefx.jit import inline, kernel

_HUES = (37.0, 64.0)  # in Lab, of skin of every lightness under white light
_USUAL_CHROMA, _LEAST_CHROMA = 0.29, 0.21  # over L* + 16, which brightness leaves alone
_USUAL_HUE = 42.0
_MOST_CHROMA = 30.0
_TOE = np.float32(0.12)  # added to luma where colour is divided by it, so that dark noise has no great colour
_FACE_WALL = np.float32(0.4)  # within the face's outline, a colour like the wall's is more likely a highlight
_LEAST_PARTING = 0.16  # a quicker change from skin to background would be blotchy
_GUESSED_LIGHT, _GUESSED_SKIN = 0.7, 0.5


class Light(NamedTuple):
    gain: float
    """On encoded tones between the next two."""
    floor: float
    """Darker tones gain little, so that hair and pupils stay black."""
    ceiling: float
    """The gain dies away toward this tone, which spares a bright background."""


class Tint(NamedTuple):
    """Colours here are R, G and B less luma, over luma, and then luma itself."""

    skin: Floats
    """The face's own, once lit."""
    shift: Floats
    """What is added to that."""
    reach: float
    """How far from it a colour still counts as skin."""
    wall: Floats
    """A plane that parts skin from the background most like it: 0 or less on the face. From 1 on, nothing is tinted."""
    spill: float
    """How much of the background would pass for skin even so."""


class Fill(NamedTuple):
    light: Light
    tint: Tint


@inline
def _lit(y: float, gain: float, floor: float, ceiling: float) -> float:
    """The factor on a tone."""
    own = 1.0 + (gain - 1.0) * y * y / (y * y + floor * floor)
    share, bend = y / ceiling, own * own * own * own - 1.0
    factor: float = own / np.sqrt(np.sqrt(1.0 + bend * share * share * share * share))
    return max(factor, 1.0)


@kernel
def _light(pixels: Pixels, gain: float, floor: float, ceiling: float) -> None:
    """Colour grows less than light does, since a camera's curve has already made shadows more saturated."""
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y = luma(r, g, b)
        factor = _lit(y, gain, floor, ceiling)
        lit, colour = y * factor, 1.0 + 0.6 * (factor - 1.0)
        pixels[0, i] = unit(lit + (r - y) * colour)
        pixels[1, i] = unit(lit + (g - y) * colour)
        pixels[2, i] = unit(lit + (b - y) * colour)


@kernel
def _tint(pixels: Pixels, skin: Floats, shift: Floats, reach: float, wall: Floats) -> None:
    """Skin that is already further along the shift, as on the side away from a screen, moves less."""
    skin_r, skin_g, skin_b, skin_y = skin[0], skin[1], skin[2], skin[3]
    shift_r, shift_g, shift_b = shift[0], shift[1], shift[2]
    wall_r, wall_g, wall_b, wall_y, wall_offset = wall[0], wall[1], wall[2], wall[3], wall[4]
    per_shift = 1.0 / (shift_r * shift_r + shift_g * shift_g + shift_b * shift_b + 0.01)
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y = luma(r, g, b)
        scale = 1.0 / (y + _TOE)
        dr, dg, db = (r - y) * scale - skin_r, (g - y) * scale - skin_g, (b - y) * scale - skin_b
        along = (dr * shift_r + dg * shift_g + db * shift_b) * per_shift
        beyond = 0.7 * min(along, 0.0)  # more of the same cast, as in highlights, is still skin
        off_r, off_g, off_b = dr - beyond * shift_r, dg - beyond * shift_g, db - beyond * shift_b
        near = smoothstep(1.5 - np.sqrt(off_r * off_r + off_g * off_g + off_b * off_b) / reach)
        near *= smoothstep(1.0 - dr * wall_r - dg * wall_g - db * wall_b - (y - skin_y) * wall_y - wall_offset)
        tones = smoothstep(y / (0.7 * skin_y + 0.02)) * smoothstep((1.0 - y) / 0.2)
        amount = clamp(1.0 - 0.6 * along, 0.0, 1.2) * near * tones * (y + _TOE)
        pixels[0, i] = unit(r + shift_r * amount)
        pixels[1, i] = unit(g + shift_g * amount)
        pixels[2, i] = unit(b + shift_b * amount)


def _colours(rgb: Pixels) -> Pixels:
    y = np.dot(LUMA, rgb)
    return floats([*((rgb - y) / (y + _TOE)), y])


def _light_for(tones: FaceTones, stops: float) -> Light:
    old = min(max(tones.cheeks, 0.02), 0.6)
    new, highlights = (tone_of(light_of(tone) * 2**stops) for tone in (old, tones.highlights))
    floor, ceiling = 0.35 * old, min(max(tones.room, highlights + 0.2, new + 0.3), 1.0)
    at_cheeks = max(((ceiling / old) ** 4 - 1) / ((ceiling / new) ** 4 - 1), 1.0) ** 0.25
    return Light(1 + (at_cheeks - 1) * (1 + (floor / old) ** 2), floor, ceiling)


def _wall(face: Pixels, background: Pixels, reach: float) -> tuple[Floats, float]:
    """`Tint.wall` and `Tint.spill`, from colours less the skin's."""
    likeness = np.clip(1.5 - np.linalg.norm(background[:3], axis=0) / reach, 0, 1)
    likeness *= np.clip(1 + 3 * background[3], 0, 1)  # what is far darker is mostly hair
    total = float(likeness.sum()) + 0.03 * likeness.size + 1e-3
    toward = background @ likeness / total
    distance = float(np.linalg.norm(toward)) + 1e-4
    toward /= distance
    along = np.sort(toward @ face)
    start = float(along[along.size * 85 // 100])
    width = max(distance - start, _LEAST_PARTING)
    wall = floats([*toward, -start]) * np.float32(fade_in(distance, 0.02, 0.08) / width)
    passing = likeness * np.clip(1 - wall[:4] @ background - wall[4], 0, 1)
    return wall * _FACE_WALL, float(passing.sum()) / max(passing.size, 1)


def _natural(rgb: Pixels) -> Pixels:
    """The nearest natural colour of skin to one pixel, at its lightness."""
    lightness, a, b = lab_of(rgb).ravel().tolist()
    chroma, middle = hypot(a, b), sum(_HUES) / 2
    hue = (degrees(atan2(b, a)) - middle + 180) % 360 - 180 + middle
    wanted = min(max(hue, _HUES[0]), _HUES[1])
    cast = abs(hue - wanted)
    wanted += (_USUAL_HUE - wanted) * fade_in(cast, 30, 120)  # far off, a hue says nothing of which end is the nearer
    wanted += (_USUAL_HUE - wanted) * fade_in(chroma, 10, 3)
    chroma += (_USUAL_CHROMA * (lightness + 16) - chroma) * 0.7 * fade_in(cast, 0, 35)
    chroma -= 0.7 * max(chroma - _MOST_CHROMA, 0) * fade_in(lightness, 38, 50)  # dark skin is often richer than that
    chroma = max(chroma, _LEAST_CHROMA * (min(lightness, 66) + 16))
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
        tones, fill, skin = FaceTones.of(sample, face), self.light, self.skin
        if face.guessed:
            fill, skin = fill * _GUESSED_LIGHT * self.guess, skin * _GUESSED_SKIN * self.guess
        light, box = _light_for(tones, tones.lacking_stops * fill), face.box
        beside = Box(box.left - box.width * 0.6, box.top - box.height * 0.4, box.width * 2.2, box.height * 1.4)
        cheeks, whole, background = parts = (
            face.skin(),
            face.region(0.2, 0.15, 0.8, 0.8),
            sample.within(beside, but=box.scaled(1.1)),
        )
        for pixels in parts:
            _light(pixels, *light)
        usual = floats(np.sort(cheeks)[:, cheeks.shape[1] // 2, None])
        own, spread = _colours(usual), float(np.linalg.norm(_colours(cheeks)[:3].std(axis=1)))
        skin *= fade_in(float(np.ptp(sample.pixels[:, ::7], axis=0).mean()), 0.006, 0.018)  # black and white stays so
        shift = (_colours(_natural(usual)) - own)[:3, 0] * np.float32(skin)
        reach = 0.16 + spread + 0.6 * float(np.linalg.norm(shift))
        return Fill(
            light, Tint(own.ravel(), shift, reach, *_wall(_colours(whole) - own, _colours(background) - own, reach))
        )

    def around(self, statistics: Fill) -> Fill:
        light, tint = statistics
        shift = tint.shift * np.float32(0.8 * fade_in(tint.spill, 0.35, 0.05))
        return Fill(
            light._replace(gain=light.gain**0.7, ceiling=light.ceiling * 0.9),
            tint._replace(shift=shift, reach=tint.reach * 0.7, wall=tint.wall / _FACE_WALL),
        )

    def is_neutral(self, statistics: Fill) -> bool:
        return statistics.light.gain < 1.006 and float(np.abs(statistics.tint.shift).max()) < 0.006  # a code

    def noise_gain(self, statistics: Fill) -> float:
        return statistics.light.gain

    def apply(self, pixels: Pixels, statistics: Fill) -> None:
        light, tint = statistics
        _light(pixels, *light)
        _tint(pixels, tint.skin, tint.shift, tint.reach, tint.wall)
