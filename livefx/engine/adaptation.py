"""Keeping a look's colour effects fitted to a stream. They follow it smoothly within a shot, and start afresh
at a cut.
"""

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
# With a face in the shot, the fit depends on its pose too. It must not race there whenever the camera's exposure dips.
_CALL_PACE = _PICTURE_PACE._replace(picture_change_speed=2.0)
# A face's measurements swing more than the room's, so its light has more slack and hardly speeds up with the picture.
_PERSON_PACE = Pace(calm_speed=0.5, picture_change_speed=1.5, resting_slack=2.0, far=7.0)
# When only one side of a face needs other light, the cause is more often a tilted head than a lamp, and it passes.
_ONE_SIDE_PACE = _PERSON_PACE._replace(calm_speed=0.25, picture_change_speed=0.75, patience_seconds=5.0)

_MAIN_FACE_WEIGHT = 0.5  # A face with more weight than this is one that the fit depends on.
_HOLD_SECONDS = 10.0  # While that face is covered, turned away or gone, the fit holds for this long.
_HOLD_PICTURE_CHANGE = 0.5  # It holds only if the picture changes less than this, since more may be a change of light.

Effects = tuple[ColorEffect, ...]


@dataclass(frozen=True)
class _Person:
    """The smoothed state of the local effects for one face."""

    follower: Follower
    light: Light

    @classmethod
    def of(cls, follower: Follower, earlier: "_Person | None" = None) -> "_Person":
        """Wrap a follower. If its shown fit has not moved, the earlier `Light` is kept with all that it has cached."""
        if earlier and earlier.light.steps is follower.shown:
            return cls(follower, earlier.light)
        return cls(follower, Light(follower.shown))


@dataclass(frozen=True)
class _ShotState:
    """All that the adaptation remembers of one shot."""

    shot: int
    effects: Effects
    sample: Sample
    """The latest sample, or while the look is frozen the last one before that."""
    picture: Follower
    """The smoothed fit of the effects that act on the whole picture."""
    people: Mapping[int, _Person] = field(default_factory=dict)
    """The state of each person, by the number of their face's track."""
    validity: float = 1.0
    """The latest `Scene.validity`, by which the fit has already been weakened."""
    has_mask: bool = False
    faceless_seconds: float = float("inf")
    """The time since the main face was last in clear view."""


def _local(effects: Effects) -> list[LocalEffect]:
    return [effect for effect in effects if isinstance(effect, LocalEffect)]


def _shows_a_face(sample: Sample) -> bool:
    return any(face.weight > _MAIN_FACE_WEIGHT and face.in_view for face in sample.faces)


def _gap_on_parts(first: Steps, second: Steps, sample: Sample) -> float:
    """Return the ΔE between two fits. If they treat people and background differently, it is the larger of the two."""
    if all(step.effect.on == "all" for step in first):
        return gap_between(first, second, sample.lit())
    gaps = [0.0]
    for part, other in (("background", "person"), ("person", "background")):
        if own := sample.only(part):  # type: ignore[arg-type]
            old, new = (tuple(step for step in steps if step.effect.on != other) for steps in (first, second))
            gaps.append(gap_between(old, new, own.lit()))
    return max(gaps)


def _gaps_on_skin(first: Steps, second: Steps, skin: Pixels) -> list[float]:
    """Return the ΔE between two fits of a person, for each side of their face."""
    return [gap_between(*pair, skin) for pair in zip(sides_of(first), sides_of(second), strict=True)]


class Adaptation:
    """Fits a look's colour effects to each frame of a stream, for the whole picture and for each person."""

    def __init__(self, *, live: bool = False) -> None:
        self.frozen = False
        self._deferred: list[Deferred[Measurement]] | None = [] if live else None
        """Live, the measurements that the latest frame has asked for. The next frame needs their results."""
        self.reset()

    def reset(self) -> None:
        self._state: _ShotState | None = None
        self._interrupted: _ShotState | None = None
        """The state of the shot before this one, which resumes if this one was only a flash."""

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
        """Return the effects as fitted for this frame.

        The very same steps come back for as long as the fit stands still.
        """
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
        """Return the state after this frame, which may begin a new shot or resume the one before a flash."""
        if scene.shot != state.shot:
            if self._interrupted is None or self._interrupted.shot != scene.shot:
                if scene.interrupted == state.shot:
                    self._interrupted = state
                return self._start(effects, scene, state)
            state, self._interrupted = self._interrupted, None

        # Live, the faces and the mask come a little after the shot begins, and the effects are then fitted again.
        has_mask = scene.sample.mask is not None
        if scene.first_faces:
            return self._start(effects, scene, state)
        if has_mask and not state.has_mask and any(effect.on != "all" for effect in effects):
            return self._start(effects, scene._replace(gradual=True), state)

        look_changed = effects is not state.effects
        state = replace(self._refit(effects, state), sample=scene.sample, has_mask=has_mask)
        if scene.validity < state.validity:
            return self._weakened(state, scene.validity)
        return self._follow_picture(state, scene, busy=scene.busy or look_changed)

    @staticmethod
    def _weakened(state: _ShotState, validity: float) -> _ShotState:
        """Fade the fit out during a transition, as the picture that it was made for goes away."""
        share = validity / state.validity
        people = {track: _Person.of(person.follower.weakened(share)) for track, person in state.people.items()}
        return replace(state, picture=state.picture.weakened(share), people=people, validity=validity)

    def _follow_picture(self, state: _ShotState, scene: Scene, *, busy: bool) -> _ShotState:
        sample = scene.sample
        adaptive = [effect for effect in state.effects if isinstance(effect, AdaptiveEffect)]
        subject = Subject(
            measure=partial(fit_effects, state.effects, sample),
            gap=partial(_gap_on_parts, sample=sample),
            time_constant=min(map(time_constant, adaptive), default=float("inf")),
            guarded=all(effect.guard for effect in adaptive),
            pace=_CALL_PACE if state.faceless_seconds < _HOLD_SECONDS else _PICTURE_PACE,
        )
        faceless_seconds = 0.0 if _shows_a_face(sample) else state.faceless_seconds + scene.seconds
        waits_for_face = (
            0 < faceless_seconds < _HOLD_SECONDS
            and scene.picture_change < _HOLD_PICTURE_CHANGE
            and any(effect.uses_faces for effect in adaptive)
        )
        may_measure = not (scene.in_transition or waits_for_face)
        motion = Motion(scene.seconds, scene.picture_change, sample.blocks, may_measure, busy, self._deferred)
        picture = state.picture.followed(subject, motion)
        return replace(state, picture=picture, validity=scene.validity, faceless_seconds=faceless_seconds)

    @staticmethod
    def _start(effects: Effects, scene: Scene, earlier: _ShotState | None) -> _ShotState:
        """Fit the effects afresh. After a fade-in or a dissolve, the new fit eases in from what is left of the old."""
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
        """Follow each face that was there before, and fit the local effects to each new one."""
        if not (effects := _local(state.effects)):
            return state
        people = {}
        for face in scene.sample.faces:
            person = state.people.get(face.track)
            if person and not self.frozen:
                person = _Person.of(self._follow_person(person.follower, effects, state, scene, face), person)
            # While the look is frozen, a newcomer gets the light that someone else has.
            elif not person and self.frozen and state.people:
                person = next(iter(state.people.values()))
            elif not person and (not scene.in_transition or scene.first_faces):
                person = _Person.of(self._start_person(state, scene, face))
            if person:
                people[face.track] = person
        return replace(state, people=people) if people or not self.frozen else state

    @staticmethod
    def _start_person(state: _ShotState, scene: Scene, face: Face) -> Follower:
        """Fit the local effects to a new face. After a fade-in or a dissolve, they ease in from nothing."""
        steps, blocks = fit_person(state.picture.smoothed, scene.sample, face), scene.sample.blocks
        if not (scene.gradual and scene.first_faces):
            return Follower(steps, steps, blocks)
        start = tuple(step.weakened(0.0) for step in steps)
        return Follower.easing_in(start, steps, blocks, max(_gaps_on_skin(start, steps, face.skin())))

    def _follow_person(
        self, follower: Follower, effects: list[LocalEffect], state: _ShotState, scene: Scene, face: Face
    ) -> Follower:
        """Move one person's fit on by a frame.

        The person is measured through the picture's smoothed fit, which is where the shown one is heading. Otherwise
        both would add the same missing light.
        """
        steps = state.picture.smoothed

        def measure(earlier: Steps, seconds: float) -> Steps:
            pairs = zip(earlier, fit_person(steps, scene.sample, face), strict=True)
            return tuple(smoothed(old, new, seconds) for old, new in pairs)

        def side_gaps(first: Steps, second: Steps) -> list[float]:
            skin = face.skin()
            apply_all(steps, skin)
            return _gaps_on_skin(first, second, skin)

        def gap(first: Steps, second: Steps) -> float:
            return max(side_gaps(first, second))

        pace = _PERSON_PACE
        if follower.far_seconds and min(side_gaps(follower.shown, follower.smoothed)) < pace.far:
            pace = _ONE_SIDE_PACE
        subject = Subject(measure, gap, min(map(time_constant, effects)), guarded=True, pace=pace)
        picture_was_just_measured = not state.picture.unmeasured_seconds
        busy = scene.busy or picture_was_just_measured
        may_measure = face.in_view and not scene.in_transition
        return follower.followed(
            subject, Motion(scene.seconds, scene.picture_change, scene.sample.blocks, may_measure, busy, self._deferred)
        )
