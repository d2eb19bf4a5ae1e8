"""Recognising a fade-in or a dissolve, during which a look that was fitted to the old picture must let go."""

from collections import deque
from enum import Enum, auto
from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array

_SPAN_SECONDS = 0.24  # frames this far apart show a slow transition above the noise
_YOUNG_SECONDS = 0.35  # a fade-in starts this soon after a cut, or else from the bottom of a dip
_DEEP_DIP = 0.5  # of the contrast before it
_BLANK = 0.004  # the contrast of a black frame's noise
_FAINT_PICTURE = 0.03  # below this contrast, a frame is too near to black or white to be the start of a dissolve
_SAME_PICTURE = 0.9  # correlation
_STARTING_RISE, _LASTING_RISE = 1.04, 1.012  # of contrast: in one frame, and over half the span
_RESUMED_CONTRAST = 1.15  # up to this, a picture that comes back from a dip is the one that the look was fitted to

_VISIBLE_CHANGE = 0.012
_CHANGING_SHARE, _STRAIGHT_SHARE = 0.45, 0.6  # of pixels that change, and of those that do so at an even pace
_MOST_BEND, _NOISE = 0.2, 0.004
_RELIT = 0.85  # a change that correlates so well with the picture is one of its light
_FADING = 0.985  # cosine between the change and the way to black or to white
_SAME_DIRECTION = 0.75  # cosine between the latest change and the whole one; a pan falls below it
_DRIFT = 0.02  # A median change of tone below this may be the camera's own exposure, and leaves the look alone.
_DISSOLVED = 0.03  # After this much more, about a third of the old look is left.


class _Frame(NamedTuple):
    time: float
    tones: Array
    centred: Array
    contrast: float


class _TransitionKind(Enum):
    FADE_IN = auto()
    DISSOLVE = auto()


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second) / sqrt(float(first @ first) * float(second @ second) + 1e-12)


class Transitions:
    """Watches the frames of one shot."""

    def __init__(self) -> None:
        self._recent: deque[_Frame] = deque()
        self._steady: _Frame | None = None
        self._start: _Frame | None = None
        self._kind: _TransitionKind | None = None
        self.validity = 1.0
        """The share of the shot's look that still suits the picture. It only falls during a transition."""

    @property
    def under_way(self) -> bool:
        return self._kind is not None

    def advance(self, tones: Array, seconds: float, *, fading_out: bool, changing: bool, cut: bool) -> None:
        """Take in a frame's tones. Only if most of the picture is `changing` is a dissolve looked for."""
        centred = tones - np.add.reduce(tones) / tones.size
        contrast = (float(centred @ centred) / tones.size) ** 0.5 + _BLANK
        now = _Frame(self._recent[-1].time + seconds if self._recent else 0.0, tones, centred, contrast)
        self._recent.append(now)
        while len(self._recent) > 3 and now.time - self._recent[1].time >= _SPAN_SECONDS:
            self._recent.popleft()
        if self._kind is None:
            self.validity = 1.0
        if len(self._recent) < 2:
            return
        fades_in = self._fades_in(now, cut=cut)
        # Contrast also rises in a dissolve to a brighter shot, but there the picture before it was not blank.
        may_dissolve = not cut and not (fades_in and self._recent[0].contrast < _FAINT_PICTURE)
        if may_dissolve and (changing or self._kind is _TransitionKind.DISSOLVE) and self._dissolves(now):
            self._kind, self._start = _TransitionKind.DISSOLVE, self._start or self._recent[0]
            # The median ignores someone who walks in while the camera's exposure drifts, which looks much the same.
            travelled = float(np.median(np.abs(tones - self._start.tones)))
            self.validity = min(self.validity, exp(-((max(travelled - _DRIFT, 0.0) / _DISSOLVED) ** 2)))
        elif fades_in:
            self._kind = _TransitionKind.FADE_IN
            if not self._resumes(now):
                # The look's gain must fall faster than the picture rises, or it would end too bright.
                self.validity *= min(self._recent[-2].contrast / contrast, 1) ** 2
        else:
            self._kind = self._start = None
            if not fading_out and contrast > 2 * _BLANK:
                self._steady = now

    def _fades_in(self, now: _Frame, *, cut: bool) -> bool:
        last = self._recent[-2]
        if self._kind is _TransitionKind.FADE_IN:
            rising = now.contrast > self._recent[len(self._recent) // 2 - 1].contrast * _LASTING_RISE
        else:
            low = now.time < _YOUNG_SECONDS or not self._steady or last.contrast < _DEEP_DIP * self._steady.contrast
            rising = low and now.contrast > last.contrast * _STARTING_RISE
        if not rising:
            return False
        return (
            not cut
            if last.contrast < 2 * _BLANK
            else _cosine(last.centred, now.centred) > _SAME_PICTURE or (not cut and self.under_way)
        )

    def _resumes(self, now: _Frame) -> bool:
        steady = self._steady
        if steady is None or now.contrast > steady.contrast * _RESUMED_CONTRAST:
            return False
        return now.contrast < 4 * _BLANK or _cosine(steady.centred, now.centred) > _SAME_PICTURE

    def _dissolves(self, now: _Frame) -> bool:
        """Whether most pixels move at an even pace toward another picture. Motion changes them by fits and starts."""
        first, middle = self._recent[0], self._recent[len(self._recent) // 2]
        change = now.tones - first.tones
        size = np.abs(change)
        changed = size > _VISIBLE_CHANGE
        if len(self._recent) < 3 or np.count_nonzero(changed) < _CHANGING_SHARE * changed.size:
            return False
        if self._start:
            return _cosine(change, now.tones - self._start.tones) > _SAME_DIRECTION and self._goes_on(now)
        if max(_cosine(change, -first.tones), _cosine(change, 1 - first.tones)) > _FADING:
            return False
        bend = np.abs(middle.tones - first.tones - change * ((middle.time - first.time) / (now.time - first.time)))
        straight = np.count_nonzero(changed & (bend < size * _MOST_BEND + _NOISE)) / np.count_nonzero(changed)
        return bool(straight > _STRAIGHT_SHARE) and abs(_cosine(change - change.mean(), first.centred)) < _RELIT

    def _goes_on(self, now: _Frame) -> bool:
        """Whether the newer half of the span still has its share of the change."""
        change, newer = (now.tones - self._recent[index].tones for index in (0, len(self._recent) // 2))
        return float(newer @ change) > 0.15 * float(change @ change)
