from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from livefx import Filter, Look
from livefx.effects import Autumn, Awb, Ehsi, Equalize
from tests.pictures import dusk, scene, transfer_to
from tools import footage
from tools.quality import measures
from tools.quality.measures import codes, delta_e, once, play

SIZE = (160, 90)
FOUR = [Awb(), transfer_to(dusk()), Ehsi(), Autumn()]
LOOKS = {"awb": FOUR[:1], "transfer": FOUR[1:2], "ehsi": FOUR[2:3], "equalize": [Equalize()], "four": FOUR}


@pytest.fixture(params=LOOKS)
def method(request):
    return measures.ours(Look(LOOKS[request.param]))


def warming(seconds):
    """The light turns warm and dim over one second, then stays."""
    return codes(scene(SIZE) * (1 + min(seconds, 1) * np.array([0.05, -0.05, -0.2])))


@pytest.mark.parametrize("event", [measures.blinking, measures.walking])
@pytest.mark.parametrize("fps", [15, 30])
def test_the_background_holds_still(method, event, fps):
    # Grain as a camera gives it. A perfectly flat sky moves a whole code at once or not at all, and a code is 0.4 ΔE.
    grainy = codes(np.random.default_rng(0).normal(scene(SIZE) * (1, 0.92, 0.72), 2))
    assert measures.flicker(method, grainy, event, fps) <= 0.3


@pytest.mark.parametrize("event", [measures.blinking, measures.walking])
def test_it_does_on_real_pictures_too_but_not_without_smoothing(event, media):
    for name in footage.BALANCED[:3]:
        assert measures.flicker(measures.ours(Look(FOUR)), footage.picture(name, 200), event) <= 0.3
    raw = Look([replace(effect, smoothing_seconds=0) for effect in FOUR[:3]])
    assert measures.flicker(measures.ours(raw), footage.picture(footage.BALANCED[0], 200), event) > 0.3


def test_a_cut_settles_at_once(method):
    assert measures.after_cut(method, scene(SIZE), dusk(SIZE)) <= 2
    assert measures.after_cut(method, scene(SIZE) * 0, scene(SIZE)) <= 2


def test_a_cut_between_moving_shots_is_seen(media):
    clips = [footage.frames(name, 24) for name in (*footage.BALANCED[:5], footage.CAST[0])]
    shots = [[frame.to_ndarray(width=160, height=90, format="rgb24") for frame in clip] for clip in clips]
    method = measures.ours(Look(FOUR))
    for first, second in pairwise([*shots, shots[0]]):
        assert delta_e(play(method, [*first, second[0]])[-1], once(method, second[0])).mean() <= 2


@pytest.mark.parametrize(
    "flash", [lambda rgb: rgb * 0 + 255, lambda rgb: codes(rgb * 1.8 + 40)], ids=["white", "bright"]
)
@pytest.mark.parametrize("at", [18, 20])
def test_a_flash_leaves_no_trail(method, flash, at):
    frames = [warming(number / 30) for number in range(30)]
    flashed = play(method, [*frames[:at], flash(frames[at]), *frames[at + 1 :]])
    pairs = list(zip(flashed, play(method, frames), strict=True))[at + 1 :]
    assert max(delta_e(*pair).mean() for pair in pairs) < 0.6


@pytest.mark.parametrize("end", [0, 255])
@pytest.mark.parametrize("frames", [12, 90])
def test_a_fade_stays_a_fade(method, end, frames):
    shares = np.clip((np.arange(frames + 20) - 5) / frames, 0, 1)
    results = play(method, [codes(scene(SIZE) * (1 - share) + end * share) for share in shares])
    left = np.array([abs(result.mean() - end) for result in results])
    assert np.diff(left)[5:].max() < 0.5
    assert left[5 + frames * 3 // 4] < 0.5 * left[0]
    assert (results[5 + frames] == end).all() and (results[-1] == end).all()


def test_frame_rates_behave_alike(method):
    runs = [play(method, [warming(number / fps) for number in range(2 * fps + 1)], fps) for fps in (15, 30, 60)]
    for moment in (1, 2):
        slow, *others = (run[(len(run) - 1) // 2 * moment] for run in runs)
        assert max(delta_e(slow, other).mean() for other in others) < 0.8


def test_the_time_constant_sets_the_pace():
    def behind(smoothing, seconds):
        method = measures.ours(Look([Awb(method="gray-world", guard=False, smoothing_seconds=smoothing)]))
        return delta_e(
            play(method, [warming(n / 30) for n in range(30 * seconds + 1)])[-1], once(method, warming(1))
        ).mean()

    assert behind(0, 1) == 0
    assert behind(0.2, 1) < behind(0.7, 1) < behind(5, 1)
    assert behind(0.7, 5) < 0.6 < 3 < behind(5, 5)


def test_freezing_holds_and_reset_forgets():
    fx, first, second = Filter(Look(FOUR)), scene(SIZE), dusk(SIZE)
    second[:10] = first[:10]
    before = fx(first)
    fx.frozen = True
    assert all(np.array_equal(fx(second)[:10], before[:10]) for _ in range(20))
    fx.look = Look([*FOUR[:2], replace(FOUR[2], strength=0.99), FOUR[3]])
    assert delta_e(fx(second)[:10], before[:10]).mean() < 0.5
    fx.reset()
    assert np.array_equal(fx(second), Filter(fx.look)(second))


def test_times_that_stand_still_or_go_back_do_no_harm():
    fx = Filter(Look(FOUR))
    results = [fx(scene(SIZE), time) for time in (5, 5, 0, -3, 1e9)]
    assert all(np.array_equal(result, results[0]) for result in results)
