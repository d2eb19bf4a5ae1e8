import av
import numpy as np
import pytest

from livefx.engine.frames import coding_of, picture_of
from livefx.live.chroma import as_420
from tests.video.probe import PICTURE, ffmpeg, video


@pytest.mark.parametrize("name", ["yuvj422p", "yuyv422"])
def test_luma_stays_and_chroma_is_the_mean_of_two_rows(name):
    frame, rng = av.VideoFrame(70, 36, name), np.random.default_rng(0)
    frame.colorspace, frame.pts = 1, 7
    for plane in picture_of(frame).planes:
        plane[:] = rng.integers(0, 256, plane.shape)
    result = as_420(frame)
    old, new = picture_of(frame), picture_of(result)
    assert (coding_of(result), result.pts) == (coding_of(frame), 7)
    assert np.array_equal(new.channel(0), old.channel(0))
    for index in (1, 2):
        assert np.abs(new.channel(index) - old.channel(index).reshape(18, 2, 35).mean(axis=1)).max() <= 0.5


@pytest.mark.parametrize(("options", "chroma"), [((), "420"), (("--codec", "ffv1"), "422")])
def test_a_master_keeps_all_its_chroma(options, chroma, livefx, need):
    need("ffmpeg", "ffprobe")
    ffmpeg(*PICTURE, "-t", 0.2, "-pix_fmt", "yuvj422p", "-c:v", "mjpeg", "in.avi")
    livefx("record", "in.avi", "-o", "out.mkv", "--no-window", "-p", "none", *options)
    assert chroma in video("out.mkv")["pix_fmt"]
