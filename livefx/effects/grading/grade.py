"""A grade is a smooth map of colours: a curve for luma, and a weighted sum of terms that moves chroma.

Black and white stay as they are. Here y is luma, u is chroma from blue to orange, and v is chroma from green to
magenta.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from livefx.color.fastmath import clamp, single, unit
from livefx.color.pixels import LUMA, Array, Floats, Matrix, Pixels, floats, follow_curve, luma
from livefx.effects.grading.palette import FROM_OPPONENT, TO_OPPONENT
from livefx.jit import inline, later_kernel

TERMS = 16
TINTS = 5
"""The number of leading terms that are tints, which depend on luma alone."""
STRAIGHT = floats([0, 1])
"""The curve that changes nothing."""

# These weigh the three ways in which a grade can be rough, against its fit to the goals.
_MOVING_COST = 1.5e-3
_SLOPING_COST = 3e-4
_BENDING_COST = 3e-6
_GRID_STEP = 0.05
_USUAL_COLOURS = np.s_[0.05:0.96:_GRID_STEP, -0.3:0.41:_GRID_STEP, -0.2:0.21:_GRID_STEP]
"""The grid of y, u and v over which roughness is measured."""

_LUMA_OFFSET = single(0.1)  # Both lumas gain this before they are divided, or noise near black would explode.
_GREY_SQUARED_CHROMA = single(0.01)  # The terms that depend on hue fade out below this, where hue is mostly noise.
_BLACK_MARGIN = single(0.04)  # A channel that is pushed within this distance of 0 slows down and never clips.
_WHITE_MARGIN = single(0.06)  # The same holds within this distance of 1.
_WARM, _PINK = TO_OPPONENT[1, 0], TO_OPPONENT[2, 0]
_RED, _GREEN, _BLUE = map(tuple, FROM_OPPONENT[:, 1:3])


class Grade(NamedTuple):
    curve: Floats
    """The curve that maps old luma to new luma."""
    weights: Matrix
    """The weight of each term on each of the two axes of chroma, with shape (2, TERMS)."""


def chroma_gain(old: Array, new: Array) -> Array:
    """Return the factor on chroma when luma goes from `old` to `new`. It follows luma, as under a dimmed light."""
    return (np.maximum(new, 0) + _LUMA_OFFSET) / (np.maximum(old, 0) + _LUMA_OFFSET)


@inline
def _chroma(r: float, g: float, b: float, tone: float) -> tuple[float, float]:
    """Return the u and v of a colour once its luma has been moved to `tone`."""
    gain = (tone + _LUMA_OFFSET) / (luma(r, g, b) + _LUMA_OFFSET)
    return _WARM * (r - b) * gain, _PINK * (r + b - 2.0 * g) * gain


@inline
def _terms(y: float, u: float, v: float) -> tuple[float, ...]:
    """Return the 16 terms at one colour.

    Five are tints, from shadows to highlights. Four make a matrix that varies with tone, two make a matrix for pale
    colours, and five are lobes that pick out ranges of hue.
    """
    x = 1.0 - y
    hump, slant = 4.0 * x * y, 2.0 * y - 1.0
    scale = 1.0 / np.sqrt(u * u + v * v + _GREY_SQUARED_CHROMA)
    across, along = u * scale, v * scale
    return (
        *(hump * x * x * x * x, hump * x * x * x * y, hump * x * x * y * y, hump * x * y * y * y, hump * y * y * y * y),
        *(u, v, u * slant, v * slant, across * hump, along * hump),
        *(u * across, v * along, u * along, u * across * along, v * across * along),
    )


@inline
def _eased(value: float, original: float) -> float:
    """Limit a graded channel softly, so that it only approaches 0 and 1 unless the original was already there."""
    low, high = min(original, _BLACK_MARGIN), min(1.0 - original, _WHITE_MARGIN)
    beyond = value - clamp(value, low, 1.0 - high)
    return unit(value - beyond * abs(beyond) / (abs(beyond) + (low if beyond < 0.0 else high) + 1e-9))


@later_kernel
def _fill_terms(pixels: Pixels, tones: Floats, rows: Matrix) -> None:
    for i in range(tones.size):
        u, v = _chroma(pixels[0, i], pixels[1, i], pixels[2, i], tones[i])
        rows[0, i], rows[1, i] = u, v
        for index, term in enumerate(_terms(tones[i], u, v)):
            rows[2 + index, i] = term


@inline
def _row(weights: Matrix, row: int) -> tuple[float, ...]:
    """Return a row of weights as a tuple. The compiler then knows that no pixel overwrites it, and can vectorise."""
    w = weights[row]
    return w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10], w[11], w[12], w[13], w[14], w[15]


@inline
def _dot(w: tuple[float, ...], t: tuple[float, ...]) -> float:
    total = w[0] * t[0] + w[1] * t[1] + w[2] * t[2] + w[3] * t[3] + w[4] * t[4] + w[5] * t[5]
    total += w[6] * t[6] + w[7] * t[7] + w[8] * t[8] + w[9] * t[9] + w[10] * t[10] + w[11] * t[11]
    return total + w[12] * t[12] + w[13] * t[13] + w[14] * t[14] + w[15] * t[15]


@later_kernel
def _recolor(pixels: Pixels, tones: Floats, weights: Matrix) -> None:
    warm, pink = _row(weights, 0), _row(weights, 1)
    for i in range(tones.size):
        r, g, b, y = pixels[0, i], pixels[1, i], pixels[2, i], tones[i]
        u, v = _chroma(r, g, b, y)
        terms = _terms(y, u, v)
        u, v = u + _dot(warm, terms), v + _dot(pink, terms)
        pixels[0, i] = _eased(y + _RED[0] * u + _RED[1] * v, r)
        pixels[1, i] = _eased(y + _GREEN[0] * u + _GREEN[1] * v, g)
        pixels[2, i] = _eased(y + _BLUE[0] * u + _BLUE[1] * v, b)


def _tones(pixels: Pixels, curve: Floats) -> Floats:
    tones: Floats = LUMA @ pixels
    follow_curve(tones, curve)
    return tones


def chroma_and_terms(pixels: Pixels, curve: Floats) -> tuple[Matrix, Matrix]:
    """Return the pixels' chroma and terms under this curve. A grade's result is `chroma + weights @ terms`."""
    rows = np.empty((2 + TERMS, pixels.shape[1]), np.float32)
    _fill_terms(pixels, _tones(pixels, curve), rows)
    return rows[:2], rows[2:]


def apply_grade(pixels: Pixels, grade: Grade) -> None:
    _recolor(pixels, _tones(pixels, grade.curve), grade.weights)


@cache
def stiffness() -> Array:
    """Return the matrix S for which w·S·w is the cost of how much the weights w move, slope and bend chroma."""
    places = np.mgrid[_USUAL_COLOURS]
    colors = floats(FROM_OPPONENT[:, :3] @ places.reshape(3, -1))
    terms = chroma_and_terms(colors, STRAIGHT)[1].reshape(TERMS, *places.shape[1:]).astype(float)
    total = np.zeros((TERMS, TERMS))
    for order, cost in enumerate((_MOVING_COST, _SLOPING_COST, _BENDING_COST)):
        for axis in (1, 2, 3):
            rates = np.diff(terms, order, axis).reshape(TERMS, -1) / _GRID_STEP**order
            total += cost * (rates @ rates.T) / rates.shape[1]
    return total
