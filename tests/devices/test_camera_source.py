"""With stand-ins for OpenCV and the driver. tools/camera_vm checks Linux against real drivers."""

import errno
import os
import sys
from time import monotonic, sleep
from types import SimpleNamespace

import av
import cv2 as cv2_itself
import numpy as np
import pytest

from livefx.devices import camera_source, feed, opencv_capture
from livefx.devices.camera_source import CameraSource
from livefx.devices.cameras import Camera, Mode
from livefx.devices.opencv_controls import OpenCvControls
from livefx.errors import LivefxError, UsageError
from tests.devices.reading import next_shot, read_until_notice, wait_for

WEBCAM = Camera(0, "C920", "usb-1", ())


class OpenCv:
    """The module and its `VideoCapture` in one. Its camera goes no higher than 640x480."""

    CAP_PROP_FRAME_WIDTH, CAP_PROP_FRAME_HEIGHT, CAP_PROP_FPS, CAP_PROP_FOURCC = "width", "height", "fps", "fourcc"
    CAP_AVFOUNDATION, CAP_DSHOW, CAP_MSMF = "avfoundation", "dshow", "msmf"
    error = ArithmeticError

    def __init__(self):
        self.cameras, self.opened, self.settings = [WEBCAM], [], {}
        self.refusals, self.sending, self.is_open = 0, True, False
        self.VideoCapture = lambda: self
        self.utils, self.log_level = SimpleNamespace(), 3

    def __getattr__(self, constant):
        return getattr(cv2_itself, constant)

    def setLogLevel(self, level):
        earlier, self.log_level = self.log_level, level
        return earlier

    def open(self, index, backend):
        self.opened.append((index, backend))
        self.is_open = len(self.opened) > self.refusals
        self.controls = {self.CAP_PROP_EXPOSURE: -5.0, self.CAP_PROP_GAIN: 300.0, self.CAP_PROP_AUTOFOCUS: 2.0}
        if not self.is_open and (self.log_level or backend == "avfoundation"):
            os.write(2, b"OpenCV: camera failed to properly initialize!\n")
        return self.is_open

    def set(self, setting, value):
        self.settings[setting] = value
        if setting == cv2_itself.CAP_PROP_EXPOSURE and not -13 <= value <= -1:
            return False
        if setting in self.controls:
            self.controls[setting] = value
        return True

    def get(self, setting):
        return {"width": 640.0, "height": 480.0, "fps": 30.0, **self.controls}.get(setting, -1.0)

    def grab(self):
        sleep(0.005)
        return True

    def retrieve(self):
        return self.sending, np.full((480, 640, 3), (10, 20, 30), np.uint8)

    def release(self):
        self.is_open = False


@pytest.fixture
def cv2(monkeypatch):
    fake = OpenCv()
    monkeypatch.setitem(sys.modules, "cv2", fake)
    monkeypatch.setenv("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")
    monkeypatch.setattr(camera_source, "list_cameras", lambda: fake.cameras)
    monkeypatch.setattr(opencv_capture, "_RETRY_SECONDS", 0.001)
    return fake


@pytest.fixture
def on(monkeypatch):
    def pretend(platform):
        for module in (camera_source, opencv_capture):
            monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform))

    return pretend


def test_windows_asks_for_mjpeg_last_and_says_what_was_granted(cv2, on, notices):
    on("win32")
    began = monotonic()
    with CameraSource(WEBCAM, (1920, 1080), 60, notices.append) as source:
        shot = next_shot(source)
    assert list(cv2.settings.items()) == [("fps", 60), ("width", 1920), ("height", 1080), ("fourcc", 0x47504A4D)]
    assert notices[0] == "C920: 640x480 30 fps BGR, the nearest to 1920x1080 60 fps"
    assert shot.frame.to_ndarray(format="rgb24")[0, 0].tolist() == [30, 20, 10]
    assert began <= shot.time <= monotonic()
    wait_for(lambda: not cv2.is_open)


@pytest.mark.parametrize(("index", "backends"), [(0, ["dshow", "msmf"]), (1, ["dshow"])])
def test_windows_falls_back_only_where_the_index_means_the_same(cv2, on, index, backends):
    on("win32")
    cv2.refusals = 2
    with pytest.raises(LivefxError, match="busy or forbidden"):
        CameraSource(Camera(index, "C920", "usb-1", ()), None, None, print)
    assert cv2.opened == [(index, backend) for backend in backends]


def test_windows_fails_quietly_and_leaves_the_console_handle_alone(cv2, on, monkeypatch, capfd):
    on("win32")
    cv2.refusals = 2
    with monkeypatch.context() as patch, pytest.raises(LivefxError):
        patch.delattr(os, "dup2")
        CameraSource(WEBCAM, None, None, print)
    assert (capfd.readouterr().err, cv2.log_level) == ("", 3)


def test_a_camera_that_opens_and_sends_nothing(cv2, on, monkeypatch):
    on("win32")
    monkeypatch.setattr(camera_source, "WARM_UP_SECONDS", 0.02)
    cv2.sending = False
    with pytest.raises(LivefxError, match="sends no pictures"):
        CameraSource(WEBCAM, None, None, print)
    assert not cv2.is_open


def test_windows_controls_are_set_at_the_start_and_again_after_a_reconnect(cv2, on, notices, monkeypatch):
    on("win32")
    monkeypatch.setattr(feed, "STALL_SECONDS", 0.01)
    with CameraSource(WEBCAM, None, None, notices.append, {"exposure": "-13"}) as source:
        source.set_control("gain", 7)
        source.set_control("exposure", -1)
        with pytest.raises(LivefxError, match="refused exposure=5: it may be outside"):
            source.set_control("exposure", 5)
        values = {control.name: control.value for control in source.controls()}
        assert values == {"auto_exposure": 0, "exposure": -1, "gain": 7, "auto_focus": 0}
        assert (source.controls()[2].default, source.controls()[2].maximum) == (300, 300)
        cv2.sending = False
        wait_for(lambda: len(cv2.opened) > 1)
        cv2.sending = True
        read_until_notice(source, notices, "is back")
        assert (cv2.controls[cv2.CAP_PROP_EXPOSURE], cv2.controls[cv2.CAP_PROP_GAIN]) == (-1, 7)


@pytest.mark.parametrize(("system", "words"), [("win32", "Did you mean 'gain'"), ("darwin", "has no controls")])
def test_a_wrong_control_leaves_the_camera_closed(cv2, on, system, words):
    on(system)
    with pytest.raises(UsageError, match=words):
        CameraSource(WEBCAM, None, None, print, {"gian": "1"})
    assert not cv2.is_open


def test_macos_waits_for_permission(cv2, on, notices, capfd):
    on("darwin")
    cv2.refusals = 3
    CameraSource(WEBCAM, None, None, notices.append).close()
    assert notices == [
        "waiting for permission to use the camera. Answer the system's question.",
        "C920: 640x480 30 fps BGR",
    ]
    assert capfd.readouterr().err == ""


def test_macos_permission_refused(cv2, on, monkeypatch):
    on("darwin")
    monkeypatch.setattr(opencv_capture, "PERMISSION_SECONDS", 0.01)
    cv2.refusals = 1000
    with pytest.raises(LivefxError, match="Privacy & Security"):
        CameraSource(WEBCAM, None, None, print)


def test_reconnecting_follows_the_camera_and_never_takes_another(cv2, on, notices, monkeypatch):
    on("darwin")
    monkeypatch.setattr(feed, "STALL_SECONDS", 0.01)
    cv2.cameras = [WEBCAM, Camera(1, "C920", "usb-2", ()), Camera(2, "FaceTime", "inside", ())]
    with CameraSource(WEBCAM, None, None, notices.append) as source:
        cv2.sending, cv2.cameras = False, [Camera(0, "C920", "usb-2", ()), Camera(1, "FaceTime", "inside", ())]
        read_until_notice(source, notices, "Reconnecting")
        wait_for(lambda: not cv2.is_open)
        notices.clear()
        cv2.sending, cv2.cameras = True, [*cv2.cameras, Camera(2, "C920", "usb-3", ())]
        read_until_notice(source, notices, "C920 is back")
    assert [index for index, _ in cv2.opened[:2]] == [0, 2]


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (errno.EBUSY, "is busy"),
        (errno.EACCES, "no permission"),
        (errno.ENOSPC, "USB bandwidth"),
        (errno.EIO, "failed: the cause"),
    ],
)
def test_each_linux_failure_has_its_own_message(on, monkeypatch, number, words):
    def refuse(device, container_options, **_):
        assert (container_options["input_format"], container_options["framerate"]) == ("mjpeg", "30")
        raise av.FFmpegError(number, "the cause")

    on("linux")
    monkeypatch.setattr(camera_source, "list_cameras", list)
    monkeypatch.setattr(av, "open", refuse)
    camera = Camera(0, "C920", "video0", (Mode(1280, 720, 10, "YUYV"), Mode(1280, 720, 30, "MJPEG")))
    with pytest.raises(LivefxError, match=words):
        CameraSource(camera, None, None, print)


@pytest.mark.skipif(sys.platform != "linux", reason="FFmpeg has V4L2 on Linux only")
def test_ffmpeg_accepts_the_options_and_finds_the_camera_missing(monkeypatch, tmp_path):
    monkeypatch.setattr(camera_source, "list_cameras", list)
    with pytest.raises(LivefxError, match="is not connected"):
        CameraSource(Camera(0, "C920", str(tmp_path / "video0"), (Mode(640, 480, 30, "YUYV"),)), None, None, print)


@pytest.mark.parametrize(("measured", "held"), [(3100, 3100), (0, 4600)], ids=["is held", "cannot be held"])
def test_windows_keeps_the_white_balance_when_its_automatic_mode_goes_off(measured, held):
    automatic, value = cv2_itself.CAP_PROP_AUTO_WB, cv2_itself.CAP_PROP_WHITE_BALANCE_BLUE_U
    camera = {automatic: 1, value: measured}

    def set_as_directshow_does(setting, given):
        if setting == value and given < 2800:
            return False
        camera.update({automatic: given, value: 4600} if setting == automatic else {automatic: 0, value: given})
        return True

    capture = SimpleNamespace(get=lambda setting: camera.get(setting, -1), set=set_as_directshow_does)
    OpenCvControls(capture).write("auto_white_balance", 0)
    assert camera == {automatic: 0, value: held}
