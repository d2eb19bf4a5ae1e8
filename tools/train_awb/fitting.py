"""Fits the network's weights to examples with the Adam optimiser."""

from typing import NamedTuple

import numpy as np

from livefx.color.cast import CAST_UNIT, SPREAD_UNIT, Weights
from livefx.color.cells import COLOURS, FEATURES
from livefx.color.pixels import Array, floats
from tools.train_awb.examples import Examples

_CELL_UNITS, _VOTERS, _PICTURE_UNITS = 32, 8, 64
_BATCH = 32
_RATE, _DECAY = 4e-3, 0.05
# Student's t has few degrees of freedom, because a scene under two lights has no right answer and must not pull hard.
_TAILS = 4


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


def _layer(weights: Weights, name: str, values: Array) -> Array:
    result = values @ weights[name]
    result += weights[f"{name}_bias"]
    return np.maximum(result, 0, out=result)


def forward(weights: Weights, features: Array, shares: Array) -> Layers:
    """Run `believe` on many pictures. Shapes are (pictures, cells, FEATURES) and (pictures, 1, cells)."""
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


def first_weights(rng: np.random.Generator) -> Weights:
    summary = _CELL_UNITS + _VOTERS * COLOURS
    shapes = {
        "first": (FEATURES, _CELL_UNITS),
        "second": (_CELL_UNITS, _CELL_UNITS),
        "third": (summary, _PICTURE_UNITS),
        "fourth": (_PICTURE_UNITS, _PICTURE_UNITS),
        "output": (_PICTURE_UNITS, 5),
    }
    weights = {f"{name}_bias": np.zeros(units, np.float32) for name, (_, units) in shapes.items()}
    for name, shape in (shapes | {"attention": (_CELL_UNITS, _VOTERS), "shortcut": (summary, 5)}).items():
        weights[name] = floats(rng.normal(0, (0.1 if shape[1] == 5 else 1.2) / shape[0] ** 0.5, shape))
    return weights


def _loss(output: Array, casts: Array) -> tuple[float, Array]:
    """Return how unlikely the truth is under each belief, and the gradient. The cast follows Student's t."""
    log_odds, cast, spread = output[:, 0], output[:, 1:3] * CAST_UNIT, np.exp(output[:, 3:]) * SPREAD_UNIT
    wrong = casts.any(axis=1, keepdims=True)
    misses = (cast - casts) / spread
    distance = 1 + (misses**2).sum(axis=1, keepdims=True) / _TAILS
    pull = (_TAILS + 2) / _TAILS * misses / distance
    surprise = np.log(spread).sum(axis=1, keepdims=True) + (_TAILS + 2) / 2 * np.log(distance)
    loss = (np.logaddexp(0, log_odds) - wrong[:, 0] * log_odds).mean() + (wrong * surprise).mean()
    chance = 0.5 + 0.5 * np.tanh(log_odds[:, None] / 2)
    gradient = np.concatenate([chance - wrong, wrong * pull / spread * CAST_UNIT, wrong * (1 - pull * misses)], axis=1)
    return float(loss), gradient / len(output)


def loss_and_gradients(weights: Weights, batch: Examples) -> tuple[float, Weights]:
    shares, gradients = (batch.shares / batch.shares.sum(axis=1, keepdims=True))[:, None], {}
    layers = forward(weights, batch.features, shares)
    loss, at_output = _loss(layers.output, batch.casts)

    def through(name: str, inputs: Array, slope: Array) -> Array:
        rows = slope.reshape(-1, slope.shape[-1])
        gradients[name] = inputs.reshape(len(rows), -1).T @ rows
        if f"{name}_bias" in weights:
            gradients[f"{name}_bias"] = np.ones(len(rows), rows.dtype) @ rows
        return (rows @ weights[name].T).reshape(inputs.shape)

    at_fourth = through("output", layers.fourth, at_output) * (layers.fourth > 0)
    at_third = through("fourth", layers.third, at_fourth) * (layers.third > 0)
    at_summary = through("third", layers.summary, at_third) + through("shortcut", layers.summary, at_output)
    at_votes = at_summary[:, _CELL_UNITS:].reshape(layers.votes.shape)
    at_attention = at_votes @ batch.features[..., :COLOURS].swapaxes(1, 2)
    at_attention -= (at_votes * layers.votes).sum(axis=2, keepdims=True)
    at_second = through("attention", layers.second, (at_attention * layers.attention).swapaxes(1, 2))
    at_second += shares.swapaxes(1, 2) * at_summary[:, None, :_CELL_UNITS]
    at_second *= layers.second > 0
    at_first = through("second", layers.first, at_second)
    at_first *= layers.first > 0
    through("first", batch.features, at_first)
    return loss, gradients


def fit(examples: Examples, steps: int, rng: np.random.Generator) -> Weights:
    weights = first_weights(rng)
    means, squares = ({name: np.zeros_like(each) for name, each in weights.items()} for _ in range(2))
    count, cells = examples.shares.shape
    for step in range(1, steps + 1):
        # Half of the cells teach as much at half the cost. The last steps see all, as the network will in use.
        seen = cells if step > 0.85 * steps else cells // 2
        chosen, start = rng.integers(count, size=_BATCH), rng.integers(cells - seen + 1)
        part = np.s_[chosen, start : start + seen]
        _, gradients = loss_and_gradients(
            weights, Examples(examples.features[part], examples.shares[part], examples.casts[chosen])
        )
        rate = _RATE * min(step / 200, 1 - step / steps)
        for name, gradient in gradients.items():
            means[name] += 0.1 * (gradient - means[name])
            squares[name] += 0.01 * (gradient * gradient + 1e-12 - squares[name])
            weights[name] -= rate * (means[name] / np.sqrt(squares[name]) + _DECAY * weights[name])
    return weights
