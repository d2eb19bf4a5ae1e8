"""Fitting a grade's luma curve, which goes as near to the wanted tones as noise, brightness and faces allow."""

import numpy as np

from livefx.color.pixels import LUMA, Array, Floats, floats
from livefx.effects.grading.inverse import inverse_of
from livefx.effects.grading.skin import Skin

_STEPS = 24  # The curve has this many straight pieces.
_EDGES = np.linspace(0, 1, _STEPS + 1)
_MIDDLES = _EDGES[1:] - 0.5 / _STEPS
_POINTS = 32  # A palette's lumas are reduced to this many, to which the curve is fitted.
_WHITE_WEIGHT = 100  # White pins the curve with this weight, where the whole picture has a weight of 1.

# These limit the curve's slope.
_LEAST_SLOPE = 0.2  # A flatter stretch would wipe out detail.
_MOST_CROWDED_SLOPE = 2.05  # This holds at a tone that covers much of the picture, such as a wall, whose noise shows.
_MOST_SPARSE_SLOPE = 3.2  # This holds at a tone that few pixels have.
_CROWDED_DENSITIES = 0.5, 3  # A tone goes from sparse to crowded over this range. An even histogram has a density of 1.
_DENSITY_REACH = 0.08  # The density at a tone counts the lumas within this distance of it.
_MOST_SHADOW_SLOPES = 1 + _MIDDLES / 0.04  # The limit falls to 1 at black, where there are only noise and bars to lift.
_LEAST_FACE_SLOPE = 0.85  # A face looks flat under a lower slope.
_MOST_FACE_SLOPE = 1.25  # It looks harsh under a higher one.
_FACE_TONE_REACH = 0.12  # Those two limits fade out over this distance from the face's tone.

# These are the most that luma moves when `keep_brightness` or `protect_skin` is 0.5.
_PICTURE_LEEWAY = 0.4
_FACE_LEEWAY = 0.06

_BEND_COST = 2e-4  # This is the cost of a change in slope, which keeps the curve smooth.
_SLOPE_COST = 5e-6  # This is the cost of a slope other than 1, which settles the stretches that have no pixels.
_SOLVER_PENALTY = 1e-3  # This is how strongly each round of the solver pulls the slopes toward their limits.
_SOLVER_ROUNDS = 8
_BENDS = np.diff(np.eye(_STEPS), axis=0)
_PRIOR = _BEND_COST * _BENDS.T @ _BENDS + (_SLOPE_COST + _SOLVER_PENALTY) * np.eye(_STEPS)
_END_MARGIN = 0.01  # No gain can move black or white, so tones are kept this far from them when one is solved for.


def _within_leeway(change: float, leeway: float, firmness: float) -> float:
    """Limit a change softly, so that a small one passes whole. The limit is endless at a firmness of 0, and 0 at 1."""
    limit = leeway * (1 - firmness) / max(firmness, 1e-3)
    return float(change * limit / (change**4 + limit**4 + 1e-24) ** (1 / 4))


def _relit(tones: Array, old: float, new: float) -> Array:
    """Return the tones under the gain that takes `old` to `new`. It has a shoulder, so white stays white."""
    old, new = (min(max(each, _END_MARGIN), 1 - _END_MARGIN) for each in (old, new))
    gain = new * (1 - old) / (old * (1 - new))
    return tones * gain / (1 + tones * (gain - 1))


def _keeping_brightness(own: Array, wanted: Array, keep: float) -> Array:
    """Limit the change of the mean tone. Above a `keep` of 0.5, also draw each wanted tone back to the picture's."""
    mean, goal = (sum(each.tolist()) / _POINTS for each in (own, wanted))
    wanted = _relit(wanted, goal, mean + _within_leeway(goal - mean, _PICTURE_LEEWAY, keep))
    return wanted + (own - wanted) * (2 * keep - 1) if keep > 0.5 else wanted


def _ranked(lumas: Array) -> Array:
    """Sort the lumas into `_POINTS` equal groups, and return the mean of each, from the darkest up."""
    ordered = np.maximum(lumas, 0, dtype=float)
    ordered.sort()
    means = ordered.reshape(_POINTS, -1) @ np.full(lumas.size // _POINTS, _POINTS / lumas.size)
    return np.asarray(np.minimum(means, 1))


def _nearest_curve(tones: Array, wanted: Array, weights: Array, least: Array, most: Array) -> Floats:
    """Fit a curve by least squares with bounds on its slopes, by the alternating direction method of multipliers."""
    rises = np.minimum(np.maximum(tones[:, None] - _EDGES[:-1], 0), 1 / _STEPS)
    weighted = rises.T * weights
    inverse = inverse_of(weighted @ rises + _PRIOR)
    free = inverse @ (weighted @ wanted + _SLOPE_COST)
    inverse *= _SOLVER_PENALTY
    slopes, excess = np.ones(_STEPS), np.zeros(_STEPS)
    for _ in range(_SOLVER_ROUNDS):
        excess += free + inverse @ (slopes - excess)
        slopes = np.minimum(np.maximum(excess, least), most)
        excess -= slopes
    curve = np.concatenate([[0], slopes.cumsum()])
    return floats(curve / curve[-1])


def _steepest_slopes(own: Array) -> Array:
    """Return the most slope that each piece of the curve may have before the picture's noise would show."""
    nearness = np.maximum(1 - np.abs(own[:, None] - _MIDDLES) / _DENSITY_REACH, 0)
    density = np.full(_POINTS, 1 / (_DENSITY_REACH * _POINTS)) @ nearness
    most = np.interp(density, _CROWDED_DENSITIES, (_MOST_SPARSE_SLOPE, _MOST_CROWDED_SLOPE))
    return np.asarray(np.minimum(most, _MOST_SHADOW_SLOPES))


def fit_curve(own: Array, wanted: Array, skins: list[Skin], keep_brightness: float, protect_skin: float) -> Floats:
    """Return the curve that takes the lumas `own` toward the lumas `wanted`.

    A face holds the whole curve at its own tone, so that it cannot stand out from the picture as a patch.
    """
    own = _ranked(own)
    wanted = _keeping_brightness(own, _ranked(wanted), keep_brightness)
    tones = np.concatenate([[0], own, [1]])
    wanted = np.concatenate([[0], wanted, [1]])
    weights = [0, *[1 / _POINTS] * _POINTS, _WHITE_WEIGHT]
    least, most = np.full(_STEPS, _LEAST_SLOPE), _steepest_slopes(own)
    face_tones, face_goals = [], []
    for skin in reversed([skin for skin in skins if skin.tone_hold]):
        tone, share = float(LUMA @ skin.color), min(skin.tone_hold, 1)
        free = float(np.interp(tone, tones, wanted))
        held = tone + _within_leeway(free - tone, _FACE_LEEWAY, protect_skin)
        wanted += (_relit(wanted, free, held) - wanted) * (share / 2)  # The other tones follow the face halfway.
        near = share * np.exp(np.square(_MIDDLES - tone) / -(_FACE_TONE_REACH**2))
        least = least + (_LEAST_FACE_SLOPE - least) * near
        most = most + (_MOST_FACE_SLOPE - most) * near
        face_tones.append(tone)
        face_goals.append(held)
        weights.append(skin.tone_hold)
    tones, wanted = np.concatenate([tones, face_tones]), np.concatenate([wanted, face_goals])
    return _nearest_curve(tones, wanted, np.array(weights), least, most)
