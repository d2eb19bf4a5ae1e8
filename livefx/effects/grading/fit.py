"""The grade that takes a palette nearest to where it should go, without harm to skin, noise or smooth surfaces."""

import numpy as np

from livefx.color.pixels import Array, Floats, Matrix, Pixels, floats, follow_curve
from livefx.effects.grading.grade import Grade, apply_grade, carried, chroma_and_terms, stiffness
from livefx.effects.grading.inverse import inverse_of
from livefx.effects.grading.palette import CELLS, FROM_OPPONENT, opponent_of
from livefx.effects.grading.skin import Skin, keep_from_green, protected, skins_of
from livefx.effects.grading.tones import fit_curve
from livefx.jit import later_kernel
from livefx.metering.sample import Sample

_STIFFNESS = 0.2, 1.0  # these three are without a face, and with one
_LEAST_GAIN = 0.15, 0.55  # on a difference of colour. Below 0 colours swap places, and edges get fringes
_MOST_GAIN = 1.55, 1.5  # and so on noise. More makes a rainbow of a wall
_PULL, _ROUNDS = 0.04, 5  # of the solver
_STEP = 0.02
_NEIGHBOURS = floats(np.hstack([np.zeros((3, 1)), FROM_OPPONENT[:, :3] * _STEP]))[:, :, None]
"""A colour itself, and a step along each axis."""


def _wanted_chroma(own_luma: Floats, goals: Pixels, curve: Floats) -> Array:
    """The goals' chroma, at the tones that the curve gives, as far as RGB has room there."""
    tones = own_luma.copy()
    follow_curve(tones, curve)
    chroma = goals[1:] * carried(goals[0], tones) ** 0.3
    change = FROM_OPPONENT[:, 1:3] @ chroma
    needed = np.maximum(change / (1.001 - tones), change / (-0.001 - tones))
    return np.asarray(chroma / np.maximum(np.maximum(needed[0], needed[1]), np.maximum(needed[2], 1)))


def _skin_equations(skins: list[Skin], free: Grade, protect: float) -> tuple[Array, Array]:
    """What holding skin adds to the two sides of the normal equations."""
    own = floats(floats([skin.color for skin in skins]).T)
    apply_grade(graded := own.copy(), free)
    chroma, terms = chroma_and_terms(np.concatenate([own, *(skin.shades for skin in skins)], axis=1), free.curve)
    shifts = opponent_of(protected(own, graded, protect))[1:] - chroma[:, : len(skins)]
    weights = np.concatenate([skin.shares * skin.color_hold for skin in skins], dtype=float)
    moves = np.concatenate([skin.depths[:, None] * shift for skin, shift in zip(skins, shifts.T, strict=True)])
    weighted = terms[:, len(skins) :] * weights
    return weighted @ terms[:, len(skins) :].T, weighted @ moves


def _slopes(rows: Matrix) -> Matrix:
    """From values at the palette's `_NEIGHBOURS`."""
    return ((rows[:, CELLS:].reshape(-1, 3, CELLS) - rows[:, None, :CELLS]) / _STEP).reshape(-1, 3 * CELLS)


@later_kernel
def _limit(slopes: Matrix, least: float, most: float) -> None:
    """Rows are the slopes of one axis of chroma along luma and both of chroma, then those of the other."""
    for i in range(CELLS):
        uy, uu, uv, vy, vu, vv = slopes[0, i], slopes[1, i], slopes[2, i], slopes[3, i], slopes[4, i], slopes[5, i]
        half, shear = (uu - vv) / 2.0, (uv + vu) / 2.0
        spread = np.sqrt(half * half + shear * shear) + 1e-6
        lack = max(least + spread - (uu + vv) / 2.0, 0.0) / 2.0  # of the symmetric part's lesser eigenvalue
        share = min(lack / spread, 1.0)
        uu, vv, uv, vu = uu + lack - half * share, vv + lack + half * share, uv - shear * share, vu - shear * share
        noise = 0.16 * (uy * uy + vy * vy) + 0.36 * (uu * uu + vu * vu) + 0.64 * (uv * uv + vv * vv)  # as RGB's divides
        scale = most / max(np.sqrt(noise), most)
        for row, slope in enumerate((uy, uu, uv, vy, vu, vv)):
            slopes[row, i] = slope * scale


def _solved(normal: Array, pulls: Array, slopes: Matrix, term_slopes: Matrix, least: float, most: float) -> Matrix:
    """Least squares with limits on the slopes, by the alternating direction method of multipliers."""
    drawn = term_slopes.T * (_PULL / CELLS)
    inverse = inverse_of(normal + term_slopes @ drawn)
    weights, drawn = floats(pulls.T @ inverse_of(normal)), floats(drawn @ inverse)
    start, excess = floats(pulls.T @ inverse - slopes @ drawn), np.zeros(slopes.shape, np.float32)
    for _ in range(_ROUNDS):
        excess += slopes + weights @ term_slopes
        _limit((allowed := excess.copy()).reshape(6, CELLS), least, most)
        excess -= allowed
        weights = start + (allowed - excess) @ drawn
    return weights


def fit_grade(own: Pixels, wanted: Pixels, sample: Sample, keep_brightness: float, protect_skin: float) -> Grade:
    """`wanted` has a colour for each of the palette `own`."""
    source, goals, skins = opponent_of(own), opponent_of(wanted), skins_of(sample, protect_skin)
    face = min(max((skin.tone_hold for skin in skins), default=0), 1)
    stiff, least, most = (bare + (held - bare) * face for bare, held in (_STIFFNESS, _LEAST_GAIN, _MOST_GAIN))
    keep_from_green(source, goals, protect_skin)
    curve = fit_curve(source[0], goals[0], skins, keep_brightness, protect_skin)
    chroma, terms = chroma_and_terms((own[:, None] + _NEIGHBOURS).reshape(3, -1), curve)
    slopes = [_slopes(rows) for rows in (chroma, terms)]
    chroma, terms = chroma[:, :CELLS], terms[:, :CELLS].astype(float)
    normal = terms @ terms.T / CELLS + stiff * stiffness()
    pulls = terms @ (_wanted_chroma(source[0], goals, curve) - chroma).T / CELLS
    if skins:
        holds = _skin_equations(skins, Grade(curve, floats(pulls.T @ inverse_of(normal))), protect_skin)
        normal, pulls = normal + holds[0], pulls + holds[1]
    return Grade(curve, _solved(normal, pulls, slopes[0], slopes[1], least, most))
