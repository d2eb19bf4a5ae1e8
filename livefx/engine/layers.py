"""Where each effect acts: on the room, on the people, or on one side of one person."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from livefx.color.fastmath import single, smoothstep, unit
from livefx.color.pixels import Array, Floats, Matrix, floats
from livefx.effects.base.effect import LocalEffect
from livefx.engine.fit import Fit, Glide, Layer, Steps
from livefx.engine.fitting import gap_between, sides_of
from livefx.jit import inline, kernel, rare_kernel
from livefx.metering.face import WHOLE, Box, Face
from livefx.metering.mask import Mask

_UNSEEN = 0.3  # ΔE; a smaller difference is not worth a table
_PROBES = floats(  # dark, middling and fair skin, then skin under a blue and a green light, and grey
    [[0.25, 0.55, 0.8, 0.45, 0.5, 0.5], [0.17, 0.4, 0.65, 0.4, 0.48, 0.5], [0.13, 0.33, 0.56, 0.46, 0.38, 0.5]]
)
_SIDE_WIDTH = single(1.0)  # in faces: the way over which the light of one side gives way to the other's
_BODY_WIDENING = single(1.0)  # for each face's height below the chin, so that a plain shirt shows no seam
# Light starts only where the mask is more person than room. A pixel on the outline holds some of a bright wall, and
# lifting it would draw a rim.
_LIGHT_FROM = single(0.4)
_HEAD_SIZE, _HEAD_EDGE, _HEAD_WEIGHT = 96, (0.56, 0.3), 0.75  # of the stand-in for a mask; its edge is in faces


@inline
def _share_of_right_side(across: float, down: float) -> float:
    return smoothstep(0.5 + across / (_SIDE_WIDTH + _BODY_WIDENING * max(down - 0.5, 0.0)))


@rare_kernel
def _fill_shares(across: Floats, down: Floats) -> None:
    for i in range(across.size):
        across[i] = _share_of_right_side(across[i], down[i])


def share_of_right_side(across: Array, down: Array) -> Array:
    """How far places are lit as a person's right side. They are in widths and heights from the middle of the face."""
    _fill_shares(result := floats(across), floats(down))
    return result


@kernel
def _light_weights(mask: Matrix, across: Floats, down: Floats, own: Floats, left: Matrix, right: Matrix) -> None:
    """Share the mask out between a person's sides. `own` is how far each column belongs to this person."""
    for y in range(down.size):
        height = down[y]
        for x in range(across.size):
            light = own[x] * smoothstep((mask[y, x] - _LIGHT_FROM) / (1.0 - _LIGHT_FROM))
            right[y, x] = light * _share_of_right_side(across[x], height)
            left[y, x] = light - right[y, x]


@kernel
def _stack(shares: Matrix, above: Matrix) -> None:
    """Turn a layer's shares of the result into its weights under the layers `above`, and add its shares to theirs."""
    for y in range(shares.shape[0]):
        for x in range(shares.shape[1]):
            share = shares[y, x]
            shares[y, x] = unit(share / max(1.0 - above[y, x], 0.002))
            above[y, x] += share


@dataclass(frozen=True)
class Light:
    """The local effects as they are fitted to one person."""

    steps: Steps
    """As from `fit_person`."""

    @cached_property
    def sides(self) -> tuple[Steps, ...]:
        """The steps for each side; one set if both are alike; none if they change nothing that can be seen."""
        left, right = sides_of(self.steps)
        if gap_between(left, right, _PROBES) > _UNSEEN:
            return left, right
        return (left,) if gap_between(left, (), _PROBES) > _UNSEEN / 2 else ()


class _Place(NamedTuple):
    box: Box
    weight: float
    side_count: int


def _weights(mask: Mask, places: Sequence[_Place], *, with_person: bool) -> list[Mask]:
    """The weights of each layer: that of all people if it is wanted, and then those of each person's sides."""
    height, width = mask.upright.shape
    rows, columns = np.arange(0.5, height) / height, np.arange(0.5, width) / width
    distances = [(columns - place.box.middle[0]) / place.box.width for place in places]
    claims = np.array([place.weight / (0.05 + across**4) for place, across in zip(places, distances, strict=True)])
    shares: list[Matrix] = []
    for place, across, claim in zip(places, distances, claims, strict=True):
        if place.side_count:
            left, right = np.empty((2, height, width), np.float32)
            down, own = (rows - place.box.middle[1]) / place.box.height, place.weight * claim / claims.sum(axis=0)
            one_side = floats(across if place.side_count == 2 else across * 0 - 1e3)
            _light_weights(mask.upright, one_side, floats(down), floats(own), left, right)
            shares += [left, right][: place.side_count]
    if with_person:
        rest = mask.upright.copy()
        for share in shares:
            rest -= share
        shares.insert(0, rest)
    if len(shares) > 1:
        above = shares[-1].copy()
        for layer in shares[-2::-1]:
            _stack(layer, above)
    return [Mask(layer, mask.turns) for layer in shares]


def heads_as_mask(faces: Sequence[Face], turns: int) -> Mask:
    """What stands in for the mask when its model is missing. It stays inside the faces, so it cannot stain the room."""
    places, weights = np.arange(0.5, _HEAD_SIZE) / _HEAD_SIZE, np.zeros((_HEAD_SIZE, _HEAD_SIZE))
    for face in faces:
        (x, y), (gone, full) = face.box.middle, _HEAD_EDGE
        distances = np.hypot((places - x) / face.box.width, (places[:, None] - y) / face.box.height)
        inside = np.clip((gone - distances) / (gone - full), 0, 1)
        weights = np.maximum(weights, (_LIGHT_FROM + (_HEAD_WEIGHT - _LIGHT_FROM) * inside) * (inside > 0))
    return Mask(floats(weights), turns)


class LookFit(NamedTuple):
    """All of a look's colour effects as they are fitted to one frame, and the people in it."""

    steps: Steps = ()
    """One for each effect, wherever it acts. A local effect does nothing here."""
    lights: tuple[tuple[Face, Light], ...] = ()
    mask: Mask | None = None
    glide: Glide | None = None

    def part(self, span: slice = slice(None)) -> Fit:
        """The tables and weights for a run of the effects."""
        steps = self.steps[span]
        room = tuple(step for step in steps if step.effect.on != "person" and step.presence)
        if self.mask is None:
            return Fit(room, (), self.glide)
        runs: list[tuple[object, Steps]] = []
        with_person = any(step.effect.on != "all" and step.presence for step in steps)
        if with_person:
            runs.append(("person", self._on_person(span, ())))
        lights = self.lights if any(isinstance(step.effect, LocalEffect) for step in steps) else ()
        for face, light in lights:
            runs += [((face.track, index), self._on_person(span, side)) for index, side in enumerate(light.sides)]
        if not runs:
            return Fit(room, (), self.glide)
        mask, places = self.mask, tuple(_Place(face.box, face.weight, len(light.sides)) for face, light in lights)
        if len(places) == 1 and places[0].side_count < 2:  # Even light on one person does not depend on their place.
            places = (places[0]._replace(box=WHOLE),)
        weights = mask.derived(
            ("layers", with_person, bool(places)), places, lambda: _weights(mask, places, with_person=with_person)
        )
        return Fit(room, tuple(Layer(*run, each) for run, each in zip(runs, weights, strict=True)), self.glide)

    def _on_person(self, span: slice, side: Steps) -> Steps:
        local = iter(side)
        steps = [next(local, step) if isinstance(step.effect, LocalEffect) else step for step in self.steps]
        return tuple(step for step in steps[span] if step.effect.on != "background" and step.presence)

    @property
    def noise_gain(self) -> float:
        """The most that the look multiplies noise by, in the room or on anyone."""
        runs = [tuple(step for step in self.steps if step.effect.on != "person"), self._on_person(slice(None), ())]
        runs += [self._on_person(slice(None), side) for _, light in self.lights for side in light.sides]
        return max(prod(step.noise_gain for step in steps) for steps in runs)
