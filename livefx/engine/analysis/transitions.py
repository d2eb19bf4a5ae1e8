"""Recognising a fade-in or a dissolve, during which the fit that was made for the old picture must fade out.

A frame's contrast here is the standard deviation of its tones.
"""

from collections import deque
from enum import Enum, auto
from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array

_SPAN_SECONDS = 0.24  # Frames are compared over this span, which shows a slow transition above the noise.
_NOISE_CONTRAST = 0.004  # A black frame's noise has this contrast. It is added to every frame's.
_BLANK_CONTRAST = 2 * _NOISE_CONTRAST  # A frame with less contrast shows nothing.
_VAGUE_CONTRAST = 4 * _NOISE_CONTRAST  # A frame with less shows too little to be recognised.
_SAME_PICTURE = 0.9  # Two frames whose tones have a higher correlation show the same picture.

# These recognise a fade-in.
_YOUNG_SECONDS = 0.35  # It starts this soon after a cut, or else from the bottom of a dip.
_DEEP_DIP = 0.5  # A dip goes below this share of the contrast before it.
_STARTING_RISE = 1.04  # It starts when the contrast rises by this factor in one frame.
_LASTING_RISE = 1.012  # It lasts while the contrast rises by this factor over half the span.
_RESUMED_CONTRAST = 1.15  # The old fit still suits a picture that comes back with up to this times its old contrast.

# These recognise a dissolve.
_FAINT_PICTURE = 0.03  # A frame with less contrast is too near to black or white to be the start of one.
_VISIBLE_CHANGE = 0.012  # A pixel counts as changed if its tone has moved by this much over the span.
_CHANGING_SHARE = 0.45  # This share of the pixels must have changed.
_STRAIGHT_SHARE = 0.6  # This share of those must have changed at an even pace.
_MOST_BEND = 0.2  # The pace is even if the middle frame is off the straight way by under this share of the change.
_BEND_NOISE = 0.004  # It may be off by this much more, for noise.
_RELIT = 0.85  # A change that correlates this well with the picture is a change of its light.
_FADING = 0.985  # A change that has this cosine with the way to black or to white is a fade.
_SAME_DIRECTION = 0.75  # A dissolve lasts while the latest change has this cosine with the whole one. A pan does not.
_NEWER_HALF_SHARE = 0.15  # It has ended when the newer half of the span holds less than this share of the change.
_DRIFT = 0.02  # A median change of tone below this may be the camera's own exposure, and leaves the fit alone.
_DISSOLVED = 0.03  # After this much more, about a third of the old fit is left.


class _Frame(NamedTuple):
    time: float
    tones: Array
    centred: Array
    """The tones less their mean."""
    contrast: float


class _TransitionKind(Enum):
    FADE_IN = auto()
    DISSOLVE = auto()


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second) / sqrt(float(first @ first) * float(second @ second) + 1e-12)


class Transitions:
    """Watches the frames of one shot for a fade-in or a dissolve."""

    def __init__(self) -> None:
        self._recent: deque[_Frame] = deque()
        self._steady: _Frame | None = None
        """The latest frame that was neither blank nor part of a fade or a dissolve."""
        self._start: _Frame | None = None
        """The frame at which the present dissolve began."""
        self._kind: _TransitionKind | None = None
        self.validity = 1.0
        """The share of the shot's fit that still suits the picture. It falls only during a transition."""

    @property
    def under_way(self) -> bool:
        return self._kind is not None

    def advance(self, tones: Array, seconds: float, *, fading_out: bool, changing: bool, cut: bool) -> None:
        """Take in a frame's tones. A dissolve is looked for only if most of the picture is `changing`."""
        centred = tones - np.add.reduce(tones) / tones.size
        contrast = (float(centred @ centred) / tones.size) ** 0.5 + _NOISE_CONTRAST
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
            if not fading_out and contrast > _BLANK_CONTRAST:
                self._steady = now

    def _fades_in(self, now: _Frame, *, cut: bool) -> bool:
        """Return whether the contrast is rising as it does in a fade-in."""
        last = self._recent[-2]
        if self._kind is _TransitionKind.FADE_IN:
            rising = now.contrast > self._recent[len(self._recent) // 2 - 1].contrast * _LASTING_RISE
        else:
            low = now.time < _YOUNG_SECONDS or not self._steady or last.contrast < _DEEP_DIP * self._steady.contrast
            rising = low and now.contrast > last.contrast * _STARTING_RISE
        if not rising:
            return False
        if last.contrast < _BLANK_CONTRAST:
            return not cut
        return _cosine(last.centred, now.centred) > _SAME_PICTURE or (not cut and self.under_way)

    def _resumes(self, now: _Frame) -> bool:
        """Return whether the picture that is fading in is the one from before the dip."""
        steady = self._steady
        if steady is None or now.contrast > steady.contrast * _RESUMED_CONTRAST:
            return False
        return now.contrast < _VAGUE_CONTRAST or _cosine(steady.centred, now.centred) > _SAME_PICTURE

    def _dissolves(self, now: _Frame) -> bool:
        """Return whether most pixels move at an even pace toward another picture. Motion changes them unevenly."""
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
        straight = np.count_nonzero(changed & (bend < size * _MOST_BEND + _BEND_NOISE)) / np.count_nonzero(changed)
        return bool(straight > _STRAIGHT_SHARE) and abs(_cosine(change - change.mean(), first.centred)) < _RELIT

    def _goes_on(self, now: _Frame) -> bool:
        """Return whether the newer half of the span still has its share of the change."""
        change, newer = (now.tones - self._recent[index].tones for index in (0, len(self._recent) // 2))
        return float(newer @ change) > _NEWER_HALF_SHARE * float(change @ change)
