"""What a filter remembers from frame to frame, and when it forgets."""

import os
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from livefx import Filter, Look
from livefx.effects import Awb, Denoise, Exposure, Gamma, Lut, Transfer
from tests.pictures import dusk, scene
from tools.quality.measures import codes, delta_e

SIZE = 160, 90
KINDS = {
    "8 bits": lambda rgb: rgb,
    "16 bits": lambda rgb: rgb * np.uint16(257),
    "floats": lambda rgb: rgb / np.float32(255),
}


def grainy(count, level=1.0, kind="8 bits"):
    rng = np.random.default_rng(0)
    return [KINDS[kind](codes(rng.normal(scene(SIZE) * level, 3))) for _ in range(count)]


@pytest.mark.parametrize("kind", KINDS)
def test_two_denoisers_each_have_their_own_history(kind):
    both, first, second = Filter(Look([Denoise(), Denoise()])), Filter(Look([Denoise()])), Filter(Look([Denoise()]))
    assert all(
        np.allclose(
            both(rgb), second(first(rgb)), atol=1.01 if kind == "16 bits" else 1e-6, rtol=1e-3 * (kind != "8 bits")
        )
        for rgb in grainy(6, kind=kind)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_reset_forgets_the_history(kind):
    fx, (*earlier, last) = Filter(Look([Denoise()])), grainy(6, kind=kind)
    assert not np.array_equal([*map(fx, earlier)][-1], earlier[-1])
    fx.reset()
    assert np.array_equal(fx(last), Filter(fx.look)(last))


@pytest.mark.parametrize("kind", KINDS)
def test_a_change_of_look_keeps_the_history(kind):
    changed, steady = Filter(Look([Denoise()])), Filter(Look([Denoise(), Gamma(exponent=0.9)]))
    *earlier, last = grainy(8, kind=kind)
    for rgb in earlier:
        changed(rgb), steady(rgb)
    changed.look = Look([Denoise(), Gamma(exponent=0.9)])
    assert np.array_equal(changed(last), steady(last))


@pytest.mark.parametrize("kind", ["8 bits", "floats"])
def test_denoise_allows_for_the_lift_that_follows_it(kind):
    """The same lift in a filter of its own is one that `denoise` cannot know of."""
    whole, denoise, lift = Filter(Look([Denoise(), Exposure()])), Filter(Look([Denoise()])), Filter(Look([Exposure()]))
    results = np.array([(whole(rgb), lift(denoise(rgb))) for rgb in grainy(50, 0.35, kind)], float)
    knowing, blind = np.abs(np.diff(results[-10:], axis=0)).mean(axis=(0, 2, 3, 4))
    assert knowing < 0.6 * blind


def test_a_change_of_look_does_not_refit_the_effects_before_it():
    slow = Awb(method="gray-world", smoothing_seconds=20)
    changed, steady = Filter(Look([slow])), Filter(Look([slow, Gamma(exponent=0.9)]))
    frames = [codes(scene(SIZE) * [1, 1, 1 - number / 100]) for number in range(30)]
    for rgb in frames:
        changed(rgb), steady(rgb)
    changed.look = Look([replace(slow), Gamma(exponent=0.9)])
    result = changed(frames[-1])
    assert (
        delta_e(result, steady(frames[-1])).mean() < 0.3 < 3 < delta_e(result, Filter(changed.look)(frames[-1])).mean()
    )


def test_a_changed_lut_is_taken_up_behind_an_adaptive_effect(tmp_path):
    (path := tmp_path / "a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    fx = Filter(Look([Awb(), Lut(file=path)]))
    fx(scene(SIZE))
    path.write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    fx.look = Look([Awb(), Lut(file=path)])
    assert fx(scene(SIZE)).max() <= 128


def test_a_changed_reference_is_taken_up(tmp_path):
    Image.fromarray(scene(SIZE)).save(path := tmp_path / "a.png")
    fx = Filter(Look([Transfer(reference=path)]))
    fx(scene(SIZE))
    Image.fromarray(dusk(SIZE)).save(path)
    os.utime(path, (1, 1))
    fx.look = Look([Transfer(reference=path)])
    assert np.array_equal(fx(scene(SIZE)), Filter(fx.look)(scene(SIZE)))


def test_the_strength_can_be_changed_between_frames():
    fx = Filter("noir")
    assert not np.array_equal(fx(scene(SIZE)), scene(SIZE))
    fx.strength = 0
    assert np.array_equal(fx(scene(SIZE)), scene(SIZE)) and fx.strength == fx.look.strength == 0
