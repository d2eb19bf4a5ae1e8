"""Local effects over time. The amounts for each face are smoothed, while its region follows it from frame to frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import exp

from livefx.effects.core.base import Fitted, LocalEffect
from livefx.effects.core.face import Face
from livefx.effects.core.sample import Sample
from livefx.engine.adaptation import Steps, gap_between
from livefx.engine.faces.region import FACE, PERSON, Region
from livefx.engine.fit import Layer

_MEASURE_SECONDS = 0.3  # a face's patch is no fresher
_SLACK, _LEAST_MOVE, _MOST_MOVE = 0.6, 0.2, 0.5  # ΔE on the face; every move bakes its tables again


def _local(steps: Steps) -> Iterator[tuple[int, LocalEffect]]:
    return ((index, step.effect) for index, step in enumerate(steps) if isinstance(step.effect, LocalEffect))


def fit_faces(steps: Steps, sample: Sample) -> list[Steps]:
    """For each of the sample's subjects, the local effects fitted to it as the steps before them leave it."""
    sample, done = sample.copy() if len(steps) > 1 else sample, 0
    fits: list[Steps] = [()] * len(sample.subjects)
    for index, effect in _local(steps):
        for step in steps[done:index]:
            sample.change(step.apply)
        done = index
        fits = [
            (*fit, Fitted(effect, effect.measure(sample, face)))
            for fit, face in zip(fits, sample.subjects, strict=True)
        ]
    return fits


def _around(fit: Steps) -> Steps:
    return tuple(Fitted(effect, effect.around(fit[index].statistics)) for index, effect in _local(fit))


def _neutral(fit: Steps) -> bool:
    return all(effect.is_neutral(fit[index].statistics) for index, effect in _local(fit))


def _spliced(steps: Steps, local: Steps) -> Steps:
    places = {index: step for (index, _), step in zip(_local(steps), local, strict=True)}
    return tuple(places.get(index, step) for index, step in enumerate(steps))


@dataclass(frozen=True)
class Amounts:
    """One face's."""

    smoothed: Steps
    shown: Steps
    around: Steps
    gap: float = 0.0

    @classmethod
    def of(cls, fit: Steps) -> "Amounts":
        return cls(fit, fit, _around(fit))

    def measured(self, fit: Steps, face: Face, seconds: float) -> "Amounts":
        shares = (
            1 - exp(-seconds / effect.smoothing_seconds) if effect.smoothing_seconds else 1.0
            for _, effect in _local(fit)
        )
        smoothed = tuple(old.toward(new, share) for old, new, share in zip(self.smoothed, fit, shares, strict=True))
        return replace(self, smoothed=smoothed, gap=gap_between(self.shown, smoothed, face.skin()))

    def glided(self) -> "Amounts":
        if self.gap < _SLACK + _LEAST_MOVE:
            return self
        move = min(self.gap - _SLACK, max(_MOST_MOVE, self.gap / 4))
        shown = tuple(old.toward(new, move / self.gap) for old, new in zip(self.shown, self.smoothed, strict=True))
        return Amounts(self.smoothed, shown, _around(shown), self.gap - move)


def layers_of(steps: Steps, people: Sequence[tuple[Face, Amounts]], turns: int = 0) -> tuple[Layer, ...]:
    """Faces lie over all else, so that one person's light does not fall on another's face."""
    lit = [(face, amounts) for face, amounts in people if not _neutral(amounts.around)]
    parts = [(face, amounts.around, face.trail or face.box, PERSON) for face, amounts in lit[::-1]]
    parts += [
        (face, amounts.shown, face.box, FACE) for face, amounts in people[::-1] if lit or not _neutral(amounts.shown)
    ]
    return tuple(
        Layer((face.track, outline), _spliced(steps, local), Region(box, outline, face.weight, turns))
        for face, local, box, outline in parts
    )


class LocalAdaptation:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._amounts: dict[int, Amounts] = {}
        self._effects: list[LocalEffect] = []
        self._unmeasured_seconds = 0.0

    def advance(self, steps: Steps, sample: Sample, seconds: float, turns: int, *, frozen: bool) -> tuple[Layer, ...]:
        effects, faces = [effect for _, effect in _local(steps)], sample.subjects
        if effects != self._effects:
            self._effects, self._amounts = effects, {}
        if not effects or not faces:
            return ()
        held = [amounts for track, amounts in self._amounts.items() if all(face.track != track for face in faces)]
        people = {face.track: self._amounts.get(face.track) or (held[0] if frozen and held else None) for face in faces}
        self._unmeasured_seconds += seconds
        instant = not any(effect.smoothing_seconds for effect in effects)
        due = not frozen and (instant or self._unmeasured_seconds >= _MEASURE_SECONDS)
        fits = fit_faces(steps, sample) if due or None in people.values() else [()] * len(faces)
        self._amounts = {}
        for face, fit in zip(faces, fits, strict=True):
            amounts = people[face.track]
            if amounts is None or (due and instant):
                amounts = Amounts.of(fit)
            elif not frozen:
                amounts = (amounts.measured(fit, face, self._unmeasured_seconds) if due else amounts).glided()
            self._amounts[face.track] = amounts
        self._unmeasured_seconds *= not due
        return layers_of(steps, [(face, self._amounts[face.track]) for face in faces], turns)
