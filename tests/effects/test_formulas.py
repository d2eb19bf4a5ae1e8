import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from livefx import effects as fx
from tests import textbook
from tests.pictures import dusk, on_still, scene, transfer_to
from tools.footage import picture
from tools.quality.measures import to_lab

REFERENCE = dusk().reshape(-1, 3) / 255
ROWS = ((1.2, -0.1, 0.0), (0.1, 0.8, 0.2), (0.0, -0.3, 1.1))
BANDS = {"foliage_hues": (100, 140), "sky_hues": (210, 270)}
FORMULAS = {
    "gray-world": (fx.Awb(method="gray-world", guard=False), textbook.gray_world),
    "percentile": (fx.Awb(method="percentile", guard=False), lambda rgb: textbook.percentile_balance(rgb, 96)),
    "ehsi": (fx.Ehsi(s_curve=1, guard=False), lambda rgb: textbook.ehsi(rgb, 1, 1)),
    "ehsi richer": (fx.Ehsi(s_curve=0.4, saturation=1.5, guard=False), lambda rgb: textbook.ehsi(rgb, 0.4, 1.5)),
    "autumn": (
        fx.Autumn(hue_shift=-40, sky_lightness=0.6, guard=False, **BANDS),
        lambda rgb: textbook.autumn(rgb, (100, 140), -40, 1.15, (210, 270), 0.6),
    ),
    "reinhard": (transfer_to(dusk(), guard=False), lambda rgb: textbook.reinhard(rgb, REFERENCE)),
    "mkl": (transfer_to(dusk(), guard=False, method="mkl"), lambda rgb: textbook.mkl(rgb, REFERENCE)),
    "histogram": (
        transfer_to(dusk(), guard=False, method="histogram"),
        lambda rgb: textbook.histogram_match(rgb, REFERENCE),
    ),
    "gamma": (fx.Gamma(scale=1.1, exponent=0.6), lambda rgb: 1.1 * rgb**0.6),
    "log": (fx.Log(scale=1.7), lambda rgb: 1.7 * np.log(1 + rgb)),
    "gain": (fx.Gain(rgb=(1.2, 1, 0.7)), lambda rgb: rgb * (1.2, 1, 0.7)),
    "matrix": (fx.Matrix(rows=ROWS), lambda rgb: rgb @ np.transpose(ROWS)),
    "saturation": (fx.Saturation(factor=1.4, offset=0.1), lambda rgb: textbook.saturation(rgb, 1.4, 0.1)),
    "lab": (fx.Lab(gain=(1.1, 0.6, 1.4)), lambda rgb: textbook.from_lab(to_lab(rgb) * (1.1, 0.6, 1.4))),
    **{
        f"equalize {space}": (fx.Equalize(space=space), lambda rgb, space=space: textbook.equalize(rgb, space))
        for space in ("hsi", "lab", "rgb")
    },
    "adjust": (
        fx.Adjust(exposure=0.5, contrast=0.4, temperature=0.3, tint=-0.2, vibrance=0.5),
        lambda rgb: textbook.adjust(rgb, 0.5, 0.4, 0.3, -0.2, 0.5),
    ),
    "half strength": (fx.Gamma(exponent=2, strength=0.5), lambda rgb: (rgb + rgb**2) / 2),
}


def error_in_codes(name, rgb):
    effect, formula = FORMULAS[name]
    expected = np.clip(formula(rgb.reshape(-1, 3) / 255), 0, 1)
    return np.abs(on_still([effect], rgb).reshape(-1, 3) - expected).mean() * 255


@pytest.mark.parametrize("name", FORMULAS)
def test_an_effect_is_its_formula(name):
    noise = np.random.default_rng(0).integers(0, 256, (90, 90, 3), np.uint8)
    assert error_in_codes(name, scene()) < 0.5
    assert error_in_codes(name, noise) < 0.5


@pytest.mark.parametrize("name", FORMULAS)
def test_so_it_is_on_a_photograph(name, media):
    assert error_in_codes(name, picture("trees_sky.avif")) < 0.5


def test_each_effect_measures_what_those_before_it_left():
    rgb = scene().reshape(-1, 3) / 255
    expected = textbook.ehsi(np.clip(textbook.gray_world(rgb**2), 0, 1), 1, 1)
    result = on_still([fx.Gamma(exponent=2), FORMULAS["gray-world"][0], FORMULAS["ehsi"][0]], scene())
    assert np.abs(result.reshape(-1, 3) - expected).mean() * 255 < 0.5


@given(arrays(np.uint8, (6, 8, 3), fill=st.nothing()), st.floats(0, 1))
def test_ehsi_keeps_hue_and_saturation_inside_the_cube(rgb, s_curve):
    before = rgb.reshape(-1, 3) / 255
    after = on_still([fx.Ehsi(s_curve=s_curve, guard=False)], rgb).reshape(-1, 3).astype(float)
    assert ((after >= 0) & (after <= 1)).all()
    has_room = np.abs(after.mean(axis=1) - 0.5) < 0.49
    assert np.abs(textbook.exact_saturation(after) - textbook.exact_saturation(before))[has_room].max(initial=0) < 2e-3
    coloured = np.ptp(after, axis=1) > 0.005
    assert textbook.turn(textbook.hsi_hue(after), textbook.hsi_hue(before))[coloured].max(initial=0) < 0.1


def test_a_hue_band_may_wrap_through_zero():
    rose = np.array([[[200, 90, 130], [90, 200, 130]]], np.uint8)
    moved = np.abs(on_still([fx.Autumn(foliage_hues=(340, 20), guard=False)], rose) * 255 - rose).max(axis=2)
    assert moved[0, 0] > 20 and moved[0, 1] < 0.1


@pytest.mark.parametrize("effect", [fx.Awb(method="gray-world"), fx.Ehsi(), fx.Equalize(), transfer_to(dusk())])
def test_transparent_pixels_are_not_measured(effect):
    alpha = np.ones((180, 320), np.float32)
    alpha[:, :100] = 0
    results = []
    for hidden in ((255, 0, 255), (30, 90, 30)):
        rgb = scene()
        rgb[:, :100] = hidden
        results.append(on_still([effect], rgb, alpha)[:, 100:])
    assert np.array_equal(*results)
