"""The strength of a whole look."""

from dataclasses import replace

import numpy as np
import pytest

from livefx import Filter, LivefxError, Look
from livefx.effects import Gamma, Sharpen
from livefx.engine.stills import filter_still
from livefx.files.stills import Still
from livefx.jobs.export import fixed_steps, lut_text
from tests.pictures import scene, scene_frame

LOOK = Look([Gamma(exponent=0.5), Sharpen(amount=2), Gamma(exponent=3)])


@pytest.mark.parametrize("strength", [0, 0.3])
def test_it_mixes_the_whole_result_with_the_original(strength):
    part = replace(LOOK, strength=strength)
    for frame, values in ((scene(), np.asarray), (scene_frame(), lambda frame: frame.to_ndarray())):
        original, whole, mixed = (
            values(each).astype(float) for each in (frame, Filter(LOOK)(frame), Filter(part)(frame))
        )
        assert np.abs(mixed - (original + (whole - original) * strength)).max() <= 0.51
    still = Still((scene() / 255).astype(np.float32))
    whole, mixed = (filter_still(look, still).rgb for look in (LOOK, part))
    assert np.allclose(mixed, still.rgb + (whole - still.rgb) * strength, atol=1e-6)


def test_an_exported_lut_has_it():
    look = Look([Gamma(exponent=2)], strength=0.5)
    middle = lut_text(look, fixed_steps(look), "half", print, 3).splitlines()[-14]
    assert [float(word) for word in middle.split()] == pytest.approx([0.375] * 3)


def test_it_is_saved_and_checked(tmp_path):
    replace(LOOK, strength=0.25).save(tmp_path / "a.toml")
    assert Look.load(tmp_path / "a.toml").strength == 0.25
    for wrong in (-0.1, 1.5, "much", float("nan"), True):
        with pytest.raises(LivefxError, match="strength must be"):
            Look([], strength=wrong)


def test_the_command_line_takes_a_share_or_a_percentage(livefx):
    assert livefx("presets", "auto", "--strength", "50%").out == livefx("presets", "auto", "--strength", ".5").out
    assert "strength = 0.5" in livefx("presets", "none", "--strength", "0.5").out
    assert "from 0 to 1" in livefx("presets", "auto", "--strength", "50", status=2).err
