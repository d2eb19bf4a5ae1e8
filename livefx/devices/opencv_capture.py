"""Reads a macOS or Windows camera through OpenCV, which alone asks macOS for permission."""

import os
import sys
from threading import current_thread, main_thread
from time import perf_counter, sleep
from typing import TYPE_CHECKING

import av
import numpy as np

from livefx.color.coding import FULL
from livefx.devices.cameras import Camera
from livefx.devices.modes import DEFAULT_FPS, DEFAULT_SIZE, Mode
from livefx.devices.opencv_controls import OpenCvControls
from livefx.errors import LivefxError, Notify
from livefx.files.stderr import hushed
from livefx.flow.contract import Closing, TimedFrame
from livefx.opencv import import_opencv

if TYPE_CHECKING:
    from cv2 import VideoCapture

PERMISSION_SECONDS = 20.0
_RETRY_SECONDS = 0.5
_POLL_SECONDS = 0.01
_SILENT = 0
_USB2_PIXELS_PER_SECOND = 12e6
"""The most uncompressed video that USB 2 can carry."""


class OpenCvCapture(Closing):
    def __init__(self, camera: Camera, size: tuple[int, int] | None, fps: float | None, notify: Notify) -> None:
        # With hardware transforms, Media Foundation can take a minute to open a camera.
        os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")
        cv2 = import_opencv()

        self._camera = camera
        self._capture: VideoCapture = cv2.VideoCapture()
        self.controls = OpenCvControls(None)
        (width, height), fps = size or DEFAULT_SIZE, fps or DEFAULT_FPS
        settings: list[tuple[int, float]] = [(cv2.CAP_PROP_FRAME_WIDTH, width), (cv2.CAP_PROP_FRAME_HEIGHT, height)]
        if sys.platform == "darwin":
            self._open_with_permission(cv2.CAP_AVFOUNDATION, notify)
            settings.append((cv2.CAP_PROP_FPS, fps))  # the rates on offer depend on the size
        else:
            # The names were listed in DirectShow's order. Media Foundation's leaves out software cameras, which
            # DirectShow lists last, so the two can be trusted to agree only on a real camera in first place.
            agree = camera.index == 0 and not camera.is_virtual
            if self._open(cv2.CAP_DSHOW):
                self.controls = OpenCvControls(self._capture)
            elif not (agree and self._open(cv2.CAP_MSMF)):
                raise LivefxError(
                    f"camera '{camera.name}' is busy or forbidden.\nClose the program that is using it, and let "
                    "desktop apps use cameras in Settings > Privacy & security > Camera."
                )
            # DirectShow forgets the format when the rate or the size is set, so that comes last.
            settings.insert(0, (cv2.CAP_PROP_FPS, fps))
            if width * height * fps > _USB2_PIXELS_PER_SECOND:
                settings.append((cv2.CAP_PROP_FOURCC, int.from_bytes(b"MJPG", "little")))
        for setting, value in settings:
            self._capture.set(setting, value)
        granted_fps = self._capture.get(cv2.CAP_PROP_FPS)
        self.mode = Mode(
            int(self._capture.get(cv2.CAP_PROP_FRAME_WIDTH)),
            int(self._capture.get(cv2.CAP_PROP_FRAME_HEIGHT)),
            granted_fps if 0 < granted_fps < 1000 else fps,
            "BGR",
        )

    def read(self) -> TimedFrame | None:
        """Return the next picture, or `None`. OpenCV does not tell a late picture from an unplugged camera."""
        import cv2

        try:
            # When DirectShow has no picture, `read` reports success and returns a blank one.
            delivered, pixels = self._capture.retrieve() if self._capture.grab() else (False, None)
        except cv2.error as error:
            raise LivefxError(f"camera '{self._camera.name}' failed.\nPlug it in again.") from error
        now = perf_counter()
        if not delivered or pixels is None:
            sleep(_POLL_SECONDS)
            return None
        frame = av.VideoFrame.from_ndarray(np.asarray(pixels, np.uint8), "bgr24" if pixels.ndim == 3 else "gray")
        frame.color_range = FULL
        return TimedFrame(frame, now, now)

    def close(self) -> None:
        self._capture.release()

    def _open(self, backend: int) -> bool:
        import cv2

        if sys.platform == "darwin":
            with hushed():  # this backend writes its failures past OpenCV's log level
                return self._capture.open(self._camera.index, backend)
        logging = getattr(cv2.utils, "logging", cv2)  # OpenCV 4.10 has it at the top
        level = logging.setLogLevel(_SILENT)
        try:
            return self._capture.open(self._camera.index, backend)
        finally:
            logging.setLogLevel(level)

    def _open_with_permission(self, backend: int, notify: Notify) -> None:
        """Open the camera on macOS. The first attempt asks for permission, on the main thread only, and fails
        at once.
        """
        if self._open(backend):
            return
        if current_thread() is main_thread():
            notify("waiting for permission to use the camera. Answer the system's question.")
            deadline = perf_counter() + PERMISSION_SECONDS
            while perf_counter() < deadline:
                sleep(_RETRY_SECONDS)
                if self._open(backend):
                    return
        raise LivefxError(
            f"no permission to use camera '{self._camera.name}'.\n"
            "Allow your terminal in System Settings > Privacy & Security > Camera, then restart it."
        )
