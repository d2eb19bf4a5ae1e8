"""Where each effect acts: on the background, on the people, or on one side of one person.

Each of those gets a table of its own, called a layer, and a map of weights that mixes it over the layers below.
"""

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

_UNSEEN = 0.3  # A difference of less ΔE than this is not worth a table of its own.
# Fits are compared on these colours: dark, medium and fair skin, skin under a blue and under a green light, and grey.
_PROBES = floats(
    [[0.25, 0.55, 0.8, 0.45, 0.5, 0.5], [0.17, 0.4, 0.65, 0.4, 0.48, 0.5], [0.13, 0.33, 0.56, 0.46, 0.38, 0.5]]
)
_SIDE_WIDTH = single(1.0)  # The light of one side gives way to that of the other over this many face widths.
_BODY_WIDENING = single(1.0)  # That grows by this for each face height below the chin, so a plain shirt shows no seam.
# Light starts only where the mask is above this. A pixel on the outline holds some of a bright wall, and lifting it
# would draw a rim.
_LIGHT_FROM = single(0.4)
_LEAST_UNCOVERED = single(0.002)  # A layer that is covered more fully than this is divided by this, and not by 0.
_CLAIM_SOFTNESS = 0.05  # A person's claim on a column stays finite at the middle of their face.
_FAR_LEFT = -1e3  # A place this many face widths to the left is lit wholly as the left side.

# Without the mask's model, a soft oval inside each face stands in for the mask.
_HEAD_MASK_SIDE = 96  # That mask has this many samples on a side.
_HEAD_CORE_RADIUS = 0.3  # The oval has its full weight within this radius, in sizes of the face's box.
_HEAD_RADIUS = 0.56  # It ends at this radius.
_HEAD_WEIGHT = 0.75  # Its full weight is only this, because a fully lit face would stand out from an unlit neck.


@inline
def _share_of_right_side(across: float, down: float) -> float:
    return smoothstep(0.5 + across / (_SIDE_WIDTH + _BODY_WIDENING * max(down - 0.5, 0.0)))


@rare_kernel
def _fill_shares(across: Floats, down: Floats) -> None:
    for i in range(across.size):
        across[i] = _share_of_right_side(across[i], down[i])


def share_of_right_side(across: Array, down: Array) -> Array:
    """Return how far each place is lit as a person's right side. Places are in face sizes from the face's middle."""
    result = floats(across)
    _fill_shares(result, floats(down))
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
    """Turn a layer's share of the result into the weight that it needs under the layers above, and add it to
    `above`.
    """
    for y in range(shares.shape[0]):
        for x in range(shares.shape[1]):
            share = shares[y, x]
            shares[y, x] = unit(share / max(1.0 - above[y, x], _LEAST_UNCOVERED))
            above[y, x] += share


@dataclass(frozen=True)
class Light:
    """The local effects as they are fitted to one person."""

    steps: Steps
    """The steps for both sides, as `fit_person` returns them."""

    @cached_property
    def sides(self) -> tuple[Steps, ...]:
        """The steps for each side that needs a layer: two sets, one if both are alike, or none if nothing
        would show.
        """
        left, right = sides_of(self.steps)
        if gap_between(left, right, _PROBES) > _UNSEEN:
            return left, right
        return (left,) if gap_between(left, (), _PROBES) > _UNSEEN / 2 else ()


class _Place(NamedTuple):
    """Where one person is, how much they count, and how many layers their light needs."""

    box: Box
    weight: float
    side_count: int


def _weights(mask: Mask, places: Sequence[_Place], *, with_person: bool) -> list[Mask]:
    """Return each layer's weights, from the lowest up: all people if `with_person`, and then each person's sides."""
    height, width = mask.upright.shape
    rows, columns = np.arange(0.5, height) / height, np.arange(0.5, width) / width
    # The mask does not tell people apart, so each column goes mostly to the person whose face is nearest.
    distances = [(columns - place.box.middle[0]) / place.box.width for place in places]
    claims = np.array(
        [place.weight / (_CLAIM_SOFTNESS + across**4) for place, across in zip(places, distances, strict=True)]
    )
    shares: list[Matrix] = []
    for place, across, claim in zip(places, distances, claims, strict=True):
        if not place.side_count:
            continue
        if place.side_count == 1:
            across = np.full_like(across, _FAR_LEFT)
        down = (rows - place.box.middle[1]) / place.box.height
        own = place.weight * claim / claims.sum(axis=0)
        left, right = np.empty((2, height, width), np.float32)
        _light_weights(mask.upright, floats(across), floats(down), floats(own), left, right)
        shares += [left, right][: place.side_count]
    if with_person:
        rest = mask.upright.copy()
        for share in shares:
            rest -= share
        shares.insert(0, rest)
    if len(shares) > 1:
        above = shares[-1].copy()
        for layer in reversed(shares[:-1]):
            _stack(layer, above)
    return [Mask(layer, mask.turns) for layer in shares]


def heads_as_mask(faces: Sequence[Face], turns: int) -> Mask:
    """Return a stand-in for the mask when its model is missing. It stays inside the faces, so the room is unchanged."""
    places = np.arange(0.5, _HEAD_MASK_SIDE) / _HEAD_MASK_SIDE
    weights = np.zeros((_HEAD_MASK_SIDE, _HEAD_MASK_SIDE))
    for face in faces:
        x, y = face.box.middle
        distances = np.hypot((places - x) / face.box.width, (places[:, None] - y) / face.box.height)
        inside = np.clip((_HEAD_RADIUS - distances) / (_HEAD_RADIUS - _HEAD_CORE_RADIUS), 0, 1)
        head = np.where(inside > 0, _LIGHT_FROM + (_HEAD_WEIGHT - _LIGHT_FROM) * inside, 0)
        weights = np.maximum(weights, head)
    return Mask(floats(weights), turns)


class LookFit(NamedTuple):
    """All of a look's colour effects as they are fitted to one frame and to the people in it."""

    steps: Steps = ()
    """One step for each effect, wherever it acts. A local effect's step does nothing: its fits are in `lights`."""
    lights: tuple[tuple[Face, Light], ...] = ()
    mask: Mask | None = None
    glide: Glide | None = None

    def part(self, span: slice = slice(None)) -> Fit:
        """Return the background's steps and the layers for a slice of the effects."""
        steps = self.steps[span]
        background = tuple(step for step in steps if step.effect.on != "person" and step.presence)
        if self.mask is None:
            return Fit(background, (), self.glide)
        chains: list[tuple[object, Steps]] = []
        with_person = any(step.effect.on != "all" and step.presence for step in steps)
        if with_person:
            chains.append(("person", self._on_person(span, ())))
        lights = self.lights if any(isinstance(step.effect, LocalEffect) for step in steps) else ()
        for face, light in lights:
            chains += [((face.track, index), self._on_person(span, side)) for index, side in enumerate(light.sides)]
        if not chains:
            return Fit(background, (), self.glide)
        mask, places = self.mask, tuple(_Place(face.box, face.weight, len(light.sides)) for face, light in lights)
        if len(places) == 1 and places[0].side_count < 2:  # Even light on one person does not depend on their place.
            places = (places[0]._replace(box=WHOLE),)
        weights = mask.derived(
            ("layers", with_person, bool(places)), places, lambda: _weights(mask, places, with_person=with_person)
        )
        return Fit(background, tuple(Layer(*run, each) for run, each in zip(chains, weights, strict=True)), self.glide)

    def _on_person(self, span: slice, side: Steps) -> Steps:
        """Return the steps that act on a person, with the local effects replaced by those of `side`, if it has any."""
        local = iter(side)
        steps = [next(local, step) if isinstance(step.effect, LocalEffect) else step for step in self.steps]
        return tuple(step for step in steps[span] if step.effect.on != "background" and step.presence)

    @property
    def noise_gain(self) -> float:
        """The most that the look multiplies noise by, on the background or on anyone."""
        chains = [tuple(step for step in self.steps if step.effect.on != "person"), self._on_person(slice(None), ())]
        chains += [self._on_person(slice(None), side) for _, light in self.lights for side in light.sides]
        return max(prod(step.noise_gain for step in steps) for steps in chains)
