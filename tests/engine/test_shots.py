"""Edited video: fades, dissolves, bars and subtitles, and a first fit that was wrong."""

from decimal import Decimal

import numpy as np
import pytest

from livefx import Filter, Look
from livefx.effects import Awb, Ehsi, Exposure, Gain, Saturation
from tests.pictures import dusk, on_still, scene, transfer_to
from tests.stand_ins import HEIGHT, WIDTH, caller, cheeks, room
from tools import footage
from tools.quality import faces
from tools.quality.measures import codes, delta_e, once, ours, play, to_lab

pytestmark = pytest.mark.usefixtures("drawn_people")
AUTO, GOOD, DIM = ours("auto"), caller(), codes(scene((WIDTH, HEIGHT)) * 0.45)


def face(rgb):
    return np.median(to_lab(rgb[cheeks()])[..., 0])


def mixes(first, second, frames):
    return [codes(first * (1 - share) + second * share) for share in np.linspace(0, 1, frames)]


TRANSITIONS = {
    "fade-in": lambda frames: mixes(0.0, GOOD, frames),
    "fade-in that has begun": lambda frames: mixes(GOOD * 0.2, GOOD, frames),
    "through black": lambda frames: [DIM] * 12 + mixes(DIM, 0.0, frames // 2) + mixes(0.0, GOOD, frames // 2),
    "dissolve": lambda frames: [DIM] * 12 + mixes(DIM, GOOD, frames),
}


@pytest.mark.parametrize("frames", [16, 60])
@pytest.mark.parametrize("transition", TRANSITIONS)
def test_after_a_transition_a_good_face_is_right_and_on_the_way_never_brighter(transition, frames):
    shot, right = TRANSITIONS[transition](frames), face(once(AUTO, GOOD))
    faces = np.array([face(each) for each in play(AUTO, shot + [GOOD] * 30)])
    assert np.abs(faces[len(shot) :] - right).max() < 3
    assert faces[len(shot) - frames // 2 :].max() < right + 3


@pytest.mark.parametrize("transition", TRANSITIONS)
def test_a_transition_leaves_fixed_effects_at_full_strength(transition):
    results = play(ours(Look([Exposure(), Saturation(factor=0)])), TRANSITIONS[transition](16) + [GOOD] * 10)
    assert max(np.ptp(each, axis=2).max() for each in results) <= 2


@pytest.mark.parametrize("frames", [12, 25])
def test_a_dissolve_that_starts_like_a_cut_does_not_overshoot(frames, truth):
    good, road = faces.call("bb22").rgb[::3, ::3], footage.frames("road_sky_trees_540p.mp4", 12 + frames)
    dim = [frame.to_ndarray(format="rgb24", width=192, height=108) * 0.5 for frame in road]
    shares = [0] * 12 + list(np.linspace(0, 1, frames))
    shot = [codes(rgb + (good - rgb) * share) for rgb, share in zip(dim, shares, strict=True)]
    method = ours(Look([Exposure()]))
    assert delta_e(play(method, shot, 25)[-1], good).mean() < delta_e(once(method, good), good).mean() + 1


def test_someone_who_walks_in_while_the_camera_adjusts_hardly_weakens_the_look(truth):
    frames = footage.frames("walk_in_out.mp4", 80)[60:]
    shot = [frame.to_ndarray(format="rgb24", width=384, height=216) for frame in frames]
    results, floor = play(ours(Look([Exposure(bias=-1)])), shot, 10), np.s_[150:, :80]
    drops = np.array([old[floor].mean() - new[floor].mean() for old, new in zip(shot, results, strict=True)])
    assert drops.min() > 0.7 * drops[0] > 10


def test_after_a_fade_in_from_white_it_is_right():
    assert delta_e(play(AUTO, mixes(255.0, GOOD, 30) + [GOOD] * 15)[-1], once(AUTO, GOOD)).mean() < 1


def test_a_dim_shot_that_fades_in_gets_its_lift_at_once_and_smoothly():
    means = np.array([each.mean() for each in play(AUTO, mixes(0.0, DIM, 30) + [DIM] * 15)])
    assert means[-1] == pytest.approx(once(AUTO, DIM).mean(), abs=3) and means[-1] > DIM.mean() + 30
    assert np.diff(means).min() > -1 and np.diff(means).max() < 15


def test_a_dip_within_a_shot_keeps_its_look():
    results = play(AUTO, [DIM] * 12 + mixes(DIM, 0.0, 15) + mixes(0.0, DIM, 15))
    assert delta_e(results[-1], results[0]).mean() < 1.5


def test_a_pan_is_no_dissolve():
    wide = codes(scene((4 * WIDTH, 4 * HEIGHT))[200 : 200 + HEIGHT] * 0.45)
    frames = [wide[:, left : left + WIDTH] for left in range(0, 180, 2)]
    lifts = [new.mean() / old.mean() for old, new in zip(frames, play(AUTO, frames), strict=True)]
    assert min(lifts) > 0.85 * lifts[0] > 1.2


def lettered(rgb, top):
    rgb = rgb.copy()
    rgb[top : top + 10, 60:200][np.random.default_rng(0).random((10, 140)) < 0.45] = 255
    return rgb


def boxed(rgb, level, axis):
    return np.pad(rgb, [(24, 24) if each == axis else (0, 0) for each in range(3)], constant_values=level)


@pytest.mark.parametrize("top", [6, HEIGHT - 18])
def test_a_subtitle_or_a_logo_does_not_cancel_the_lift(top):
    plain, with_text = (to_lab(once(AUTO, each)[30:110])[..., 0].mean() for each in (DIM, lettered(DIM, top)))
    assert with_text == pytest.approx(plain, abs=2) and plain > to_lab(DIM[30:110])[..., 0].mean() + 15


def test_a_white_title_in_the_middle_does_not_cancel_the_lift():
    plain, with_title = (to_lab(once(AUTO, each)[:50])[..., 0].mean() for each in (DIM, lettered(DIM, 66)))
    assert with_title == pytest.approx(plain, abs=2)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("level", [0, 15, 30])
def test_bars_are_neither_measured_nor_graded(level, axis):
    picture = np.s_[24:-24] if axis == 0 else np.s_[:, 24:-24]
    bars = np.s_[:24] if axis == 0 else np.s_[:, -24:]
    for effects in (Look.load("auto").effects, [transfer_to(dusk()), Ehsi()]):
        method, rgb = ours(Look(effects)), boxed(DIM, level, axis)
        for result in (once(method, rgb), codes(on_still(effects, rgb) * 255)):
            assert delta_e(result[picture], once(method, DIM)).mean() < 2
            assert np.abs(result[bars] - np.int16(level)).max() <= (level == 0)


def test_a_subtitle_in_a_bar_changes_nothing():
    rgb = boxed(DIM, 15, 0)
    assert delta_e(once(AUTO, lettered(rgb, HEIGHT + 30)), once(AUTO, rgb))[: HEIGHT + 24].mean() < 0.5


def test_fixed_effects_treat_bars_as_any_other_pixels():
    assert (once(ours(Look([Gain(rgb=(2, 2, 2))])), boxed(DIM, 15, 0))[:24] == 30).all()


def test_a_wrong_first_fit_is_put_right_within_three_seconds():
    method, wrong = ours(Look([Awb(), Exposure()])), DIM.copy()
    wrong[50:90, 100:150] = 255
    right, results = once(method, DIM), play(method, [wrong] * 5 + [DIM] * 90)
    assert delta_e(results[6], right).mean() > 10
    assert delta_e(results[-1], right).mean() < 1.5


@pytest.mark.parametrize("hertz", [0.8, 3, 6.25])
def test_a_blinking_lamp_hurries_nothing(hertz):
    lit = DIM.copy()
    lit[50:90, 100:150] = 255
    results = play(AUTO, [lit if number / 30 * hertz % 1 < 0.5 else DIM for number in range(120)])
    assert max(delta_e(results[n][:40:2, ::2], results[n + 1][:40:2, ::2]).mean() for n in range(119)) < 0.3


def test_a_change_of_size_starts_afresh():
    fx = Filter("auto")
    fx(DIM)
    assert np.array_equal(fx(codes(room()[:100])), Filter("auto")(codes(room()[:100])))


@pytest.mark.parametrize("times", [[Decimal(0), Decimal("0.04"), 0.08], np.uint32([7, 8, 3]), np.float16([0, 1, 2])])
def test_a_time_may_be_any_kind_of_number(times):
    frames, one, other = [DIM, codes(DIM * 0.98), codes(DIM * 0.96)], Filter("webcam"), Filter("webcam")
    assert all(np.array_equal(one(rgb, time), other(rgb, float(time))) for rgb, time in zip(frames, times, strict=True))
