"""Keys map state to state, with no window."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx import Look
from livefx.devices.controls import Control
from livefx.effects import Autumn, Gain, Gamma
from livefx.effects.base.effect import REGISTRY
from livefx.looks.typed_effects import parse_effects
from livefx.studio.dialogs import ADDABLE, Naming, Quitting
from livefx.studio.keys import KEYS, press, repeats
from livefx.studio.panel import Content
from livefx.studio.rows import Row
from livefx.studio.sliders import sliders_of
from livefx.studio.state import State, Task, ViewMode

ALL = [key for group in KEYS.values() for binding in group for key in binding.actions]
START = State(Look([Gamma(), Gain(), Autumn()]))
CONTROLS = (
    Control("exposure", "Exposure", "number", 100, 4, 1004, 8, 156),
    Control("power_line_frequency", "Power Line Frequency", "menu", 0, 0, 3, 1, 3, {0: "Disabled", 3: "Auto"}),
    Control("auto_focus", "Auto focus", "switch", 1, 0, 1, 1, 1),
)


def after(keys, state=START):
    for key in keys.split():
        state = press(state, key)
    return state


@pytest.mark.parametrize(
    ("keys", "effects"),
    [
        ("2", [Gamma(), Gain(enabled=False), Autumn()]),
        ("2 2 9", START.look.effects),
        ("Down Left Left", [Gamma(strength=0.9), Gain(), Autumn()]),
        ("Down Right", START.look.effects),
        ("PgUp Down Right", [Gamma(), Gain(), Autumn(hue_shift=-43)]),
        ("PgUp Down Right Up Left d", START.look.effects),
        ("PgDn . .", [Gain(), Autumn(), Gamma()]),
        ("PgDn , PgDn X", [Gamma(), Autumn()]),
        ("Down x x x x Left d .", []),
        ("Down a Down Enter", [Gamma(), REGISTRY[ADDABLE[1]](), Gain(), Autumn()]),
        ("Up Up Enter Enter", [*START.look, REGISTRY[ADDABLE[0]]()]),
        ("a Esc Enter", START.look.effects),
    ],
)
def test_keys_edit_the_look(keys, effects):
    assert list(after(keys).look) == list(effects)


def test_views_go_round():
    assert [after("v " * count).view for count in (1, 2, 3)] == [ViewMode.SPLIT, ViewMode.SIDE_BY_SIDE, ViewMode.AFTER]


@pytest.mark.parametrize(("keys", "strength"), [("Left Left", 0.9), ("Down - - - =", 0.9), ("+", 1), ("- " * 30, 0)])
def test_keys_set_the_whole_strength(keys, strength):
    assert after(keys).look == replace(START.look, strength=strength)


def test_escape_closes_the_topmost_thing_and_only_then_quits():
    states = [after("f a h" + " Esc" * count) for count in range(5)]
    opened = [(state.help, bool(state.dialog), state.full_screen).count(True) for state in states]
    assert (opened, [state.task for state in states]) == ([3, 2, 1, 0, 0], [None] * 4 + [Task.QUIT])
    assert states[1].dialog and states[2].full_screen


@pytest.mark.parametrize(
    ("answer", "task"), [("Enter", Task.QUIT), ("y", Task.QUIT), ("Esc", None), ("n", None), ("s", Task.SNAPSHOT)]
)
def test_escape_asks_before_it_ends_a_recording(answer, task):
    asking = after("Esc", replace(START, recording=True))
    assert (asking.dialog, asking.task) == (Quitting(), None)
    assert (after(answer, asking).dialog, after(answer, asking).task) == (None, task)


@pytest.mark.parametrize(
    ("keys", "name"), [("", "mine"), ("Q x Backspace / é _ 2 Tab", "qé-2"), (". . / a", "a"), ("x Backspace", "mine")]
)
def test_a_name_takes_every_key_and_holds_only_what_a_file_can(keys, name):
    state = after(keys, replace(START, dialog=Naming("mine")))
    assert (state.dialog.name, replace(state, dialog=None)) == (name, START)


def labels(state):
    return [line.label for line in Content.of(state, "", edited=False).lines if line.row]


def test_the_first_screen_has_plain_words_and_expert_settings_are_folded():
    assert labels(START) == [
        "Strength",
        "Gamma curve",
        "Channel gain",
        "Autumn leaves",
        "Add an effect",
        "Automatic framing",
    ]
    assert labels(after("PgUp"))[4:-2] == ["Mix", "Leaf colour", "Sky brightness", "Apply to", "Expert settings"]
    assert "Chroma gain" in labels(after("PgUp Down Down Down Down Enter"))


@pytest.mark.parametrize("kind", REGISTRY.values())
def test_every_setting_that_does_something_can_be_reached_and_no_other(kind):
    effect = kind()
    state = replace(after("Down", State(Look([effect]))), expert=True)
    adjustable = {slider.setting.name for slider in sliders_of(effect)[1:]}
    assert {row.name for row in state.rows} - {""} == adjustable - effect.unused_settings


@pytest.mark.parametrize("kind", REGISTRY.values())
def test_a_slider_goes_where_the_mouse_puts_it(kind):
    for slider in (each for each in sliders_of(kind()) if each.setting.bounds):
        ends = [slider.placed(kind(), position) for position in (0, 1)]
        assert tuple(map(slider.value, ends)) == pytest.approx(slider.setting.bounds)
        back = slider.placed(kind(), slider.position(kind()))
        assert slider.value(back) == pytest.approx(slider.value(kind()), abs=slider.setting.step)


@pytest.mark.parametrize(
    ("keys", "values"),
    [("Right", [116, 0, 1]), ("d", [156, 0, 1]), ("Down Right", [100, 3, 1]), ("Down Down Enter", [100, 0, 0])],
)
def test_keys_set_the_cameras_controls(keys, values):
    state = after(f"PgUp Down {keys}", START.with_controls(CONTROLS))
    assert ([control.value for control in state.controls], state.look) == (values, START.look)
    assert state.with_controls(()).row == Row()


def test_no_key_is_bound_twice_and_every_task_has_one():
    assert len(ALL) == len(set(ALL))
    assert {press(START, key).task for key in ALL} == {None, *Task} - {Task.PICK_PRESET, Task.SAVE_PRESET}


@given(st.lists(st.sampled_from([*ALL, *["a Up Enter", "Down", "Right", "Down Enter"] * 5]), max_size=60))
def test_the_selection_is_always_on_something(keys):
    state = START.with_controls(CONTROLS)
    for key in " ".join(keys).split():
        state = press(state, key)
        assert state.row in state.rows


def test_only_keys_that_step_or_slide_repeat_whatever_caps_lock_says():
    repeating = {key for key in ALL if repeats(START, key)}
    assert {"Left", "+", "]", "z"} <= repeating and not repeating & {*"rswefbp1 ", "Esc", "Enter", "Ctrl+k"}
    assert (repeats(START, "R"), repeats(START, "Z"), repeats(START, "Ctrl+s")) == (False, True, False)
    assert [repeats(replace(START, dialog=Naming("mine", typed)), "w") for typed in ("", "a")] == [False, True]


def test_a_name_is_typed_in_the_layouts_own_letters():
    assert press(replace(START, dialog=Naming("mine")), "z", typed="я").dialog.name == "я"


@pytest.mark.parametrize("kind", REGISTRY.values())
def test_the_panels_name_for_an_effect_finds_it_on_the_command_line(kind):
    for name in (kind.title, kind.title.lower().replace(" ", "-")):
        assert parse_effects(f"awb:strength=1,{name}:strength=0.5")[1] == (kind, {"strength": 0.5})
