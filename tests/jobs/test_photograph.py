"""A large photograph's quick way gives what the exact one does."""

import numpy as np
import pytest
from PIL import Image

import livefx
from livefx.jobs import photograph
from tools.quality.measures import delta_e


@pytest.fixture
def quick_calls(monkeypatch):
    calls, real = [], photograph.filter_photograph
    monkeypatch.setattr(photograph, "_LEAST_PIXELS", 1000)
    monkeypatch.setattr(photograph, "filter_photograph", lambda *given: calls.append(given) or real(*given))
    return calls


@pytest.mark.parametrize("name", ["display_p3.jpg", "landscape_exif6.jpg"])
def test_it_agrees_with_exact_and_keeps_profile_turn_and_exif(name, media, tmp_path, quick_calls):
    look = livefx.Look([livefx.effects.Exposure(bias=0.5), livefx.effects.Ehsi()])
    for exact in (False, True):
        livefx.convert(media / "stills" / name, tmp_path / f"{exact}.tif", look, exact=exact)
    with Image.open(tmp_path / "False.tif") as quick, Image.open(tmp_path / "True.tif") as exact:
        errors = delta_e(np.asarray(quick)[::3, ::3], np.asarray(exact)[::3, ::3])
        assert quick.getexif().get_ifd(0x8769) == exact.getexif().get_ifd(0x8769)
        assert quick.info["dpi"] == exact.info["dpi"]
    assert len(quick_calls) == 1
    assert errors.mean() <= 1 and np.percentile(errors, 99) <= 4.5


def test_fixed_effects_and_bare_formulas_stay_exact(media, tmp_path, quick_calls):
    for effect in (livefx.effects.Gamma(), livefx.effects.Awb(guard=False)):
        livefx.convert(media / "stills/display_p3.jpg", tmp_path / f"{effect.name}.bmp", livefx.Look([effect]))
    assert not quick_calls


@pytest.mark.parametrize("exact", [False, True])
def test_denoise_costs_a_still_nothing(exact, media, tmp_path, quick_calls, monkeypatch):
    monkeypatch.setattr(livefx.effects.Denoise, "apply", lambda *given: pytest.fail("a still has no earlier frames"))
    brighter = livefx.effects.Exposure(bias=0.5)
    for name, effects in (("with", [livefx.effects.Denoise(), brighter]), ("without", [brighter])):
        livefx.convert(media / "stills/display_p3.jpg", tmp_path / f"{name}.bmp", livefx.Look(effects), exact=exact)
    assert (tmp_path / "with.bmp").read_bytes() == (tmp_path / "without.bmp").read_bytes()
    assert len(quick_calls) == (0 if exact else 2)
