"""Keys map state to state, with no window."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx import Look
from livefx.effects import Autumn, Awb, Ehsi
from livefx.effects.core.base import REGISTRY
from livefx.studio.keys import KEYS, press
from livefx.studio.state import ADDABLE, Job, State, View

ALL = [key for group in KEYS.values() for binding in group for key in binding.actions]
START = State(Look([Awb(), Ehsi(), Autumn()]))


def after(keys, state=START):
    for key in keys.split():
        state = press(state, key)
    return state


@pytest.mark.parametrize(
    ("keys", "effects"),
    [
        ("2", [Awb(), Ehsi(enabled=False), Autumn()]),
        ("2 2 9", START.look.effects),
        ("Left Left", [Awb(strength=0.9), Ehsi(), Autumn()]),
        ("Right", START.look.effects),
        ("Down Right", [Awb(method="gray-world"), Ehsi(), Autumn()]),
        ("PgUp Down Right", [Awb(), Ehsi(), Autumn(hue_shift=-43)]),
        ("PgUp Down Right Up Left d", START.look.effects),
        (". .", [Ehsi(), Autumn(), Awb()]),
        (", PgDn x", [Awb(), Autumn()]),
        ("x x x x Left d .", []),
        ("a Down Enter", [Awb(), REGISTRY[ADDABLE[1]](), Ehsi(), Autumn()]),
        ("a Esc Enter", START.look.effects),
    ],
)
def test_keys_edit_the_look(keys, effects):
    assert list(after(keys).look) == list(effects)


def test_views_go_round():
    assert [after("v " * count).view for count in (1, 2, 3)] == [View.SPLIT, View.SIDE_BY_SIDE, View.AFTER]


def test_escape_closes_the_menu_before_it_quits():
    assert [after(keys).job for keys in ("a Esc", "a Esc Esc")] == [None, Job.QUIT]


def test_no_key_is_bound_twice_and_every_job_has_one():
    assert len(ALL) == len(set(ALL))
    assert {press(START, key).job for key in ALL} == {None, *Job}


@given(st.lists(st.sampled_from([*ALL, *["a Up Enter", "Down", "Right"] * 5]), max_size=60))
def test_the_selection_is_always_on_something(keys):
    state = START
    for key in " ".join(keys).split():
        state = press(state, key)
        assert state.slider < max(len(state.sliders), 1)
