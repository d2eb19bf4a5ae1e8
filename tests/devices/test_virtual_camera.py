"""With a stand-in for pyvirtualcam, as on macOS and Windows. test_loopback.py has Linux."""

import sys
from fractions import Fraction
from types import SimpleNamespace

import av
import numpy as np
import pytest

from livefx.devices import obs_camera, virtual_camera
from livefx.devices.i420 import I420Converter
from livefx.devices.virtual_camera import VirtualCamera, check_virtual_camera
from livefx.errors import LivefxError
from livefx.flow.contract import TimedFrame
from tests.devices.reading import wait_for

COLOUR = np.array([200, 60, 40])
WEIGHTS = {"601": (0.299, 0.114), "709": (0.2126, 0.0722), "2020": (0.2627, 0.0593)}


def yuv(rgb, matrix, full=False):
    red, blue = WEIGHTS[matrix]
    y = np.dot(rgb, [red, 1 - red - blue, blue])
    plain = np.array([y, (rgb[2] - y) / (2 - 2 * blue), (rgb[0] - y) / (2 - 2 * red)])
    return np.add(plain, [0, 128, 128]) if full else plain * [219, 224, 224] / 255 + [16, 128, 128]


def rgb_shot(width=64, height=48, colour=COLOUR):
    return TimedFrame(av.VideoFrame.from_ndarray(np.full((height, width, 3), colour[::-1], np.uint8), "bgr24"), 0)


class PyVirtualCam:
    """The module and its `Camera` in one."""

    PixelFormat = SimpleNamespace(I420="I420")
    device = "OBS Virtual Camera"

    def __init__(self):
        self.sent, self.failure, self.is_open = [], None, False

    def Camera(self, width, height, fps, *, fmt):
        if self.failure:
            raise self.failure
        self.size, self.is_open = (width, height), True
        return self

    def send(self, pixels):
        if self.failure:
            raise self.failure
        width, height = self.size
        assert pixels.dtype == np.uint8 and pixels.size == width * height * 3 // 2
        y, chroma = np.split(pixels.astype(int), [width * height])
        u, v = chroma.reshape(2, height // 2, width // 2).repeat(2, 1).repeat(2, 2)
        self.sent.append(np.dstack([y.reshape(height, width), u, v]))

    def close(self):
        self.is_open = False


@pytest.fixture
def driver(monkeypatch):
    fake = PyVirtualCam()
    fake.system = SimpleNamespace(platform="win32")
    monkeypatch.setitem(sys.modules, "pyvirtualcam", fake)
    for module in (virtual_camera, obs_camera):
        monkeypatch.setattr(module, "sys", fake.system)
    return fake


def send(driver, *shots):
    """What the driver gets for the last shot."""
    with VirtualCamera(Fraction(30), print) as sink:
        for shot in shots:
            sink.show(shot, shot)
    wait_for(lambda: not driver.is_open)
    sink.idle()
    return driver.sent[-1]


@pytest.mark.parametrize("name", ["yuv420p", "yuyv422", "nv12", "yuv422p10le"])
@pytest.mark.parametrize(
    ("width", "tag", "matrix", "full"),
    [
        (66, 1, "709", False),
        (66, 10, "2020", False),
        (66, 5, "601", True),
        (1280, 6, "601", False),
        (1280, 2, "709", False),
        (66, 2, "601", False),
    ],
)
def test_yuv_leaves_as_limited_bt601(driver, monkeypatch, name, width, tag, matrix, full):
    monkeypatch.setattr(I420Converter, "__call__", I420Converter.through_ffmpeg)  # test_i420.py has the quick way
    planes = np.full((8, width, 3), yuv(COLOUR, matrix, full).round(), np.uint8).transpose(2, 0, 1)
    frame = av.VideoFrame.from_ndarray(planes.copy(), "yuv444p").reformat(format=name)
    frame.colorspace, frame.color_range = tag, 2 if full else 1
    assert np.abs(send(driver, TimedFrame(frame, 0)) - yuv(COLOUR, "601")).max() < 1.3
    assert frame.colorspace == tag


@pytest.mark.parametrize("name", ["bgr24", "bgra", "gbrp", "gbrp10le"])
def test_rgb_of_odd_size_fills_an_even_picture(driver, name):
    sent = send(driver, TimedFrame(rgb_shot(65, 49).frame.reformat(format=name), 0))
    assert sent.shape == (48, 64, 3) and np.abs(sent - yuv(COLOUR, "601")).max() < 2


def test_another_shape_gets_bars(driver):
    sent = send(driver, rgb_shot(64, 48), rgb_shot(96, 96))
    assert (sent[:, :8] == [16, 128, 128]).all() and (sent[:, 56:] == [16, 128, 128]).all()
    assert np.abs(sent[:, 8:56] - yuv(COLOUR, "601")).max() < 2


def test_macos_gets_rows_that_need_no_padding(driver):
    driver.system.platform = "darwin"
    assert send(driver, rgb_shot(854, 480)).shape == (480, 832, 3)


def test_a_paused_picture_is_repeated_and_a_failure_is_raised(driver, notices):
    with VirtualCamera(Fraction(30), notices.append) as sink:
        sink.show(rgb_shot(), rgb_shot())
        wait_for(lambda: len(driver.sent) > 1)
        driver.failure = RuntimeError("gone")
        wait_for(lambda: not driver.is_open)
        with pytest.raises(LivefxError, match="virtual camera failed: gone"):
            sink.idle()
    assert notices == ["virtual camera: OBS Virtual Camera, 64x48"]


@pytest.mark.parametrize(("platform", "words"), [("darwin", "allow its extension"), ("win32", "Install OBS 26")])
def test_steps_elsewhere(driver, platform, words):
    driver.system.platform = platform
    assert check_virtual_camera() == "OBS Virtual Camera" and not driver.is_open
    driver.failure = RuntimeError("'obs' backend: device not found\n'unitycapture' backend: none")
    with pytest.raises(LivefxError, match=f"device not found\n.*{words}"):
        check_virtual_camera()


def test_without_the_extra(driver, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvirtualcam", None)
    with pytest.raises(LivefxError, match=r"\[virtual-camera\].\nRun `.* pyvirtualcam`"):
        check_virtual_camera()
