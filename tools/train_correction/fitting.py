"""Fits a network to examples with the Adam optimiser.

The loss is the ΔE that a wrong answer costs, and not its square, so that a picture that is most likely good is left
alone.
"""

import numpy as np

from livefx.color.pixels import Array, floats
from livefx.effects.learned.network import Network
from tools.train_correction.examples import Examples

_UNITS = 128, 96
_BATCH = 256
_RATE, _DECAY = 3e-3, 0.1
# Noise of this many deviations keeps the network from knowing photographs by heart, and keeps its answers smooth.
_INPUT_NOISE = 0.12
_SMALLEST_ERROR = 1.0  # The loss is nearly flat below this ΔE, which softens the step from leaving alone to mending.
_FITTED = Network._fields[2:]


def first_network(examples: Examples, rng: np.random.Generator) -> Network:
    sizes = examples.features.shape[1], *_UNITS, examples.amounts.shape[1]
    layers = []
    for inputs, outputs, scale in zip(sizes[:-1], sizes[1:], (1.0, 1.0, 0.1), strict=True):
        layers += [floats(rng.normal(0, scale / inputs**0.5, (inputs, outputs))), np.zeros(outputs, np.float32)]
    return Network(examples.features.mean(axis=0), examples.features.std(axis=0) + 1e-3, *layers)


def loss_and_gradients(network: Network, batch: Examples) -> tuple[float, dict[str, Array]]:
    """Return the mean loss and its gradient for each fitted array. The batch's features must be standardised."""
    first = np.maximum(batch.features @ network.first + network.first_bias, 0)
    second = np.maximum(first @ network.second + network.second_bias, 0)
    misses = second @ network.output + network.output_bias - batch.amounts
    pulls = np.einsum("nij,nj->ni", batch.curvatures, misses)
    errors = np.sqrt((pulls * misses).sum(axis=1, keepdims=True) + _SMALLEST_ERROR**2)
    slope, gradients = pulls / (errors * len(errors)), {}
    for name, inputs in (("output", second), ("second", first), ("first", batch.features)):
        gradients[name], gradients[f"{name}_bias"] = inputs.T @ slope, slope.sum(axis=0)
        if name != "first":
            slope = slope @ getattr(network, name).T * (inputs > 0)
    return float(errors.mean()), gradients


def fit(examples: Examples, steps: int) -> Network:
    rng = np.random.default_rng(0)
    network = first_network(examples, rng)
    features = network.standardised(examples.features)
    noise = rng.standard_normal((64 * _BATCH, features.shape[1]), np.float32) * _INPUT_NOISE
    means, squares = ({name: np.zeros_like(getattr(network, name)) for name in _FITTED} for _ in range(2))
    for step in range(1, steps + 1):
        chosen, start = rng.integers(len(features), size=_BATCH), rng.integers(len(noise) - _BATCH)
        batch = Examples(
            features[chosen] + noise[start : start + _BATCH], examples.amounts[chosen], examples.curvatures[chosen]
        )
        rate = _RATE * min(step / 200, 1 - step / steps)
        for name, gradient in loss_and_gradients(network, batch)[1].items():
            means[name] += 0.1 * (gradient + 1e-12 - means[name])
            squares[name] += 0.01 * (gradient * gradient + 1e-12 - squares[name])
            weights = getattr(network, name)
            weights -= rate * (means[name] / np.sqrt(squares[name]) + _DECAY * weights)
    return network
