"""One face from frame to frame: matched against its own looks between detections, and faded in and out."""

from math import exp
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array, Floats, Matrix, fade_in
from livefx.engine.analysis.detector import Detection
from livefx.engine.analysis.skin import judge
from livefx.engine.analysis.view import View
from livefx.jit import kernel
from livefx.metering.face import PATCH, Box, Face

_SIDE, _REACH = 16, 6  # cells across the template, and how many a face can move in a frame
_LEAST_MATCH, _GOOD_MATCH = 0.5, 0.75
_STEADY_MATCH = 0.9
"""Above this match a face is followed so surely that the detector has little to add."""
_SETTLE_SECONDS = 0.3  # a detection's box jitters, so the track eases over to it
_NEAR_ENOUGH = 0.04  # of a face
_LEAST_MOVE = 0.015  # of a face; a smaller one is noise
_FADE_IN_SECONDS, _FADE_OUT_SECONDS = 0.8, 1.6
_HOLD_SECONDS, _MATCHED_HOLD_SECONDS = 0.8, 5.0  # undetected: as when it has left, and as when it has turned away
_SENIOR_SECONDS = 4.0
_STILL_SECONDS = 3.0
_MOVEMENT_CREDIT, _MOST_CREDIT_SECONDS = 4, 30.0  # someone who has moved may then sit still for long
_LIVENESS_THRESHOLD = 0.002  # 1 less the match of one detection's template to the next's, which a poster stays under
# The detector's score, and a share of the picture's shorter side.
_SURE_SCORES, _LARGE_ENOUGH = (0.55, 0.8), (0.04, 0.1)
_NEWCOMER_CLAIM, _POSTER_CLAIM = 0.02, 0.03  # beside that of someone who has been there for a while, and moves
_INNER = 0.7  # the part of the box that holds no wall, and so looks the same in any light
_SAME_POSE, _MOST_SCORE_LOST = 0.72, 0.04  # beyond these, the face has turned or something covers it
_PATIENCE_SECONDS = 5.0  # after so long, a new pose is taken for the usual one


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


class Sighting(NamedTuple):
    """A detection, with what is read of that face. Reading it is costly, so live it is the worker's task."""

    box: Box
    score: float
    patch: Array
    proof: tuple[float, float]
    """`Face.bare` and `Face.coloured`."""

    @classmethod
    def of(cls, found: Detection, view: View) -> "Sighting":
        patch = view.rgb(found.box, PATCH, PATCH)
        return cls(found.box, found.score, patch, judge(patch, found.score))


class Track:
    def __init__(self, number: int, found: Sighting, view: View, *, settled: bool) -> None:
        """One that is `settled` was there from the start, so it does not fade in."""
        self.number = number
        self.box = self._goal = found.box
        self.presence, self.sureness = float(settled), 0.0
        self.weight: float | None = None if settled else 0.0
        self._age = _SENIOR_SECONDS * settled
        self._still_seconds = self.unseen_seconds = self._unclear_seconds = 0.0
        self._match, self._bias = 1.0, (0.0, 0.0)
        self._template, self._clear_template = _template(view, found.box), _template(view, found.box.scaled(_INNER))
        self._anchor, self._clear_score = (found.box, self._template), found.score
        self.confirm(found, view, (0.0, 0.0), relit=True)

    @property
    def in_place(self) -> bool:
        """Whether the face is seen at its box now, and is not only remembered there."""
        return self._match > _GOOD_MATCH and self.unseen_seconds < _HOLD_SECONDS

    @property
    def steady(self) -> bool:
        """Whether the face has been there for a while, and still looks as it did when it was last detected."""
        return self._match > _STEADY_MATCH and self._age >= _SENIOR_SECONDS and self.unseen_seconds < _HOLD_SECONDS

    @property
    def gone(self) -> bool:
        return self.presence <= 0 < self.unseen_seconds and not self.weight

    def standing(self, size: tuple[int, int]) -> tuple[float, float]:
        """Whether it is a face that matters, and its claim to be the subject, which a poster or passer-by lacks."""
        box, (x, y) = self.box, self.box.middle
        side = (box.width * size[0] * box.height * size[1]) ** 0.5 / min(size)
        seniority = _NEWCOMER_CLAIM + (1 - _NEWCOMER_CLAIM) * fade_in(self._age, 0.5, _SENIOR_SECONDS)
        liveness = 1 - (1 - _POSTER_CLAIM) * fade_in(self._still_seconds, 1.0, _STILL_SECONDS)
        claim = side * side * exp(-((x - 0.5) ** 2) - (y - 0.5) ** 2) * seniority * liveness
        return fade_in(self.presence, 0, 1) * self.sureness * fade_in(side, *_LARGE_ENOUGH), claim

    def face(self, wanted_weight: float, seconds: float) -> Face:
        """The face as effects see it. Its weight moves toward the wanted one no faster than it fades in."""
        old, most = wanted_weight if self.weight is None else self.weight, seconds / _FADE_IN_SECONDS
        self.weight = min(max(wanted_weight, old - most), old + most)
        in_view = not self._unclear_seconds and self.unseen_seconds < _HOLD_SECONDS
        return Face(self.box, self.weight, self._patch, self.number, *self._proof, in_view)

    def _search(self, view: View, template: Matrix, scale: float = 1.0) -> tuple[float, tuple[float, float]]:
        """How well a template matches near the goal, and how far from it, in shares of the box."""
        scores = np.empty((2 * _REACH + 1,) * 2, np.float32)
        wider = self._goal.scaled(scale * (1 + 2 * _REACH / _SIDE))
        _correlate(view.luma(wider, _SIDE + 2 * _REACH), template, scores)
        row, column = divmod(int(scores.argmax()), len(scores))
        return float(scores[row, column]), (_peak(scores[row], column) / _SIDE, _peak(scores[:, column], row) / _SIDE)

    def follow(self, view: View | None, seconds: float) -> None:
        """With no view, it only ages."""
        self._match = 0.0
        if view:
            self._match, (across, down) = self._search(view, self._template)
            across, down = across - self._bias[0], down - self._bias[1]
            if self._match > _LEAST_MATCH and abs(across) + abs(down) > _LEAST_MOVE:
                move = across * self._goal.width, down * self._goal.height
                self._goal, self.box = self._goal.moved(*move), self.box.moved(*move)
        self.box = _eased(self.box, self._goal, seconds / _SETTLE_SECONDS)
        seconds = min(seconds, _HOLD_SECONDS / 2)  # a gap in the stream is no sign that the face has left
        self._age += seconds * (self.unseen_seconds < _HOLD_SECONDS / 2)
        self.unseen_seconds += seconds
        here = self.unseen_seconds < (_MATCHED_HOLD_SECONDS if self._match > _GOOD_MATCH else _HOLD_SECONDS)
        self.presence = min(self.presence + seconds / (_FADE_IN_SECONDS if here else -_FADE_OUT_SECONDS), 1.0)

    def confirm(self, found: Sighting, view: View, moved_since: tuple[float, float], *, relit: bool) -> None:
        """The detector has seen the face in this view, which live is a frame or two old.

        Its patch is read only if it looks as it usually does, or if the whole picture is `relit`. So the light on it
        follows the room's, and not a turn of the head or a passing hand.
        """
        box, earlier = self._anchor
        still = 1 - float(np.vdot(earlier, _template(view, box))) < _LIVENESS_THRESHOLD
        change = self.unseen_seconds * (1 if still else -_MOVEMENT_CREDIT)
        self._still_seconds = min(max(self._still_seconds + change, -_MOST_CREDIT_SECONDS), _STILL_SECONDS)
        self.sureness = max(self.sureness, fade_in(found.score, *_SURE_SCORES))
        self._goal, self._template = found.box, _template(view, found.box)
        self._anchor = found.box, self._template
        self._match, self._bias = self._search(
            view, self._template
        )  # a parabola's peak lies a little off even a perfect match
        as_usual = self._search(view, self._clear_template, _INNER)[0] > _SAME_POSE
        is_clear = found.score > self._clear_score - _MOST_SCORE_LOST and (as_usual or relit)
        if is_clear or found.score > self._clear_score + _MOST_SCORE_LOST or self._unclear_seconds > _PATIENCE_SECONDS:
            self._patch, self._proof = found.patch, found.proof
            self._clear_template = _template(view, found.box.scaled(_INNER))
            self._clear_score, self._unclear_seconds = found.score, 0.0
        else:
            self._unclear_seconds += self.unseen_seconds
        self._goal, self.unseen_seconds = found.box.moved(*moved_since), 0.0
