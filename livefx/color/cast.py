"""A small network that tells a picture's colour cast, and how sure it is.

Each cell is looked at alone. The cells then vote on the light's colour, and a last few layers judge the votes.
`python -m tools.train_awb` fits the weights, to the lights measured in Cube+ (Banić, Koščević and Lončarić) and in
INTEL-TAU (Laakom, Raitoharju, Nikkanen, Iosifidis and Gabbouj).
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from livefx.color.cells import COLOURS, Cells
from livefx.color.pixels import Array

Weights = dict[str, Array]
WEIGHTS_FILE = Path(__file__).with_suffix(".npz")


class Belief(NamedTuple):
    log_odds: float
    """That there is a cast at all."""
    cast: Array
    """Its warmth and tint, if there is."""
    spread: Array
    """How far off each of those may be."""


class Layers(NamedTuple):
    """All that the network works out for a batch of pictures. Training needs the steps on the way."""

    first: Array
    second: Array
    attention: Array
    votes: Array
    summary: Array
    third: Array
    fourth: Array
    output: Array


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS_FILE) as stored:
        return dict(stored)


def _layer(weights: Weights, name: str, values: Array) -> Array:
    result = values @ weights[name]
    result += weights[f"{name}_bias"]
    return np.maximum(result, 0, out=result)  # type: ignore[no-any-return]


def forward(weights: Weights, features: Array, shares: Array) -> Layers:
    """`features` has shape (pictures, cells, FEATURES), and `shares` (pictures, 1, cells) adds up to 1 a picture."""
    first = _layer(weights, "first", features)
    second = _layer(weights, "second", first)
    attention = np.exp(np.clip(weights["attention"].T @ second.swapaxes(1, 2), -25, 25)) * shares
    attention /= attention.sum(axis=2, keepdims=True)
    votes = attention @ features[..., :COLOURS]
    summary = np.concatenate([(shares @ second)[:, 0], votes.reshape(len(votes), -1)], axis=1)
    third = _layer(weights, "third", summary)
    fourth = _layer(weights, "fourth", third)
    output = fourth @ weights["output"] + summary @ weights["shortcut"] + weights["output_bias"]
    return Layers(first, second, attention, votes, summary, third, fourth, output)


def shares_of(cell_weights: Array) -> Array:
    padded = cell_weights + np.float32(1e-9)
    return np.asarray(padded / padded.sum(axis=-1, keepdims=True))[..., None, :]


def read_output(output: Array) -> tuple[Array, Array, Array]:
    """The parts of a `Belief`, along the last axis."""
    return output[..., 0], output[..., 1:3] / 4, np.exp(output[..., 3:]) / 8


def believe(cells: Cells, weights: Weights) -> Belief:
    log_odds, cast, spread = read_output(
        forward(weights, cells.features.T[None], shares_of(cells.weights[None])).output[0]
    )
    return Belief(float(log_odds), cast, spread)
