"""Automatic exposure."""

from math import log2
from typing import Annotated, NamedTuple

import numpy as np

from livefx.color.curves import EDGES, histogram, percentile
from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import Floats, Pixels, fade_in, floats, follow_curve
from livefx.effects.core.base import AdaptiveEffect, Share
from livefx.effects.core.metering import FaceTones, light_of, stops_between, tone_of, tones_of
from livefx.effects.core.sample import Sample
from livefx.effects.core.settings import about, within

_GREY = 0.46  # the tone of an 18% card
_BRIGHT_ENOUGH = 0.58  # a room is not lifted past this for a face's sake
_FACE_LIMITS = (0.61, 0.74, 0.86)  # of cheeks; of highlights before a dark room, and before a bright one
_GLARE = 0.77  # the mean of cheeks and brightest tenth, above which a face is overexposed
_MOST_DOWN = 1.0
_SOFT, _HARD = 1.0, 3.0  # shoulders


class Lift(NamedTuple):
    curve: Floats
    """For each channel alike."""
    gain: float
    """On the encoded tone that was metered."""


class _Meter(NamedTuple):
    tone: float
    stops: float
    """By which that tone is to move."""


def _curve(meter: _Meter, shoulder: float) -> Floats:
    """A gain in linear light that moves the metered tone as asked, and bends so that white stays white."""
    old = min(max(light_of(meter.tone), 1e-4), 0.8)
    new = min(old * 2**meter.stops, 0.9)
    ratio = (old**-shoulder - 1) / (new**-shoulder - 1)
    light = EDGES.copy()
    srgb_to_linear(light)
    bent = light.astype(np.float64) ** shoulder
    curve = floats((ratio * bent / (1 + (ratio - 1) * bent)) ** (1 / shoulder))
    linear_to_srgb(curve)
    curve[-1] = 1
    return curve


class Exposure(AdaptiveEffect, name="exposure", title="Exposure"):
    """Automatic exposure, metered on faces where there are any, with a shoulder that saves highlights."""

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

    @property
    def uses_faces(self) -> bool:
        return self.guard

    @property
    def per_channel(self) -> bool:
        return True

    @property
    def unused_settings(self) -> set[str]:
        return set() if self.guard else {"keep_night"}

    def _scene(self, pixels: Pixels, headroom: float) -> _Meter:
        """Toward mid-grey, as far as the highlights have room."""
        tones = tones_of(pixels, 10, 30, 50, 70, 90, 99.9)
        key = sum(tones[:-1]) / 5
        wanted = stops_between(key, _GREY)
        # A dark room's lamp is given up, if there is more than noise beside it.
        spare = 4.0 * (1 - self.keep_night) * fade_in(key, 0.3, 0.15) * fade_in(tones[4], 0.02, 0.06)
        stops = max(min(wanted, headroom + spare), 0.0)
        # Deep blacks or colours beside fair highlights are a photographer's choice.
        darkest = percentile(histogram(pixels.min(axis=0)), 1)
        unfinished = 1 - self.keep_night * fade_in(headroom, 1.7, 1.1) * fade_in(darkest, 0.05, 0.02)
        night = fade_in(key, 0.2, 0.1) * fade_in(stops_between(key, tones[-1]), 3.5, 5.0)
        return _Meter(key, stops * fade_in(stops, 0.1, 0.9) * unfinished * (1 - self.keep_night * night))

    @staticmethod
    def _face(face: FaceTones, headroom: float) -> _Meter:
        """The whole picture rises if nothing in it is white, and for a dim face as far as the room can bear."""
        limit = _FACE_LIMITS[1] + (_FACE_LIMITS[2] - _FACE_LIMITS[1]) * face.backlit
        room = min(stops_between(face.cheeks, _FACE_LIMITS[0]), stops_between(face.highlights, limit))
        under = min(headroom * fade_in(headroom, 0.8, 1.7), room) * fade_in(face.cheeks, 0.52, 0.42)
        dim = min(face.lacking_stops, max(stops_between(face.room, _BRIGHT_ENOUGH), 0.0) + 0.15 * face.lacking_stops)
        glare = max(min(stops_between((face.cheeks + face.bright) / 2, _GLARE), 0.0) * 2.0, -_MOST_DOWN)
        return _Meter(face.cheeks, max(under, dim, 0.0) + glare * fade_in(face.cheeks, 0.58, 0.68))

    def measure(self, sample: Sample) -> Lift:
        if not self.guard:
            light = sample.visible().copy()
            srgb_to_linear(light.ravel())
            stops = min(log2(light_of(_GREY) / (float(light.mean()) + 1e-6)), self.most_stops) + self.bias
            curve = EDGES.copy()
            srgb_to_linear(curve)
            linear_to_srgb(curve := curve * np.float32(2**stops))
            return Lift(curve, 2 ** (stops / 2.2))
        pixels = sample.unboxed()
        white = (percentile(histogram(pixels.max(axis=0)), 99) + tones_of(pixels, 99.5)[0]) / 2
        headroom = stops_between(white, 1.0)
        meters, weights = [self._scene(pixels, headroom)], [1.0]
        for face in sample.subjects:
            trust = face.weight * (0.6 if face.guessed else 1.0)
            meters.append(self._face(FaceTones.of(sample, face), headroom))
            weights = [min(weights[0], 1 - trust), *weights[1:], trust]
        tone, stops = np.average(meters, axis=0, weights=weights).tolist()
        if len(meters) > 2:  # the brightest face sets the limit, and `portrait` lights the others
            stops = min(
                stops,
                *(meter.stops + 3 * (1 - weight) + 0.3 for meter, weight in zip(meters[1:], weights[1:], strict=True)),
            )
        meter = _Meter(tone, min(stops, self.most_stops) + self.bias)
        shoulder = _SOFT + (_HARD - _SOFT) * fade_in(meter.stops - headroom, 0.8, 0.0) * fade_in(meter.stops, 0.0, 0.5)
        return Lift(_curve(meter, shoulder), tone_of(light_of(tone + 0.01) * 2**meter.stops) / (tone + 0.01))

    def noise_gain(self, statistics: Lift) -> float:
        return statistics.gain

    def apply(self, pixels: Pixels, statistics: Lift) -> None:
        follow_curve(pixels.ravel(), statistics.curve)
