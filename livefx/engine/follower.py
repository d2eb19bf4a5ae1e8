"""Smoothing fitted effects over time, so that the picture never flickers.

Two fits follow the measurements. `smoothed` is their exponential average. `shown`, which is the one that is applied,
trails it with some slack and at a limited speed. A blinking lamp or a passer-by then moves the background little or not
at all, and the table is seldom baked again. A fit that stays far off for more than a second rushes to catch up.

The distance between two fits, called their gap, is the ΔE between their results.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.analysis.worker import Deferred
from livefx.engine.fit import Glide, Steps

# These decide how often the picture is measured.
_MEASURE_SECONDS = 0.16  # This is the time between measurements while the whole picture is changing.
_MEASUREMENTS_PER_CONSTANT = 4  # Quick smoothing is measured at least this often in each time constant.
_CALM_SLOWING = 2.0  # While the background stands still, the time is this many times longer.
_SAME_LIGHT = 0.006  # If no channel's mean has moved this much since the last measurement, the light is the same.
_SAME_LIGHT_SLOWING = 2.0  # For a guarded look, the time is then this many times longer again.
_SETTLED_SECONDS = 1.0  # This is the time while the fit is at rest and the picture brings nothing new.
_CALM_PICTURE_CHANGE = 0.1  # The picture brings nothing new only while it changes less than this.
_SAME_PICTURE = 0.008  # Its blocks must also differ by less than this, on average, from when the fit was last right.
_PAUSE_SECONDS = 0.11  # Frames go unanalysed for at most this long, so a change of colour alone is noticed this late.

# These decide how the shown fit moves. All but the first are in ΔE.
_REST_SECONDS = 0.75  # A fit that has not moved for this long is at rest, and gets the larger `Pace.resting_slack`.
_SLACK = 0.3  # The shown fit stops this far short of the smoothed one, so that noise in the measurements moves nothing.
_LEAST_MOVE = 0.04  # Smaller moves are saved up, because rounding to 8 bits would make them about three times as large.
_PICTURE_CHANGE_MOVE = 0.45  # While all the picture changes, steps are this much larger, unseen, which saves baking.
_STRAIGHT_GAP = 3.0  # Over a longer way, a mix of two tables strays from the table of the mixed statistics.

# These decide when a fit that is far off rushes to catch up.
_PATIENCE_SECONDS = 1.2  # It usually waits this long first, by which time a passer-by has gone.
_PATIENCE_CONSTANTS = 1.7  # It also waits this many time constants, so that slow smoothing stays slow.
_RETURNED_SHARE = 0.4  # If the picture comes back to this share of its furthest change, a lamp is only blinking.
_RUSH_SECONDS = 0.7  # Catching up takes this long.
_RUSH_QUICKENING = 3.0  # Meanwhile, the smoothed fit follows the measurements this many times faster.
_EASE_IN_SECONDS = 0.2  # After a fade-in or a dissolve, the new fit comes in over this time.


class Pace(NamedTuple):
    """How readily a fit moves. Distances are in ΔE, and speeds are in ΔE for each time constant."""

    calm_speed: float
    """The top speed while the background stands still."""
    picture_change_speed: float
    """The speed that is added while the whole picture is changing, which hides the move."""
    resting_slack: float
    """The least gap for which a guarded fit at rest starts to move, since every move bakes a table."""
    far: float
    """The gap beyond which a fit is wrong, and not just late, if it lasts."""
    patience_seconds: float = _PATIENCE_SECONDS
    """How long a fit must be that far off before it rushes to catch up."""


class Motion(NamedTuple):
    """What a `Follower` needs to know about one frame."""

    seconds: float
    """The time since the last frame."""
    picture_change: float
    blocks: Array
    """The frame's `Sample.blocks`."""
    may_measure: bool
    """False while a measurement would mislead, as during a fade or while the face is hidden."""
    busy: bool
    """Whether other costly work falls on this frame, so that a measurement should wait for the next."""
    deferred: list[Deferred["Measurement"]] | None = None
    """Live, a measurement is added to this list, to be made between frames, and takes effect on the next one."""


class Measurement(NamedTuple):
    """A new smoothed fit, and how it compares with the one that is shown."""

    smoothed: Steps
    gap: float
    """The gap from the fit that is shown."""
    is_right: bool
    """Whether the shown fit is close to the new one, and the smoothed fit has hardly moved."""
    seconds: float
    """The time since the measurement before this one."""


class Subject(NamedTuple):
    """What a `Follower` follows: the whole picture, or one person."""

    measure: Callable[[Steps, float], Steps]
    """Takes the smoothed fit and the seconds since it was measured, and returns the next smoothed fit."""
    gap: Callable[[Steps, Steps], float]
    """Returns the gap between two fits."""
    time_constant: float
    """The shortest of its effects' time constants, in seconds."""
    guarded: bool
    """Whether all its effects have their guard on. Bare formulas neither rest nor rush."""
    pace: Pace


@dataclass(frozen=True)
class Follower:
    """The state of one subject's smoothing. It is immutable: each frame gives a new one."""

    smoothed: Steps
    shown: Steps
    right_blocks: Array
    """The picture's blocks as they were when the shown fit was last nearly right."""
    unmeasured_seconds: float = 0.0
    gap: float = 0.0
    """The gap from `shown` to `smoothed`."""
    speed: float = 0.0
    """The speed at which `shown` moves, in ΔE a second."""
    allowance: float = 0.0
    """The distance that has been saved up because it was too small for a move."""
    unmoved_seconds: float = _REST_SECONDS
    far_seconds: float = 0.0
    """The time for which the gap has been beyond `Pace.far`."""
    furthest_change: float = 0.0
    """The most that the picture has differed from `right_blocks` in that time."""
    rush_seconds: float = 0.0
    """The time that is left to catch up, or 0 if it is not rushing."""
    glide: Glide | None = None
    """The latest move, if it was short enough for the tables to be faded and not baked again."""
    pending: Deferred[Measurement] | None = None
    """A measurement that is being made between frames."""
    measured_blocks: Array | None = None
    """The picture's blocks as they were at the latest measurement."""

    @classmethod
    def easing_in(cls, start: Steps, goal: Steps, blocks: Array, gap: float) -> "Follower":
        """Return a follower that shows `start` and moves quickly to `goal`."""
        return cls(goal, start, blocks, gap=gap, unmoved_seconds=0.0, rush_seconds=_EASE_IN_SECONDS)

    def weakened(self, share: float) -> "Follower":
        """Return a follower that holds the shown fit at `share` of its strength."""
        shown = tuple(step.weakened(share) for step in self.shown)
        return Follower(shown, shown, self.right_blocks)

    def longest_pause(self, pace: Pace) -> float:
        """Return the seconds for which frames may be skipped while the picture brings nothing new."""
        if self.pending or self.rush_seconds or self.gap > pace.far:
            return 0.0
        if self.gap < (pace.resting_slack if self.unmoved_seconds >= _REST_SECONDS else _SLACK + _LEAST_MOVE):
            return _PAUSE_SECONDS
        until_next_move = (_LEAST_MOVE - self.allowance) / max(self.speed, _LEAST_MOVE)
        return min(until_next_move, _PAUSE_SECONDS)

    def followed(self, subject: Subject, motion: Motion) -> "Follower":
        """Return the state after one more frame: move the shown fit, and then measure if that is due."""
        if not subject.time_constant:
            steps = subject.measure(self.smoothed, motion.seconds)
            return Follower(steps, steps, motion.blocks)
        state = self._taking(self.pending(), subject, motion) if self.pending else self
        waited = state.unmeasured_seconds + (0.0 if motion.busy else motion.seconds)
        state = replace(state, unmeasured_seconds=state.unmeasured_seconds + motion.seconds)
        if subject.guarded and state.gap > subject.pace.far and not state.rush_seconds:
            state = state._counting_far_time(subject, motion)
        state = state._moved(subject, motion)

        if waited < state._measuring_interval(subject, motion):
            return state
        if not motion.may_measure:  # The fit holds where it is, unless it is rushing.
            return replace(state, unmeasured_seconds=0.0, gap=state.gap if state.rush_seconds else 0.0, far_seconds=0.0)
        if motion.deferred is None:
            return state._taking(state._measure(subject), subject, motion)
        pending = Deferred(partial(state._measure, subject))
        motion.deferred.append(pending)
        return replace(state, unmeasured_seconds=0.0, pending=pending)

    def _measuring_interval(self, subject: Subject, motion: Motion) -> float:
        """Return the seconds between measurements, which grow as the picture and the fit calm down."""
        shortest = min(_MEASURE_SECONDS, subject.time_constant / _MEASUREMENTS_PER_CONSTANT)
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
        """Return whether the fit is at rest, and the picture is as it was when the fit was last right."""
        at_rest = self.gap < subject.pace.resting_slack and not self.rush_seconds
        is_calm = motion.picture_change < _CALM_PICTURE_CHANGE
        return at_rest and is_calm and self._change_since_right(motion) < _SAME_PICTURE

    def _change_since_right(self, motion: Motion) -> float:
        return float(np.abs(motion.blocks - self.right_blocks).mean())

    def _counting_far_time(self, subject: Subject, motion: Motion) -> "Follower":
        """Count how long the fit has been far off, and start a rush once that is too long.

        The count starts again if the picture goes back to what it was. That is checked on every frame, since a lamp may
        blink between measurements.
        """
        change = self._change_since_right(motion)
        if change < _RETURNED_SHARE * self.furthest_change - _SAME_PICTURE * _RETURNED_SHARE:
            return replace(self, far_seconds=0.0)
        seconds = self.far_seconds + motion.seconds
        if seconds > max(subject.pace.patience_seconds, _PATIENCE_CONSTANTS * subject.time_constant):
            return replace(self, far_seconds=0.0, rush_seconds=max(_RUSH_SECONDS, subject.time_constant))
        return replace(self, far_seconds=seconds, furthest_change=max(self.furthest_change, change))

    def _measure(self, subject: Subject) -> Measurement:
        """Measure the subject. This changes nothing, so any thread may do it."""
        seconds = self.unmeasured_seconds
        smoothed = subject.measure(self.smoothed, seconds * (_RUSH_QUICKENING if self.rush_seconds else 1))
        gap = subject.gap(self.shown, smoothed)
        is_right = gap < subject.pace.resting_slack and subject.gap(self.smoothed, smoothed) < _SLACK
        return Measurement(smoothed, gap, is_right, seconds)

    def _taking(self, measurement: Measurement, subject: Subject, motion: Motion) -> "Follower":
        """Return the state once a measurement has been taken in."""
        pace = subject.pace
        smoothed, gap, is_right, seconds = measurement
        speed = (pace.calm_speed + pace.picture_change_speed * motion.picture_change) / subject.time_constant
        speed = min(speed, max(gap - _SLACK, _LEAST_MOVE) / seconds)  # It need not arrive before the next measurement.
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
            state = replace(state, right_blocks=motion.blocks, furthest_change=0.0)
        return state

    def _moved(self, subject: Subject, motion: Motion) -> "Follower":
        """Move the shown fit as far toward the smoothed one as this frame allows."""
        if self.rush_seconds:
            rushed = self._glided(self.gap * min(motion.seconds / self.rush_seconds, 1)) if self.gap else self
            return replace(rushed, rush_seconds=max(self.rush_seconds - motion.seconds, 0.0))
        resting = subject.guarded and self.unmoved_seconds >= _REST_SECONDS
        if self.gap < (subject.pace.resting_slack if resting else _SLACK + _LEAST_MOVE):
            return replace(self, unmoved_seconds=self.unmoved_seconds + motion.seconds)
        move = min(self.allowance + self.speed * motion.seconds, self.gap - _SLACK)
        least = _LEAST_MOVE + _PICTURE_CHANGE_MOVE * motion.picture_change
        if move < least:
            return replace(self, allowance=move)
        step = min(move, max(least, self.speed * motion.seconds))  # What was saved up is not spent in one larger step.
        return replace(self._glided(step), allowance=move - step)

    def _glided(self, move: float) -> "Follower":
        """Move the shown fit toward the smoothed one by `move` ΔE."""
        share = move / self.gap
        shown = tuple(old.toward(new, share) for old, new in zip(self.shown, self.smoothed, strict=True))
        glide = Glide(self.shown, shown, self.smoothed, share) if self.gap < _STRAIGHT_GAP else None
        return replace(self, shown=shown, gap=self.gap - move, allowance=0.0, unmoved_seconds=0.0, glide=glide)
