"""Smoothing fitted effects over time, so that the picture never flickers.

Two fits follow the measurements. `smoothed` is their exponential average. `shown` trails it with some slack and
at a limited speed, both in ΔE: a blinking lamp or a passer-by then moves the background little or not at all, and
the table is seldom baked again. A look that stays far off for more than a second rushes to catch up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.analysis.worker import Deferred
from livefx.engine.fit import Glide, Steps

_MEASURE_SECONDS = 0.16
"""The time between measurements while the whole picture is changing."""
_CALM_SLOWING = 2.0
"""While the background stands still, it is measured so many times less often."""
_SAME_LIGHT = 0.006
"""If no channel's mean has moved by this much since the last measurement, things may have moved, but not the light."""
_SAME_LIGHT_SLOWING = 2.0
"""A guarded look is then measured so many times less often again."""
_SETTLED_SECONDS = 1.0
"""The time between measurements while the fit is at rest and the picture brings nothing new."""
_CALM = 0.1
"""The picture's change must be below this for it to bring nothing new."""
_PAUSE_SECONDS = 0.11
"""The longest that frames may go unanalysed. It is how late a change of colour alone can be noticed."""
_SLACK = 0.3  # ΔE
_REST_SECONDS = 0.75
_LEAST_MOVE = 0.04  # ΔE; rounding to 8 bits makes so small a move about three times as large
_PICTURE_CHANGE_MOVE = 0.45  # while all the picture changes, larger steps go unseen and save most of the baking
_STRAIGHT_GAP = 3.0  # ΔE; over a longer way, a mix of two results strays from the result of the mixed statistics

_PATIENCE_SECONDS = 1.2  # a passer-by has gone by then
_PATIENCE_CONSTANTS = 1.7  # someone who asks for slow smoothing is not hurried sooner than this
_RUSH_SECONDS, _RUSH_QUICKENING = 0.7, 3.0  # how long catching up takes, and how much less is smoothed meanwhile
_EASE_IN_SECONDS = 0.2
_RETURNED, _LEAST_STRAY = 0.4, 0.008  # a picture that comes back this near to where the look was right only blinks


class Pace(NamedTuple):
    """How readily a fit moves. Distances are in ΔE, and speeds are in ΔE for one time constant."""

    calm_speed: float
    """While the background stands still."""
    picture_change_speed: float
    resting_slack: float
    """Once a guarded fit has stood for a moment, it does not move for less, since every move bakes a table."""
    far: float
    """A fit that is further off than this for long is wrong, and not just late."""
    patience_seconds: float = _PATIENCE_SECONDS
    """A fit must be that far off for this long before it rushes to catch up."""


class Motion(NamedTuple):
    """How one frame follows on the last."""

    seconds: float
    picture_change: float
    blocks: Array
    may_measure: bool
    busy: bool
    """Costly things fall on different frames: measuring waits for one that is not busy, and its bake for the next."""
    deferred: list[Deferred["Measurement"]] | None = None
    """Live, a measurement is added to this list, to be made between frames, and takes effect on the next one."""


class Measurement(NamedTuple):
    """A new smoothed fit, and how it lies."""

    smoothed: Steps
    gap: float
    """The ΔE from the fit that is shown."""
    is_right: bool
    """Whether the shown fit is close to it, and it has hardly moved."""
    seconds: float
    """Since the measurement before it."""


class Subject(NamedTuple):
    """What is followed."""

    measure: Callable[[Steps, float], Steps]
    """From the smoothed fit, and the seconds since it was measured, to the next."""
    gap: Callable[[Steps, Steps], float]
    constant: float
    """The shortest of its effects' time constants."""
    guarded: bool
    pace: Pace


@dataclass(frozen=True)
class Follower:
    smoothed: Steps
    shown: Steps
    right_blocks: Array
    """The picture as it was when the fit was last nearly right."""
    unmeasured_seconds: float = 0.0
    gap: float = 0.0
    """ΔE from `shown` to `smoothed`."""
    speed: float = 0.0
    allowance: float = 0.0
    """The way that it may go and has not gone, because that was too small a move."""
    unmoved_seconds: float = _REST_SECONDS
    far_seconds: float = 0.0
    furthest_stray: float = 0.0
    rush_seconds: float = 0.0
    """While it rushes, the time that is left until it must have caught up."""
    glide: Glide | None = None
    """The latest move, if it was a short way."""
    pending: Deferred[Measurement] | None = None
    measured_blocks: Array | None = None
    """The picture as it was at the latest measurement."""

    @classmethod
    def easing_in(cls, start: Steps, goal: Steps, blocks: Array, gap: float) -> "Follower":
        return cls(goal, start, blocks, gap=gap, unmoved_seconds=0.0, rush_seconds=_EASE_IN_SECONDS)

    def weakened(self, share: float) -> "Follower":
        shown = tuple(step.weakened(share) for step in self.shown)
        return Follower(shown, shown, self.right_blocks)

    def longest_pause(self, pace: Pace) -> float:
        """Return the seconds for which it need not be followed while the picture brings nothing new."""
        if self.pending or self.rush_seconds or self.gap > pace.far:
            return 0.0
        if self.gap < (pace.resting_slack if self.unmoved_seconds >= _REST_SECONDS else _SLACK + _LEAST_MOVE):
            return _PAUSE_SECONDS
        until_next_move = (_LEAST_MOVE - self.allowance) / max(self.speed, _LEAST_MOVE)
        return min(until_next_move, _PAUSE_SECONDS)

    def followed(self, subject: Subject, motion: Motion) -> "Follower":
        """The state after one more frame."""
        if not subject.constant:
            steps = subject.measure(self.smoothed, motion.seconds)
            return Follower(steps, steps, motion.blocks)
        state = self._with(self.pending(), subject, motion) if self.pending else self
        waited = state.unmeasured_seconds + (0.0 if motion.busy else motion.seconds)
        state = replace(state, unmeasured_seconds=state.unmeasured_seconds + motion.seconds)
        if subject.guarded and state.gap > subject.pace.far and not state.rush_seconds:
            state = state._impatient(subject, motion)
        state = state._moved(subject, motion)
        if waited < state._measuring_interval(subject, motion):
            return state
        if not motion.may_measure:
            return replace(state, unmeasured_seconds=0.0, gap=state.gap if state.rush_seconds else 0.0, far_seconds=0.0)
        if motion.deferred is None:
            return state._with(state._measure(subject), subject, motion)
        motion.deferred.append(pending := Deferred(partial(state._measure, subject)))
        return replace(state, unmeasured_seconds=0.0, pending=pending)

    def _measuring_interval(self, subject: Subject, motion: Motion) -> float:
        shortest = min(_MEASURE_SECONDS, subject.constant / 4)
        if self.rush_seconds:
            return shortest
        usual = shortest * (_CALM_SLOWING - (_CALM_SLOWING - 1) * motion.picture_change)
        if self.unmeasured_seconds < usual or not subject.guarded or self.gap > subject.pace.far:
            return usual
        if self._has_nothing_new(subject, motion):
            return _SETTLED_SECONDS
        measured = self.right_blocks if self.measured_blocks is None else self.measured_blocks
        drift = np.abs((motion.blocks - measured).mean(axis=1)).max()
        return usual * _SAME_LIGHT_SLOWING if drift < _SAME_LIGHT else usual

    def _has_nothing_new(self, subject: Subject, motion: Motion) -> bool:
        """Whether the fit is at rest, and the picture is as it was when the fit was last found to be right."""
        at_rest = self.gap < subject.pace.resting_slack and not self.rush_seconds and motion.picture_change < _CALM
        return at_rest and float(np.abs(motion.blocks - self.right_blocks).mean()) < _LEAST_STRAY

    def _impatient(self, subject: Subject, motion: Motion) -> "Follower":
        """Count how long it has been far off, on every frame, since a lamp may blink between measurements."""
        stray = float(np.abs(motion.blocks - self.right_blocks).mean())
        if stray < _RETURNED * self.furthest_stray - _LEAST_STRAY * _RETURNED:
            return replace(self, far_seconds=0.0)
        seconds = self.far_seconds + motion.seconds
        if seconds > max(subject.pace.patience_seconds, _PATIENCE_CONSTANTS * subject.constant):
            return replace(self, far_seconds=0.0, rush_seconds=max(_RUSH_SECONDS, subject.constant))
        return replace(self, far_seconds=seconds, furthest_stray=max(self.furthest_stray, stray))

    def _measure(self, subject: Subject) -> Measurement:
        """This changes nothing, so any thread may do it."""
        seconds = self.unmeasured_seconds
        smoothed = subject.measure(self.smoothed, seconds * (_RUSH_QUICKENING if self.rush_seconds else 1))
        gap = subject.gap(self.shown, smoothed)
        is_right = gap < subject.pace.resting_slack and subject.gap(self.smoothed, smoothed) < _SLACK
        return Measurement(smoothed, gap, is_right, seconds)

    def _with(self, measurement: Measurement, subject: Subject, motion: Motion) -> "Follower":
        """Return the state once that measurement has been taken in."""
        pace, (smoothed, gap, is_right, seconds) = subject.pace, measurement
        speed = (pace.calm_speed + pace.picture_change_speed * motion.picture_change) / subject.constant
        speed = min(speed, max(gap - _SLACK, _LEAST_MOVE) / seconds)  # it arrives at the next measurement
        state = replace(
            self,
            smoothed=smoothed,
            unmeasured_seconds=0.0,
            gap=gap,
            speed=speed,
            pending=None,
            measured_blocks=motion.blocks,
        )
        if gap < pace.far:
            state = replace(state, far_seconds=0.0)
        if is_right:
            state = replace(state, right_blocks=motion.blocks, furthest_stray=0.0)
        return state

    def _moved(self, subject: Subject, motion: Motion) -> "Follower":
        if self.rush_seconds:
            rushed = self._glided(self.gap * min(motion.seconds / self.rush_seconds, 1)) if self.gap else self
            return replace(rushed, rush_seconds=max(self.rush_seconds - motion.seconds, 0.0))
        resting = subject.guarded and self.unmoved_seconds >= _REST_SECONDS
        if self.gap < (subject.pace.resting_slack if resting else _SLACK + _LEAST_MOVE):
            return replace(self, unmoved_seconds=self.unmoved_seconds + motion.seconds)
        move = min(self.allowance + self.speed * motion.seconds, self.gap - _SLACK)
        if move < _LEAST_MOVE + _PICTURE_CHANGE_MOVE * motion.picture_change:
            return replace(self, allowance=move)
        return self._glided(move)

    def _glided(self, move: float) -> "Follower":
        share = move / self.gap
        shown = tuple(old.toward(new, share) for old, new in zip(self.shown, self.smoothed, strict=True))
        glide = Glide(self.shown, shown, self.smoothed, share) if self.gap < _STRAIGHT_GAP else None
        return replace(self, shown=shown, gap=self.gap - move, allowance=0.0, unmoved_seconds=0.0, glide=glide)
