import av
import numpy as np
import pytest

from livefx.color.coding import BT601, BT709, FULL, LIMITED, Coding
from livefx.devices.i420 import I420Converter
from livefx.engine.frames import coding_of, picture_of

WIDTH, HEIGHT = 166, 12  # whole vectors, a remainder, and padding
KINDS = [
    ("yuvj422p", BT601, FULL),
    ("yuyv422", BT601, LIMITED),
    ("nv12", BT709, LIMITED),
    ("yuv420p", BT709, FULL),
    ("bgr24", 0, FULL),
]


def frame_of(name, matrix, levels, channel):
    frame = av.VideoFrame(WIDTH, HEIGHT, name)
    frame.colorspace, frame.color_range = matrix, levels
    for index in range(3):
        view = picture_of(frame).channel(index)
        view[:] = channel(index, *view.shape)
    return frame


def textbook(codes, coding):
    """Limited BT.601 for rows of codes, in float64 and unclipped."""
    if coding.matrix:
        black, luma_swing, chroma_swing = (0, 255, 255) if coding.full_range else (16, 219, 224)
        y, (u, v) = (codes[0] - black) / luma_swing, (codes[1:] - 128) / chroma_swing
        red, blue = (0.2126, 0.0722) if coding.matrix == BT709 else (0.299, 0.114)
        r, b = y + v * (2 - 2 * red), y + u * (2 - 2 * blue)
        g = (y - red * r - blue * b) / (1 - red - blue)
    else:
        r, g, b = codes / 255
    y = 0.299 * r + 0.587 * g + 0.114 * b
    return 16 + 219 * y, 128 + 224 * (b - y) / 1.772, 128 + 224 * (r - y) / 1.402


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind[0])
def test_noise_is_converted_as_in_the_textbook(kind):
    random = np.random.default_rng(1)
    frame = frame_of(*kind, lambda _, *shape: random.choice([0, 255, *random.integers(0, 256, 30)], shape))
    channels = map(picture_of(frame).channel, range(3))
    codes = np.array([each.repeat(HEIGHT // len(each), 0).repeat(WIDTH // each.shape[1], 1) for each in channels])
    y, *chroma = textbook(codes.astype(float), coding_of(frame))
    wanted = np.concatenate([y, *(each.reshape(HEIGHT // 2, 2, -1, 2).mean((1, 3)) for each in chroma)], axis=None)
    error = I420Converter(WIDTH, HEIGHT)(frame, coding_of(frame)) - wanted.clip(0, 255)
    assert np.abs(error).max() < 0.6 and abs(error.mean()) < 0.15


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind[0])
def test_a_smooth_picture_is_as_ffmpeg_makes_it(kind, monkeypatch):
    def ramp(index, rows, columns):
        return 90 + np.add.outer(np.linspace(0, 6, rows), np.linspace(0, 80, columns)[:: 1 - 2 * (index == 1)])

    frame, convert = frame_of(*kind, ramp), I420Converter(WIDTH, HEIGHT)
    plain = convert.through_ffmpeg(frame, coding_of(frame)).astype(int)
    monkeypatch.delattr(I420Converter, "through_ffmpeg")
    assert np.abs(convert(frame, coding_of(frame)) - plain).max() <= 2


def test_what_needs_no_change_gets_none():
    frame = frame_of("yuyv422", BT601, LIMITED, lambda _, rows, columns: np.arange(columns) * 3 % 256)
    luma, u, v = map(picture_of(frame).channel, range(3))
    sent = I420Converter(WIDTH, HEIGHT)(frame, Coding(BT601, full_range=False))
    assert np.array_equal(sent, np.concatenate([luma, u[::2], v[::2]], axis=None))
