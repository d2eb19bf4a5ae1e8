"""Stand-ins for the v4l2loopback driver and for webcams. tools/camera_vm checks the same things on real drivers."""

import errno
import sys
from time import perf_counter, sleep
from types import SimpleNamespace

import av
import numpy as np
import pytest

from livefx.devices import camera_source, loopback, v4l2
from livefx.devices.controls import Control
from livefx.devices.modes import Mode
from livefx.errors import LivefxError
from livefx.flow.contract import TimedFrame

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="v4l2loopback is a Linux driver")
MODE = Mode(64, 48, 30, "YUYV")
I420 = int.from_bytes(b"YU12", "little")


class Webcam:
    """It films `rgb`, which is one colour or a whole picture."""

    def __init__(self, name, device, rgb, mode=MODE):
        self._mode = mode
        self.node, self.rgb = v4l2.Node(device, name, "uvcvideo", captures=True, modes=(mode,)), rgb
        self.plugged, self.busy, self.is_open, self.opens, self.gain = True, False, False, 0, 0

    def open(self):
        if self.busy or self.is_open:
            raise LivefxError(f"camera '{self.node.name}' is busy.")
        self.is_open, self.opens = True, self.opens + 1
        controls = SimpleNamespace(knows_ranges=True, read=self._controls, write=self._set)
        return SimpleNamespace(mode=self._mode, controls=controls, read=self._picture, close=self._close)

    def _controls(self):
        return [Control("gain", "Gain", "number", self.gain, 0, 99, 1, 0)]

    def _set(self, name, value):
        self.gain = value

    def _picture(self):
        if not self.plugged:
            raise LivefxError(f"camera '{self.node.name}' is not connected.")
        sleep(0.01)
        frame = av.VideoFrame.from_ndarray(
            np.full((self._mode.height, self._mode.width, 3), self.rgb, np.uint8)
        ).reformat(format="yuyv422")
        return TimedFrame(frame, perf_counter())

    def _close(self):
        self.is_open = False


class Machine:
    """`readers` is what the driver reports, as version 0.15 does. `held` is a format that a call holds it to."""

    def __init__(self, folder, monkeypatch):
        self.device = folder / "video9"
        self.device.touch()
        self.loopbacks = [v4l2.Node(str(self.device), "livefx", v4l2.LOOPBACK_DRIVER, outputs=True)]
        self.webcams = [Webcam("Webcam", "video0", (200, 60, 40))]
        self.readers, self.held, self.failure = 0, None, None
        self.size, self.last, self.writes, self._reported = None, None, 0, None
        monkeypatch.setattr(v4l2, "list_nodes", self._nodes)
        monkeypatch.setattr(v4l2, "ask", self._ask)
        monkeypatch.setattr(loopback, "os", SimpleNamespace(write=self._write))
        monkeypatch.setattr(camera_source, "V4l2Capture", lambda camera, *mode: self._webcam(camera).open())

    @property
    def webcam(self):
        return self.webcams[0]

    def _webcam(self, camera):
        return next(each for each in self.webcams if each.node.device == camera.device)

    def _nodes(self):
        return [*self.loopbacks, *(each.node for each in self.webcams if each.plugged)]

    def _ask(self, handle, request, *fields):
        if request == loopback._S_FMT:
            width, height, code = self.held or fields[1:4]
            self.size = width, height
            return fields[0], width, height, code
        if request == v4l2.SUBSCRIBE_EVENT:
            self._reported = None
        elif request == v4l2.DQEVENT:
            if self._reported == self.readers:
                raise OSError(errno.ENOENT, "no event")
            self._reported = self.readers
            return 0, self._reported
        return fields

    def _write(self, handle, data):
        if self.failure:
            raise self.failure
        width, height = self.size
        self.last = np.frombuffer(data, np.uint8).reshape(height * 3 // 2, width).copy()
        self.writes += 1

    def picture(self):
        """What a call sees now, as RGB."""
        return av.VideoFrame.from_ndarray(self.last, "yuv420p").to_ndarray(format="rgb24").astype(int)

    def shows(self, rgb):
        """Whether the middle of the picture has this colour."""
        if self.last is None:
            return False
        picture = self.picture()
        return np.abs(picture[picture.shape[0] // 4, picture.shape[1] // 2] - rgb).max() <= 6
