"""Runs the networks that `python -m tools.train_correction` fits. CREDITS.md names the data behind the weights."""

from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from livefx.color.pixels import Array, floats

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
Task = Literal["cast", "picture", "scene", "person"]
"""The four networks.

With a face in view, "cast" finds the light's colour, "picture" finds the haze and exposure, and "person" finds the
light that the person lacks. "scene" does the work of "picture" when there is no face.
"""
# Features are clipped at this many standard deviations, so that an unusual picture cannot drive an answer without
# bound.
_FEATURE_LIMIT = 4.0


class Network(NamedTuple):
    """A perceptron with two ReLU hidden layers. Features are first standardised by their spread in training."""

    mean: Array
    deviation: Array
    first: Array
    first_bias: Array
    second: Array
    second_bias: Array
    output: Array
    output_bias: Array

    def standardised(self, features: Array) -> Array:
        return np.asarray(np.clip((features - self.mean) / self.deviation, -_FEATURE_LIMIT, _FEATURE_LIMIT))

    def __call__(self, features: Array) -> Array:
        first = np.maximum(self.standardised(features) @ self.first + self.first_bias, 0)
        second = np.maximum(first @ self.second + self.second_bias, 0)
        return np.asarray(second @ self.output + self.output_bias)


@cache
def shipped_network(task: Task) -> Network:
    with np.load(WEIGHTS_FILE) as stored:
        return Network(*(floats(stored[f"{task}.{name}"]) for name in Network._fields))
