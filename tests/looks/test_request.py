from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from livefx import LivefxError, Look
from livefx.effects import Adjust, Autumn, Awb, Ehsi, Gain, Gamma, Lut, Matrix, Saturation, Transfer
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


@pytest.mark.parametrize(
    ("text", "effects"),
    [
        ("autumn:0.5", [Autumn(strength=0.5)]),
        ("autumn:50%,hue_shift=-9", [Autumn(strength=0.5, hue_shift=-9)]),
        ("awb:strength=50%,percentile=90%", [Awb(strength=0.5, percentile=90)]),
        ("awb,strength=.5", [Awb(strength=0.5)]),
        ("awb:gray-world", [Awb(method="gray-world")]),
        ("awb:off", [Awb(enabled=False)]),
        ("gamma:0.5,saturation:120%", [Gamma(exponent=0.5), Saturation(factor=1.2)]),
        ("adjust:Brightness=1,contrast=-30%", [Adjust(exposure=1, contrast=-0.3)]),
        ("awb,ehsi", [Awb(), Ehsi()]),
        ("awb:1, EHSI:saturation=2,gain:1,50%,0,", [Awb(), Ehsi(saturation=2), Gain(rgb=(1, 0.5, 0))]),
        ("lut:a.cube,awb", [Lut(file="a.cube"), Awb()]),
        ("lut:file=teal,log,v2.cube", [Lut(file="teal,log,v2.cube")]),
    ],
)
def test_short_forms(text, effects):
    assert list(Request(effects=[text]).look()) == effects


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("brightness", "-e adjust:exposure=VALUE"),
        ("contrast=0.3", "-e adjust:contrast=0.3"),
        ("awb,warmth:-0.2", "-e adjust:temperature=-0.2"),
        ("exposure=1", "-e adjust:exposure=1"),
        ("hue_shift=9", "-e autumn:hue_shift=9"),
        ("autumn=0.5", "-e autumn:strength=0.5"),
        ("strength=50%", "--strength 50%"),
        ("teal.cube", "-e lut:file="),
        ("lut:http://cam.test/a.cube", "must be a file's path"),
        ("awb,ehs", "Did you mean 'ehsi'"),
        ("autumn:hue_shift", "autumn:hue_shift=..."),
        ("autumn:hue_shift=50%", "from -180 to 180"),
        ("autumn:50", "from 0 to 1"),
    ],
)
def test_a_guess_gets_the_right_words(text, words):
    with pytest.raises(LivefxError, match=words):
        Request(effects=[text]).look()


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
