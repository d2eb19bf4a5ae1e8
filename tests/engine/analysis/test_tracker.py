"""Faces over time."""

from threading import Event

import av
import numpy as np
import pytest

from livefx import Filter, Look
from livefx.effects import Portrait
from livefx.engine.analysis.analysis import Analysis
from livefx.engine.analysis.detector import Detector
from livefx.engine.analysis.people import Needs
from livefx.engine.analysis.view import View
from livefx.engine.frames import frame_like, picture_of
from livefx.engine.processor import Processor
from tests import acting
from tests.pictures import scene
from tools import footage
from tools.quality import faces
from tools.quality.measures import codes, delta_e, once, ours, play

pytestmark = pytest.mark.usefixtures("truth", "face_model")


def halved(name):
    shot = faces.call(name)
    return shot._replace(rgb=np.ascontiguousarray(shot.rgb[::2, ::2]), box=tuple(each / 2 for each in shot.box))


def followed(frames, fps=15):
    analysis = Analysis()
    for rgb in frames:
        yield analysis.advance(View.of_image(rgb / np.float32(255)), 1 / fps, Needs.FOLLOWED_FACES).sample.faces


@pytest.mark.parametrize("event", acting.EVENTS)
def test_the_room_holds_still(event):
    assert acting.room_step(ours("webcam"), halved("th19"), acting.EVENTS[event]) <= 0.3


def test_the_box_keeps_up_with_a_moving_head():
    shot, sways = halved("th06"), acting.EVENTS["sways"]
    places = np.array([found[0].box.middle[0] for found in followed(acting.acted(shot, sways, 3, 15)[0])]) * 288
    truth = np.array([sways(number / 15)[0] for number in range(45)]) * shot.box[2]
    assert np.abs(places - places[0] - truth).max() < 0.08 * shot.box[2]


def test_a_face_that_leaves_fades_and_one_that_returns_is_lit_again():
    weights = [
        sum(face.weight for face in found)
        for found in followed(acting.acted(halved("th06"), acting.EVENTS["leaves and returns"], 7, 15)[0])
    ]
    assert weights[0] == weights[-1] == 1 and weights[60] == 0
    assert np.abs(np.diff(weights)).max() < 0.2


def test_a_poster_and_a_passer_by_do_not_take_over():
    shot, rng = halved("th06"), np.random.default_rng(0)
    other = halved("th27").rgb[30:140, 105:195]
    frames = acting.acted(shot, lambda seconds: (0.3 + 0.1 * np.sin(3 * seconds), 0), 6, 15)[0]
    for frame in frames:
        frame[10:120, :90] = codes(rng.normal(other, 2))
    assert [face.box.left > 0.4 for face in list(followed(frames))[-1]] == [True]
    for frame in frames[:30] + frames[48:]:
        frame[10:120, :90] = frame[10:120, 90:91]
    for caller, *others in followed(frames):
        assert caller.box.left > 0.4 and caller.weight == 1 and all(face.weight < 0.3 for face in others)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_picture_stored_on_its_side_gives_the_same(turns):
    rgb, results = halved("th19").rgb, []
    for each in (0, turns):
        stored = av.VideoFrame.from_ndarray(np.ascontiguousarray(np.rot90(rgb, -each)), "rgb24")
        result = frame_like(stored, tone_mapped=False)
        Processor(Look([Portrait()])).run(picture_of(stored), picture_of(result), 0, 90 * each)
        results.append(np.rot90(result.to_ndarray(), each))
    assert np.percentile(delta_e(*results), 99) < 1.5 < 10 < np.percentile(delta_e(results[0], rgb), 99)


def test_it_is_right_from_the_first_frame_after_a_cut():
    first, second, empty = halved("th19").rgb, halved("bb31").rgb, scene((288, 162))
    look = Look(Look.load("webcam").effects[1:])
    results = play(ours(look), [first] * 5 + [second] * 12 + [empty])
    assert np.array_equal(results[5], once(ours(look), second))
    assert np.array_equal(results[-1], once(ours(look), empty))
    assert delta_e(results[5], results[16]).mean() < 0.5


def test_a_face_goes_down_with_a_fade():
    shot, shares = halved("th27"), np.clip(1 - (np.arange(70) - 5) / 60, 0, 1)
    frames = [codes(shot.rgb * share) for share in shares]
    results = play(ours("webcam"), frames)
    gains = np.array([shot.skin(new)[0] - shot.skin(old)[0] for old, new in zip(frames, results, strict=True)])
    assert (gains < gains[0] * shares + 1).all()
    assert not results[-1].any()


def test_the_result_depends_on_frames_and_times_alone():
    frames = footage.frames("dim_yellow.mp4", 30)
    one, two = ([each.to_ndarray() for each in map(Filter("webcam", threads=threads), frames)] for threads in (1, 2))
    assert np.array_equal(one, two)


def test_frozen_holds_the_amounts_while_the_light_follows():
    shot, fx = halved("th06"), Filter(Look([Portrait(skin=0)]), order="rgb")
    frames = acting.acted(shot, lambda seconds: (-1.5 * min(seconds, 1), 0), 2, 15)[0]
    gain = shot.skin(fx(frames[0]))[0] - shot.skin(frames[0])[0]
    fx.frozen = True
    for frame in frames:
        result = fx(frame)
    moved = shot._replace(box=(shot.box[0] - 1.5 * shot.box[2], *shot.box[1:]))
    assert gain > 5 and moved.skin(result)[0] - moved.skin(frames[-1])[0] == pytest.approx(gain, abs=1.5)
    darker = codes(frames[-1] * 0.6)
    held = [fx(darker) for _ in range(30)][-1]
    assert moved.skin(held)[0] < moved.skin(Filter(fx.look, order="rgb")(darker))[0] - 3


def test_live_no_frame_waits_for_the_detector(monkeypatch):
    detect, may_go = Detector.__call__, Event()
    monkeypatch.setattr(Detector, "__call__", lambda *given: may_go.wait(60) and detect(*given))
    fx, frame = Processor(Look([Portrait()]), live=True), av.VideoFrame.from_ndarray(halved("th19").rgb, "rgb24")
    assert all(np.array_equal(fx(frame).to_ndarray(), frame.to_ndarray()) for _ in range(3))
    may_go.set()
    fx.close()
    assert np.array_equal(fx(frame).to_ndarray(), Filter(fx.look)(frame).to_ndarray())
