"""A small network that tells a picture's colour cast, and how sure it is.

Each cell is looked at alone. The cells then vote on the light's colour, and a last few layers judge the votes.
`python -m tools.train_awb` fits the weights, to the lights measured in Cube+ (Banić, Koščević and Lončarić) and in
INTEL-TAU (Laakom, Raitoharju, Nikkanen, Iosifidis and Gabbouj).
"""

from functools import cache
from math import exp
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livefx.color.cells import COLOURS, Cells
from livefx.color.fastmath import clamp, exp2
from livefx.color.pixels import Array, Floats, Matrix
from livefx.jit import kernel

Weights = dict[str, Array]
"""Each layer's matrix, of shape (inputs, outputs), and its bias."""
WEIGHTS_FILE = Path(__file__).with_suffix(".npz")
CAST_UNIT, SPREAD_UNIT = 0.25, 0.125
"""Stops. They keep the network's outputs near 1."""
_ANY = -1e9
_PIECES = 3


class Belief(NamedTuple):
    log_odds: float
    """That there is a cast at all."""
    warmth: float
    tint: float
    """With `warmth`, the cast if there is one, in stops."""
    warmth_spread: float
    tint_spread: float
    """How far off each of those may be."""


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS_FILE) as stored:
        return dict(stored)


def _product(matrix: Matrix, inputs: Matrix) -> Matrix:
    """In pieces: a larger product would wake OpenBLAS's threads, which spin long after it is done."""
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
def _summarise(seen: Matrix, attention: Matrix, features: Matrix, shares: Floats, summary: Floats) -> None:
    """The mean of what was seen. Then each voter's mean colours, of the cells that it attends to."""
    for unit in range(len(seen)):
        total = 0.0
        for i in range(shares.size):
            total += seen[unit, i] * shares[i]
        summary[unit] = total
    for voter in range(len(attention)):
        total = 0.0
        for i in range(shares.size):
            attention[voter, i] = exp2(1.44269504 * clamp(attention[voter, i], -25.0, 25.0)) * shares[i]
            total += attention[voter, i]
        for colour in range(COLOURS):
            vote = 0.0
            for i in range(shares.size):
                vote += attention[voter, i] * features[colour, i]
            summary[len(seen) + voter * COLOURS + colour] = vote / total


@kernel
def _add_layer(inputs: Floats, matrix: Matrix, least: float, outputs: Floats) -> None:
    for k in range(inputs.size):
        value = inputs[k]
        for unit in range(outputs.size):
            outputs[unit] += value * matrix[k, unit]
    for unit in range(outputs.size):
        outputs[unit] = max(outputs[unit], least)


def believe(cells: Cells, weights: Weights) -> Belief:
    seen = cells.features
    for name in ("first", "second"):
        seen = _product(weights[name], seen)
        _rectify(seen, weights[f"{name}_bias"])
    judged = summary = np.empty(len(weights["third"]), np.float32)
    _summarise(seen, _product(weights["attention"], seen), cells.features, cells.shares, summary)
    for name, least in (("third", 0.0), ("fourth", 0.0), ("output", _ANY)):
        inputs, judged = judged, weights[f"{name}_bias"].copy()
        _add_layer(inputs, weights[name], least, judged)
    _add_layer(summary, weights["shortcut"], _ANY, judged)
    log_odds, warmth, tint, *spreads = judged.tolist()
    return Belief(log_odds, warmth * CAST_UNIT, tint * CAST_UNIT, *(exp(each) * SPREAD_UNIT for each in spreads))
