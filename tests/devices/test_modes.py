import pytest

from livefx.devices.modes import Mode, choose_mode

USB2_WEBCAM = [
    Mode(640, 360, 30, "GREY"),
    Mode(640, 480, 30, "MJPEG"),
    Mode(1280, 720, 60, "MJPEG"),
    Mode(1280, 720, 30, "H264"),
    Mode(1280, 720, 29.97, "MJPEG"),
    Mode(1920, 1080, 30, "MJPEG"),
    Mode(640, 480, 30, "YUYV"),
    Mode(1280, 720, 10, "YUYV"),
    Mode(1920, 1080, 5, "YUYV"),
    Mode(2304, 1536, 2, "YUYV"),
]


@pytest.mark.parametrize(
    ("size", "fps", "chosen"),
    [
        (None, None, "1280x720 29.97 fps MJPEG"),
        ((1920, 1080), None, "1920x1080 30 fps MJPEG"),
        ((640, 480), 30, "640x480 30 fps YUYV"),
        ((1280, 720), 10, "1280x720 10 fps YUYV"),
        ((1920, 1080), 60, "1280x720 60 fps MJPEG"),
        (None, 240, "1280x720 60 fps MJPEG"),
        ((2304, 1536), None, "2304x1536 2 fps YUYV"),
        ((640, 360), None, "640x480 30 fps YUYV"),
    ],
)
def test_choice(size, fps, chosen):
    assert str(choose_mode(USB2_WEBCAM, size, fps)) == chosen
    assert str(choose_mode(reversed(USB2_WEBCAM), size, fps)) == chosen


def test_by_default_a_smooth_small_picture_beats_a_jerky_large_one():
    assert choose_mode([mode for mode in USB2_WEBCAM if mode.format == "YUYV"], None, None).width == 640


def test_no_modes():
    assert choose_mode([], None, None) is None
