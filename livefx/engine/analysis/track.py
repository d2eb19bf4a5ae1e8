"""Tracking one face. Between detections it is followed by template matching, and its weight fades in and out."""

from math import exp
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array, Floats, Matrix, fade_in
from livefx.engine.analysis.detector import Detection
from livefx.engine.analysis.skin import judge
from livefx.engine.analysis.view import View
from livefx.jit import kernel
from livefx.metering.face import PATCH, Box, Face

# These set up the template matching. A match is a normalised cross-correlation, which is 1 at best.
_SIDE = 16  # The template has this many cells on a side.
_REACH = 6  # A face can move this many cells from one frame to the next.
_LEAST_MATCH = 0.5  # The box does not follow a poorer match.
_GOOD_MATCH = 0.75  # Above this, the face counts as seen even though the detector has missed it.
_STEADY_MATCH = 0.9  # Above this, it is followed so surely that the detector has little to add.
_LEAST_MOVE = 0.015  # A move of less than this share of the face is noise.
_SETTLE_SECONDS = 0.3  # A detection's box jitters, so the track eases over to it with this time constant.
_NEAR_ENOUGH = 0.04  # It stops easing within this share of the face.

# These fade a face in and out.
_FADE_IN_SECONDS = 0.8
_FADE_OUT_SECONDS = 1.6
_HOLD_SECONDS = 0.8  # A face starts to fade out after this long undetected, as when the person has left.
_MATCHED_HOLD_SECONDS = 5.0  # It is held this long if its template still matches, as when it has turned away.
_SURE_SCORES = 0.55, 0.8  # Its weight rises over this range of the detector's best score for it.
_LARGE_ENOUGH = 0.04, 0.1  # It also rises over this range of size, as a share of the picture's shorter side.

# These weigh a face's claim to be the subject, against that of someone who has been there for a while and moves.
_NEWCOMER_CLAIM = 0.02
_NEWCOMER_SECONDS = 0.5  # A newcomer's claim starts to grow after this long, by when a passer-by has gone.
_SENIOR_SECONDS = 4.0  # It is whole after this long.
_POSTER_CLAIM = 0.03
_LIVENESS_THRESHOLD = 0.002  # A face is motionless if it matches the last detection to within this, as a poster does.
_PAUSE_SECONDS = 1.0  # Its claim starts to fall after it has been motionless for this long.
_POSTER_SECONDS = 3.0  # It counts as a poster after this long.
_MOVEMENT_CREDIT = 4  # Each second of movement makes up for this many motionless ones.
_MOST_CREDIT_SECONDS = 30.0  # Someone who has moved may then sit still for at most this long.

# These decide whether a face is in clear view, so that its patch may be measured.
_INNER = 0.7  # This share of the box holds no background, and so looks the same in any light.
_SAME_POSE = 0.72  # If that part matches the last clear view less well than this, the face has turned.
_MOST_SCORE_LOST = 0.04  # If the detector's score has fallen by more than this, something covers the face.
_PATIENCE_SECONDS = 5.0  # After this long, a new pose is taken for the usual one.


@kernel
def _correlate(window: Matrix, template: Matrix, scores: Matrix) -> None:
    """Fill `scores` with the normalised cross-correlation at each offset. The template has mean 0 and length 1."""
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
    """Return the luma inside a box, scaled to a mean of 0 and a length of 1."""
    luma = view.luma(box, _SIDE)
    luma -= luma.mean()
    luma /= np.linalg.norm(luma) + 1e-6
    return luma


def _peak(scores: Floats, best: int) -> float:
    """Return the best offset in cells, refined between cells by a parabola through the scores around `best`."""
    if not 0 < best < scores.size - 1:
        return best - _REACH
    before, top, after = scores[best - 1 : best + 2].tolist()
    return float(best - _REACH + (after - before) / (2 * (2 * top - before - after) + 1e-9))


def _eased(box: Box, goal: Box, time_constants: float) -> Box:
    """Move a box toward its goal. It stops a little short, so a still head's layers are not remade for every frame."""
    if max(abs(old - new) for old, new in zip(box, goal, strict=True)) < _NEAR_ENOUGH * min(goal.width, goal.height):
        return box
    kept = exp(-time_constants)
    return Box(*(new + (old - new) * kept for old, new in zip(box, goal, strict=True)))


class Sighting(NamedTuple):
    """A detection with its patch and proof of skin. Making those is costly, so live the worker does it."""

    box: Box
    score: float
    patch: Array
    skin_proof: tuple[float, float]
    """The values for `Face.bare` and `Face.coloured`."""

    @classmethod
    def of(cls, found: Detection, view: View) -> "Sighting":
        patch = view.rgb(found.box, PATCH, PATCH)
        return cls(found.box, found.score, patch, judge(patch, found.score))


class Track:
    """One face, followed from frame to frame."""

    def __init__(self, number: int, found: Sighting, view: View, *, settled: bool) -> None:
        """Start a track. A face that is `settled` was there from the start of the shot, so it does not fade in."""
        self.number = number
        self.box = self._goal = found.box
        """`_goal` is where the face was last matched or detected, and `box` eases toward it."""
        self.presence = 1.0 if settled else 0.0
        """How far the face has faded in."""
        self.sureness = 0.0
        """How sure the detector has been of the face at best, from 0 to 1."""
        self.weight: float | None = None if settled else 0.0
        """The latest `Face.weight`. None lets the first weight be taken at once."""
        self.unseen_seconds = 0.0
        """The time since the detector last found the face."""
        self._age = _SENIOR_SECONDS if settled else 0.0
        self._still_seconds = 0.0
        """How long the face has been motionless. It is below 0 while earlier movement is to its credit."""

        self._template = _template(view, found.box)
        self._match = 1.0
        self._bias = 0.0, 0.0
        """The offset at which the template matches its own frame, since a parabola's peak is never quite exact."""
        self._last_detection = found.box, self._template

        # These describe the last clear view of the face.
        self._clear_template = _template(view, found.box.scaled(_INNER))
        self._clear_score = found.score
        self._unclear_seconds = 0.0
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
        return self.presence <= 0 and self.unseen_seconds > 0 and not self.weight

    def standing(self, size: tuple[int, int]) -> tuple[float, float]:
        """Return the face's weight by itself, and its claim to be the subject, which a poster or a passer-by lacks."""
        x, y = self.box.middle
        side = (self.box.width * size[0] * self.box.height * size[1]) ** 0.5 / min(size)
        centrality = exp(-((x - 0.5) ** 2) - (y - 0.5) ** 2)
        seniority = _NEWCOMER_CLAIM + (1 - _NEWCOMER_CLAIM) * fade_in(self._age, _NEWCOMER_SECONDS, _SENIOR_SECONDS)
        liveness = 1 - (1 - _POSTER_CLAIM) * fade_in(self._still_seconds, _PAUSE_SECONDS, _POSTER_SECONDS)
        claim = side * side * centrality * seniority * liveness
        return fade_in(self.presence, 0, 1) * self.sureness * fade_in(side, *_LARGE_ENOUGH), claim

    def face(self, wanted_weight: float, seconds: float) -> Face:
        """Return the face as effects see it. Its weight moves toward the wanted one no faster than a face fades in."""
        old = wanted_weight if self.weight is None else self.weight
        most = seconds / _FADE_IN_SECONDS
        self.weight = min(max(wanted_weight, old - most), old + most)
        in_view = not self._unclear_seconds and self.unseen_seconds < _HOLD_SECONDS
        return Face(self.box, self.weight, self._patch, self.number, *self._skin_proof, in_view)

    def _search(self, view: View, template: Matrix, scale: float = 1.0) -> tuple[float, tuple[float, float]]:
        """Return a template's best match near the goal, and the offset of that match in shares of the box."""
        scores = np.empty((2 * _REACH + 1,) * 2, np.float32)
        wider = self._goal.scaled(scale * (1 + 2 * _REACH / _SIDE))
        _correlate(view.luma(wider, _SIDE + 2 * _REACH), template, scores)
        row, column = divmod(int(scores.argmax()), len(scores))
        return float(scores[row, column]), (_peak(scores[row], column) / _SIDE, _peak(scores[:, column], row) / _SIDE)

    def follow(self, view: View | None, seconds: float) -> None:
        """Follow the face into this frame. Without a view, only time passes."""
        self._match = 0.0
        if view:
            self._match, (across, down) = self._search(view, self._template)
            across, down = across - self._bias[0], down - self._bias[1]
            if self._match > _LEAST_MATCH and abs(across) + abs(down) > _LEAST_MOVE:
                move = across * self._goal.width, down * self._goal.height
                self._goal, self.box = self._goal.moved(*move), self.box.moved(*move)
        self.box = _eased(self.box, self._goal, seconds / _SETTLE_SECONDS)
        seconds = min(seconds, _HOLD_SECONDS / 2)  # A gap in the stream is no sign that the face has left.
        if self.unseen_seconds < _HOLD_SECONDS / 2:
            self._age += seconds
        self.unseen_seconds += seconds
        here = self.unseen_seconds < (_MATCHED_HOLD_SECONDS if self._match > _GOOD_MATCH else _HOLD_SECONDS)
        if here:
            self.presence = min(self.presence + seconds / _FADE_IN_SECONDS, 1.0)
        else:
            self.presence -= seconds / _FADE_OUT_SECONDS

    def confirm(self, found: Sighting, view: View, moved_since: tuple[float, float], *, relit: bool) -> None:
        """Take in a detection of this face.

        Live, the view is a frame or two old, and `moved_since` is how far the track has moved in that time.
        """
        self._count_stillness(view)
        self.sureness = max(self.sureness, fade_in(found.score, *_SURE_SCORES))
        self._goal = found.box
        self._template = _template(view, found.box)
        self._last_detection = found.box, self._template
        self._match, self._bias = self._search(view, self._template)
        self._take_patch_if_clear(found, view, relit=relit)
        self._goal = found.box.moved(*moved_since)
        self.unseen_seconds = 0.0

    def _count_stillness(self, view: View) -> None:
        box, earlier = self._last_detection
        is_motionless = 1 - float(np.vdot(earlier, _template(view, box))) < _LIVENESS_THRESHOLD
        change = self.unseen_seconds if is_motionless else -_MOVEMENT_CREDIT * self.unseen_seconds
        self._still_seconds = min(max(self._still_seconds + change, -_MOST_CREDIT_SECONDS), _POSTER_SECONDS)

    def _take_patch_if_clear(self, found: Sighting, view: View, *, relit: bool) -> None:
        """Keep the new patch only if the face looks as it usually does, or if the whole picture is `relit`.

        The light on the face then follows the room's, and not a turn of the head or a passing hand.
        """
        same_pose = self._search(view, self._clear_template, _INNER)[0] > _SAME_POSE
        is_clear = found.score > self._clear_score - _MOST_SCORE_LOST and (same_pose or relit)
        is_clearer = found.score > self._clear_score + _MOST_SCORE_LOST
        if is_clear or is_clearer or self._unclear_seconds > _PATIENCE_SECONDS:
            self._patch, self._skin_proof = found.patch, found.skin_proof
            self._clear_template = _template(view, found.box.scaled(_INNER))
            self._clear_score, self._unclear_seconds = found.score, 0.0
        else:
            self._unclear_seconds += self.unseen_seconds
