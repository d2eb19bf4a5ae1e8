import numpy as np
import pytest

from livefx import Look
from livefx.effects import Exposure
from tests.pictures import on_still, scene
from tools import footage
from tools.quality import exposure, faces
from tools.quality.measures import codes, delta_e, once, ours, to_light, to_signal


def finished():
    """The demo, which has no black of its own, with its tones stretched."""
    return codes((scene() - 40.0) * 1.3)


def under(rgb, stops):
    return codes(255 * to_signal(to_light(rgb) / 2**stops))


def test_it_leaves_a_good_picture_and_brings_back_a_dark_one():
    good = finished()
    assert delta_e(on_still([Exposure()], good), good).mean() < 0.5
    dark = under(good, 2.5)
    assert delta_e(on_still([Exposure()], dark), good).mean() < 0.4 * delta_e(dark, good).mean()


@pytest.mark.parametrize("veil", [0.05, 0.12])
def test_it_clears_haze_with_no_face_unless_told_not_to(veil):
    good = finished()
    hazy = codes(255 * to_signal(to_light(good) * (1 - veil) + veil))
    assert delta_e(on_still([Exposure()], hazy), good).mean() < 0.5 * delta_e(hazy, good).mean()
    assert delta_e(on_still([Exposure(clear_haze=0)], hazy), hazy).mean() < 0.5


def test_its_shoulder_keeps_highlights_apart_and_white_white():
    dark = under(scene(), 3)
    dark[0, :6] = np.array([0, 150, 180, 210, 240, 255])[:, None]
    tones = on_still([Exposure(keep_night=0)], dark)[0, :6, 1]
    assert tones[0] == 0 and tones[-1] == pytest.approx(1) and (np.diff(tones) > 1e-4).all()
    assert tones[1] > 0.85


def test_bias_is_in_stops_and_the_limit_holds():
    def stops(effect, rgb):
        return np.log2(np.median(to_light(on_still([effect], rgb))[..., 1] / (to_light(rgb)[..., 1] + 1e-6)))

    assert stops(Exposure(bias=-1), finished()) == pytest.approx(-1, abs=0.15)
    assert stops(Exposure(most_stops=1), under(finished(), 4)) == pytest.approx(1, abs=0.1)


def test_with_no_guard_it_is_a_plain_gain_to_mid_grey():
    dark = under(scene(), 2)
    light = to_light(dark)
    assert (
        np.abs(on_still([Exposure(guard=False)], dark) - to_signal((light * 0.1789 / light.mean()).clip(0, 1))).max()
        < 0.004
    )


@pytest.mark.parametrize("name", ["night_pcm_1080p50.mov", "mediarecorder_noduration.webm"])
def test_night_stays_night(name, face_model):
    night = footage.picture(name)
    assert np.median(once(ours("auto"), night)) <= np.median(night) + 4


def test_dark_dull_and_finished_photographs(truth, face_model):
    assert exposure.dark_decibels(ours("low-light")) >= 17
    dull, finished = exposure.finish(ours("auto"))
    assert dull <= 11.3
    assert finished <= 4.0


def test_it_takes_overexposed_faces_down(truth, face_model):
    rgb = footage.picture("two_people.264")
    woman = faces.Call("woman", rgb, (202, 38, 61, 73))
    assert woman.skin(once(ours(Look([Exposure()])), rgb))[0] < woman.skin()[0] - 4
