import numpy as np
import pytest

from livefx.color.coding import BT709, BT2020, HLG, PQ, Coding
from livefx.color.pixels import floats
from livefx.effects import Lut, Transfer
from livefx.effects.base.effect import REGISTRY, ColorEffect
from livefx.engine.frames import picture_of
from livefx.engine.tone_mapper import ToneMapper
from livefx.metering.sample import Sample
from tests.engine.test_filter import flat
from tests.pictures import dusk, scene, transfer_to

VIDEO = Coding(BT709, False, 10)
BEYOND = [VIDEO, *(Coding(BT2020, False, 10, hdr, BT2020) for hdr in (0, PQ, HLG))]
CODES = floats(np.random.default_rng(0).integers(0, 1024, (3, 3000)))


def steps():
    kinds = (kind for kind in REGISTRY.values() if issubclass(kind, ColorEffect) and kind not in (Lut, Transfer))
    sample = Sample.of_image(scene() / 255, None, every_pixel=False)
    return [effect.fit(sample) for effect in (transfer_to(dusk()), *(kind() for kind in kinds))]


def test_no_effect_sees_more_than_0_to_1_and_results_within_it_are_its_own():
    inside = CODES.copy()
    VIDEO.decode(inside)
    within = inside.max(axis=0) < 1
    for step in steps():

        def look(pixels, step=step):
            assert 0 <= pixels.min() <= pixels.max() <= 1
            step.apply(pixels)

        for coding in BEYOND[::-1]:
            coding.filter(result := CODES.copy(), look)
            assert np.isfinite(result).all()
        step.apply(clipped := inside.copy())
        VIDEO.encode(clipped)
        np.testing.assert_allclose(result[:, within], clipped[:, within], atol=0.05)
        assert np.abs(result - clipped).max() < 0.25 * 1023, step.effect.name


@pytest.mark.parametrize("coding", BEYOND[1:])
def test_a_look_that_does_nothing_returns_every_colour(coding):
    codes = floats(np.random.default_rng(0).random((3, 3000)))
    coding.encode(codes)
    coding.filter(result := codes.copy(), lambda pixels: None)
    assert np.percentile(np.abs(result - codes), 99) < 1


def test_the_preview_shows_wide_primaries_as_bt709():
    frame = flat("yuv420p", (94, 107, 160), colorspace=BT2020, color_primaries=BT2020, color_trc=BT709)
    expected = floats([[94], [107], [160]])
    picture_of(frame).coding.decode(expected)
    shown = ToneMapper()(picture_of(frame))
    shown.coding.decode(rgb := floats([[shown.channel(index)[0, 0]] for index in range(3)]))
    assert shown.coding == Coding(BT709, False)
    assert np.abs(rgb - expected).max() < 3 / 255
