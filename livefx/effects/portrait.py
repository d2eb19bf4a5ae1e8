"""Fill light on the person, and a natural colour for their skin.

A small network proposes the stops of light for each side of the face, and the colour of the light to take off. The
rules here limit its answer, so that dark skin in good light is not taken for a face in shadow. A tone is encoded luma
from 0 to 1.
"""

from math import atan2, cos, degrees, hypot, radians, sin
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.fastmath import clamp, single, smoothstep, unit
from livefx.color.lab import lab_of, lab_to_srgb
from livefx.color.pixels import LUMA, Floats, Pixels, fade_in, floats, luma
from livefx.color.tones import ENCODING_GAMMA, light_of, stops_between, tones_of
from livefx.effects.base.effect import LocalEffect, Share, Sides
from livefx.effects.base.settings import about
from livefx.effects.learned.adjustments import colour_gains, relight
from livefx.effects.learned.features import features_around
from livefx.effects.learned.network import shipped_network
from livefx.jit import kernel
from livefx.metering.face import Face
from livefx.metering.sample import Sample

# Each pair of numbers below is the range over which a rule fades in. These first rules limit the fill light.
_MOST_STOPS = 2.6  # More would only bring out noise, and every fault of the mask.
_FAINT_STOPS = 0.04, 0.2  # A smaller answer is the network's own noise, and would only disturb a good picture.
_NATURAL_SHADING = 0.45, 1.1  # The two sides are evened out once they differ by these stops. Less gives a face shape.
_BRIGHTEST_CHEEKS = 0.77  # Cheeks are not lit beyond this tone.
_LIT_CHEEKS = 0.5, 0.595  # Cheeks that already have this tone need no light.
_BRIGHT_PERCENTILE = 90  # This percentile of a face stands for its bright parts.
_BRIGHTEST_SHINE = 0.9  # No channel of those parts is lit beyond this value, so that skin does not clip.
_CLOTHES_PERCENTILE = 70
_BRIGHTEST_CLOTHES = 0.9  # Clothes near this tone show that light reaches the person, whatever their skin.
_CLOTHES_OVERSHOOT_STOPS = 0.25  # They may be lit past that tone by this much.
_GLINT_PERCENTILE = 98  # This percentile of a face or its eyes stands for its glints.
_MOST_GLINT = 0.2  # A glint that is farther above the bright parts is a lamp or a screen in someone's glasses.
_WELL_LIT_HIGHLIGHTS = 0.41  # In a dark room, a face whose highlights have this tone is well lit, however dark it is.
_ROOM_PERCENTILE = 68
_MOST_OVER_ROOM = 4.0  # A face whose highlights have this multiple of the room's tone is not backlit.
_SCREEN_STOPS = 0.4  # This much is always allowed under a strongly coloured light, which is weaker than it looks.
_SCREEN_CAST_STOPS = 0.15, 0.4  # A light counts as strongly coloured at this cast.
_FAINT_CAST_STOPS = 0.02, 0.1  # A smaller cast is the network's own noise.

# These place the regions around a face, in multiples of its box.
_HEAD_SIZE = 1.2  # The room is what lies outside this.
_CHEST_DROP = 1.3
_CHEST_SIZE = 1.3

# Shadows get less light and colour. They reach higher if dark clothes would be stained by the change of colour.
_LEAST_SHADOW = 0.015  # This is a share of the cheeks' linear light.
_MOST_SHADOW = 0.35  # So is this.
_DARK_CLOTHES = 0.8  # Clothes count as dark below this share of the cheeks' tone.
_STAIN_CHROMA = 0.5, 2.5  # They count as stained when they would gain this much Lab chroma.

# Grey clothes show that a cast is in the skin alone. Taking it off the whole person would turn them green.
_GREY_CLOTHES_SATURATION = 0.17, 0.11
_STRONG_CHEEK_SATURATION = 0.3, 0.42  # Paler cheeks may be under a blue light, which makes beige clothes look grey.
_SPARED_SHARE = 0.75  # This share of such a cast is left to the shift that acts on skin alone.

# These describe natural skin in CIELAB. Its chroma is in proportion to L* + 16, whatever the exposure.
_LEAST_HUE = 34.0  # Under white light, skin of every lightness lies between these two hues, in degrees.
_MOST_HUE = 64.0
_USUAL_HUE = 42.0  # Skin is taken to this hue when its own says nothing about which limit is nearer.
_FAR_OFF_DEGREES = 30, 120  # That is so when its hue lies this far outside the limits.
_NEARLY_GREY_CHROMA = 10, 3  # It is also so when it has this little chroma.
_USUAL_RELATIVE_CHROMA = 0.29
_CAST_DEGREES = 0, 35  # The farther off the hue is, the less the chroma is believed, and the nearer it goes to usual.
_CHROMA_PULL = 0.7  # Chroma goes only this share of the way, so that people keep some of their own complexion.
_MOST_CHROMA = 30.0  # Fair skin is drawn down to this chroma. Dark skin is often richer, and is left alone.
_FAIR_LIGHTNESS = 38, 50
_LEAST_RELATIVE_CHROMA = 0.18  # Skin with less looks grey.
_PALEST_LIGHTNESS = 66  # Skin that is paler than this L* needs no more chroma than skin at this L*.

# These decide which pixels count as skin when its colour is shifted. Distances are between `_chromaticities`.
_LUMA_OFFSET = single(0.12)  # Luma gains this before colour is divided by it, or dark noise would seem colourful.
_LEAST_REACH = 0.12  # Colours within this distance of the skin's count as skin, however even the cheeks are.
_REACH_PER_SHIFT = 0.5  # The reach grows with the shift, so that a large shift leaves no hard edge.
_FADED_OUT_REACHES = single(1.5)  # The shift has faded to nothing at this multiple of the reach.
_SMALL_SQUARED_SHIFT = single(0.01)  # A shift much smaller than this has no direction that can be trusted.
_SAME_CAST = single(0.7)  # This share of any extra cast, as in a highlight, is ignored when the distance is measured.
_ALREADY_MENDED = single(0.6)  # Skin moves this much less for each whole shift by which it is already more natural.
_MOST_SHIFTS = single(1.2)  # Skin with extra cast moves by at most this multiple of the shift.
_HAIR_SHARE = single(0.7)  # The shift fades out below this share of the skin's luma, so that hair keeps its colour.
_LEAST_HAIR_LUMA = single(0.02)  # This is added to that luma, so that black is spared beside a very dark face too.
_WHITE_RANGE = single(0.2)  # The shift fades out within this distance of white, so that white stays white.


class Tint(NamedTuple):
    """A shift of the colours that lie near the skin's. All colours here are as `_chromaticities` gives them."""

    skin: Floats
    """The face's colour once it is lit, followed by its luma."""
    shift: Floats
    reach: float
    """How far a colour may lie from the skin's and still count as skin."""


class Fill(NamedTuple):
    """The statistics of `Portrait` for one side of a person."""

    stops: float
    colour: Floats
    """Gains in linear light, which take the colour of a screen or a lamp off the whole person."""
    shadow: float
    """The linear light below which `relight` holds back."""
    tint: Tint
    """The correction of whatever is still unnatural in the skin after those gains."""


@kernel
def _tint(pixels: Pixels, skin: Floats, shift: Floats, reach: float) -> None:
    """Apply a `Tint`: shift each pixel's colour as far as it resembles the skin's."""
    skin_r, skin_g, skin_b, skin_y = skin[0], skin[1], skin[2], skin[3]
    shift_r, shift_g, shift_b = shift[0], shift[1], shift[2]
    per_shift = 1.0 / (shift_r * shift_r + shift_g * shift_g + shift_b * shift_b + _SMALL_SQUARED_SHIFT)
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y = luma(r, g, b)
        scale = 1.0 / (y + _LUMA_OFFSET)
        dr, dg, db = (r - y) * scale - skin_r, (g - y) * scale - skin_g, (b - y) * scale - skin_b
        along = (dr * shift_r + dg * shift_g + db * shift_b) * per_shift  # Below 0 it has more cast than the skin.
        ignored = _SAME_CAST * min(along, 0.0)
        off_r, off_g, off_b = dr - ignored * shift_r, dg - ignored * shift_g, db - ignored * shift_b
        near = smoothstep(_FADED_OUT_REACHES - np.sqrt(off_r * off_r + off_g * off_g + off_b * off_b) / reach)
        mid_tone = smoothstep(y / (_HAIR_SHARE * skin_y + _LEAST_HAIR_LUMA)) * smoothstep((1.0 - y) / _WHITE_RANGE)
        amount = clamp(1.0 - _ALREADY_MENDED * along, 0.0, _MOST_SHIFTS) * near * mid_tone * (y + _LUMA_OFFSET)
        pixels[0, i] = unit(r + shift_r * amount)
        pixels[1, i] = unit(g + shift_g * amount)
        pixels[2, i] = unit(b + shift_b * amount)


def _chromaticities(rgb: Pixels) -> Pixels:
    """Return four rows: R, G and B, each less luma and divided by luma, and then luma itself."""
    y = np.dot(LUMA, rgb)
    return floats([*((rgb - y) / (y + _LUMA_OFFSET)), y])


def _nearest_natural(rgb: Pixels) -> Pixels:
    """Return the natural skin colour that is nearest to one pixel, at the same lightness."""
    lightness, a, b = lab_of(rgb).ravel().tolist()
    chroma = hypot(a, b)
    middle = (_LEAST_HUE + _MOST_HUE) / 2
    hue = (degrees(atan2(b, a)) - middle + 180) % 360 - 180 + middle  # It lies within 180 degrees of the middle.

    wanted = min(max(hue, _LEAST_HUE), _MOST_HUE)
    cast = abs(hue - wanted)
    wanted += (_USUAL_HUE - wanted) * fade_in(cast, *_FAR_OFF_DEGREES)
    wanted += (_USUAL_HUE - wanted) * fade_in(chroma, *_NEARLY_GREY_CHROMA)

    chroma += (_USUAL_RELATIVE_CHROMA * (lightness + 16) - chroma) * _CHROMA_PULL * fade_in(cast, *_CAST_DEGREES)
    chroma -= _CHROMA_PULL * max(chroma - _MOST_CHROMA, 0) * fade_in(lightness, *_FAIR_LIGHTNESS)
    chroma = max(chroma, _LEAST_RELATIVE_CHROMA * (min(lightness, _PALEST_LIGHTNESS) + 16))

    result = floats([[lightness], [chroma * cos(radians(wanted))], [chroma * sin(radians(wanted))]])
    lab_to_srgb(result)
    return result


def _toward_natural(cheeks: Pixels, share: float) -> Tint:
    """Return the tint that takes the cheeks' median colour `share` of the way to a natural one."""
    median = floats(np.sort(cheeks)[:, cheeks.shape[1] // 2, None])
    own = _chromaticities(median)
    spread = float(np.linalg.norm(_chromaticities(cheeks)[:3].std(axis=1)))
    shift = (_chromaticities(_nearest_natural(median)) - own)[:3, 0] * np.float32(share)
    return Tint(own.ravel(), shift, _LEAST_REACH + spread + _REACH_PER_SHIFT * float(np.linalg.norm(shift)))


def _chest(sample: Sample, face: Face) -> Pixels:
    return sample.within(face.box.moved(0, _CHEST_DROP * face.box.height).scaled(_CHEST_SIZE))


def _median_saturation(pixels: Pixels) -> float:
    return float(np.median(np.ptp(pixels, axis=0) / (np.dot(LUMA, pixels) + _LUMA_OFFSET)))


def _cast_is_in_skin_alone(sample: Sample, face: Face) -> float:
    """Return how surely the clothes are grey while the cheeks are strongly coloured, from 0 to 1."""
    strong_cheeks = fade_in(_median_saturation(face.skin()), *_STRONG_CHEEK_SATURATION)
    if not strong_cheeks or not (chest := _chest(sample, face)).size:
        return 0.0
    return strong_cheeks * fade_in(_median_saturation(chest), *_GREY_CLOTHES_SATURATION)


def _shadow(sample: Sample, face: Face, cheeks: float, colour: Floats) -> float:
    """Return the light below which `relight` holds back. It is higher if `colour` would stain dark clothes."""
    chest = _chest(sample, face)
    dark = chest[:, np.dot(LUMA, chest) < _DARK_CLOTHES * cheeks]
    stain = 0.0
    if dark.size:
        before = floats(dark.mean(axis=1, keepdims=True))
        after = before.copy()
        relight(after, 0.0, colour)
        stain = float(np.hypot(*lab_of(after)[1:, 0]) - np.hypot(*lab_of(before)[1:, 0]))
    return (_LEAST_SHADOW + (_MOST_SHADOW - _LEAST_SHADOW) * fade_in(stain, *_STAIN_CHROMA)) * light_of(cheeks)


def _allowed_stops(sample: Sample, face: Face, cheeks: float, cast: float) -> float:
    """Return the most fill light that the cheeks, their shine, the clothes and the room all agree to."""
    for_cheeks = stops_between(cheeks, _BRIGHTEST_CHEEKS) * (1 - fade_in(cheeks, *_LIT_CHEEKS))

    brightest_channel_as_grey = np.tile(face.inner().max(axis=0), (3, 1))
    (shine,) = tones_of(brightest_channel_as_grey, _BRIGHT_PERCENTILE)
    for_shine = stops_between(shine, _BRIGHTEST_SHINE)

    (clothes,) = tones_of(_chest(sample, face), _CLOTHES_PERCENTILE)
    for_clothes = stops_between(clothes, _BRIGHTEST_CLOTHES) + _CLOTHES_OVERSHOOT_STOPS

    bright, face_glint = tones_of(face.inner(), _BRIGHT_PERCENTILE, _GLINT_PERCENTILE)
    (eye_glint,) = tones_of(face.eyes(), _GLINT_PERCENTILE)
    (room,) = tones_of(sample.around(face.box.scaled(_HEAD_SIZE)), _ROOM_PERCENTILE)
    highlights = (bright + min(max(face_glint, eye_glint), bright + _MOST_GLINT)) / 2
    for_room = stops_between(highlights, max(_WELL_LIT_HIGHLIGHTS, room * _MOST_OVER_ROOM))

    allowed = max(min(for_cheeks, for_shine, for_clothes, for_room), 0.0)
    return max(allowed, _SCREEN_STOPS * fade_in(cast, *_SCREEN_CAST_STOPS))


def _limited(sides: list[float], allowed: float) -> list[float]:
    """Limit the network's stops for the two sides of a face.

    Evening out side light does no harm, so only the light that both sides would gain is held to `allowed`.
    """
    middle = sum(sides) / 2
    evening_out = fade_in(max(sides) - min(sides), *_NATURAL_SHADING)
    sides = [middle + (stops - middle) * evening_out for stops in sides]
    excess = max(min(sides) - allowed, 0.0)
    sides = [stops - excess for stops in sides]
    return [min(stops, _MOST_STOPS) * fade_in(stops, *_FAINT_STOPS) for stops in sides]


class Portrait(LocalEffect, name="portrait", title="Face light"):
    """Lights each person as a soft lamp would, evens out light from one side, and gives skin a natural colour."""

    light: Annotated[
        Share, about("How much of the missing light is added to a dim face.", step=0.05, label="Fill light")
    ] = 1.0
    skin: Annotated[Share, about("How far skin is drawn toward a natural colour.", step=0.05, label="Natural skin")] = (
        1.0
    )
    guess: Annotated[bool, about("This does nothing now. It is accepted so that older presets still open.")] = True

    @property
    def unused_settings(self) -> set[str]:
        return {"guess"}

    def measure(self, sample: Sample, face: Face) -> Sides:
        *sides, warmth, tint = shipped_network("person")(features_around(sample, face)).tolist()
        cast = hypot(warmth, tint)
        (cheeks_tone,) = tones_of(face.skin(), 50)
        allowed = _allowed_stops(sample, face, cheeks_tone, cast * self.skin)
        left, right = (stops * self.light * face.bare for stops in _limited(sides, allowed))

        skin_share = self.skin * face.bare * face.coloured
        cast_share = skin_share * fade_in(cast, *_FAINT_CAST_STOPS)
        cast_share *= 1 - _SPARED_SHARE * _cast_is_in_skin_alone(sample, face)
        colour = colour_gains(warmth * cast_share, tint * cast_share)
        shadow = _shadow(sample, face, cheeks_tone, colour)

        cheeks = face.skin()
        relight(cheeks, (left + right) / 2, colour, shadow)
        natural = _toward_natural(cheeks, skin_share)
        return Sides(Fill(left, colour, shadow, natural), Fill(right, colour, shadow, natural))

    def noise_gain(self, statistics: Fill) -> float:
        return float(2 ** (statistics.stops / ENCODING_GAMMA))

    def apply(self, pixels: Pixels, statistics: Fill) -> None:
        relight(pixels, statistics.stops, statistics.colour, statistics.shadow)
        _tint(pixels, *statistics.tint)
