"""Automatic exposure, and clearing haze."""

from math import log2
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.curves import EDGES, histogram, percentile
from livefx.color.fastmath import unit
from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Array, Matrix, Pixels, fade_in, floats, follow_curve, luma
from livefx.color.tones import light_of, stops_between, tone_of, tones_of
from livefx.effects.base.effect import AdaptiveEffect, Share
from livefx.effects.base.settings import about, within
from livefx.effects.learned.adjustments import HARD_SHOULDER, Haze, expose, saturate, to_clear_light
from livefx.effects.learned.features import Range, portrait_features, range_of, scene_features
from livefx.effects.learned.network import shipped_network
from livefx.jit import kernel
from livefx.metering.face import Face
from livefx.metering.sample import Sample

# Tones are encoded luma from 0 to 1, which is close to L* / 100. A pair is the range over which a rule fades in.
_GREY = 0.46  # the tone of an 18% card
_SOFT_SHOULDER = 1.0
_SHOULDER_BY_STOPS = 9.0  # the most of their product; more would merge a lamp, or a shine that comes later, with white
_OVERFLOW_STOPS = 0.1, 1.2  # of gain beyond the highlights' room; a hard shoulder would then burn them out
_LEAST_AMOUNTS, _MOST_AMOUNTS = (0, 0, 0, 0, 0, 0), (1, 1.05, 1.05, 1.05, 1.1, 7)  # of the networks' answers
_FAINT_STOPS = 0.04, 0.2  # a smaller gain is the network's noise, and would only move a good picture
_HAZY = 0.04, 0.12  # how far black is lifted; only then may a network brighten a picture that has no face
_BRIGHTEST_CHEEKS = 0.72  # a lift stops here, since another person or a dark room is no reason to burn a face
_LIGHTEST_BLACK = 0.115
_REGAINED_OVERFLOW = 0.5  # stops beyond the highlights' room, which the shoulder takes
_SHADED_CHEEKS = 0.5  # clearing haze does not leave a face darker than this, unless it was so before

_LAMP_STOPS = 4.0  # how far a lamp may be burnt out for a dark room's sake, when night need not stay dark
_DARK_KEY, _MORE_THAN_NOISE = (0.3, 0.15), (0.02, 0.06)
_FAIR_HEADROOM, _DEEP_BLACK = (1.7, 1.1), (0.05, 0.02)  # together these are a photographer's choice, and not a fault
_NIGHT_KEY, _NIGHT_CONTRAST_STOPS = (0.2, 0.1), (3.5, 5.0)
_WORTHWHILE_STOPS = 0.1, 0.9

_GLARE = 0.77, 0.86  # the mean of a face's cheeks and its brightest tenth
_GLARING_CHEEKS = 0.58, 0.68
_MOST_DIMMING = 0.13  # of encoded mid-tones; what the sensor has clipped cannot come back, so more only dulls the room


class Lift(NamedTuple):
    curves: Matrix
    """One for each channel."""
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
        factor = 1.0 - share * unit(4.0 - 4.0 * tone * tone)
        for channel in range(3):
            pixels[channel, i] *= factor


def _cleared(pixels: Pixels, haze: Haze) -> Pixels:
    to_clear_light(result := pixels.copy(), haze)
    linear_to_srgb(result.ravel())
    return result


def _curves(haze: Haze, tone: float, stops: float, shoulder: float) -> Matrix:
    """Clear the haze, and apply the gain that moves `tone` by `stops` in spite of the shoulder."""
    old = min(max(light_of(tone), 1e-4), 0.8)
    new = min(old * 2**stops, 0.9)
    gain = ((old**-shoulder - 1) / (new**-shoulder - 1)) ** (1 / shoulder)
    to_clear_light(curves := floats([EDGES] * 3), haze)
    expose(curves.ravel(), gain, shoulder)
    linear_to_srgb(curves.ravel())
    curves[:, -1] = 1
    return curves


def _reaching_black(amounts: Array, pixels: Pixels, extremes: Range) -> Array:
    """Thicken the veil of any answer that would leave no black. A picture of a person has some, in the hair or eyes."""
    darkest = floats(np.full((3, 1), tones_of(pixels, 1)[0]))
    for answer in amounts:
        haze = Haze.of(answer, extremes.darkest)
        whole = Haze.of(np.array([answer[0], 1, 1, 1, 0]), extremes.darkest)
        left, least = (light_of(float(_cleared(darkest, each)[1, 0])) for each in (haze, whole))
        share = (left - light_of(_LIGHTEST_BLACK)) / max(left - least, 1e-6)
        answer[1:4] += (1 - answer[1:4]) * min(max(share, 0), 1)
    return amounts


def _glare(face: Face) -> float:
    """From 0 to 1, as the face is overexposed."""
    (cheeks,), (bright,) = tones_of(face.skin(), 50), tones_of(face.region(0.15, 0.15, 0.85, 0.85), 90)
    return fade_in((cheeks + bright) / 2, *_GLARE) * fade_in(cheeks, *_GLARING_CHEEKS)


class Exposure(AdaptiveEffect, name="exposure", title="Exposure"):
    """Automatic exposure that clears haze, is metered on faces where there are any, and saves highlights."""

    bias: Annotated[float, within(-2, 2), about("Stops added to what is metered.", step=0.1, label="Brightness")] = 0.0
    most_stops: Annotated[float, within(0, 7), about("The most that it brightens, in stops.", step=0.25)] = 3.0
    keep_night: Annotated[
        Share,
        about(
            "With the guard, how far a dark scene with lights and no face stays dark.",
            step=0.05,
            label="Keep night dark",
        ),
    ] = 1.0
    clear_haze: Annotated[
        Share,
        about("With the guard, how far a milky picture gets its black and colour back.", step=0.05, label="Clear haze"),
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
        """With no face: the picture's key tone, and the stops that take it toward mid-grey as highlights allow."""
        *tones, lights = tones_of(pixels, 10, 30, 50, 70, 90, 99.9)
        key = sum(tones) / len(tones)
        lamp = _LAMP_STOPS * (1 - self.keep_night) * fade_in(key, *_DARK_KEY) * fade_in(tones[-1], *_MORE_THAN_NOISE)
        stops = max(min(stops_between(key, _GREY), headroom + lamp), 0.0)
        darkest = percentile(histogram(pixels.min(axis=0)), 1)
        finished = fade_in(headroom, *_FAIR_HEADROOM) * fade_in(darkest, *_DEEP_BLACK)
        night = fade_in(key, *_NIGHT_KEY) * fade_in(stops_between(key, lights), *_NIGHT_CONTRAST_STOPS)
        stops *= fade_in(stops, *_WORTHWHILE_STOPS) * (1 - self.keep_night * finished) * (1 - self.keep_night * night)
        return key, stops

    def _plain_gain(self, sample: Sample) -> Lift:
        light = sample.visible().copy()
        srgb_to_linear(light.ravel())
        stops = min(log2(light_of(_GREY) / (float(light.mean()) + 1e-6)), self.most_stops) + self.bias
        curve = EDGES.copy()
        srgb_to_linear(curve)
        linear_to_srgb(curve := curve * np.float32(2**stops))
        return Lift(floats([curve] * 3), 2 ** (stops / 2.2))

    def measure(self, sample: Sample) -> Lift:
        if not self.guard:
            return self._plain_gain(sample)
        pixels, faces = sample.picture(), [face for face in sample.faces if face.bare]
        extremes = range_of(pixels)
        scene = scene_features(pixels, extremes)
        answers = [shipped_network("scene")(scene)]
        answers += [shipped_network("picture")(portrait_features(sample, face, scene)) for face in faces]
        amounts: Array = np.clip(answers, _LEAST_AMOUNTS, _MOST_AMOUNTS)
        amounts[1:] = _reaching_black(amounts[1:], pixels, extremes)
        trusts = [face.weight * face.bare for face in faces]
        weights = np.array([1 - max(trusts, default=0.0), *trusts])
        weights /= weights.sum()
        whole_haze = Haze.of(weights @ amounts, extremes.darkest)
        haze = Haze.of(weights @ amounts * self.clear_haze, extremes.darkest)
        hazy = fade_in(whole_haze.offset + tone_of(float(whole_haze.veil @ LUMA)), *_HAZY)

        cleared = _cleared(pixels, haze)
        white = (percentile(histogram(cleared.max(axis=0)), 99) + tones_of(cleared, 99.5)[0]) / 2
        headroom = stops_between(white, 1.0)
        key, scene_stops = self._scene_stops(cleared, headroom) if weights[0] else (_GREY, 0.0)
        tones, wanted, limit = [key], [max(scene_stops, amounts[0, -1] * hazy * self.clear_haze)], self.most_stops
        for face, stops, trust in zip(faces, amounts[1:, -1].tolist(), trusts, strict=True):
            (shot,), (cheeks,) = tones_of(face.skin(), 50), tones_of(_cleared(face.skin(), haze), 50)
            regained = min(stops_between(cheeks, min(shot, _SHADED_CHEEKS)), headroom + _REGAINED_OVERFLOW)
            tones.append(cheeks)
            wanted.append(max(stops * fade_in(stops, *_FAINT_STOPS), regained))
            allowed = max(stops_between(cheeks, _BRIGHTEST_CHEEKS), min(stops, headroom), 0.0)
            limit = min(limit, allowed + self.most_stops * (1 - trust))
        tone, stops = float(weights @ tones), min(float(weights @ wanted), limit) + self.bias

        overflow = fade_in(stops - headroom, *_OVERFLOW_STOPS) if stops > 0 else 1.0
        shoulder = HARD_SHOULDER + (_SOFT_SHOULDER - HARD_SHOULDER) * overflow
        curves = _curves(haze, tone, stops, min(shoulder, _SHOULDER_BY_STOPS / max(stops, 1)))
        above = min(int(np.searchsorted(curves[1], tone_of(light_of(tone) * 2**stops))) + 1, len(EDGES) - 1)
        slope = float(curves[1, above] - curves[1, above - 1]) / float(EDGES[1])
        dimming = _MOST_DIMMING * float(weights[1:] @ [_glare(face) for face in faces])
        return Lift(curves, max(slope, 1.0), 1 + (haze.saturation - 1) * hazy, dimming)

    def noise_gain(self, statistics: Lift) -> float:
        return statistics.gain

    def apply(self, pixels: Pixels, statistics: Lift) -> None:
        saturate(pixels, statistics.saturation)
        for channel, curve in zip(pixels, statistics.curves, strict=True):
            follow_curve(channel, curve)
        if statistics.dimming:
            _dim(pixels, statistics.dimming)
