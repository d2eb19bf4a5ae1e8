"""`--rotate` and `--flip`, and their keys."""

import av
import numpy as np
import pytest

from livefx.jobs.chosen_frame import still_of
from livefx.live.orientation import Orientation, Turner
from tests.pictures import scene_frame

PATCHES = np.random.default_rng(0).integers(30, 225, (2, 2, 3), np.uint8).repeat(16, 0).repeat(360, 1)
"""Upright, it is tall enough to be taken for BT.709 unless it is tagged."""


@pytest.mark.parametrize("name", ["yuv420p", "yuvj422p", "yuyv422", "nv12", "yuv422p10le", "bgr24"])
@pytest.mark.parametrize("flip", [None, "h", "v"])
@pytest.mark.parametrize("rotate", [None, 90, 180, 270])
def test_the_picture_is_turned_then_flipped_and_keeps_its_colours(rotate, flip, name):
    frame = av.VideoFrame.from_ndarray(PATCHES, format="rgb24").reformat(format=name)
    expected = np.rot90(still_of(frame).rgb, -(rotate or 0) // 90)
    expected = np.flip(expected, "vh".index(flip)) if flip else expected
    assert np.median(np.abs(still_of(Turner(Orientation.of(rotate, flip))(frame)).rgb - expected).max(2)) < 2 / 255


@pytest.mark.parametrize("start", [Orientation(), Orientation(90, True)])
def test_the_keys_work_on_what_is_seen(start):
    frame = scene_frame().reformat(32, 18, "rgb24")
    seen, turned, flipped = (Turner(each)(frame).to_ndarray() for each in (start, start.turned(), start.flipped()))
    assert np.array_equal(turned, np.rot90(seen, -1))
    assert np.array_equal(flipped, seen[:, ::-1])
