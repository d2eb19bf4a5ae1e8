"""How much light a face lacks.

Skin may be of any lightness, so its own says little. What counts is the face's highlights (eyes, teeth, the shine on
brow and nose), which are bright on any face that is well lit, and whether the room is brighter than they are.
Tones here are encoded luma from 0 to 1, which is close to L* / 100.
"""

from math import log2, tanh
from typing import NamedTuple

import numpy as np

from livefx.color.curves import histogram, percentile
from livefx.color.pixels import LUMA, Pixels, fade_in
from livefx.effects.core.face import Box, Face
from livefx.effects.core.sample import Sample

_KEY_LIT, _BACKLIT = 0.42, 0.62  # the highlights of a face that lacks nothing: before a dark room, and a bright one
_SURELY_LIT = 0.515  # cheeks this bright need no light, whoever's they are
_MOST_STOPS = 1.8  # the more that a face lacks, the less sure it is that its skin is not dark


def light_of(tone: float) -> float:
    return float(((tone + 0.055) / 1.055) ** 2.4) if tone > 0.04045 else tone / 12.92


def tone_of(light: float) -> float:
    return float(1.055 * light ** (1 / 2.4) - 0.055) if light > 0.0031308 else light * 12.92


def stops_between(tone: float, wanted: float) -> float:
    return log2((light_of(wanted) + 1e-4) / (light_of(tone) + 1e-4))


def tones_of(pixels: Pixels, *percents: float) -> list[float]:
    """Those percentiles of luma. Of no pixels, they are 0."""
    if not pixels.size:
        return [0.0] * len(percents)
    shares = histogram(np.dot(LUMA, pixels))
    return [percentile(shares, percent) for percent in percents]


class FaceTones(NamedTuple):
    cheeks: float
    bright: float
    """The brightest tenth of the face begins here."""
    highlights: float
    room: float
    """The brightest third of the picture begins here."""
    clothes: float
    """Only a light that reaches the person makes them bright."""

    @classmethod
    def of(cls, sample: Sample, face: Face) -> "FaceTones":
        box = face.box
        bright, brightest = tones_of(face.region(0.15, 0.15, 0.85, 0.85), 90, 98)
        (cheeks,), (eyes,) = tones_of(face.skin(), 50), tones_of(face.region(0.15, 0.3, 0.85, 0.5), 98)
        (room,) = tones_of(sample.unboxed(), 68)
        (clothes,) = tones_of(
            sample.within(Box(box.left - box.width / 4, box.top + 1.2 * box.height, 1.5 * box.width, box.height)), 70
        )
        glint = min(max(brightest, eyes), bright + 0.2)  # more is a lamp or a screen in someone's glasses
        return cls(cheeks, bright, min((bright + glint) / 2, 2 * cheeks), room, clothes)

    @property
    def backlit(self) -> float:
        """0 where the face is the brightest thing about, and 1 where the room is as bright as its highlights."""
        return fade_in(self.room / (self.highlights + 0.01), 0.65, 1.05)

    @property
    def lacking_stops(self) -> float:
        stops = stops_between(self.highlights, _KEY_LIT + (_BACKLIT - _KEY_LIT) * self.backlit)
        stops = min(stops, stops_between(self.cheeks, _SURELY_LIT))
        stops *= fade_in(stops, 0.05, 0.4) * (1 - 0.4 * fade_in(self.clothes, 0.55, 0.78))
        return _MOST_STOPS * tanh(stops / _MOST_STOPS)
