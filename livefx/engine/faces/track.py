"""One face from frame to frame: matched against its own looks between detections, and faded in and out."""

from math import exp

import numpy as np

from livefx.color.pixels import Floats, Matrix, fade_in
from livefx.effects.core.face import PATCH, Box
from livefx.engine.faces.detector import Detection
from livefx.engine.faces.view import View
from livefx.jit import kernel

_SIDE, _REACH = 16, 6  # cells across the template, and how many a face can move in a frame
_LEAST_MATCH, _GOOD_MATCH = 0.5, 0.75
_SETTLE_SECONDS = 0.3  # a detection's box jitters, so the track eases over to it
_NEAR_ENOUGH = 0.04  # of a face
_TRAIL_SECONDS = 0.4
_FADE_IN_SECONDS, _FADE_OUT_SECONDS = 0.8, 1.6
_HOLD_SECONDS, _MATCHED_HOLD_SECONDS = 0.8, 5.0  # undetected: as when it has left, and as when it has turned away
_SENIOR_SECONDS = 4.0
_STILL_SECONDS = 3.0
_LIFE_OVER_STILLNESS, _MOST_CREDIT_SECONDS = 4, 30.0  # someone who has moved may then sit still for long
_LEAST_LIFE = 0.002  # 1 less the match of one detection's template to the next's, which a poster stays under


@kernel
def _correlate(window: Matrix, template: Matrix, scores: Matrix) -> None:
    """Normalised cross-correlation with a template of mean 0 and length 1."""
    for top in range(np.uint64(scores.shape[0])):
        for left in range(np.uint64(scores.shape[1])):
            total = squares = product = 0.0
            for y in range(np.uint64(_SIDE)):
                for x in range(np.uint64(_SIDE)):
                    value = window[top + y, left + x] - window[_SIDE, _SIDE]
                    total, squares, product = total + value, squares + value * value, product + value * template[y, x]
            spread = abs(squares - total * total / np.float32(_SIDE * _SIDE))
            scores[top, left] = product / np.sqrt(spread + 1e-6)


def _template(view: View, box: Box) -> Matrix:
    luma = view.luma(box, _SIDE)
    luma -= luma.mean()
    luma /= np.linalg.norm(luma) + 1e-6
    return luma


def _peak(scores: Floats, best: int) -> float:
    """Between cells, by a parabola."""
    if not 0 < best < scores.size - 1:
        return best - _REACH
    before, top, after = scores[best - 1 : best + 2].tolist()
    return float(best - _REACH + (after - before) / (2 * (2 * top - before - after) + 1e-9))


def _eased(box: Box, goal: Box, time_constants: float) -> Box:
    """It comes to rest a little short, so that a still head's weights need not be made anew for every frame."""
    if max(abs(old - new) for old, new in zip(box, goal, strict=True)) < _NEAR_ENOUGH * min(goal.width, goal.height):
        return box
    kept = exp(-time_constants)
    return Box(*(new + (old - new) * kept for old, new in zip(box, goal, strict=True)))


class Track:
    def __init__(self, number: int, found: Detection, view: View, *, settled: bool) -> None:
        """One that is `settled` was there from the start, so it does not fade in."""
        self.number, self.guessed = number, found.guessed
        self.box = self.trail = self._goal = found.box
        self.presence, self.sureness = float(settled), 0.0
        self.weight: float | None = None if settled else 0.0
        self._age = _SENIOR_SECONDS * settled
        self._still_seconds = self.unseen_seconds = 0.0
        self._match, self._bias = 1.0, (0.0, 0.0)
        self._template = _template(view, found.box)
        self._anchor = found.box, self._template
        self.confirm(found, view)

    @property
    def gone(self) -> bool:
        return self.presence <= 0 < self.unseen_seconds and not self.weight

    def standing(self, size: tuple[int, int]) -> tuple[float, float]:
        """Whether it is a face that matters, and its claim to be the subject, which a poster or passer-by lacks."""
        box, (x, y) = self.box, self.box.middle
        side = (box.width * size[0] * box.height * size[1]) ** 0.5 / min(size)
        claim = (
            side
            * side
            * exp(-((x - 0.5) ** 2) - (y - 0.5) ** 2)
            * (0.02 + 0.98 * fade_in(self._age, 0.5, _SENIOR_SECONDS))
        )
        claim *= 1 - 0.97 * fade_in(self._still_seconds, 1.0, _STILL_SECONDS)
        return fade_in(self.presence, 0, 1) * self.sureness * fade_in(side, 0.04, 0.1), claim

    def weigh(self, wanted: float, seconds: float) -> float:
        """Its weight, which moves toward the wanted one no faster than it fades in."""
        old, most = wanted if self.weight is None else self.weight, seconds / _FADE_IN_SECONDS
        self.weight = min(max(wanted, old - most), old + most)
        return self.weight

    def _search(self, view: View) -> tuple[float, tuple[float, float]]:
        """How well the template matches near the goal, and how far from it, in shares of the box."""
        scores = np.empty((2 * _REACH + 1,) * 2, np.float32)
        _correlate(view.luma(self._goal.scaled(1 + 2 * _REACH / _SIDE), _SIDE + 2 * _REACH), self._template, scores)
        row, column = divmod(int(scores.argmax()), len(scores))
        return float(scores[row, column]), (_peak(scores[row], column) / _SIDE, _peak(scores[:, column], row) / _SIDE)

    def follow(self, view: View | None, seconds: float) -> None:
        """With no view, it only ages."""
        self._match = 0.0
        if view and not self.guessed:
            self._match, (across, down) = self._search(view)
            across, down = across - self._bias[0], down - self._bias[1]
            if self._match > _LEAST_MATCH and abs(across) + abs(down) > 0.015:  # less is noise
                move = across * self._goal.width, down * self._goal.height
                self._goal, self.box = self._goal.moved(*move), self.box.moved(*move)
        settle = 1.5 if self.guessed else _SETTLE_SECONDS
        self.box = _eased(self.box, self._goal, seconds / settle)
        self.trail = _eased(self.trail, self.box, seconds / _TRAIL_SECONDS)
        seconds = min(seconds, _HOLD_SECONDS / 2)  # a gap in the stream is no sign that the face has left
        self._age += seconds * (self.unseen_seconds < _HOLD_SECONDS / 2)
        self.unseen_seconds += seconds
        here = self.unseen_seconds < (_MATCHED_HOLD_SECONDS if self._match > _GOOD_MATCH else _HOLD_SECONDS)
        self.presence = min(self.presence + seconds / (_FADE_IN_SECONDS if here else -_FADE_OUT_SECONDS), 1.0)

    def confirm(self, found: Detection, view: View) -> None:
        """The detector has seen it in this view. Its patch is read only now, so a hand over it is not measured."""
        box, earlier = self._anchor
        still = 1 - float(np.vdot(earlier, _template(view, box))) < _LEAST_LIFE
        change = self.unseen_seconds * (1 if still else -_LIFE_OVER_STILLNESS)
        self._still_seconds = min(max(self._still_seconds + change, -_MOST_CREDIT_SECONDS), _STILL_SECONDS)
        self._goal, self.guessed, self.unseen_seconds = found.box, found.guessed, 0.0
        self.sureness = max(self.sureness, fade_in(found.score, 0.55, 0.8))
        self.patch = view.rgb(found.box, PATCH, PATCH)
        self._template = _template(view, found.box)
        self._anchor = found.box, self._template
        self._match, self._bias = self._search(view)  # a parabola's peak lies a little off even a perfect match
