"""The training of the white balance estimator."""

import numpy as np
import pytest

from livefx.color.cast import CAST_UNIT, believe, shipped_weights
from livefx.color.cells import cells_of
from livefx.color.pixels import floats
from tests.pictures import scene
from tools.quality.lights import Camera
from tools.train_awb.examples import Examples, make_examples
from tools.train_awb.fitting import first_weights, fit, forward, loss_and_gradients


@pytest.fixture(scope="module")
def examples():
    rng = np.random.default_rng(0)
    lights = floats(np.exp(rng.normal(0, 0.3, (20, 1)) * [1, 0, -1]))
    raws = floats(rng.random((20, 64, 64, 1)) * rng.uniform(0.7, 1, (20, 64, 64, 3)) * lights[:, None, None])
    return make_examples([Camera("made up", raws, lights, np.eye(3))], 60, rng)


def test_training_runs_the_network_that_the_effect_runs():
    cells = cells_of(floats(scene((96, 54)).transpose(2, 0, 1) / 255), np.ones((54, 96), np.float32))
    [output] = forward(shipped_weights(), cells.features.T[None], cells.shares[None, None]).output
    assert believe(cells, shipped_weights())[:3] == pytest.approx([output[0], *output[1:3] * CAST_UNIT], abs=1e-3)


def test_the_gradients_are_the_slopes_of_the_loss(examples):
    rng, batch = np.random.default_rng(1), Examples(*(part[:8].astype(float) for part in examples))
    weights = {name: each.astype(float) for name, each in first_weights(rng).items()}
    loss, gradients = loss_and_gradients(weights, batch)
    for name, each in weights.items():
        step = rng.normal(0, 1e-8, each.shape)
        change = loss_and_gradients(weights | {name: each + step}, batch)[0] - loss
        assert change == pytest.approx((gradients[name] * step).sum(), rel=1e-2, abs=1e-14), name


def test_fitting_learns_weights_of_the_shipped_shapes(examples):
    fitted, first = fit(examples, 60, np.random.default_rng(2)), first_weights(np.random.default_rng(2))
    assert loss_and_gradients(fitted, examples)[0] < loss_and_gradients(first, examples)[0] - 0.5
    assert {name: (each.shape, each.dtype) for name, each in fitted.items()} == {
        name: (each.shape, each.dtype) for name, each in shipped_weights().items()
    }
