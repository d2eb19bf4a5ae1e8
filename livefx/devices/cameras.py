"""Which cameras there are, and which one the user means."""

import json
import re
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import av
import av.logging
from av.device import DeviceInfo

from livefx.devices import v4l2
from livefx.devices.controls import Control
from livefx.devices.modes import Mode
from livefx.devices.v4l2_controls import V4l2Controls
from livefx.errors import LivefxError

__all__ = [
    "Camera",
    "Mode",
    "camera_named",
    "find_camera",
    "first_camera",
    "list_cameras",
    "list_controls",
    "usual_camera",
]

_VIRTUAL_NAME = re.compile(r"virtual|loopback|dummy|unity video|desk view|livefx", re.IGNORECASE)
_OUR_OUTPUT_NAME = re.compile(r"OBS Virtual Camera|Unity Video Capture", re.IGNORECASE)
"""Matches the names of the virtual cameras that pyvirtualcam sends to on macOS and Windows."""
_PHONE_MODELS = ("iPhone", "iPad")
_BUILT_IN_MODEL = re.compile(r"FaceTime|iSight|MacBook|iMac|VendorID_(1452|0x106B)\b")
"""Matches the model of a Mac's own camera. Older Macs give only Apple's number as a USB or PCI vendor."""
_INFRARED_NAME = re.compile(r"\bIR\b|infrared", re.IGNORECASE)
_DIRECTSHOW_AUDIO_CATEGORY = "33D9A762"
_DIRECTSHOW_LOG_ENTRY = re.compile(r'"(.*)" \(([a-z, ]+)\)\n +Alternative name "(.*)"')


@dataclass(frozen=True)
class Camera:
    index: int
    """Its place in `list_cameras()`. On macOS and Windows that is OpenCV's index too."""
    name: str
    device: str
    """Its node on Linux, and the system's identifier elsewhere."""
    modes: tuple[Mode, ...]
    """The camera's modes. There are none on macOS and Windows or without permission, where they cannot be listed."""
    is_loopback: bool = False
    """Whether it is a virtual camera of the kind that `--virtual-camera` sends to."""
    is_phone: bool = False
    """Whether it is an iPhone near a Mac, perhaps in a pocket. This goes by its model, since its owner names it."""
    is_built_in: bool = False
    """Whether it is a Mac's own camera. This goes by its model, since its name is translated."""

    @property
    def is_virtual(self) -> bool:
        return self.is_loopback or bool(_VIRTUAL_NAME.search(self.name))

    @property
    def is_infrared(self) -> bool:
        return bool(_INFRARED_NAME.search(self.name) or (self.modes and all(mode.is_grey for mode in self.modes)))


def list_cameras() -> list[Camera]:
    """List the devices that give pictures, without starting any of them."""
    lister = {"darwin": _list_macos, "win32": _list_windows}.get(sys.platform, _list_linux)
    try:
        return lister()
    except (OSError, ValueError, LookupError, TypeError, av.FFmpegError, subprocess.SubprocessError):
        return []


def list_controls(camera: Camera) -> list[Control]:
    """List a camera's controls. Only Linux can do that without starting the camera."""
    if sys.platform == "linux":
        with suppress(OSError):
            return V4l2Controls(camera.device).read()
    return []


def first_camera() -> Camera | None:
    """Return the default camera: a Mac's own, else the first real colour camera that is not a phone, else any."""
    return usual_camera(without="")


def usual_camera(*, without: str) -> Camera | None:
    """Return the default camera as `first_camera` does, but never the one with the device `without`."""
    cameras = [camera for camera in list_cameras() if camera.device != without]
    return min(cameras, key=lambda camera: (*_oddness(camera), not camera.is_built_in), default=None)


def camera_named(name: str, device: str) -> Camera | None:
    """Find a camera that was used before, if it is plugged in. Its device may have changed since."""
    named = [camera for camera in list_cameras() if camera.name == name]
    return min(named, key=lambda camera: (*_oddness(camera), camera.device != device), default=None)


def find_camera(spec: str) -> Camera:
    """Return the camera with this index, device path, name or part of a name."""
    cameras = list_cameras()
    if spec.isdecimal():
        matches = [camera for camera in cameras if str(camera.index) == (spec.lstrip("0") or "0")]
    elif device := _node_at(spec):
        matches = [camera for camera in cameras if camera.device == device]
        if not matches:
            raise LivefxError(f"{spec} is not a camera that gives pictures. {_choices(cameras)}")
    else:
        wanted = spec.casefold()
        matches = [camera for camera in cameras if wanted in (camera.name.casefold(), camera.device.casefold())]
        matches = matches or [camera for camera in cameras if wanted and wanted in camera.name.casefold()]
    if not matches:
        raise LivefxError(f"there is no camera {spec[:80]!r}. {_choices(cameras)}")
    best = [camera for camera in matches if _oddness(camera) == min(map(_oddness, matches))]
    if len(best) > 1:
        raise LivefxError(f"{spec!r} fits several cameras. {_choices(best)}")
    return best[0]


def _node_at(path: str) -> str | None:
    """Return the device node that `path` leads to, or None if it leads to none."""
    try:
        target = Path(path).resolve(strict=True)
    except (OSError, ValueError, RuntimeError):
        return None
    return str(target) if target.parent == v4l2.DEV else None


def _oddness(camera: Camera) -> tuple[bool, ...]:
    return camera.is_loopback, camera.is_virtual, camera.is_infrared, camera.is_phone


def _choices(cameras: list[Camera]) -> str:
    if not cameras:
        return "No camera was found: plug one in, or use 'demo' as the source."
    return f"Choose from: {', '.join(f'{camera.index} ({camera.name})' for camera in cameras)}."


def _list_linux() -> list[Camera]:
    nodes = [node for node in v4l2.list_nodes() if node.captures]
    return [
        Camera(index, node.name, node.device, node.modes, node.driver == v4l2.LOOPBACK_DRIVER)
        for index, node in enumerate(nodes)
    ]


def _list_macos() -> list[Camera]:
    """List a Mac's cameras in the order of their unique IDs, which is how OpenCV numbers them."""
    command = ["/usr/sbin/system_profiler", "-json", "SPCameraDataType"]
    report = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=10).stdout)
    found = sorted(
        (entry["spcamera_unique-id"], entry["_name"], entry.get("spcamera_model-id", ""))
        for entry in report["SPCameraDataType"]
    )
    return [
        Camera(
            index,
            name,
            unique_id,
            modes=(),
            is_loopback=bool(_OUR_OUTPUT_NAME.match(name)),
            is_phone=model.startswith(_PHONE_MODELS),
            is_built_in=bool(_BUILT_IN_MODEL.search(model)),
        )
        for index, (unique_id, name, model) in enumerate(found)
    ]


def _list_windows() -> list[Camera]:
    """List DirectShow's cameras, in the order that OpenCV uses. An idle virtual camera has no media type, but
    counts.
    """
    try:
        devices = av.enumerate_input_devices("dshow")
    except av.FFmpegError:  # it fails as a whole where there is no microphone
        devices = _logged_directshow_devices()
    found = [
        device
        for device in devices
        if device.media_types != ["audio"] and _DIRECTSHOW_AUDIO_CATEGORY not in device.name.upper()
    ]
    return [
        Camera(index, device.description, device.name, (), bool(_OUR_OUTPUT_NAME.match(device.description)))
        for index, device in enumerate(found)
    ]


def _logged_directshow_devices() -> list[DeviceInfo]:
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        with av.logging.Capture() as logs, suppress(av.FFmpegError):  # a listing always ends in an error
            av.open("none", format="dshow", container_options={"list_devices": "1"}).close()
    finally:
        av.logging.set_level(level)
    entries = _DIRECTSHOW_LOG_ENTRY.findall("".join(message for _, _, message in logs))
    return [DeviceInfo(unique, name, False, kinds.split(", ")) for name, kinds, unique in entries]
