"""The training of the networks that mend the picture and the person."""

from typing import get_args

import numpy as np
import pytest

from livefx.color.pixels import floats
from livefx.effects.learned.network import Network, Task, shipped_network
from tests import stand_ins
from tools.quality.lights import Camera
from tools.quality.measures import to_light
from tools.quality.people import CLOTHES, SKIN
from tools.train_correction.examples import Examples, make_examples
from tools.train_correction.fitting import first_network, fit, loss_and_gradients
from tools.train_correction.scenes import Library, Photograph


@pytest.fixture(scope="module")
def library():
    """The drawn caller, and rooms of noise."""
    rng, labels = np.random.default_rng(0), np.uint8(stand_ins.outline()) * CLOTHES
    labels[:88][stand_ins.outline()[:88]] = SKIN
    light = floats(to_light(stand_ins.caller()).transpose(2, 0, 1))
    photograph = Photograph(light, labels, (108, 36, stand_ins.FACE_WIDTH, stand_ins.FACE_HEIGHT))
    rooms = [floats(rng.random((3, 36, 96)))]
    camera = Camera("made up", floats(rng.random((2, 64, 64, 3))), np.ones((2, 3)), np.eye(3))
    return Library([photograph], np.ones(1), rooms, rooms, [camera])


@pytest.fixture(scope="module")
def examples(library):
    return make_examples("person", library, 40, np.random.default_rng(0))


def loss_of(network, examples):
    return loss_and_gradients(network, examples._replace(features=network.standardised(examples.features)))[0]


@pytest.mark.parametrize("task", get_args(Task))
def test_a_seed_gives_the_same_examples_again_and_they_fit_the_shipped_network(task, library):
    first, again = (make_examples(task, library, 4, np.random.default_rng(1)) for _ in range(2))
    assert all(np.isfinite(one).all() and np.array_equal(one, other) for one, other in zip(first, again, strict=True))
    assert shipped_network(task)(first.features).shape == first.amounts.shape


def test_the_loss_is_that_of_the_network_that_the_effects_run(examples):
    network = shipped_network("person")
    misses = network(examples.features) - examples.amounts
    squares = np.einsum("ni,nij,nj->n", misses, examples.curvatures, misses)
    assert loss_of(network, examples) == pytest.approx(np.sqrt(squares + 1).mean(), rel=1e-4)


def test_the_gradients_are_the_slopes_of_the_loss(examples):
    rng = np.random.default_rng(1)
    network = Network(*(each.astype(float) for each in first_network(examples, rng)))
    batch = Examples(network.standardised(examples.features), examples.amounts, examples.curvatures)
    loss, gradients = loss_and_gradients(network, batch)
    assert set(gradients) == set(Network._fields) - {"mean", "deviation"}
    for name, gradient in gradients.items():
        step = rng.normal(0, 1e-8, gradient.shape)
        change = loss_and_gradients(network._replace(**{name: getattr(network, name) + step}), batch)[0] - loss
        assert change == pytest.approx((gradient * step).sum(), rel=1e-3), name


def test_a_few_steps_lower_the_loss_and_give_weights_of_the_shipped_shapes(examples):
    fitted = fit(examples, 80)
    assert loss_of(fitted, examples) < 0.5 * loss_of(first_network(examples, np.random.default_rng(0)), examples)
    assert [each.shape for each in fitted] == [each.shape for each in shipped_network("person")]
