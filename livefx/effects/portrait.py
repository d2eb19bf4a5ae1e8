"""Fill light on the person, and a natural colour for their skin."""

from math import atan2, cos, degrees, hypot, radians, sin
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.fastmath import clamp, single, smoothstep, unit
from livefx.color.lab import lab_of, lab_to_srgb
from livefx.color.pixels import LUMA, Floats, Pixels, fade_in, floats, luma
from livefx.color.tones import light_of, stops_between, tones_of
from livefx.effects.base.effect import LocalEffect, Share, Sides
from livefx.effects.base.settings import about
from livefx.effects.learned.adjustments import colour_gains, relight
from livefx.effects.learned.features import features_around
from livefx.effects.learned.network import shipped_network
from livefx.jit import kernel
from livefx.metering.face import Face
from livefx.metering.sample import Sample

# A pair is the range over which a rule fades in.
_MOST_STOPS = 2.6  # more would show only noise, and every fault of the mask
_FAINT_STOPS = 0.06, 0.3  # smaller answers are the network's noise, and would only move a good picture
_LIT_CHEEKS = 0.46, 0.6  # tones; the brighter a face is already, the less of the way to the next tone it is taken
_BRIGHTEST_CHEEKS, _BRIGHTEST_SHINE = 0.73, 0.9  # the second is of the brightest channel in the face's brightest tenth
# Bright clothes show that light reaches the person, whatever their skin.
_BRIGHTEST_CLOTHES, _CLOTHES_OVERSHOOT = 0.9, 0.25
# A face that outshines its room is not backlit. If its highlights reach the first tone, it is dark and well lit.
_KEY_LIT, _OVER_THE_ROOM = 0.41, 2.2
_MOST_GLINT = 0.2  # a brighter one is a lamp or a screen in someone's glasses
_SCREEN_STOPS, _SCREEN_COLOUR_STOPS = 0.4, (0.15, 0.4)  # a strongly coloured light is also weaker than it looks
_NATURAL_SHADING = 0.35, 1.0  # stops between the sides; a little gives a face its shape
_SHADOW_UNDER_SKIN = 0.06, 0.7  # shares of the cheeks' light
_DARK_CLOTHES, _STAIN = 0.8, (0.0, 1.5)  # a share of the cheeks' tone, and the chroma that such clothes would gain
_FAINT_COLOUR_STOPS = 0.02, 0.1

_HUES = 34.0, 64.0  # in Lab, of skin of every lightness under white light
_USUAL_HUE = 42.0
_FAR_OFF_DEGREES, _NEARLY_GREY = (30, 120), (10, 3)  # such a hue says nothing of which end of `_HUES` is the nearer
_USUAL_CHROMA, _LEAST_CHROMA = 0.29, 0.18  # over L* + 16, which brightness leaves alone
_CAST_DEGREES = 0, 35  # the farther off the hue is, the less the chroma can be believed
_MOST_CHROMA, _FAIR_SKIN = 30.0, (38, 50)  # only fair skin is held to that chroma, since dark skin is often richer
_PALEST_LIGHTNESS = 66  # paler skin need not gain any more chroma
_CHROMA_PULL = 0.7

_TOE = single(0.12)  # added to luma where colour is divided by it, so that dark noise has no great colour
_LEAST_REACH, _REACH_PER_SHIFT = 0.12, 0.5
_SAME_CAST = single(0.7)  # how far a colour with more of the skin's own cast, as in a highlight, still counts as skin
_ALREADY_MENDED = single(0.6)  # how much less skin moves where it is further along, as on the side away from a screen
_SHADOW_SHARE, _WHITE_RANGE = single(0.7), single(0.2)  # hair and white keep their colour


class Tint(NamedTuple):
    """A shift of the colours near the skin's. Colours here are R, G and B less luma, over luma."""

    skin: Floats
    """The face's own colour once it is lit, and then its luma."""
    shift: Floats
    reach: float
    """How far from the skin's a colour still counts as skin."""


class Fill(NamedTuple):
    stops: float
    colour: Floats
    """Gains in linear light, which take the colour of a screen or a lamp off the whole person."""
    shadow: float
    tint: Tint
    """For what is then still unnatural in the skin."""


@kernel
def _tint(pixels: Pixels, skin: Floats, shift: Floats, reach: float) -> None:
    skin_r, skin_g, skin_b, skin_y = skin[0], skin[1], skin[2], skin[3]
    shift_r, shift_g, shift_b = shift[0], shift[1], shift[2]
    per_shift = 1.0 / (shift_r * shift_r + shift_g * shift_g + shift_b * shift_b + 0.01)
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y = luma(r, g, b)
        scale = 1.0 / (y + _TOE)
        dr, dg, db = (r - y) * scale - skin_r, (g - y) * scale - skin_g, (b - y) * scale - skin_b
        along = (dr * shift_r + dg * shift_g + db * shift_b) * per_shift
        beyond = _SAME_CAST * min(along, 0.0)
        off_r, off_g, off_b = dr - beyond * shift_r, dg - beyond * shift_g, db - beyond * shift_b
        near = smoothstep(1.5 - np.sqrt(off_r * off_r + off_g * off_g + off_b * off_b) / reach)
        tones = smoothstep(y / (_SHADOW_SHARE * skin_y + 0.02)) * smoothstep((1.0 - y) / _WHITE_RANGE)
        amount = clamp(1.0 - _ALREADY_MENDED * along, 0.0, 1.2) * near * tones * (y + _TOE)
        pixels[0, i] = unit(r + shift_r * amount)
        pixels[1, i] = unit(g + shift_g * amount)
        pixels[2, i] = unit(b + shift_b * amount)


def _colours(rgb: Pixels) -> Pixels:
    y = np.dot(LUMA, rgb)
    return floats([*((rgb - y) / (y + _TOE)), y])


def _natural(rgb: Pixels) -> Pixels:
    """The natural colour of skin that is nearest to one pixel, at its lightness."""
    lightness, a, b = lab_of(rgb).ravel().tolist()
    chroma, middle = hypot(a, b), sum(_HUES) / 2
    hue = (degrees(atan2(b, a)) - middle + 180) % 360 - 180 + middle
    wanted = min(max(hue, _HUES[0]), _HUES[1])
    cast = abs(hue - wanted)
    wanted += (_USUAL_HUE - wanted) * fade_in(cast, *_FAR_OFF_DEGREES)
    wanted += (_USUAL_HUE - wanted) * fade_in(chroma, *_NEARLY_GREY)
    chroma += (_USUAL_CHROMA * (lightness + 16) - chroma) * _CHROMA_PULL * fade_in(cast, *_CAST_DEGREES)
    chroma -= _CHROMA_PULL * max(chroma - _MOST_CHROMA, 0) * fade_in(lightness, *_FAIR_SKIN)
    chroma = max(chroma, _LEAST_CHROMA * (min(lightness, _PALEST_LIGHTNESS) + 16))
    lab_to_srgb(result := floats([[lightness], [chroma * cos(radians(wanted))], [chroma * sin(radians(wanted))]]))
    return result


def _toward_natural(cheeks: Pixels, share: float) -> Tint:
    usual = floats(np.sort(cheeks)[:, cheeks.shape[1] // 2, None])
    own, spread = _colours(usual), float(np.linalg.norm(_colours(cheeks)[:3].std(axis=1)))
    shift = (_colours(_natural(usual)) - own)[:3, 0] * np.float32(share)
    return Tint(own.ravel(), shift, _LEAST_REACH + spread + _REACH_PER_SHIFT * float(np.linalg.norm(shift)))


def _chest(sample: Sample, face: Face) -> Pixels:
    return sample.within(face.box.moved(0, 1.3 * face.box.height).scaled(1.3))


def _shadow(sample: Sample, face: Face, cheeks: float, colour: Floats) -> float:
    """The light below which `relight` holds back. That is more where dark clothes show none of the face's cast."""
    chest, (least, most) = _chest(sample, face), _SHADOW_UNDER_SKIN
    dark = chest[:, np.dot(LUMA, chest) < _DARK_CLOTHES * cheeks]
    stain = 0.0
    if dark.size:
        before = floats(dark.mean(axis=1, keepdims=True))
        relight(after := before.copy(), 0.0, colour)
        stain = float(np.hypot(*lab_of(after)[1:, 0]) - np.hypot(*lab_of(before)[1:, 0]))
    return (least + (most - least) * fade_in(stain, *_STAIN)) * light_of(cheeks)


def _restrained(sides: list[float], sample: Sample, face: Face, cheeks: float, cast: float) -> list[float]:
    """The network's stops for each side, held back where the picture shows that the person has light enough."""
    (shine,) = tones_of(np.tile(face.region(0.15, 0.15, 0.85, 0.85).max(axis=0), (3, 1)), 90)
    (clothes,) = tones_of(_chest(sample, face), 70)
    for_cheeks = stops_between(cheeks, _BRIGHTEST_CHEEKS) * (1 - fade_in(cheeks, *_LIT_CHEEKS))
    for_clothes = stops_between(clothes, _BRIGHTEST_CLOTHES) + _CLOTHES_OVERSHOOT
    bright, brightest = tones_of(face.region(0.15, 0.15, 0.85, 0.85), 90, 98)
    (eyes,), (room,) = (
        tones_of(face.region(0.15, 0.3, 0.85, 0.5), 98),
        tones_of(sample.around(face.box.scaled(1.2)), 68),
    )
    highlights = (bright + min(max(brightest, eyes), bright + _MOST_GLINT)) / 2
    for_room = stops_between(highlights, max(_KEY_LIT, room * _OVER_THE_ROOM))
    # Evening out side light is no harm, so only what both sides would gain is limited.
    allowed = max(min(for_cheeks, stops_between(shine, _BRIGHTEST_SHINE), for_clothes, for_room), 0.0)
    allowed = max(allowed, _SCREEN_STOPS * fade_in(cast, *_SCREEN_COLOUR_STOPS))
    middle, evened = sum(sides) / 2, fade_in(max(sides) - min(sides), *_NATURAL_SHADING)
    sides = [middle + (stops - middle) * evened for stops in sides]
    sides = [stops - max(min(sides) - allowed, 0.0) for stops in sides]
    return [min(stops, _MOST_STOPS) * fade_in(stops, *_FAINT_STOPS) for stops in sides]


class Portrait(LocalEffect, name="portrait", title="Face light"):
    """Fill light on the whole person, which evens out side light and gives skin a natural colour."""

    light: Annotated[
        Share, about("How much of the light that a face lacks it is given.", step=0.05, label="Fill light")
    ] = 1.0
    skin: Annotated[Share, about("How far skin is drawn toward a natural colour.", step=0.05, label="Natural skin")] = (
        1.0
    )
    guess: Annotated[bool, about("Older presets have this. It does nothing: only a face that is found is lit.")] = True

    @property
    def unused_settings(self) -> set[str]:
        return {"guess"}

    def measure(self, sample: Sample, face: Face) -> Sides:
        *sides, warmth, tint = shipped_network("person")(features_around(sample, face)).tolist()
        (cheeks_tone,), cast = tones_of(face.skin(), 50), hypot(warmth, tint)
        left, right = (
            stops * self.light * face.bare for stops in _restrained(sides, sample, face, cheeks_tone, cast * self.skin)
        )
        skin = self.skin * face.bare * face.coloured
        share = skin * fade_in(cast, *_FAINT_COLOUR_STOPS)
        colour = colour_gains(warmth * share, tint * share)
        shadow = _shadow(sample, face, cheeks_tone, colour)
        relight(cheeks := face.skin(), (left + right) / 2, colour, shadow)
        natural = _toward_natural(cheeks, skin)
        return Sides(Fill(left, colour, shadow, natural), Fill(right, colour, shadow, natural))

    def noise_gain(self, statistics: Fill) -> float:
        return float(2 ** (statistics.stops / 2.2))

    def apply(self, pixels: Pixels, statistics: Fill) -> None:
        relight(pixels, statistics.stops, statistics.colour, statistics.shadow)
        _tint(pixels, *statistics.tint)
