"""Fitting a grade that takes a palette's colours near their goals, without harm to skin, noise or smooth surfaces."""

import numpy as np

from livefx.color.fastmath import single
from livefx.color.pixels import Array, Floats, Matrix, Pixels, floats, follow_curve
from livefx.effects.grading.grade import Grade, apply_grade, chroma_and_terms, chroma_gain, stiffness
from livefx.effects.grading.inverse import inverse_of
from livefx.effects.grading.palette import CELLS, FROM_OPPONENT, opponent_of
from livefx.effects.grading.skin import Skin, keep_from_green, protected, skins_of
from livefx.effects.grading.tones import fit_curve
from livefx.jit import later_kernel
from livefx.metering.sample import Sample

# Each of these pairs holds the value for a picture without a face, and the value for a picture with one.
_STIFFNESS = 0.2, 1.0  # This is the weight of the grade's smoothness against its fit to the goals.
_LEAST_GAIN = 0.15, 0.55  # A difference of colour keeps this share at least. Below 0, edges would get fringes.
_MOST_GAIN = 1.55, 1.5  # Colour noise is multiplied by no more than this, or a plain wall would turn into a rainbow.

# These are the shares of RGB noise's variance that lie along each opponent axis, relative to all that lies in chroma.
_LUMA_NOISE = single(0.16)
_WARM_NOISE = single(0.36)
_PINK_NOISE = single(0.64)

_SOLVER_PENALTY = 0.04  # This is how strongly each round of the solver pulls the slopes toward their limits.
_SOLVER_ROUNDS = 5
_CHROMA_FOLLOWS_LUMA = 0.3  # A goal at another luma than was asked for has its chroma scaled by this power of the gain.
_STEP = 0.02  # Slopes are measured over this distance along each opponent axis.
_NEIGHBOURS = floats(np.hstack([np.zeros((3, 1)), FROM_OPPONENT[:, :3] * _STEP]))[:, :, None]
"""The RGB offsets of a colour itself, and of one step from it along each opponent axis."""


def _wanted_chroma(own_luma: Floats, goals: Pixels, curve: Floats) -> Array:
    """Return the goals' chroma at the tones that the curve gives, reduced where it would leave the RGB cube."""
    tones = own_luma.copy()
    follow_curve(tones, curve)
    chroma = goals[1:] * chroma_gain(goals[0], tones) ** _CHROMA_FOLLOWS_LUMA
    change = FROM_OPPONENT[:, 1:3] @ chroma
    overshoot = np.maximum(change / (1.001 - tones), change / (-0.001 - tones))  # The margin avoids a division by 0.
    return np.asarray(chroma / np.maximum(np.maximum(overshoot[0], overshoot[1]), np.maximum(overshoot[2], 1)))


def _skin_equations(skins: list[Skin], free: Grade, protect: float) -> tuple[Array, Array]:
    """Return what holding the skin adds to each side of the normal equations. `free` is the grade that ignores skin."""
    own = floats(floats([skin.color for skin in skins]).T)
    graded = own.copy()
    apply_grade(graded, free)
    chroma, terms = chroma_and_terms(np.concatenate([own, *(skin.shades for skin in skins)], axis=1), free.curve)
    shifts = opponent_of(protected(own, graded, protect))[1:] - chroma[:, : len(skins)]
    weights = np.concatenate([skin.shares * skin.color_hold for skin in skins], dtype=float)
    moves = np.concatenate([skin.shift_shares[:, None] * shift for skin, shift in zip(skins, shifts.T, strict=True)])
    weighted = terms[:, len(skins) :] * weights
    return weighted @ terms[:, len(skins) :].T, weighted @ moves


def _slopes(rows: Matrix) -> Matrix:
    """Return the slopes along the three axes, from values at each palette colour and at its `_NEIGHBOURS`."""
    return ((rows[:, CELLS:].reshape(-1, 3, CELLS) - rows[:, None, :CELLS]) / _STEP).reshape(-1, 3 * CELLS)


@later_kernel
def _limit(slopes: Matrix, least: float, most: float) -> None:
    """Limit, in place, how much the grade shrinks or stretches differences of chroma around each palette colour.

    With y for luma and u and v for chroma, the rows of `slopes` are du/dy, du/du, du/dv, dv/dy, dv/du and dv/dv.
    """
    for i in range(CELLS):
        uy, uu, uv, vy, vu, vv = slopes[0, i], slopes[1, i], slopes[2, i], slopes[3, i], slopes[4, i], slopes[5, i]
        half, shear = (uu - vv) / 2.0, (uv + vu) / 2.0
        spread = np.sqrt(half * half + shear * shear) + 1e-6
        # The chroma slopes are raised until the lesser eigenvalue of their symmetric part is `least`.
        lack = max(least + spread - (uu + vv) / 2.0, 0.0) / 2.0
        share = min(lack / spread, 1.0)
        uu, vv, uv, vu = uu + lack - half * share, vv + lack + half * share, uv - shear * share, vu - shear * share
        # All slopes are then scaled down until noise is multiplied by no more than `most`.
        noise = _LUMA_NOISE * (uy * uy + vy * vy) + _WARM_NOISE * (uu * uu + vu * vu)
        noise += _PINK_NOISE * (uv * uv + vv * vv)
        scale = most / max(np.sqrt(noise), most)
        for row, slope in enumerate((uy, uu, uv, vy, vu, vv)):
            slopes[row, i] = slope * scale


def _solved(normal: Array, pulls: Array, slopes: Matrix, term_slopes: Matrix, least: float, most: float) -> Matrix:
    """Solve `normal @ weights.T = pulls` with limits on the slopes, by the alternating direction method of multipliers.

    Under given weights, the slopes of the graded chroma are `slopes + weights @ term_slopes`.
    """
    penalty = term_slopes.T * (_SOLVER_PENALTY / CELLS)
    inverse = inverse_of(normal + term_slopes @ penalty)
    slopes_to_weights = floats(penalty @ inverse)
    base_weights = floats(pulls.T @ inverse - slopes @ slopes_to_weights)
    weights = floats(pulls.T @ inverse_of(normal))
    excess = np.zeros(slopes.shape, np.float32)
    for _ in range(_SOLVER_ROUNDS):
        excess += slopes + weights @ term_slopes
        allowed = excess.copy()
        _limit(allowed.reshape(6, CELLS), least, most)
        excess -= allowed
        weights = base_weights + (allowed - excess) @ slopes_to_weights
    return weights


def fit_grade(own: Pixels, wanted: Pixels, sample: Sample, keep_brightness: float, protect_skin: float) -> Grade:
    """Return the grade that takes each colour of the palette `own` near the matching colour of `wanted`."""
    source, goals = opponent_of(own), opponent_of(wanted)
    skins = skins_of(sample, protect_skin)
    face = min(max((skin.tone_hold for skin in skins), default=0), 1)
    stiff, least, most = (bare + (held - bare) * face for bare, held in (_STIFFNESS, _LEAST_GAIN, _MOST_GAIN))
    keep_from_green(source, goals, protect_skin)
    curve = fit_curve(source[0], goals[0], skins, keep_brightness, protect_skin)

    chroma, terms = chroma_and_terms((own[:, None] + _NEIGHBOURS).reshape(3, -1), curve)
    chroma_slopes, term_slopes = _slopes(chroma), _slopes(terms)
    chroma, terms = chroma[:, :CELLS], terms[:, :CELLS].astype(float)
    normal = terms @ terms.T / CELLS + stiff * stiffness()
    pulls = terms @ (_wanted_chroma(source[0], goals, curve) - chroma).T / CELLS
    if skins:
        free = Grade(curve, floats(pulls.T @ inverse_of(normal)))
        skin_normal, skin_pulls = _skin_equations(skins, free, protect_skin)
        normal, pulls = normal + skin_normal, pulls + skin_pulls
    return Grade(curve, _solved(normal, pulls, chroma_slopes, term_slopes, least, most))
