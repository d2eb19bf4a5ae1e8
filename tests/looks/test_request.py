from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx import LivefxError, Look
from livefx.effects import Autumn, Awb, Gain, Gamma, Lut, Matrix, Transfer
from livefx.looks.request import Request


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("awb", Awb()),
        ("AWB:Method=Gray_World, guard=off", Awb(method="gray-world", guard=False)),
        (
            "autumn:hue-shift=-35,sky_hues=[200,260],strength=.5",
            Autumn(hue_shift=-35, sky_hues=(200, 260), strength=0.5),
        ),
        ("gain:rgb=1.1,1,0.9", Gain(rgb=(1.1, 1, 0.9))),
        ("matrix:rows=[[0,1,0],[1,0,0],[0,0,1]]", Matrix(rows=((0, 1, 0), (1, 0, 0), (0, 0, 1)))),
        ("lut:file=C:/a, b.cube,strength=0.5", Lut(file="C:/a, b.cube", strength=0.5)),
    ],
)
def test_an_effect_as_typed(text, effect):
    assert Request(effects=[text]).look().effects == (effect,)


def test_nothing_asked_means_auto():
    assert Request().look() == Look.load("auto")


def test_an_effect_changes_the_presets_own_or_is_appended():
    preset = Look.load("autumn").effects
    look = Request("autumn", ["autumn:hue_shift=-10", "gamma", "gamma:exponent=2"]).look()
    assert [effect.name for effect in look] == [*(effect.name for effect in preset), "gamma", "gamma"]
    assert next(effect for effect in look if isinstance(effect, Autumn)).hue_shift == -10
    assert look.effects[-2:] == (Gamma(), Gamma(exponent=2))


def test_a_reference_goes_to_the_transfer_or_appends_one():
    still = Path("a.jpg")
    assert Request(None, ["transfer", "awb"], still).look().effects == (Transfer(reference=still), Awb())
    assert Request(None, ["awb"], still).look().effects == (Awb(), Transfer(reference=still))


@given(st.sampled_from(["awb", "matrix", "lut", "transfer", "median"]), st.text("=,:[] .-1e9\0~rowsfilemethodsize"))
def test_any_text_gives_that_effect_or_our_error(name, rest):
    try:
        assert [effect.name for effect in Request(effects=[f"{name}:{rest}"]).look()] == [name]
    except LivefxError as error:
        assert str(error).count("\n") <= 1
