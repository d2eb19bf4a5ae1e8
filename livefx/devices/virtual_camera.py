"""A sink that other programs see as a camera."""

import sys
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from threading import Condition, Thread

import av
import numpy as np
from numpy.typing import NDArray

from livefx.color.coding import Coding
from livefx.devices.i420 import I420Converter
from livefx.devices.loopback import Loopback, free_loopback
from livefx.devices.modes import DEFAULT_FPS, DEFAULT_SIZE
from livefx.devices.obs_camera import ObsCamera
from livefx.engine.frames import coding_of
from livefx.errors import LivefxError, Notify, reason
from livefx.flow.contract import Sink, TimedFrame

_REPEAT_SECONDS = 0.1
"""Browsers and FFmpeg give up on a camera that sends nothing, so a paused picture is sent again this often."""
_UNWATCHED_REPEAT_SECONDS = 1.0
"""While nobody reads, the picture is repeated this often, which is enough for call programs to list the camera."""
_CLOSE_SECONDS = 1.0

Device = Loopback | ObsCamera


def check_virtual_camera() -> str:
    """Return the name of the device that would be used. Raises `LivefxError` with the steps that this system needs."""
    if sys.platform == "linux":
        node = free_loopback()
        return f"{node.name} ({node.device})"
    with closing(ObsCamera(*DEFAULT_SIZE, Fraction(DEFAULT_FPS))) as camera:
        return camera.device


class VirtualCamera(Sink):
    """Opens at the first picture's size. A thread converts and sends the newest picture, so `show` never waits."""

    def __init__(self, rate: Fraction, notify: Notify) -> None:
        self.name = check_virtual_camera()
        self.device: Device | None = None
        """The open device. It is None until a picture has been shown."""
        self.unwatched = False
        """Set this while no program is reading, and the last picture is repeated less often."""
        self._rate, self._notify = rate, notify
        self._changed = Condition()
        self._waiting: tuple[av.VideoFrame, Coding] | None = None
        self._thread: Thread | None = None
        self._error: Exception | None = None
        self._closed = False

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        self.idle()
        frame = shot.frame
        with self._changed:
            self._waiting = frame, coding_of(frame)
            self._changed.notify()
        if self._thread is None and not self._closed:
            kind = Loopback if sys.platform == "linux" else ObsCamera
            self.device = kind(max(2, frame.width // 2 * 2), max(2, frame.height // 2 * 2), self._rate)
            self._thread = Thread(target=self._run, args=(self.device,), name="livefx-virtual-camera", daemon=True)
            self._thread.start()
            self._notify(f"virtual camera: {self.name}, {self.device.width}x{self.device.height}")

    def idle(self) -> None:
        if self._error:
            raise LivefxError(f"the virtual camera failed: {reason(self._error)}") from self._error

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        if self._thread:
            self._thread.join(_CLOSE_SECONDS)

    def _run(self, device: Device) -> None:
        try:
            for pixels in self._pictures(I420Converter(device.width, device.height)):
                device.send(pixels)
        except Exception as error:
            self._error = error
        finally:
            device.close()

    def _pictures(self, convert: I420Converter) -> Iterator[NDArray[np.uint8]]:
        while True:
            patience = _UNWATCHED_REPEAT_SECONDS if self.unwatched else max(_REPEAT_SECONDS, 2 / float(self._rate))
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed, patience)
                waiting, self._waiting = self._waiting, None
            if waiting:
                pixels = convert(*waiting)
            elif self._closed:
                return
            yield pixels
