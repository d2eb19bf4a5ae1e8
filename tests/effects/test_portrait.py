"""What `webcam` and `auto` do for a caller."""

import shutil

import av
import numpy as np
import pytest

from livefx import Filter, Look
from livefx.effects import Gamma, Portrait
from livefx.engine import models
from livefx.jobs.chosen_frame import still_of
from livefx.jobs.export import fixed_steps, lut_text
from tests.pictures import on_still
from tools import footage
from tools.quality import faces
from tools.quality.measures import codes, delta_e, once, ours, ours_on_stills

pytestmark = pytest.mark.usefixtures("truth", "face_model")


def test_webcam_on_real_calls():
    scores = faces.scores(ours_on_stills("webcam"), faces.calls())
    assert scores.dim_gain >= 10 and scores.least_dim_gain >= 0
    assert scores.lit_move <= 2.5
    assert scores.made_up >= 80
    assert scores.spread >= 70
    assert scores.unnatural <= 10
    assert scores.burnt <= 1.5


def test_auto_is_gentler():
    scores = faces.scores(ours_on_stills("auto"), faces.calls())
    assert scores.dim_gain >= 6 and scores.least_dim_gain >= 0
    assert scores.lit_move <= 2.5
    assert scores.unnatural <= 20


@pytest.mark.parametrize("look", ["webcam", "auto"])
def test_dark_skin_that_is_well_lit_stays_as_it_is(look):
    rgb = footage.picture("dark_skin_black_ground.mp4")
    assert delta_e(once(ours(look), rgb), rgb).mean() < 1


def test_it_lights_the_face_and_spares_the_window_and_the_far_room():
    shot = faces.call("th19")
    result = once(ours(Look([Portrait()])), shot.rgb)
    assert shot.skin(result)[0] > shot.skin()[0] + 10
    assert np.array_equal(result[:, :60], shot.rgb[:, :60])
    assert delta_e(result, shot.rgb)[shot.rgb.min(axis=2) > 240].max() < 1.5


def test_light_and_skin_each_have_a_setting():
    shot = faces.call("bb31")
    (lightness, _, hue), before = shot.skin(once(ours(Look([Portrait(light=0)])), shot.rgb)), shot.skin()
    assert abs(lightness - before[0]) < 1.5 and 25 < hue < 75
    lightness, _, hue = shot.skin(once(ours(Look([Portrait(skin=0)])), shot.rgb))
    assert lightness > before[0] + 2 and abs(hue - before[2]) < 5


def test_of_two_people_only_the_dim_one_is_lit():
    dim, lit = faces.call("th06"), faces.call("th27")
    both = np.hstack([dim.rgb[:, 190:480], lit.rgb[:, 150:440]])
    result = once(ours(Look([Portrait(skin=0)])), both)
    dim, lit = (
        each._replace(rgb=both, box=(each.box[0] + moved, *each.box[1:])) for each, moved in ((dim, -190), (lit, 140))
    )
    assert dim.skin(result)[0] > dim.skin()[0] + 8
    assert abs(lit.skin(result)[0] - lit.skin()[0]) < 1


def test_black_and_white_stays_so():
    grey = np.repeat(faces.call("th19").rgb[..., 1:2], 3, axis=2)
    assert np.ptp(once(ours("webcam"), grey), axis=2).max() <= 1


def test_with_no_face_nothing_is_local():
    road = footage.picture("road_sky_trees_540p.mp4")
    assert np.array_equal(once(ours(Look([Portrait()])), road), road)


def test_the_table_exact_and_a_still_agree():
    rgb, look = faces.call("th30").rgb, Look([Gamma(exponent=1.1), Portrait(), Gamma(exponent=0.9)])
    for form in ("yuv420p", "rgb24"):
        frame = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=form)
        table, exact = (still_of(Filter(look, exact=exact)(frame)).rgb for exact in (False, True))
        errors = delta_e(table, exact)
        assert errors.mean() <= 1 and np.percentile(errors, 99) <= 4.5
    assert np.percentile(delta_e(on_still(look.effects, rgb), exact), 99) < 2
    assert np.percentile(delta_e(rgb, exact), 99) > 10


def test_a_lut_names_it_as_left_out():
    look, notices = Look([Gamma(), Portrait()]), []
    lines, plain = (
        lut_text(each, fixed_steps(each), "a", notices.append, 3).splitlines() for each in (look, Look([Gamma()]))
    )
    assert [line for line in lines if line not in plain] == ["# Left out: portrait"]
    assert len(notices) == 1 and "portrait" in notices[0]


@pytest.mark.parametrize("lacking", ["face model", "OpenCV"])
def test_without_a_detector_nothing_is_local_and_it_says_so_once(lacking, monkeypatch, tmp_path):
    if lacking == "OpenCV":
        monkeypatch.setattr("livefx.engine.analysis.networks.load_opencv", lambda: None)
    else:
        monkeypatch.setenv("LIVEFX_MODEL_DIR", str(tmp_path))
    shot, notices = faces.call("th19"), []
    fx = Filter(Look([Portrait(guess=True)]), notify=notices.append)
    assert all(np.array_equal(fx(shot.rgb, time), shot.rgb) for time in range(3))
    assert len(notices) == 1 and lacking in notices[0]
    assert np.array_equal(codes(on_still([Portrait(guess=True)], shot.rgb) * 255), shot.rgb)


def test_with_only_the_face_model_light_stays_inside_the_face(face_model, monkeypatch, tmp_path):
    shutil.copy(face_model / models.FACE.name, tmp_path)
    monkeypatch.setenv("LIVEFX_MODEL_DIR", str(tmp_path))
    shot, notices = faces.call("th19"), []
    result = Filter(Look([Portrait()]), order="rgb", notify=notices.append)(shot.rgb)
    assert shot.skin(result)[0] > shot.skin()[0] + 4
    left, top, width, height = shot.box
    rows, columns = np.nonzero(delta_e(result, shot.rgb) > 1)
    assert np.hypot((columns - left) / width - 0.5, (rows - top) / height - 0.5).max() < 0.65
    assert len(notices) == 1 and "mask" in notices[0]
