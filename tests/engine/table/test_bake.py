"""What a table holds, against the effects worked out directly."""

import pickle
from functools import partial

import numpy as np
import pytest

from livefx.color.coding import BT709, RGB, Coding
from livefx.color.pixels import floats
from livefx.effects import Function, Gamma
from livefx.effects.base.effect import Fitted, apply_all
from livefx.engine.fit import Glide
from livefx.engine.table.bake import blank_table, rgb_cells

CODINGS = {"yuv": Coding(BT709, False), "rgb": Coding(RGB)}
SPANS = range(100, 150), range(110, 170)


def gamma(exponent):
    return (Fitted.plain(Gamma(exponent=exponent)),)


def table_of(steps, kind="yuv", spans=SPANS):
    table = blank_table(CODINGS[kind], rgb_cells(CODINGS[kind], ()))
    table.update(steps, spans)
    return table


def codes(table, spans=SPANS):
    nodes = table.nodes if table.cells else table.nodes[np.ix_(*spans)]
    return (nodes.astype(float) - table.lattice.rounding) / table.lattice.unit


def test_every_chroma_code_lies_straight_between_the_lattices():
    table = table_of(steps := gamma(0.6))
    first, side = table.lattice._first, table.lattice._side
    pixels = floats(np.stack(np.meshgrid(side, side, first, indexing="ij"))[[2, 0, 1]].reshape(3, -1))
    table.coding.filter(pixels, partial(apply_all, steps))
    second, third = (np.array([np.interp(span, side, each) for each in np.eye(side.size)]) for span in SPANS)
    expected = np.einsum("cjki,ju,kv->uvic", pixels.reshape(3, side.size, side.size, -1), second, third, optimize=True)
    assert np.abs(codes(table) - expected).max() < 0.03


@pytest.mark.parametrize("kind", CODINGS)
def test_a_glide_mixes_the_results_and_works_out_its_goal_once(kind):
    seen = []
    spy = (Fitted.plain(Function(function=lambda rgb: seen.append(len(rgb)) or rgb)),)
    shown, goal = gamma(0.8), gamma(0.7)
    start, end = (codes(table_of(steps, kind)) for steps in (shown, goal))
    table, left = table_of(shown + spy, kind), 1
    once = sum(seen)
    for share in (0.1, 0.25, 0.5):
        glide = Glide(shown, shown := gamma(0.75), goal, share)
        table.update(shown + spy, SPANS, glide)
        left *= 1 - share
        assert np.abs(codes(table) - (end + (start - end) * left)).max() < 0.05
    assert sum(seen) == 2 * once


def test_colours_that_appear_in_a_glide_are_worked_out_and_the_rest_stay():
    start, reached, wider = gamma(0.8), gamma(0.5), (range(20, 150), range(110, 240))
    table, glide = table_of(start), Glide(start, reached, gamma(0.7), 0.5)
    table.update(reached, SPANS, glide)
    before, new = codes(table), (range(20, 80), range(190, 240))
    table.update(reached, wider, glide)
    assert np.array_equal(codes(table), before)
    assert np.abs(codes(table, new) - codes(table_of(reached, spans=wider), new)).max() < 0.02


def test_a_glide_from_other_steps_is_not_followed():
    table, reached = table_of(gamma(2)), gamma(0.75)
    table.update(reached, SPANS, Glide(gamma(0.8), reached, gamma(0.7), 0.5))
    assert np.array_equal(codes(table), codes(table_of(reached)))


@pytest.mark.parametrize("kind", CODINGS)
def test_a_pickle_is_small_and_keeps_a_glides_mix(kind):
    table = table_of(start := gamma(0.8), kind)
    table.update(reached := gamma(0.5), SPANS, Glide(start, reached, gamma(0.7), 0.5))
    twin, steps = pickle.loads(stored := pickle.dumps((table, reached)))
    twin.update(steps, SPANS)
    assert np.array_equal(codes(twin), codes(table)) and len(stored) < 2_000_000
