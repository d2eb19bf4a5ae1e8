"""A look's colour effects as they follow a stream. The analysis says when a shot ends, and all is fitted afresh."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from livefx.color.pixels import Pixels
from livefx.effects.base.effect import AdaptiveEffect, ColorEffect, LocalEffect, apply_all
from livefx.engine.analysis.analysis import Scene
from livefx.engine.analysis.worker import Deferred
from livefx.engine.fit import Steps
from livefx.engine.fitting import fit_effects, fit_person, gap_between, sides_of, smoothed, time_constant
from livefx.engine.follower import Follower, Measurement, Motion, Pace, Subject
from livefx.engine.layers import Light, LookFit, heads_as_mask
from livefx.metering.face import Face
from livefx.metering.sample import Sample

_PICTURE_PACE = Pace(calm_speed=0.45, picture_change_speed=20.0, resting_slack=1.4, far=3.0)
_PERSON_PACE = Pace(calm_speed=0.5, picture_change_speed=1.5, resting_slack=2.0, far=7.0)
# When only one side of a face needs other light, the cause is more often a tilted head than a lamp, and it passes.
_ONE_SIDE_PACE = _PERSON_PACE._replace(patience_seconds=5.0)
_MAIN_FACE = 0.5  # the least weight
# The look holds this long while the face is covered, turned away or gone, if the picture changes less than this.
_CALM, _HOLD_SECONDS = 0.5, 10.0
Effects = tuple[ColorEffect, ...]


@dataclass(frozen=True)
class _Person:
    follower: Follower
    light: Light

    @classmethod
    def of(cls, follower: Follower, earlier: "_Person | None" = None) -> "_Person":
        unmoved = earlier and earlier.light.steps is follower.shown
        return cls(follower, earlier.light if earlier and unmoved else Light(follower.shown))


@dataclass(frozen=True)
class _ShotState:
    """What is remembered of one shot."""

    shot: int
    effects: Effects
    sample: Sample
    """The latest, or while frozen the last before that."""
    picture: Follower
    people: Mapping[int, _Person] = field(default_factory=dict)
    """By the number of each face's track."""
    validity: float = 1.0
    has_mask: bool = False
    faceless_seconds: float = float("inf")
    """Since the main face was last in clear view."""


def _local(effects: Effects) -> list[LocalEffect]:
    return [effect for effect in effects if isinstance(effect, LocalEffect)]


def _shows_a_face(sample: Sample) -> bool:
    return any(face.weight > _MAIN_FACE and face.in_view for face in sample.faces)


def _gap_on_parts(first: Steps, second: Steps, sample: Sample) -> float:
    """The larger of the gaps on the room and on the people, where the look treats them differently."""
    if all(step.effect.on == "all" for step in first):
        return gap_between(first, second, sample.lit())
    gaps = [0.0]
    for part, other in (("background", "person"), ("person", "background")):
        if own := sample.only(part):  # type: ignore[arg-type]
            old, new = (tuple(step for step in steps if step.effect.on != other) for steps in (first, second))
            gaps.append(gap_between(old, new, own.lit()))
    return max(gaps)


def _gaps_on_skin(first: Steps, second: Steps, skin: Pixels) -> list[float]:
    """Return the gap between two fits of a person, for each side of their face."""
    return [gap_between(*pair, skin) for pair in zip(sides_of(first), sides_of(second), strict=True)]


class Adaptation:
    def __init__(self, *, live: bool = False) -> None:
        self.frozen = False
        self._deferred: list[Deferred[Measurement]] | None = [] if live else None
        """Live, the measurements that the latest frame has asked for. The next frame needs their results."""
        self.reset()

    def reset(self) -> None:
        self._state: _ShotState | None = None
        self._before: _ShotState | None = None
        """The state of the shot before this one, which goes on if this one was only a flash."""

    @property
    def longest_pause(self) -> float:
        """The seconds for which the latest fit may stand while the picture brings nothing new."""
        if self._state is None:
            return 0.0
        pauses = (person.follower.longest_pause(_PERSON_PACE) for person in self._state.people.values())
        return min(self._state.picture.longest_pause(_PICTURE_PACE), *pauses, float("inf"))

    def take_deferred(self) -> list[Deferred[Measurement]]:
        """Return the measurements that have been asked for since the last call."""
        if not self._deferred:
            return []
        deferred, self._deferred = self._deferred, []
        return deferred

    def advance(self, effects: Effects, scene: Scene) -> LookFit:
        """The effects as fitted for this frame. The same steps come back until they move."""
        state = self._state
        if state is None:
            state = self._start(effects, scene, None)
        elif self.frozen:
            state = self._refit(effects, state)
        else:
            state = self._next(effects, state, scene)
        self._state = state = self._with_people(state, scene)
        faces = scene.sample.faces
        lights = tuple((face, state.people[face.track].light) for face in faces if face.track in state.people)
        mask = scene.sample.mask
        if not scene.has_mask_model and any(light.sides for _, light in lights):
            mask = heads_as_mask(faces, scene.turns)
        return LookFit(state.picture.shown, lights, mask, state.picture.glide)

    def _next(self, effects: Effects, state: _ShotState, scene: Scene) -> _ShotState:
        if scene.shot != state.shot and self._before and scene.shot == self._before.shot:
            state, self._before = self._before, None
        elif scene.shot != state.shot:
            if scene.interrupted == state.shot:
                self._before = state
            return self._start(effects, scene, state)
        gains_mask = scene.sample.mask is not None and not state.has_mask and any(each.on != "all" for each in effects)
        if scene.first_faces or gains_mask:
            return self._start(effects, scene._replace(gradual=scene.gradual or not scene.first_faces), state)
        changed = effects is not state.effects
        state = replace(self._refit(effects, state), sample=scene.sample, has_mask=scene.sample.mask is not None)
        if scene.validity < state.validity:
            share = scene.validity / state.validity
            people = {track: _Person.of(each.follower.weakened(share)) for track, each in state.people.items()}
            return replace(state, picture=state.picture.weakened(share), people=people, validity=scene.validity)
        sample, adaptive = scene.sample, [effect for effect in effects if isinstance(effect, AdaptiveEffect)]
        subject = Subject(
            partial(fit_effects, effects, sample),
            partial(_gap_on_parts, sample=sample),
            min(map(time_constant, adaptive), default=float("inf")),
            all(effect.guard for effect in adaptive),
            _PICTURE_PACE,
        )
        faceless_seconds = 0.0 if _shows_a_face(sample) else state.faceless_seconds + scene.seconds
        hidden = 0 < faceless_seconds < _HOLD_SECONDS and scene.picture_change < _CALM
        hidden = hidden and any(effect.uses_faces for effect in adaptive)
        may_measure, busy = not (scene.in_transition or hidden), scene.busy or changed
        motion = Motion(scene.seconds, scene.picture_change, sample.blocks, may_measure, busy, self._deferred)
        picture = state.picture.followed(subject, motion)
        return replace(state, picture=picture, validity=scene.validity, faceless_seconds=faceless_seconds)

    @staticmethod
    def _start(effects: Effects, scene: Scene, earlier: _ShotState | None) -> _ShotState:
        """After a transition the new fit eases in, from what is left of the old one."""
        sample, steps = scene.sample, fit_effects(effects, scene.sample)
        picture = Follower(steps, steps, sample.blocks)
        if scene.gradual and earlier and earlier.effects is effects:
            start = earlier.picture.shown
            picture = Follower.easing_in(start, steps, sample.blocks, _gap_on_parts(start, steps, sample))
        state = _ShotState(scene.shot, effects, sample, picture, has_mask=sample.mask is not None)
        return replace(state, faceless_seconds=0.0) if _shows_a_face(sample) else state

    @staticmethod
    def _refit(effects: Effects, state: _ShotState) -> _ShotState:
        """Take up a changed look. Effects before the first changed one keep their state."""
        if effects is state.effects:
            return state
        same = 0
        while same < min(len(effects), len(state.effects)) and effects[same].same_as(state.effects[same]):
            same += 1
        if same == len(effects) == len(state.effects):
            return replace(state, effects=effects)
        steps = fit_effects(effects, state.sample, state.picture.shown[:same])
        people = state.people if _local(effects) == _local(state.effects) else {}
        picture = Follower(steps, steps, state.sample.blocks, unmoved_seconds=0.0)
        return replace(state, effects=effects, picture=picture, people=people)

    def _with_people(self, state: _ShotState, scene: Scene) -> _ShotState:
        if not (effects := _local(state.effects)):
            return state
        people = {}
        for face in scene.sample.faces:
            person = state.people.get(face.track)
            if person and not self.frozen:
                person = _Person.of(self._follow_person(person.follower, effects, state, scene, face), person)
            elif not person and self.frozen and state.people:  # the amounts hold, whoever comes
                person = next(iter(state.people.values()))
            elif not person and (not scene.in_transition or scene.first_faces):
                person = _Person.of(self._start_person(state, scene, face))
            if person:
                people[face.track] = person
        return replace(state, people=people) if people or not self.frozen else state

    @staticmethod
    def _start_person(state: _ShotState, scene: Scene, face: Face) -> Follower:
        steps, blocks = fit_person(state.picture.smoothed, scene.sample, face), scene.sample.blocks
        if not (scene.gradual and scene.first_faces):
            return Follower(steps, steps, blocks)
        start = tuple(step.weakened(0.0) for step in steps)
        return Follower.easing_in(start, steps, blocks, max(_gaps_on_skin(start, steps, face.skin())))

    def _follow_person(
        self, follower: Follower, effects: list[LocalEffect], state: _ShotState, scene: Scene, face: Face
    ) -> Follower:
        """A person is measured as the picture's fit will leave them in the end, or both would make up one lack."""
        steps = state.picture.smoothed

        def measure(earlier: Steps, seconds: float) -> Steps:
            pairs = zip(earlier, fit_person(steps, scene.sample, face), strict=True)
            return tuple(smoothed(old, new, seconds) for old, new in pairs)

        def gap(first: Steps, second: Steps) -> float:
            apply_all(steps, skin := face.skin())
            return max(_gaps_on_skin(first, second, skin))

        pace = _PERSON_PACE
        if follower.far_seconds:
            apply_all(steps, skin := face.skin())
            if min(_gaps_on_skin(follower.shown, follower.smoothed, skin)) < pace.far:
                pace = _ONE_SIDE_PACE
        subject = Subject(measure, gap, min(map(time_constant, effects)), True, pace)
        busy = scene.busy or not state.picture.unmeasured_seconds
        may_measure = face.in_view and not scene.in_transition
        return follower.followed(
            subject, Motion(scene.seconds, scene.picture_change, scene.sample.blocks, may_measure, busy, self._deferred)
        )
