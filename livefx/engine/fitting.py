"""Fitting colour effects to a sample. Each effect measures the picture as the effects before it leave it."""

from collections.abc import Sequence
from math import exp

import numpy as np

from livefx.color.lab import lab_of
from livefx.color.pixels import Pixels, floats
from livefx.effects.base.effect import AdaptiveEffect, ColorEffect, Fitted, LocalEffect, apply_all
from livefx.engine.fit import Steps
from livefx.metering.face import Face
from livefx.metering.sample import Sample

_PROBE_PIXELS = 500  # Two fits are compared on about this many pixels.


def time_constant(effect: ColorEffect) -> float:
    """Return the seconds over which an effect's statistics are smoothed. It is infinite if it does not adapt."""
    return effect.smoothing_seconds if isinstance(effect, AdaptiveEffect | LocalEffect) else float("inf")


def smoothed(earlier: Fitted, measured: Fitted, seconds: float) -> Fitted:
    """Move an earlier fit toward a new measurement by exponential smoothing over `seconds`."""
    constant = time_constant(earlier.effect)
    return earlier.toward(measured, 1 - exp(-seconds / constant) if constant else 1.0)


def fit_effects(effects: Sequence[ColorEffect], sample: Sample, earlier: Steps = (), seconds: float = 0.0) -> Steps:
    """Fit each effect to the sample. One that has an `earlier` fit moves from that for `seconds`, which may be 0."""
    adaptive = [index for index, effect in enumerate(effects) if isinstance(effect, AdaptiveEffect)]
    last_adaptive = max(adaptive, default=0)
    if last_adaptive:  # The effects before it will change the sample.
        sample = sample.copy()
    steps = []
    for index, effect in enumerate(effects):
        if index >= len(earlier):
            step = effect.fit(sample)
        elif isinstance(effect, AdaptiveEffect) and (seconds or not effect.smoothing_seconds):
            step = smoothed(earlier[index], effect.fit(sample), seconds)
        else:
            step = earlier[index]
        steps.append(step)
        if index < last_adaptive:
            sample.change(step.apply, effect.on)
    return tuple(steps)


def fit_person(steps: Steps, sample: Sample, face: Face) -> Steps:
    """Fit the local effects among `steps` to one of the sample's faces.

    The result holds all the steps for the left side of the person, followed by all those for the right.
    """
    index = next(number for number, each in enumerate(sample.faces) if each is face)
    sample = sample.copy()
    left, right, pending = [], [], []
    for step in steps:
        if not isinstance(step.effect, LocalEffect):
            pending.append(step)
            continue
        for earlier in pending:
            sample.change(earlier.apply, earlier.effect.on)
        pending.clear()
        sides = step.effect.measure(sample, sample.faces[index])
        left.append(Fitted(step.effect, sides.left))
        right.append(Fitted(step.effect, sides.right))
    return (*left, *right)


def sides_of(person: Steps) -> tuple[Steps, Steps]:
    """Split a result of `fit_person` into the steps for the left side and those for the right."""
    return person[: len(person) // 2], person[len(person) // 2 :]


def gap_between(first: Steps, second: Steps, pixels: Pixels) -> float:
    """Return the root mean square ΔE between the results of two chains on these pixels."""
    step = (pixels.shape[1] // _PROBE_PIXELS) | 1  # An odd step is unlikely to pick the same columns in every row.
    first_result, second_result = floats(pixels[:, ::step]), floats(pixels[:, ::step])
    apply_all(first, first_result)
    apply_all(second, second_result)
    difference = (lab_of(first_result) - lab_of(second_result)).ravel()
    return float(np.sqrt(3 * (difference @ difference) / difference.size))
