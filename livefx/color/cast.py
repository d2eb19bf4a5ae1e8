"""A small network that estimates a picture's colour cast, and how sure that estimate is.

Two layers look at each cell alone. Attention then pools the cells into votes on the light's colour, and a last few
layers judge the votes. `python -m tools.train_awb` fits the weights, to the lights measured in Cube+ (Banić, Koščević
and Lončarić) and in INTEL-TAU (Laakom, Raitoharju, Nikkanen, Iosifidis and Gabbouj).
"""

from functools import cache
from math import exp
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livefx.color.cells import COLOURS, Cells
from livefx.color.fastmath import clamp, exp2, single
from livefx.color.pixels import Array, Floats, Matrix
from livefx.jit import kernel

Weights = dict[str, Array]
"""Each layer's matrix, of shape (inputs, outputs), and its bias."""
WEIGHTS_FILE = Path(__file__).with_suffix(".npz")
# The network gives the cast and its spread in units of this many stops, which keeps its outputs near 1.
CAST_UNIT = 0.25
SPREAD_UNIT = 0.125
_NO_FLOOR = -1e9  # A layer with this floor is linear.
_PIECES = 3
_LOG2_E = single(1.44269504)
_MOST_ATTENTION = single(25.0)  # Attention scores are clipped to this, so that their exponentials stay finite.


class Belief(NamedTuple):
    """An estimate of a picture's colour cast, with its uncertainty. Casts and spreads are in stops."""

    log_odds: float
    """The log odds that there is a cast at all."""
    warmth: float
    """The cast from blue to orange, if there is one."""
    tint: float
    """The cast from green to magenta, if there is one."""
    warmth_spread: float
    """The likely error of `warmth`."""
    tint_spread: float
    """The likely error of `tint`."""


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS_FILE) as stored:
        return dict(stored)


def _product(matrix: Matrix, inputs: Matrix) -> Matrix:
    """Return `matrix.T @ inputs`, in pieces. A larger product would wake OpenBLAS's threads, which then spin."""
    outputs = np.empty((matrix.shape[1], inputs.shape[1]), np.float32)
    pieces, results = (each.reshape(len(each), _PIECES, -1).swapaxes(0, 1) for each in (inputs, outputs))
    np.matmul(matrix.T, pieces, out=results)
    return outputs


@kernel
def _rectify(values: Matrix, bias: Floats) -> None:
    for unit in range(bias.size):
        offset = bias[unit]
        for i in range(values.shape[1]):
            values[unit, i] = max(values[unit, i] + offset, 0.0)


@kernel
def _summarise(hidden: Matrix, attention: Matrix, features: Matrix, shares: Floats, summary: Floats) -> None:
    """Fill `summary` with the mean of each hidden unit, and then each voter's attention-weighted mean colours."""
    for unit in range(len(hidden)):
        total = 0.0
        for i in range(shares.size):
            total += hidden[unit, i] * shares[i]
        summary[unit] = total
    for voter in range(len(attention)):
        total = 0.0
        for i in range(shares.size):
            attention[voter, i] = (
                exp2(_LOG2_E * clamp(attention[voter, i], -_MOST_ATTENTION, _MOST_ATTENTION)) * shares[i]
            )
            total += attention[voter, i]
        for colour in range(COLOURS):
            vote = 0.0
            for i in range(shares.size):
                vote += attention[voter, i] * features[colour, i]
            summary[len(hidden) + voter * COLOURS + colour] = vote / total


@kernel
def _add_layer(inputs: Floats, matrix: Matrix, least: float, outputs: Floats) -> None:
    """Add `inputs @ matrix` to `outputs`, which holds the bias, and raise each result to at least `least`."""
    for k in range(inputs.size):
        value = inputs[k]
        for unit in range(outputs.size):
            outputs[unit] += value * matrix[k, unit]
    for unit in range(outputs.size):
        outputs[unit] = max(outputs[unit], least)


def believe(cells: Cells, weights: Weights) -> Belief:
    """Run the network on a picture's cells."""
    hidden = cells.features
    for name in ("first", "second"):
        hidden = _product(weights[name], hidden)
        _rectify(hidden, weights[f"{name}_bias"])
    judged = summary = np.empty(len(weights["third"]), np.float32)
    _summarise(hidden, _product(weights["attention"], hidden), cells.features, cells.shares, summary)
    for name, least in (("third", 0.0), ("fourth", 0.0), ("output", _NO_FLOOR)):
        inputs, judged = judged, weights[f"{name}_bias"].copy()
        _add_layer(inputs, weights[name], least, judged)
    _add_layer(summary, weights["shortcut"], _NO_FLOOR, judged)
    log_odds, warmth, tint, *spreads = judged.tolist()
    return Belief(log_odds, warmth * CAST_UNIT, tint * CAST_UNIT, *(exp(each) * SPREAD_UNIT for each in spreads))
