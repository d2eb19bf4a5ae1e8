"""What the four main effects promise at their default settings."""

import numpy as np
import pytest

from livefx import Look
from livefx.effects import Autumn, Awb, Ehsi, Equalize, Exposure
from tests import textbook
from tests.pictures import on_still, scene
from tools import footage
from tools.quality import measures
from tools.quality.measures import chroma, codes, delta_e, once, to_lab

ADAPTIVE = [Awb(), Awb(method="gray-world"), Awb(method="percentile"), Ehsi(), Equalize()]
ADAPTIVE += [Exposure(), Ehsi(restraint=1)]


def using(*effects):
    return measures.ours(Look(effects))


def swatch(*color):
    return np.full((8, 8, 3), color, np.uint8)


@pytest.mark.parametrize(("scale", "offset"), [(0.35, 0), (0.35, 85), (0.4, 150)], ids=["dark", "flat", "washed out"])
def test_ehsi_opens_a_dull_picture_and_keeps_its_hue(scale, offset):
    dull = codes(scene() * scale + offset)
    result = on_still([Ehsi()], dull)
    assert result.mean(axis=2).std() > 1.6 * dull.mean(axis=2).std() / 255
    coloured = np.ptp(dull, axis=2) > 3
    assert textbook.turn(textbook.hsi_hue(result), textbook.hsi_hue(dull))[coloured].max() < 0.1


@pytest.mark.parametrize(("scale", "offset"), [(0.35, 0), (0.4, 150)])
def test_ehsi_adds_little_chroma_near_white_and_black(scale, offset):
    rgb = codes(scene() * scale + offset)
    tints = np.random.default_rng(0).integers(0, 26, (2, 320, 3)) * (np.random.default_rng(1).random((2, 320, 3)) < 0.6)
    rgb[0], rgb[1] = tints[0], 255 - tints[1]
    assert (chroma(once(using(Ehsi()), rgb)) - chroma(rgb))[:2].max() <= 8


@pytest.mark.parametrize("name", ["night_pcm_1080p50.mov", "mediarecorder_noduration.webm"])
def test_night_stays_night(name, media):
    night = footage.picture(name)
    assert np.median(once(using(Ehsi()), night)) <= np.median(night) + 4


def test_autumn_turns_foliage_and_darkens_sky():
    leaf, sky = swatch(87, 108, 67), swatch(98, 122, 157)
    hues = [np.degrees(np.arctan2(*to_lab(each)[0, 0, :0:-1])) for each in (leaf, once(using(Autumn()), leaf))]
    assert hues[0] - hues[1] >= 30
    assert to_lab(once(using(Autumn()), sky))[0, 0, 0] <= 0.9 * to_lab(sky)[0, 0, 0]


@pytest.mark.parametrize(
    "color", [(115, 82, 68), (194, 150, 130), (240, 205, 175), *((grey,) * 3 for grey in (0, 60, 128, 200, 255))]
)
def test_autumn_leaves_skin_and_greys(color):
    assert delta_e(once(using(Autumn()), swatch(*color)), swatch(*color)).max() <= 2


@pytest.mark.parametrize("effect", [Awb(), Ehsi(), Autumn(), Ehsi(restraint=1)], ids=lambda effect: effect.name)
def test_a_walls_noise_is_not_multiplied(effect):
    beside = scene((128, 72))
    factors = [
        measures.wall_noise(using(effect), tint, view) for tint in measures.wall_tints() for view in (None, beside)
    ]
    assert max(factors) <= 2.5


@pytest.mark.parametrize("effect", ADAPTIVE, ids=lambda effect: effect.name)
class TestEveryAdaptiveEffect:
    @pytest.mark.parametrize("color", [(0, 0, 0), (255, 255, 255), (128, 96, 64)])
    def test_a_flat_frame_passes(self, effect, color):
        assert np.array_equal(once(using(effect), swatch(*color)), swatch(*color))

    def test_bars_stay_black_and_out_of_the_statistics(self, effect):
        result = once(using(effect), np.pad(scene(), ((48, 48), (0, 0), (0, 0))))
        assert not result[:48].any() and not result[-48:].any()
        assert delta_e(result[48:-48], once(using(effect), scene())).mean() < 1
