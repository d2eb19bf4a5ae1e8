"""All that a look remembers over time: its statistics, smoothed so that the picture never flickers.

Two fits follow the measurements. `smoothed` is their exponential average. `shown` trails it with some slack and
at a limited speed, both in ΔE: a blinking lamp or a passer-by then moves the background little or not at all, and
the table is seldom baked again.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import exp
from typing import NamedTuple

import numpy as np

from livefx.color.lab import lab_of
from livefx.color.pixels import Pixels, floats
from livefx.effects.core.base import AdaptiveEffect, ColorEffect, Fitted, apply_all
from livefx.effects.core.sample import Sample
from livefx.engine.cuts import CutTracker, change_between
from livefx.engine.faces.tracker import Search

Steps = tuple[Fitted, ...]
FindFaces = Callable[[bool], Search]
"""Gives the sample its faces, afresh if told of a cut."""

FRAME_SECONDS = 1 / 30
"""Assumed when times are missing or do not rise."""
_MEASURE_SECONDS = 0.16  # twice that while the background stands still
_FLASH_SECONDS = 0.25
_SLACK = 0.3  # ΔE
_RESTING_SLACK = 1.4  # once a guarded look has stood for `_REST_SECONDS`, since every move bakes the table again
_REST_SECONDS = 0.75
_LEAST_MOVE = 0.04  # ΔE; rounding to 8 bits makes so small a move about three times as large
_UNREST_MOVE = 0.45  # while all the picture changes, larger steps go unseen and save most of the baking
_CALM_SPEED = 0.45  # ΔE in one time constant, while the background stands still
_UNREST_SPEED = 20.0
_STRAIGHT_GAP = 3.0  # ΔE; over a longer way, a mix of two results strays from the result of the mixed statistics
_PROBE_PIXELS = 500


class Glide(NamedTuple):
    """The steps `reached` lie a share of the way from `start` to `goal`, and so, nearly, do their results."""

    start: Steps
    reached: Steps
    goal: Steps
    share: float

    def start_of(self, steps: Steps) -> Steps:
        """Those that it has not reached stay as they are."""
        return self._swapped(steps, self.start)

    def goal_of(self, steps: Steps) -> Steps:
        return self._swapped(steps, self.goal)

    def _swapped(self, steps: Steps, others: Steps) -> Steps:
        swaps = dict(zip(self.reached, others, strict=True))
        return tuple(swaps.get(step, step) for step in steps)


@dataclass(frozen=True)
class _State:
    cuts: CutTracker
    sample: Sample
    smoothed: Steps
    shown: Steps
    unmeasured_seconds: float = 0.0
    gap: float = 0.0
    """ΔE from `shown` to `smoothed`."""
    speed: float = 0.0
    allowance: float = 0.0
    unmoved_seconds: float = 0.0
    glide: Glide | None = None


def _time_constant(effect: ColorEffect) -> float:
    return effect.smoothing_seconds if isinstance(effect, AdaptiveEffect) else float("inf")


def _fit(effects: Sequence[ColorEffect], sample: Sample, earlier: Steps = (), seconds: float = 0.0) -> Steps:
    """Fit each effect to the sample as those before it leave it, `seconds` on from its `earlier` fit if it has one."""
    last = max((index for index, effect in enumerate(effects) if isinstance(effect, AdaptiveEffect)), default=0)
    sample, steps = sample.copy(), []
    for index, effect in enumerate(effects):
        if index >= len(earlier):
            step = effect.fit(sample)
        else:
            constant = _time_constant(effect)
            share = 1 - exp(-seconds / constant) if constant else 1.0
            step = earlier[index].toward(effect.fit(sample), share) if share else earlier[index]
        steps.append(step)
        if index < last:
            sample.change(step.apply)
    return tuple(steps)


def gap_between(first: Steps, second: Steps, pixels: Pixels) -> float:
    """The root mean square ΔE between two results."""
    results = [floats(pixels[:, :: pixels.shape[1] // _PROBE_PIXELS | 1]) for _ in range(2)]
    apply_all(first, results[0])
    apply_all(second, results[1])
    difference = np.subtract(*map(lab_of, results)).ravel()
    return float(np.sqrt(3 * (difference @ difference) / difference.size))


class Adaptation:
    def __init__(self) -> None:
        self.frozen = False
        self.reset()

    def reset(self) -> None:
        self._effects: tuple[ColorEffect, ...] = ()
        self._state: _State | None = None
        self._before_cut: _State | None = None
        self._since_cut = 0.0
        self.restarted = False
        """Whether the latest frame was fitted afresh."""

    @property
    def holding(self) -> bool:
        """Whether nothing is to adapt now: it is frozen, or the picture is fading."""
        return self.frozen or bool(self._state and self._state.cuts.fading)

    @property
    def glide(self) -> Glide | None:
        """The latest move, if it was a short way."""
        return self._state.glide if self._state else None

    def advance(self, effects: tuple[ColorEffect, ...], sample: Sample, seconds: float, find_faces: FindFaces) -> Steps:
        """The effects as fitted for this frame, `seconds` after the last. The same tuple comes back until it moves."""
        state = self._state
        if state is None:
            find_faces(True)
            state, self.restarted = self._start(effects, CutTracker.first(sample), sample), True
        elif self.frozen:
            find_faces(False)
            state, self.restarted = self._refit(effects, state), False
        else:
            state = self._next(effects, state, sample, seconds, find_faces)
        if effects != self._effects:
            self._before_cut = None  # it is the old look's
        self._effects, self._state = effects, state
        return state.shown

    def _next(
        self, effects: tuple[ColorEffect, ...], state: _State, sample: Sample, seconds: float, find_faces: FindFaces
    ) -> _State:
        changed = effects != self._effects
        if changed:
            self._before_cut = None
        state, cuts, flash = self._watch(state, sample, seconds)
        search = find_faces(cuts.cut or flash)
        self.restarted = cuts.cut or (search is Search.FIRST_FACES and not flash)
        if self.restarted:
            return self._start(effects, cuts, sample)
        state = replace(self._refit(effects, state), cuts=cuts, sample=sample)
        if flash:  # its time is made up for, or the look would trail by that much
            return self._follow(effects, state, self._since_cut + seconds, busy=False)
        return self._follow(effects, state, seconds, busy=changed or search is not Search.NONE)

    @staticmethod
    def _start(effects: Sequence[ColorEffect], cuts: CutTracker, sample: Sample) -> _State:
        steps = _fit(effects, sample)
        return _State(cuts, sample, steps, steps, unmoved_seconds=_REST_SECONDS)

    def _refit(self, effects: tuple[ColorEffect, ...], state: _State) -> _State:
        """Effects before the first changed one keep their state."""
        if effects == self._effects:
            return state
        same = 0
        while same < min(len(effects), len(self._effects)) and effects[same] == self._effects[same]:
            same += 1
        steps = _fit(effects, state.sample, state.shown[:same])
        return _State(state.cuts, state.sample, steps, steps)

    def _watch(self, state: _State, sample: Sample, seconds: float) -> tuple[_State, CutTracker, bool]:
        """The state to go on from, what this frame did, and whether it ends a flash, which leaves no trace."""
        self._since_cut += seconds
        flash = False
        if (before := self._before_cut) and self._since_cut <= _FLASH_SECONDS:
            back, on = (change_between(each.cuts.blocks, sample.blocks) for each in (before, state))
            if flash := back < 0.4 * on - 0.005:
                state, self._before_cut = replace(before, cuts=replace(before.cuts, blocks=sample.blocks)), None
        else:
            self._before_cut = None
        cuts = state.cuts.next(sample, seconds)
        if cuts.cut and self._before_cut is None:
            self._before_cut, self._since_cut = state, 0.0
        return state, cuts, flash

    def _follow(self, effects: Sequence[ColorEffect], state: _State, seconds: float, *, busy: bool) -> _State:
        """Costly things fall on different frames: measuring waits one if this is `busy`, and its bake for the next."""
        constant = min(map(_time_constant, effects), default=float("inf"))
        if not constant:
            steps = _fit(effects, state.sample, state.smoothed, seconds)
            return _State(state.cuts, state.sample, steps, steps)
        waited = state.unmeasured_seconds + seconds * (not busy)
        state = replace(state, unmeasured_seconds=state.unmeasured_seconds + seconds)
        state = self._glide(state, seconds, rests=all(getattr(effect, "guard", True) for effect in effects))
        if waited >= min(_MEASURE_SECONDS, constant / 4) * (2 - state.cuts.unrest):
            state = self._measure(effects, state, constant)
        return state

    @staticmethod
    def _measure(effects: Sequence[ColorEffect], state: _State, constant: float) -> _State:
        if state.cuts.fading:  # adapting would undo the fade
            return replace(state, unmeasured_seconds=0.0, gap=0.0)
        smoothed = _fit(effects, state.sample, state.smoothed, state.unmeasured_seconds)
        gap = gap_between(state.shown, smoothed, state.sample.lit())
        speed = (_CALM_SPEED + _UNREST_SPEED * state.cuts.unrest) / constant
        speed = min(speed, max(gap - _SLACK, _LEAST_MOVE) / state.unmeasured_seconds)  # arrive at the next measurement
        return replace(state, smoothed=smoothed, unmeasured_seconds=0.0, gap=gap, speed=speed)

    @staticmethod
    def _glide(state: _State, seconds: float, *, rests: bool) -> _State:
        if state.gap < (_RESTING_SLACK if rests and state.unmoved_seconds >= _REST_SECONDS else _SLACK + _LEAST_MOVE):
            return replace(state, unmoved_seconds=state.unmoved_seconds + seconds)
        move = min(state.allowance + state.speed * seconds, state.gap - _SLACK)
        if move < _LEAST_MOVE + _UNREST_MOVE * state.cuts.unrest:
            return replace(state, allowance=move)
        shown = tuple(old.toward(new, move / state.gap) for old, new in zip(state.shown, state.smoothed, strict=True))
        glide = Glide(state.shown, shown, state.smoothed, move / state.gap) if state.gap < _STRAIGHT_GAP else None
        return replace(state, shown=shown, gap=state.gap - move, allowance=0.0, unmoved_seconds=0.0, glide=glide)
