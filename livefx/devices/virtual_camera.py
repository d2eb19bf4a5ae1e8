"""A sink that other programs see as a camera, through pyvirtualcam."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from fractions import Fraction
from threading import Condition, Thread
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from livefx.color.coding import Coding
from livefx.devices import v4l2
from livefx.devices.i420 import I420Converter
from livefx.devices.modes import DEFAULT_FPS, DEFAULT_SIZE
from livefx.engine.frames import coding_of
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Shot, Sink

_REPEAT_SECONDS = 0.1
"""Browsers and FFmpeg give up on a camera that sends nothing, so a paused picture is sent again this often."""
_CLOSE_SECONDS = 1.0
_MODPROBE = "sudo modprobe v4l2loopback exclusive_caps=1 card_label=livefx"
_STEPS = {
    "linux": f"Run `sudo apt install v4l2loopback-dkms`, then `{_MODPROBE}`.",
    "darwin": "Install OBS 30 or later, press Start Virtual Camera in it once, allow its extension in System "
    "Settings, then press Stop Virtual Camera and quit OBS.",
    "win32": "Install OBS 26 or later, and leave its own virtual camera stopped.",
}


def check_virtual_camera() -> str:
    """The device that would be used, or a `LivefxError` with the steps that this platform needs."""
    _pyvirtualcam()
    if sys.platform == "linux":
        node = _free_loopback()
        return f"{node.name} ({node.device})"
    camera = _open(*DEFAULT_SIZE, DEFAULT_FPS)
    try:
        return str(camera.device)
    finally:
        camera.close()


class VirtualCamera(Sink):
    """Opens at the first picture's size. A thread converts and sends the newest picture, so `show` never waits."""

    def __init__(self, rate: Fraction, notify: Notify) -> None:
        self.name = check_virtual_camera()
        self._rate, self._notify = rate, notify
        self._changed = Condition()
        self._waiting: tuple[av.VideoFrame, Coding] | None = None
        self._thread: Thread | None = None
        self._error: Exception | None = None
        self._closed = False

    def show(self, shot: Shot, original: Shot) -> None:
        self.idle()
        frame = shot.frame
        with self._changed:
            self._waiting = frame, coding_of(frame)
            self._changed.notify()
        if self._thread is None and not self._closed:
            width, height = _size_for(frame)
            camera = _open(width, height, float(self._rate))
            arguments = camera, I420Converter(width, height)
            self._thread = Thread(target=self._run, args=arguments, name="livefx-virtual-camera", daemon=True)
            self._thread.start()
            self._notify(f"virtual camera: {self.name}, {width}x{height}")

    def idle(self) -> None:
        if self._error:
            raise LivefxError(f"the virtual camera failed: {self._error}") from self._error

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        if self._thread:
            self._thread.join(_CLOSE_SECONDS)

    def _run(self, camera: Any, convert: I420Converter) -> None:
        try:
            pictures = self._pictures(convert)
            camera.send(next(pictures))
            with v4l2.known_as_writer(camera.device) if sys.platform == "linux" else nullcontext():
                for pixels in pictures:
                    camera.send(pixels)
        except Exception as error:
            self._error = error
        finally:
            camera.close()

    def _pictures(self, convert: I420Converter) -> Iterator[NDArray[np.uint8]]:
        patience = max(_REPEAT_SECONDS, 2 / float(self._rate))
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed, patience)
                waiting, self._waiting = self._waiting, None
            if waiting:
                pixels = convert(*waiting)
            elif self._closed:
                return
            yield pixels


def _size_for(frame: av.VideoFrame) -> tuple[int, int]:
    if sys.platform == "linux":
        # A call that still has the device open from an earlier run holds it to that run's size.
        sizes = {(mode.width, mode.height) for mode in _free_loopback().modes}
        if len(sizes) == 1:
            return sizes.pop()
    # On macOS pyvirtualcam loses every frame if the system pads its rows, which are multiples of 64 bytes.
    step = 32 if sys.platform == "darwin" else 2
    return max(step, frame.width // step * step), max(2, frame.height // 2 * 2)


def _open(width: int, height: int, fps: float) -> Any:
    pyvirtualcam = _pyvirtualcam()
    # Left to search by itself, pyvirtualcam gives up at the first node that it may not open.
    device = _free_loopback().device if sys.platform == "linux" else None
    try:
        return pyvirtualcam.Camera(width, height, fps, fmt=pyvirtualcam.PixelFormat.I420, device=device)
    except RuntimeError as error:
        cause = str(error).partition("\n")[0].partition(". ")[0] or "this system has none"
        raise LivefxError(f"cannot start the virtual camera: {cause}\n{_STEPS.get(sys.platform, '')}") from error


def _free_loopback() -> v4l2.Node:
    nodes = [node for node in v4l2.list_nodes() if node.driver == v4l2.LOOPBACK_DRIVER]
    if not nodes:
        raise LivefxError(f"the virtual camera needs the v4l2loopback driver.\n{_STEPS['linux']}")
    if free := [node for node in nodes if node.outputs]:
        return min(free, key=lambda node: (node.captures, node.name != "livefx"))
    device = nodes[0].device
    if nodes[0].forbidden:
        raise LivefxError(f"no permission to use the virtual camera {device}.\n{v4l2.PERMISSION_CURE}")
    raise LivefxError(
        f"the virtual camera {device} is busy.\nClose the program that `fuser -v {device}` names. "
        f"If there is none, run `sudo modprobe -r v4l2loopback`, then `{_MODPROBE}`."
    )


def _pyvirtualcam() -> Any:
    try:
        import pyvirtualcam
    except ImportError as error:
        raise LivefxError(
            'the virtual camera needs pyvirtualcam.\nRun `pip install -e ".[virtual-camera]"` in the livefx checkout.'
        ) from error
    return pyvirtualcam
