"""A grade's curve: as near to the wanted tones as noise, brightness and faces allow."""

import numpy as np

from livefx.color.pixels import LUMA, Array, Floats, floats
from livefx.effects.grading.inverse import inverse_of
from livefx.effects.grading.skin import Skin

_STEPS = 24
_EDGES = np.linspace(0, 1, _STEPS + 1)
_MIDDLES = _EDGES[1:] - 0.5 / _STEPS
_LEAST_SLOPE = 0.2
_MOST_SLOPE = 2.05  # where much of the picture has one tone, as a wall has, whose noise would show
_MOST_SPARSE_SLOPE = 3.2
_TOE = 1 + _MIDDLES / 0.04  # near black there are only noise and bars to lift
_FACE_SLOPES = 0.85, 1.25  # or a face looks flat, or harsh
_BENDS = np.diff(np.eye(_STEPS), axis=0)
_BEND, _RIDGE = 2e-4, 5e-6  # the costs of a change in slope, and of a slope other than 1
_PULL, _ROUNDS = 1e-3, 8  # of the solver
_PRIOR = _BEND * _BENDS.T @ _BENDS + (_RIDGE + _PULL) * np.eye(_STEPS)
_POINTS = 32
_PICTURE_LEEWAY, _FACE_LEEWAY = 0.4, 0.06  # the most that luma moves, at a setting of 0.5


def _within_leeway(change: float, leeway: float, firmness: float) -> float:
    """Small changes pass whole and large ones approach a limit, which is endless at a firmness of 0, and none at 1."""
    limit = leeway * (1 - firmness) / max(firmness, 1e-3)
    return float(change * limit / (change**4 + limit**4 + 1e-24) ** 0.25)


def _relit(tones: Array, old: float, new: float) -> Array:
    """Through the gain, with a shoulder, that takes `old` to `new`."""
    old, new = (min(max(each, 0.01), 0.99) for each in (old, new))
    gain = new * (1 - old) / (old * (1 - new))
    return tones * gain / (1 + tones * (gain - 1))


def _keeping_brightness(own: Array, wanted: Array, keep: float) -> Array:
    mean, goal = (sum(each.tolist()) / _POINTS for each in (own, wanted))
    wanted = _relit(wanted, goal, mean + _within_leeway(goal - mean, _PICTURE_LEEWAY, keep))
    return wanted + (own - wanted) * (2 * keep - 1) if keep > 0.5 else wanted


def _ranked(lumas: Array) -> Array:
    """The mean of each equal share, from the darkest up."""
    ordered = np.maximum(lumas, 0, dtype=float)
    ordered.sort()
    means = ordered.reshape(_POINTS, -1) @ np.full(lumas.size // _POINTS, _POINTS / lumas.size)
    return np.asarray(np.minimum(means, 1))


def _nearest_curve(tones: Array, wanted: Array, weights: Array, least: Array, most: Array) -> Floats:
    """Least squares with bounds on the slopes, by the alternating direction method of multipliers."""
    rises = np.minimum(np.maximum(tones[:, None] - _EDGES[:-1], 0), 1 / _STEPS)
    weighted = rises.T * weights
    inverse = inverse_of(weighted @ rises + _PRIOR)
    free = inverse @ (weighted @ wanted + _RIDGE)
    inverse *= _PULL
    slopes, excess = np.ones(_STEPS), np.zeros(_STEPS)
    for _ in range(_ROUNDS):
        excess += free + inverse @ (slopes - excess)
        slopes = np.minimum(np.maximum(excess, least), most)
        excess -= slopes
    curve = np.concatenate([[0], slopes.cumsum()])
    return floats(curve / curve[-1])


def fit_curve(own: Array, wanted: Array, skins: list[Skin], keep_brightness: float, protect_skin: float) -> Floats:
    """From the lumas of two palettes. A face holds the curve at its own tone, so it cannot be left as a patch."""
    own = _ranked(own)
    wanted = _keeping_brightness(own, _ranked(wanted), keep_brightness)
    tones, weights = np.concatenate([[0], own, [1]]), [0, *[1 / _POINTS] * _POINTS, 100]
    wanted = np.concatenate([[0], wanted, [1]])
    density = np.full(_POINTS, 1 / (0.08 * _POINTS)) @ np.maximum(1 - np.abs(own[:, None] - _MIDDLES) / 0.08, 0)
    least, most = np.full(_STEPS, _LEAST_SLOPE), np.interp(density, (0.5, 3), (_MOST_SPARSE_SLOPE, _MOST_SLOPE))
    most = np.minimum(most, _TOE)
    face_tones, face_goals = [], []
    for skin in reversed([skin for skin in skins if skin.tone_hold]):
        tone, share = float(LUMA @ skin.color), min(skin.tone_hold, 1)
        free = float(np.interp(tone, tones, wanted))
        held = tone + _within_leeway(free - tone, _FACE_LEEWAY, protect_skin)
        wanted += (_relit(wanted, free, held) - wanted) * (share / 2)
        near = share * np.exp(np.square(_MIDDLES - tone) / -(0.12**2))
        least, most = least + (_FACE_SLOPES[0] - least) * near, most + (_FACE_SLOPES[1] - most) * near
        face_tones.append(tone)
        face_goals.append(held)
        weights.append(skin.tone_hold)
    tones, wanted = np.concatenate([tones, face_tones]), np.concatenate([wanted, face_goals])
    return _nearest_curve(tones, wanted, np.array(weights), least, most)
