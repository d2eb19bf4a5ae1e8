"""A camera as a source."""

import sys
from collections.abc import Iterator, Mapping
from fractions import Fraction
from time import perf_counter

from livefx.devices import feed
from livefx.devices.cameras import Camera, list_cameras
from livefx.devices.controls import CameraControls, Control
from livefx.devices.opencv_capture import OpenCvCapture
from livefx.devices.v4l2_capture import V4l2Capture
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import TimedFrame
from livefx.video.deinterlacer import Deinterlacer, Timed

WARM_UP_SECONDS = 6.0

Capture = V4l2Capture | OpenCvCapture


class CameraSource(feed.Feed):
    """Yields the newest picture. `camera` and `mode` follow the device when it comes back after being lost.

    `controls` are set before the first picture is taken. A wrong name or value raises `UsageError`.
    """

    def __init__(
        self,
        camera: Camera,
        size: tuple[int, int] | None,
        fps: float | None,
        notify: Notify,
        controls: Mapping[str, str] = {},
        deinterlace: str = "frame",
    ) -> None:
        super().__init__(camera.name, notify)
        self.camera = camera
        self._size, self._fps, self._deinterlace = size, fps, deinterlace
        self._controls = CameraControls(camera.name)
        self._twins = {other.device for other in self._lookalikes()} - {camera.device}
        self._first: Capture | None = self._open()  # on the caller's thread, where macOS can ask for permission
        try:
            self._controls.set(controls)
        except BaseException:
            self._first.close()
            raise
        self._start()
        asked = [f"{size[0]}x{size[1]}"] if size and size != (self.mode.width, self.mode.height) else []
        asked += [f"{fps:g} fps"] if fps and abs(self.mode.fps / fps - 1) > 0.01 else []
        notify(f"{self.name}: {self.mode}" + (f", the nearest to {' '.join(asked)}" if asked else ""))

    def controls(self) -> list[Control]:
        """Return the camera's own controls, as they were after the last change. Any thread may ask, and it
        never waits.
        """
        return self._controls.current()

    def set_control(self, name: str, value: str | float) -> None:
        """Set a control, from any thread. Setting a number that an automatic control overrules switches that off."""
        self._controls.set({name: value})

    def _connect(self) -> feed.Connection:
        capture, self._first = self._first or self._reopen(), None
        try:
            deinterlacer = Deinterlacer(self._deinterlace)
            deadline = perf_counter() + WARM_UP_SECONDS
            while (shot := capture.read()) or perf_counter() < deadline:
                yield from self._deinterlaced(shot, deinterlacer) if shot else [None]
                if shot:
                    deadline = perf_counter() + max(feed.STALL_SECONDS, 3 / self.mode.fps)
        finally:
            self._controls.detach()
            capture.close()
        raise LivefxError(
            f"camera '{self.name}' sends no pictures.\nClose any program that is using it, or plug it in again."
        )

    def _deinterlaced(self, shot: TimedFrame, deinterlacer: Deinterlacer) -> Iterator[TimedFrame]:
        for field, (frame, time, seconds) in enumerate(deinterlacer(Timed(shot.frame, shot.time, 1 / self.mode.fps))):
            if field:
                self._closed.wait(seconds)  # or it would replace the first before anybody had taken that
            self.rate = Fraction(self.mode.fps).limit_denominator(1001) * deinterlacer.rate_factor
            yield TimedFrame(frame, time, time)

    def _open(self) -> Capture:
        capture: Capture
        if sys.platform in ("darwin", "win32"):
            capture = OpenCvCapture(self.camera, self._size, self._fps, self._notify)
        else:
            capture = V4l2Capture(self.camera, self._size, self._fps)
        self.mode = capture.mode
        self._controls.attach(capture.controls, self._notices.append)
        return capture

    def _reopen(self) -> Capture:
        """Find the same camera again and open it.

        Its old node may now be another's, and a second of its model won't do.
        """
        found = [camera for camera in self._lookalikes() if camera.device not in self._twins]
        if not found:
            raise LivefxError(f"camera '{self.name}' is not connected.")
        self.camera = min(found, key=lambda camera: camera.device != self.camera.device)
        return self._open()

    def _lookalikes(self) -> list[Camera]:
        """List the other cameras with the same name, such as the infrared camera beside a laptop's colour one."""
        wanted = self.camera.name, self.camera.is_infrared
        return [camera for camera in list_cameras() if (camera.name, camera.is_infrared) == wanted]
