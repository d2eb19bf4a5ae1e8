"""Fitting colour effects to one sample, each as those before it leave the picture."""

from collections.abc import Sequence
from math import exp

import numpy as np

from livefx.color.lab import lab_of
from livefx.color.pixels import Pixels, floats
from livefx.effects.base.effect import AdaptiveEffect, ColorEffect, Fitted, LocalEffect, apply_all
from livefx.engine.fit import Steps
from livefx.metering.face import Face
from livefx.metering.sample import Sample

_PROBE_PIXELS = 500


def time_constant(effect: ColorEffect) -> float:
    return effect.smoothing_seconds if isinstance(effect, AdaptiveEffect | LocalEffect) else float("inf")


def smoothed(earlier: Fitted, measured: Fitted, seconds: float) -> Fitted:
    constant = time_constant(earlier.effect)
    return earlier.toward(measured, 1 - exp(-seconds / constant) if constant else 1.0)


def fit_effects(effects: Sequence[ColorEffect], sample: Sample, earlier: Steps = (), seconds: float = 0.0) -> Steps:
    """Fit each effect, `seconds` on from its `earlier` fit if it has one. With no seconds, that fit is kept."""
    last = max((index for index, effect in enumerate(effects) if isinstance(effect, AdaptiveEffect)), default=0)
    sample, steps = sample.copy() if last else sample, []
    for index, effect in enumerate(effects):
        if index >= len(earlier):
            step = effect.fit(sample)
        elif isinstance(effect, AdaptiveEffect) and (seconds or not effect.smoothing_seconds):
            step = smoothed(earlier[index], effect.fit(sample), seconds)
        else:
            step = earlier[index]
        steps.append(step)
        if index < last:
            sample.change(step.apply, effect.on)
    return tuple(steps)


def fit_person(steps: Steps, sample: Sample, face: Face) -> Steps:
    """The local effects among the steps, fitted to one of the sample's faces: all for its left, then for its right."""
    index = next(number for number, each in enumerate(sample.faces) if each is face)
    sample, left, right, pending = sample.copy(), [], [], []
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
    """The two halves of a result of `fit_person`."""
    return person[: len(person) // 2], person[len(person) // 2 :]


def gap_between(first: Steps, second: Steps, pixels: Pixels) -> float:
    """The root mean square ΔE between two results."""
    results = [floats(pixels[:, :: pixels.shape[1] // _PROBE_PIXELS | 1]) for _ in range(2)]
    apply_all(first, results[0])
    apply_all(second, results[1])
    difference = np.subtract(*map(lab_of, results)).ravel()
    return float(np.sqrt(3 * (difference @ difference) / difference.size))
