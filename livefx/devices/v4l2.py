"""Asks Linux video nodes what they are. FFmpeg lists no frame rates, field orders or colour encodings."""

import os
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from livefx.devices.modes import Mode

DEV = Path("/dev")
SYSFS = Path("/sys/class/video4linux")
LOOPBACK_DRIVER = "v4l2 loopback"
PERMISSION_CURE = "Run `sudo usermod -aG video $USER`, then log out and in again."

FORMATS = {
    "YUYV": "yuyv422",
    "UYVY": "uyvy422",
    "NV12": "nv12",
    "YU12": "yuv420p",
    "YV12": "yuv420p",
    "422P": "yuv422p",
    "BGR3": "bgr24",
    "RGB3": "rgb24",
    "MJPEG": "mjpeg",
    "JPEG": "mjpeg",
    "H264": "h264",
    "GREY": "gray",
    "Y16": "gray16le",
}
"""The formats that can be captured, with FFmpeg's names for them."""

# Each request is its number and its structure in <linux/videodev2.h>.
_QUERYCAP = 0, "16s32s32s6I"
_ENUM_FMT = 2, "3I32s5I"
_G_FMT = 4, "I0P50I"
STREAMON = 18, "I"
_G_STD = 23, "Q"
_ENUM_FRAMESIZES = 74, "11I"
_ENUM_FRAMEINTERVALS = 75, "13I"
DQEVENT = 89, "I0q16I2I2l9I0q"
SUBSCRIBE_EVENT = 90, "8I"
_CAPTURE, OUTPUT, _NEEDS_MEDIA_CONTROLLER, _HAS_DEVICE_CAPS = 1, 2, 1 << 29, 1 << 31
_DISCRETE = 1
_INTERLACED, _TOP_FIRST, _BOTTOM_FIRST = 4, 8, 9
_STANDARDS_LIKE_NTSC = 0xF900
_READ, _WRITE = 2, 1
_ONE_WAY = {_QUERYCAP: _READ, _G_STD: _READ, DQEVENT: _READ, STREAMON: _WRITE, SUBSCRIBE_EVENT: _WRITE}

# What is offered for a driver that gives a range and no list.
_USUAL_SIZES = (
    (320, 240),
    (640, 360),
    (640, 480),
    (720, 480),
    (720, 576),
    (1280, 720),
    (1920, 1080),
    (2560, 1440),
    (3840, 2160),
)
_USUAL_RATES = (60.0, 50.0, 30.0, 25.0, 15.0)


@dataclass(frozen=True)
class Node:
    device: str
    name: str
    driver: str = ""
    captures: bool = False
    outputs: bool = False
    modes: tuple[Mode, ...] = ()
    forbidden: bool = False


def list_nodes() -> list[Node]:
    """Return every video node that answers or is forbidden, in the order of their numbers."""
    paths = sorted((int(path.name[5:]), path) for path in DEV.glob("video*") if path.name[5:].isdecimal())
    nodes = []
    for _, path in paths:
        try:
            nodes.append(_describe(path))
        except PermissionError:
            nodes.append(_describe_forbidden(path))
        except OSError:
            continue
    return nodes


class PictureFormat(NamedTuple):
    """A device's picture format. The numbers are V4L2's, in which zero means the default."""

    field_order: str | None = None
    """The field order of a capture card's interlaced pictures, as FFmpeg names it: "tff" or "bff"."""
    colorspace: int = 0
    encoding: int = 0
    quantization: int = 0


def picture_format(device: str) -> PictureFormat:
    """Return the picture format that is set on the device now."""
    try:
        with opened(device) as handle:
            fields = ask(handle, _G_FMT, _CAPTURE)
            return PictureFormat(_field_order(handle, fields[4]), fields[7], fields[10], fields[11])
    except OSError:
        return PictureFormat()


def _field_order(handle: int, field: int) -> str | None:
    if field != _INTERLACED:
        return {_TOP_FIRST: "tff", _BOTTOM_FIRST: "bff"}.get(field)
    with suppress(OSError):  # HDMI has no such standard
        if ask(handle, _G_STD)[0] & _STANDARDS_LIKE_NTSC:
            return "bff"
    return "tff"


def _describe(path: Path) -> Node:
    with opened(str(path)) as handle:
        driver, card, _, _, overall, own, *_ = ask(handle, _QUERYCAP)
        abilities = own if overall & _HAS_DEVICE_CAPS else overall
        # An image processor such as Intel's IPU6 has dozens of nodes, which give nothing until libcamera links them.
        captures = abilities & _CAPTURE and not abilities & _NEEDS_MEDIA_CONTROLLER
        codes = [entry[4] for entry in _entries(handle, _ENUM_FMT, _CAPTURE)] if captures else []
        codes = [code for code in codes if format_name(code) in FORMATS]
        modes = dict.fromkeys(
            Mode(width, height, fps, format_name(code))
            for code in codes
            for width, height in _sizes(handle, code)
            for fps in _rates(handle, code, width, height)
            if width and height
        )
    return Node(str(path), text(card), text(driver), bool(codes), bool(abilities & OUTPUT), tuple(modes))


def _describe_forbidden(path: Path) -> Node:
    """Describe a node that cannot be opened, from sysfs. A webcam's first node has its pictures, its second
    metadata.
    """
    try:
        name, index = (text((SYSFS / path.name / field).read_bytes()) for field in ("name", "index"))
    except OSError:
        name, index = path.name, "0"
    driver = LOOPBACK_DRIVER if (SYSFS / path.name / "max_openers").exists() else ""
    return Node(str(path), name, driver, captures=index == "0" and not driver, forbidden=True)


def _sizes(handle: int, code: int) -> Iterator[tuple[int, int]]:
    for _, _, kind, *numbers in _entries(handle, _ENUM_FRAMESIZES, code):
        if kind == _DISCRETE:
            yield numbers[0], numbers[1]
        else:
            narrowest, widest, _, lowest, highest = numbers[:5]
            yield from ((w, h) for w, h in _USUAL_SIZES if narrowest <= w <= widest and lowest <= h <= highest)
            yield widest, highest


def _rates(handle: int, code: int, width: int, height: int) -> Iterator[float]:
    for _, _, _, _, kind, *numbers in _entries(handle, _ENUM_FRAMEINTERVALS, code, width, height):
        fastest, slowest = (numbers[at + 1] / numbers[at] if numbers[at] else 0.0 for at in (0, 2))
        if kind == _DISCRETE:
            yield fastest
        else:
            yield from [rate for rate in _USUAL_RATES if slowest <= rate <= fastest] or [fastest]


def _entries(handle: int, request: tuple[int, str], *arguments: int) -> Iterator[tuple[Any, ...]]:
    for index in range(256):  # a bound, in case a driver ignores the index
        try:
            yield ask(handle, request, index, *arguments)
        except OSError:
            return


def ask(handle: int, request: tuple[int, str], *leading_fields: int) -> tuple[Any, ...]:
    """Send a request to the driver, and return the fields of its answer. Fields that are not given are sent as zero."""
    assert sys.platform != "win32"
    import fcntl

    number, layout = request
    blank = struct.unpack(layout, bytes(struct.calcsize(layout)))
    data = bytearray(struct.pack(layout, *leading_fields, *blank[len(leading_fields) :]))
    direction = _ONE_WAY.get(request, _READ | _WRITE)
    fcntl.ioctl(handle, direction << 30 | len(data) << 16 | ord("V") << 8 | number, data)
    return struct.unpack(layout, data)


@contextmanager
def opened(device: str) -> Iterator[int]:
    handle = os.open(device, os.O_RDWR | os.O_NONBLOCK)
    try:
        yield handle
    finally:
        os.close(handle)


def format_name(code: int) -> str:
    return text(code.to_bytes(4, "little")).replace("MJPG", "MJPEG")


def text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace").strip()
