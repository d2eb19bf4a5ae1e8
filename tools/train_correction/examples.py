"""Makes spoilt scenes as each network sees them, with the amounts that mend them best and the cost of a wrong one.

The effects run in the order `awb`, `exposure`, `portrait`. Each network learns to mend only its own faults, in
pictures that still have those of the later effects, and that may have traces of the earlier ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from livefx.color.lab import lab_of, linear_to_srgb
from livefx.color.pixels import Array, Pixels, floats
from livefx.effects.awb import balance_as_a_camera, gains_against, room_cast
from livefx.effects.learned.adjustments import (
    HARD_SHOULDER,
    Haze,
    colour_gains,
    expose,
    relight,
    saturate,
    to_clear_light,
)
from livefx.effects.learned.features import features_around, range_of, scene_features
from livefx.effects.learned.network import Task
from livefx.engine.layers import share_of_right_side
from tools.quality.people import ROOM
from tools.train_correction.faults import Camera, badly_lit, cast, recorded
from tools.train_correction.scenes import Library, Scene, good_scene, good_view, random_colour, to_signal

_PROBES = 160  # A result is judged on this many pixels.
_NUDGE = 0.04  # Slopes are measured by changing an amount by this much.
_DAMPING = 2.0  # A unit of any amount costs this squared ΔE, which settles amounts that the picture does not depend on.
Render = Callable[[Array], Pixels]


class Examples(NamedTuple):
    features: Array
    amounts: Array
    """The amounts that bring each picture nearest to its truth."""
    curvatures: Array
    """For each picture, the matrix C by which missing those amounts by d costs a mean squared ΔE of d·C·d."""


def _best_amounts(render: Render, truth: Pixels, start: list[float], rounds: int) -> tuple[Array, Array]:
    """Return the best amounts and their curvature, found by Gauss-Newton steps on ΔE through the effect's own code."""
    amounts, goal = np.array(start), lab_of(truth)
    nudges = np.vstack([np.zeros(amounts.size), np.eye(amounts.size) * _NUDGE])
    for round_number in range(rounds + 1):
        labs = lab_of(floats(np.hstack([render(amounts + nudge) for nudge in nudges])))
        here, *moved = labs.reshape(3, len(nudges), -1).swapaxes(0, 1)
        slopes = ((np.array(moved) - here) / _NUDGE).reshape(amounts.size, -1).astype(float)
        curvature = slopes @ slopes.T / goal.shape[1] + _DAMPING * np.eye(amounts.size)
        if round_number < rounds:
            amounts += np.linalg.solve(curvature, slopes @ (goal - here).ravel() / goal.shape[1]).clip(-0.5, 0.5)
    return amounts, curvature


def _trace_of_cast(rng: np.random.Generator) -> Array:
    return cast(rng, 0.06) * random_colour(rng, *rng.choice([(0.015, 0.008), (0.07, 0.03)]))


def _cast_example(library: Library, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    scene, matrix, camera = good_scene(library, rng), cast(rng, 0.38), Camera.at_random(rng, 0.2)
    light, probes = badly_lit(scene, rng, 0.16), rng.integers(scene.grid_size, size=_PROBES)
    sample = scene.sample(pixels := recorded(camera.shoot(matrix @ light), rng))

    def render(amounts: Array) -> Pixels:
        balance_as_a_camera(result := floats(pixels[:, probes]), gains_against(amounts))
        return result

    rounds = 0 if np.array_equal(matrix, np.eye(3)) else 3
    features = np.concatenate([features_around(sample, sample.faces[0]), room_cast(sample)])
    return features, *_best_amounts(render, camera.shoot(light[:, probes]), [0.0, 0.0], rounds)


def _haze_example(scene: Scene, rng: np.random.Generator, *, with_face: bool) -> tuple[Array, Array, Array]:
    camera, probes = Camera.at_random(rng, 0.33), rng.integers(scene.grid_size, size=_PROBES)
    light = _trace_of_cast(rng) @ badly_lit(scene, rng, 0.3 if camera.veil.any() else 0.13)  # A window causes both.
    # A real veil is thicker toward the light. Only its even part can be taken off, so the rest stays in the truth.
    slant = rng.normal(0, 0.15) * scene.across + rng.normal(0, 0.15) * scene.down
    light = light + camera.veil * floats(np.abs(slant + 0.1) * rng.choice([0, 1, 2]) / camera.gain)
    sample = scene.sample(pixels := recorded(camera.shoot(light), rng))
    extremes = range_of(sample.pixels)

    def render(amounts: Array) -> Pixels:
        haze = Haze.of(amounts, extremes.darkest)
        saturate(result := floats(pixels[:, probes]), haze.saturation)
        to_clear_light(result, haze)
        expose(result.ravel(), 2 ** amounts[5], HARD_SHOULDER)
        linear_to_srgb(result.ravel())
        return result

    start = [
        min(camera.offset / (extremes.darkest.min() + 1e-3), 1),
        *np.minimum(camera.veil[:, 0] / (Haze.of(np.array([0, 1, 1, 1, 0]), extremes.darkest).veil + 1e-5), 1),
        -np.log2(camera.saturation),
        2.2 * np.log2((1 - camera.offset) / camera.contrast) - np.log2(camera.gain),
    ]
    features = features_around(sample, sample.faces[0]) if with_face else scene_features(sample.pixels, extremes)
    return features, *_best_amounts(render, to_signal(light[:, probes]), start, 1 if camera.offset else 0)


def _person_example(library: Library, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    scene = good_scene(library, rng)
    places = np.flatnonzero(scene.labels != ROOM)  # The face's patch is among them, so the face counts twice.
    probes = rng.choice(places if places.size else np.arange(scene.labels.size), _PROBES)
    lit = badly_lit(scene, rng, 0.27)
    left_over = Camera(2 ** -rng.choice([0, abs(rng.normal(0, 0.3)), rng.uniform(0, 2)], p=[0.7, 0.25, 0.05]))
    colour = _trace_of_cast(rng)
    sample = scene.sample(pixels := recorded(left_over.shoot(colour @ lit), rng))
    share = share_of_right_side(scene.across[probes], scene.down[probes])

    def render(amounts: Array) -> Pixels:
        left, right = floats(pixels[:, probes]), floats(pixels[:, probes])
        relight(left, amounts[0], colour_gains(*amounts[2:]))
        relight(right, amounts[1], colour_gains(*amounts[2:]))
        return floats(left + (right - left) * share)

    # A face that is only as dim as its room is the work of `exposure`, but what that has left is made up here.
    truth = to_signal(colour @ scene.light[:, probes])
    lacking = float(np.log2(scene.light[1, probes].sum() / (lit[1, probes].sum() * left_over.gain + 1e-6) + 1e-6))
    rounds = 0 if np.array_equal(lit, scene.light) and left_over.gain == 1 else 3
    start = [lacking, lacking, 0.0, 0.0] if rounds else [0.0] * 4
    return features_around(sample, sample.faces[0]), *_best_amounts(render, truth, start, rounds)


def make_examples(task: Task, library: Library, count: int, rng: np.random.Generator) -> Examples:
    makers = {
        "cast": lambda: _cast_example(library, rng),
        "picture": lambda: _haze_example(good_scene(library, rng), rng, with_face=True),
        "scene": lambda: _haze_example(good_view(library, rng), rng, with_face=False),
        "person": lambda: _person_example(library, rng),
    }
    return Examples(*map(floats, zip(*(makers[task]() for _ in range(count)), strict=True)))
