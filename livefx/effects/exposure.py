"""Automatic exposure, which also clears haze.

Small networks propose how much haze to remove and how many stops to add. The rules here limit their answers. A tone is
encoded luma from 0 to 1, which is close to L* / 100. The key is the picture's typical tone, and headroom is the number
of stops by which it can be brightened before its highlights reach white.
"""

from math import log2
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.curves import EDGES, histogram, percentile
from livefx.color.fastmath import single, unit
from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Array, Matrix, Pixels, fade_in, floats, follow_curve, luma
from livefx.color.tones import ENCODING_GAMMA, light_of, stops_between, tone_of, tones_of
from livefx.effects.base.effect import AdaptiveEffect, Share
from livefx.effects.base.settings import about, within
from livefx.effects.learned.adjustments import HARD_SHOULDER, Haze, expose, saturate, to_clear_light
from livefx.effects.learned.features import Range, portrait_features, range_of, scene_features
from livefx.effects.learned.network import shipped_network
from livefx.jit import kernel
from livefx.metering.face import Face
from livefx.metering.sample import Sample

# Each pair of numbers below is the range over which a rule fades in.
_MID_GREY = 0.46  # This is the tone of an 18% grey card.
_BLACK_PERCENTILE = 1
_CHANNEL_WHITE_PERCENTILE = 99  # White is the mean of this percentile of the brightest channel, and the next of luma.
_LUMA_WHITE_PERCENTILE = 99.5

# A network answers with the five amounts that `Haze.of` takes, and then the stops. They are clipped to these limits.
_LEAST_AMOUNTS = 0, 0, 0, 0, 0, 0
_MOST_AMOUNTS = 1, 1.05, 1.05, 1.05, 1.1, 7
_FAINT_STOPS = 0.04, 0.2  # A smaller gain is the network's own noise, and would only disturb a good picture.
_HAZY_BLACK = 0.04, 0.12  # Without a face, a network may brighten a picture only if its black is lifted to this tone.

# The shoulder is the part of the curve that bends toward white. A larger number makes it bend later and harder.
_SOFT_SHOULDER = 1.0
_OVERFLOW_STOPS = 0.1, 1.2  # A gain this far beyond the headroom gets the soft shoulder, or highlights would burn out.
_MOST_SHOULDER_TIMES_STOPS = 9.0  # A harder shoulder would merge lamps, and any shine that comes later, with white.
_DARKEST_METERED_LIGHT = 1e-4  # The gain cannot be solved for black.
_BRIGHTEST_METERED_LIGHT = 0.8  # Nor can it be solved for white, which the shoulder never moves.
_BRIGHTEST_TARGET_LIGHT = 0.9  # It would take an endless gain to reach white through the shoulder.

# These rules apply when there is a face.
_BRIGHTEST_CHEEKS = 0.72  # Brightening stops at this tone: a dark room or another person is no reason to burn a face.
_BRIGHTEST_BROW = 0.55  # Above a face mask, brightening stops when the skin around the eyes has this tone.
_BROW_PERCENTILE = 75  # This percentile stands for that skin, since the eyes and eyebrows are darker.
_LIGHTEST_BLACK = 0.115  # Hair or eyes always hold some black, so haze is removed until it is no lighter than this.
_SHADED_CHEEKS = 0.46  # Clearing haze does not leave a face darker than this tone, unless it was darker before.
_RESTORING_OVERFLOW_STOPS = 0.5  # Restoring such a face may exceed the headroom by this much.
_GLARE_PERCENTILE = 90  # This percentile of a face's luma stands for its bright parts.
_GLARE = 0.79, 0.875  # A face is overexposed when the mean tone of its cheeks and its bright parts is this high.
_GLARING_CHEEKS = 0.58, 0.68  # Its cheeks must be this bright too, so that a shine alone does not count.
_MOST_DIMMING = 0.13  # Mid-tones fall by at most this share. Clipped skin cannot come back, so more only dulls a room.
_DIMMING_FADE = single(4.0)  # Dimming fades out where the squared tone is within 1 / this of white, so white stays.

# These rules apply when there is no face.
_KEY_PERCENTILES = 10, 30, 50, 70, 90  # The key is the mean of these percentiles of luma.
_LIGHTS_PERCENTILE = 99.9
_WORTHWHILE_STOPS = 0.1, 0.9  # A picture that lacks less light than this is left alone.
_LAMP_STOPS = 4.0  # With `keep_night` at 0, lamps may be burnt out by this much to brighten a dark room.
_DARK_KEY = 0.3, 0.15  # The room counts as dark at this key.
_MORE_THAN_NOISE = 0.02, 0.06  # Its brighter parts must reach this tone, or there is only noise to brighten.
_FAIR_HEADROOM = 1.7, 1.1  # A dark picture with so few stops of headroom and a deep black is dark by choice.
_DEEP_BLACK = 0.05, 0.02  # Black counts as deep at this tone.
_NIGHT_KEY = 0.2, 0.1  # A picture is a night scene if its key is this low and it has lights.
_NIGHT_CONTRAST_STOPS = 3.5, 5.0  # Lights are this much brighter than the key.


class Lift(NamedTuple):
    """The statistics of `Exposure`."""

    curves: Matrix
    """The tone curves of red, green and blue."""
    gain: float
    """The factor on the contrast, and so on the noise, of the tone that was metered."""
    saturation: float = 1.0
    dimming: float = 0.0
    """The share by which mid-tones are darkened for an overexposed face."""


@kernel
def _dim(pixels: Pixels, share: float) -> None:
    """Darken all but white. The channels of a pixel fall together, or half-clipped skin would turn red in blotches."""
    for i in range(pixels.shape[1]):
        tone = luma(pixels[0, i], pixels[1, i], pixels[2, i])
        factor = 1.0 - share * unit(_DIMMING_FADE - _DIMMING_FADE * tone * tone)
        for channel in range(3):
            pixels[channel, i] *= factor


def _without_haze(pixels: Pixels, haze: Haze) -> Pixels:
    result = pixels.copy()
    to_clear_light(result, haze)
    linear_to_srgb(result.ravel())
    return result


def _curves(haze: Haze, tone: float, stops: float, shoulder: float) -> Matrix:
    """Return curves that clear the haze, and then brighten `tone` by exactly `stops` in spite of the shoulder."""
    old = min(max(light_of(tone), _DARKEST_METERED_LIGHT), _BRIGHTEST_METERED_LIGHT)
    new = min(old * 2**stops, _BRIGHTEST_TARGET_LIGHT)
    gain = ((old**-shoulder - 1) / (new**-shoulder - 1)) ** (1 / shoulder)
    curves = floats([EDGES] * 3)
    to_clear_light(curves, haze)
    expose(curves.ravel(), gain, shoulder)
    linear_to_srgb(curves.ravel())
    curves[:, -1] = 1
    return curves


def _slope_at(curve: Array, result: float) -> float:
    """Return the slope of a curve at the point where it reaches the tone `result`."""
    above = min(int(np.searchsorted(curve, result)) + 1, len(EDGES) - 1)
    return float(curve[above] - curve[above - 1]) / float(EDGES[1])


def _ensure_black(answers: Array, pixels: Pixels, extremes: Range) -> None:
    """Raise the veil amounts of each answer, in place, until removing its haze leaves the picture some black."""
    darkest = floats(np.full((3, 1), tones_of(pixels, _BLACK_PERCENTILE)[0]))

    def black_light(amounts: Array) -> float:
        return light_of(float(_without_haze(darkest, Haze.of(amounts, extremes.darkest))[1, 0]))

    for answer in answers:
        remaining = black_light(answer)
        with_whole_veil = black_light(np.array([answer[0], 1, 1, 1, 0]))
        share = (remaining - light_of(_LIGHTEST_BLACK)) / max(remaining - with_whole_veil, 1e-6)
        answer[1:4] += (1 - answer[1:4]) * min(max(share, 0), 1)


def _network_answers(sample: Sample, faces: list[Face], pixels: Pixels, extremes: Range) -> Array:
    """Return one row of amounts for the scene as a whole, and then one for each face."""
    scene = scene_features(pixels, extremes)
    answers = [shipped_network("scene")(scene)]
    answers += [shipped_network("picture")(portrait_features(sample, face, scene)) for face in faces]
    amounts: Array = np.clip(answers, _LEAST_AMOUNTS, _MOST_AMOUNTS)
    _ensure_black(amounts[1:], pixels, extremes)
    return amounts


def _headroom_stops(pixels: Pixels) -> float:
    channel_white = percentile(histogram(pixels.max(axis=0)), _CHANNEL_WHITE_PERCENTILE)
    (luma_white,) = tones_of(pixels, _LUMA_WHITE_PERCENTILE)
    return stops_between((channel_white + luma_white) / 2, 1.0)


def _shoulder(stops: float, headroom: float) -> float:
    """Choose a shoulder that is as hard as the highlights can bear under a gain of `stops`."""
    overflow = fade_in(stops - headroom, *_OVERFLOW_STOPS) if stops > 0 else 1.0
    shoulder = HARD_SHOULDER + (_SOFT_SHOULDER - HARD_SHOULDER) * overflow
    return min(shoulder, _MOST_SHOULDER_TIMES_STOPS / max(stops, 1))


def _stops_for_brow(face: Face, haze: Haze) -> float:
    """Return the most stops that a covered face can bear. It casts no vote, so a dark room would burn it out."""
    (brow,) = tones_of(_without_haze(face.eyes(), haze), _BROW_PERCENTILE)
    return max(stops_between(brow, _BRIGHTEST_BROW), 0.0)


def _glare(face: Face, haze: Haze) -> float:
    """Return how overexposed a face is once the haze is cleared, from 0 to 1."""
    (cheeks,) = tones_of(_without_haze(face.skin(), haze), 50)
    (bright,) = tones_of(_without_haze(face.inner(), haze), _GLARE_PERCENTILE)
    return fade_in((cheeks + bright) / 2, *_GLARE) * fade_in(cheeks, *_GLARING_CHEEKS)


class Exposure(AdaptiveEffect, name="exposure", title="Exposure"):
    """Automatic brightness, which is judged by faces if there are any. It clears haze and spares highlights."""

    bias: Annotated[
        float,
        within(-2, 2),
        about("Brighter or darker than automatic, in stops: 1 doubles the light.", step=0.1, label="Brightness"),
    ] = 0.0
    most_stops: Annotated[float, within(0, 7), about("The most that it brightens, in stops.", step=0.25)] = 3.0
    keep_night: Annotated[
        Share,
        about(
            "How far a night scene with no face in it stays dark. It needs the guard.",
            step=0.05,
            label="Keep night dark",
        ),
    ] = 1.0
    clear_haze: Annotated[
        Share,
        about(
            "How far a milky picture gets its black and colour back. It needs the guard.", step=0.05, label="Clear haze"
        ),
    ] = 1.0

    @property
    def uses_faces(self) -> bool:
        return self.guard

    @property
    def per_channel(self) -> bool:
        return not self.guard

    @property
    def unused_settings(self) -> set[str]:
        return set() if self.guard else {"keep_night", "clear_haze"}

    def _scene_stops(self, pixels: Pixels, headroom: float) -> tuple[float, float]:
        """Meter a picture without faces. Return its key, and the stops that take it toward mid-grey."""
        *tones, lights = tones_of(pixels, *_KEY_PERCENTILES, _LIGHTS_PERCENTILE)
        key = sum(tones) / len(tones)
        lamp = _LAMP_STOPS * (1 - self.keep_night) * fade_in(key, *_DARK_KEY) * fade_in(tones[-1], *_MORE_THAN_NOISE)
        stops = max(min(stops_between(key, _MID_GREY), headroom + lamp), 0.0)
        darkest = percentile(histogram(pixels.min(axis=0)), _BLACK_PERCENTILE)
        by_choice = fade_in(headroom, *_FAIR_HEADROOM) * fade_in(darkest, *_DEEP_BLACK)
        night = fade_in(key, *_NIGHT_KEY) * fade_in(stops_between(key, lights), *_NIGHT_CONTRAST_STOPS)
        stops *= fade_in(stops, *_WORTHWHILE_STOPS) * (1 - self.keep_night * by_choice) * (1 - self.keep_night * night)
        return key, stops

    def _plain_gain(self, sample: Sample) -> Lift:
        """Measure by the bare formula, which is one gain that brings the mean light to mid-grey."""
        light = sample.visible().copy()
        srgb_to_linear(light.ravel())
        stops = min(log2(light_of(_MID_GREY) / (float(light.mean()) + 1e-6)), self.most_stops) + self.bias
        curve = EDGES.copy()
        srgb_to_linear(curve)
        curve *= np.float32(2**stops)
        linear_to_srgb(curve)
        return Lift(floats([curve] * 3), 2 ** (stops / ENCODING_GAMMA))

    def measure(self, sample: Sample) -> Lift:
        if not self.guard:
            return self._plain_gain(sample)
        pixels = sample.picture()
        extremes = range_of(pixels)
        faces = [face for face in sample.faces if face.bare]
        amounts = _network_answers(sample, faces, pixels, extremes)

        # The scene and each face get a vote. The scene's counts only as far as no face is trusted.
        trusts = [face.weight * face.bare for face in faces]
        weights = np.array([1 - max(trusts, default=0.0), *trusts])
        weights /= weights.sum()

        whole_haze = Haze.of(weights @ amounts, extremes.darkest)
        haziness = fade_in(whole_haze.offset + tone_of(float(whole_haze.veil @ LUMA)), *_HAZY_BLACK)
        haze = Haze.of(weights @ amounts * self.clear_haze, extremes.darkest)
        cleared = _without_haze(pixels, haze)
        headroom = _headroom_stops(cleared)

        # Each vote is for a tone to meter and for the stops to add to it. A face also limits the stops.
        key, scene_stops = self._scene_stops(cleared, headroom) if weights[0] else (_MID_GREY, 0.0)
        tones = [key]
        wanted_stops = [max(scene_stops, amounts[0, -1] * haziness * self.clear_haze)]
        limit = self.most_stops
        for face, stops, trust in zip(faces, amounts[1:, -1].tolist(), trusts, strict=True):
            (hazy_cheeks,) = tones_of(face.skin(), 50)
            (cheeks,) = tones_of(_without_haze(face.skin(), haze), 50)
            lost_with_haze = stops_between(cheeks, min(hazy_cheeks, _SHADED_CHEEKS))
            restoring = min(lost_with_haze, headroom + _RESTORING_OVERFLOW_STOPS)
            tones.append(cheeks)
            wanted_stops.append(max(stops * fade_in(stops, *_FAINT_STOPS), restoring))
            allowed = max(stops_between(cheeks, _BRIGHTEST_CHEEKS), min(stops, headroom), 0.0)
            limit = min(limit, allowed + self.most_stops * (1 - trust))
        for face in sample.faces:
            if face.bare < 1:
                limit = min(limit, _stops_for_brow(face, haze) + self.most_stops * (1 - face.weight * (1 - face.bare)))
        tone = float(weights @ tones)
        stops = min(float(weights @ wanted_stops), limit) + self.bias

        curves = _curves(haze, tone, stops, _shoulder(stops, headroom))
        slope = _slope_at(curves[1], tone_of(light_of(tone) * 2**stops))
        dimming = _MOST_DIMMING * float(weights[1:] @ [_glare(face, haze) for face in faces])
        return Lift(curves, max(slope, 1.0), 1 + (haze.saturation - 1) * haziness, dimming)

    def noise_gain(self, statistics: Lift) -> float:
        return statistics.gain

    def apply(self, pixels: Pixels, statistics: Lift) -> None:
        saturate(pixels, statistics.saturation)
        for channel, curve in zip(pixels, statistics.curves, strict=True):
            follow_curve(channel, curve)
        if statistics.dimming:
            _dim(pixels, statistics.dimming)
