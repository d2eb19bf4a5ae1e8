from itertools import pairwise

import av
import numpy as np
import pytest

from livefx import Look
from livefx.engine.framing import UNCROPPED, Crop, Operator, crop_for, crop_plane
from livefx.engine.processor import Processor
from livefx.engine.stills import filter_still
from livefx.files.stills import Still
from livefx.metering.face import Box, Face
from tests.pictures import scene
from tests.stand_ins import HEIGHT, WIDTH, caller


def person(x=0.5, y=0.45, height=0.22):
    return Face(Box(x - height * 0.22, y - height / 2, height * 0.44, height), 1.0, np.zeros(0))


def crops(*acts):
    """Each act is a number of seconds, and the faces during them as a function of time."""
    operator, result = Operator.at_a_cut(acts[0][1](0)), []
    for seconds, faces in acts:
        for number in range(round(seconds * 30)):
            operator = operator.next(faces(number / 30), 1 / 30)
            result.append(operator.crop)
    return result


@pytest.mark.parametrize("height", [0.05, 0.2, 0.3])
def test_a_person_sits_in_the_middle_with_headroom(height):
    crop = crop_for([face := person(0.45, 0.45, height)])
    box = crop.place_of(face.box)
    assert 0.5 <= crop.size < 1 and box.middle[0] == pytest.approx(0.5)
    assert box.top - 0.35 * box.height > 0.05 and 0.28 < box.top + 0.4 * box.height < 0.42  # the eyes


@pytest.mark.parametrize("face", [person(0.03, 0.05), person(0.98, 0.95), person(height=0.9)])
def test_the_crop_stays_inside_the_picture(face):
    left, top, size = crop_for([face])
    assert min(left, top) >= 0 and max(left, top) + size <= 1


def test_it_rests_while_they_fidget_or_lean_for_a_moment():
    fidget = (6, lambda t: [person(0.5 + 0.04 * np.sin(5 * t), 0.45 + 0.03 * np.sin(3 * t), 0.22 + 0.02 * np.sin(t))])
    assert len(set(crops(fidget, (0.7, lambda t: [person(0.65)]), fidget))) == 1


def test_it_moves_smoothly_when_they_shift_and_comes_to_rest():
    result = crops((1, lambda t: [person(0.35)]), (7, lambda t: [person(0.6)]))
    steps = np.diff([crop.left for crop in result])
    assert steps.min() >= 0 and steps.max() < 0.012 and np.abs(np.diff(steps)).max() < 0.003
    assert set(result[-30:]) == {crop_for([person(0.6)])}


def test_it_widens_for_a_second_person_and_for_nobody():
    both = [person(0.2), person(0.75)]
    result = crops((1, lambda t: both[:1]), (5, lambda t: both), (6, lambda t: []))
    assert all(0 < result[179].place_of(face.box).left < 1 - face.box.width for face in both)
    assert result[0].size < result[179].size < 1 and result[-1] == UNCROPPED
    assert max(old.distance(new) for old, new in pairwise(result)) < 0.02


@pytest.mark.parametrize("turns", range(4))
def test_the_crop_is_of_the_upright_picture(turns):
    upright = np.float32(np.add.outer(np.arange(40) * 100, np.arange(60)))
    result = np.rot90(crop_plane(np.ascontiguousarray(np.rot90(upright, -turns)), Crop(0.1, 0.4, 0.5), turns), turns)
    assert result[[0, -1], [0, -1]] == pytest.approx([15.75 * 100 + 5.75, 35.25 * 100 + 35.25], abs=0.1)


def small_caller(x):
    rgb = np.full((2 * HEIGHT, 2 * WIDTH, 3), 150, np.uint8)
    rgb[HEIGHT // 2 :][:HEIGHT, x : x + WIDTH] = caller()
    return rgb


@pytest.mark.parametrize("form", ["yuv420p", "yuyv422", "rgb24", "bgra"])
def test_it_jumps_at_a_cut_and_keeps_the_size(form, drawn_people):
    fx = Processor(Look(), framing=True)
    for seconds, rgb in enumerate((small_caller(20), scene((2 * WIDTH, 2 * HEIGHT)) // [4, 1, 1], small_caller(200))):
        frame = av.VideoFrame.from_ndarray(np.uint8(rgb), "rgb24").reformat(format=form)
        result = fx(frame, seconds)
        assert (result.width, result.height, result.format.name) == (frame.width, frame.height, form)
        assert np.array_equal(result.to_ndarray(format="rgb24"), fx.framed(frame).to_ndarray(format="rgb24"))
        assert [round(face.box.middle[0], 1) for face in fx.faces] == [0.5] * (rgb.dtype == np.uint8)
    assert result.to_ndarray(format="rgb24")[112, WIDTH] == pytest.approx((221, 162, 135), abs=12)


def test_the_switch_glides_in_and_out(drawn_people):
    fx, frame = Processor(Look()), av.VideoFrame.from_ndarray(small_caller(100), "rgb24")
    fx(frame)
    for on, last in ((True, 0.5), (False, 1)):
        fx.framing = on
        sizes = [fx(frame, None) and fx._framing.crop.size for _ in range(110)]
        assert np.abs(np.diff([1.5 - last, *sizes])).max() < 0.025 and sizes[-1] == pytest.approx(last, abs=0.01)
    assert fx.framed(frame) is frame


def test_a_still_is_framed(drawn_people):
    result = filter_still(Look(), Still(small_caller(100) / np.float32(255)), framing=True).rgb
    assert result.shape == (2 * HEIGHT, 2 * WIDTH, 3)
    assert result[112, WIDTH] * 255 == pytest.approx((221, 162, 135), abs=12)


def test_without_the_model_it_says_so_once():
    fx = Processor(Look(), framing=True, notify=(notices := []).append)
    frame = av.VideoFrame.from_ndarray(caller(), "rgb24")
    assert all(np.array_equal(fx(frame).to_ndarray(), caller()) for _ in range(3))
    assert notices == [fx.lack] and "framing" in fx.lack
