"""People over time, live and not, with a stand-in detector and segmenter."""

import subprocess
import sys
import threading

import av
import numpy as np
import pytest

from livefx import Look
from livefx.effects import Portrait
from livefx.engine.processor import Processor
from tests import stand_ins
from tests.pictures import scene
from tests.stand_ins import HEIGHT, WIDTH, caller, cheeks, outline, room
from tools.quality.measures import codes, delta_e, once, ours, play, to_lab

pytestmark = pytest.mark.usefixtures("drawn_people")
ROAD = codes(scene((WIDTH, HEIGHT)) * [0.4, 1, 1])
LIGHT, BACKLIT = Look([Portrait()]), caller(stops=2.5)


def live(look, frames):
    """Each job is done by the next frame, as on a machine that keeps up."""
    with Processor(look, live=True) as fx:
        for number, rgb in enumerate(frames):
            yield fx(av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24"), number / 30).to_ndarray()
            fx.close()


@pytest.fixture(params=["live", "file"])
def run(request):
    return (
        (lambda look, frames: list(live(look, frames)))
        if request.param == "live"
        else lambda look, frames: play(ours(look), frames)
    )


def gained(result, rgb, place):
    return np.median(to_lab(result[place])[..., 0] - to_lab(rgb[place])[..., 0])


def away_from(inside, margin=3):
    shifts = range(-margin, margin + 1)
    return ~np.any([np.roll(inside, (down, across), (0, 1)) for down in shifts for across in shifts], axis=0)


def test_light_reaches_the_body_and_stops_at_the_outline():
    result = once(ours(LIGHT), BACKLIT)
    assert gained(result, BACKLIT, cheeks()) > 12 and gained(result, BACKLIT, np.s_[120:, 100:150]) > 5
    assert delta_e(result, BACKLIT)[away_from(outline(), 1)].max() < 1.5


def test_a_cut_takes_the_light_with_it(run):
    results = run(Look.load("auto"), [BACKLIT] * 10 + [ROAD] * 5)
    assert gained(results[9], BACKLIT, cheeks()) > 8
    assert all(np.array_equal(result, once(ours("auto"), ROAD)) for result in results[10:])


def test_what_was_found_before_a_cut_is_not_drawn_after_it():
    assert all(np.array_equal(result, ROAD) for result in list(live(LIGHT, [BACKLIT] + [ROAD] * 4))[1:])


def test_after_a_flip_the_light_is_on_the_right_side(run):
    rgb = caller((70, 62), stops=2.5)
    results = run(LIGHT, [rgb] * 10 + [rgb[:, ::-1]] * 3)
    for result in results[10:]:
        assert delta_e(result[:, ::-1], rgb)[away_from(outline(70, 62))].max() < 1.5
    assert gained(results[-1][:, ::-1], rgb, cheeks(70, 62)) > 12


def test_the_light_leaves_with_the_person(run):
    empty = codes(room())
    results = run(LIGHT, [BACKLIT] * 10 + [empty] * 4)
    assert all(delta_e(result, empty).max() < 1.5 for result in results[12:])


def test_the_light_keeps_up_with_someone_who_moves(run):
    places = [128 + 2 * number for number in range(30)]
    frames = [caller((x, 62), stops=2.5) for x in places]
    for x, rgb, result in list(zip(places, frames, run(LIGHT, frames), strict=True))[2:]:
        assert gained(result, rgb, cheeks(x, 62)) > 12
        assert delta_e(result, rgb)[away_from(outline(x, 62))].max() < 1.5


def test_a_hand_over_the_face_changes_nothing(run):
    covered = BACKLIT.copy()
    covered[60:86, 110:146] = 215, 160, 135
    results = run(Look.load("auto"), [BACKLIT] * 10 + [covered] * 100 + [BACKLIT] * 2)
    assert delta_e(results[-1], results[9]).mean() < 0.2
    assert abs(gained(results[-1], results[9], cheeks())) < 1


def test_a_lamp_that_is_switched_on_is_followed():
    results = play(ours(LIGHT), [BACKLIT] * 10 + [caller()] * 100)
    assert gained(results[11], caller(), cheeks()) > 8 > 2.5 > gained(results[-1], caller(), cheeks())


def test_shade_on_one_side_of_the_face_is_filled_only_once_it_has_lasted():
    shaded, side = caller(), np.s_[62:70, 136:144]
    shaded[:, 128:] = caller(stops=2)[:, 128:]
    results = play(ours(LIGHT), [caller()] * 3 + [shaded] * 120, fps=10)
    assert gained(results[33], shaded, side) < 4 and gained(results[-1], shaded, side) > 8


def test_of_two_people_each_gets_their_own_light():
    rgb = caller((66, 62), stops=2.5, behind=caller((190, 62)))
    result = once(ours(LIGHT), rgb)
    assert gained(result, rgb, cheeks(66, 62)) > 12 > 3 > gained(result, rgb, cheeks(190, 62))


@pytest.mark.parametrize("turns", [1, 3])
def test_a_face_on_its_side_is_lit_as_an_upright_one(turns):
    turned = np.ascontiguousarray(np.rot90(BACKLIT, turns))
    assert delta_e(np.rot90(once(ours(LIGHT), turned), -turns), once(ours(LIGHT), BACKLIT)).mean() < 0.3


def test_no_frame_waits_for_a_model_and_closing_joins_the_thread(monkeypatch):
    detect, may_go = stand_ins.Detector.__call__, threading.Event()
    monkeypatch.setattr(stand_ins.Detector, "__call__", lambda *given: may_go.wait(60) and detect(*given))
    others, frame = set(threading.enumerate()), av.VideoFrame.from_ndarray(BACKLIT, "rgb24")
    with Processor(LIGHT, threads=1, live=True) as fx:
        assert all(np.array_equal(fx(frame).to_ndarray(), BACKLIT) for _ in range(3))
        assert len(set(threading.enumerate()) - others) == 1
        may_go.set()
    assert not set(threading.enumerate()) - others


def test_a_program_may_end_while_a_search_is_under_way(face_model):
    script = """
import threading, av, numpy as np, livefx
from livefx.engine.processor import Processor
fx = Processor(livefx.Look.load("studio"), live=True)
frame, begun = np.zeros((180, 320, 3), np.uint8), threading.Event()
frame[::2] = 200
def run():
    fx(av.VideoFrame.from_ndarray(frame, "rgb24"))
    begun.set()
threading.Thread(target=run, daemon=True).start()
begun.wait()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
