"""Writes pictures to a device of Linux's v4l2loopback driver, which other programs then read as a camera."""

import errno
import os
from contextlib import ExitStack, suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from livefx.devices import v4l2
from livefx.devices.readers import Readers, readers_of
from livefx.errors import LivefxError, reason

LABEL = "livefx"
DRIVER_OPTIONS = f"exclusive_caps=1 card_label={LABEL}"
"""The options to load the driver with. Without `exclusive_caps`, browsers do not list the device as a camera."""
INSTALL_DRIVER = "sudo apt install v4l2loopback-dkms"
LOAD_DRIVER = f"sudo modprobe v4l2loopback {DRIVER_OPTIONS}"

# Each request is its number and its structure in <linux/videodev2.h>.
_S_FMT = 5, "I0P50I"
_S_PARM = 22, "51I"
_I420 = int.from_bytes(b"YU12", "little")
_PROGRESSIVE, _SRGB, _BT601, _LIMITED = 1, 8, 1, 2
_EXTENDED_FORMAT = 0xFEEDCAFE
"""Tells the kernel that the matrix and range of a format are filled in."""


def loopback_nodes() -> list[v4l2.Node]:
    return [node for node in v4l2.list_nodes() if node.driver == v4l2.LOOPBACK_DRIVER]


def free_loopback() -> v4l2.Node:
    """Return the device to write to. If there is none, the error says what to do."""
    nodes = loopback_nodes()
    if not nodes:
        raise LivefxError(
            f"the virtual camera needs the v4l2loopback driver.\nRun `{INSTALL_DRIVER}`, then `{LOAD_DRIVER}`."
        )
    if free := [node for node in nodes if node.outputs]:
        return min(free, key=lambda node: (node.captures, node.name != LABEL))
    if nodes[0].forbidden:
        raise LivefxError(f"no permission to use the virtual camera {nodes[0].device}.\n{v4l2.PERMISSION_CURE}")
    raise _busy(nodes[0].device)


def _busy(device: str) -> LivefxError:
    return LivefxError(
        f"the virtual camera {device} is busy.\nClose the program that `fuser -v {device}` names: for livefx, "
        f"run `livefx autostart off`. If there is none, run `sudo modprobe -r v4l2loopback`, then `{LOAD_DRIVER}`."
    )


class Loopback:
    """An open device, which takes I420 pictures of `width` by `height`.

    That may not be the size asked for: a call that has kept the device open since an earlier run holds it to its size.
    """

    def __init__(self, width: int, height: int, rate: Fraction) -> None:
        self.device = free_loopback().device
        self._streaming = False
        try:
            with ExitStack() as stack:
                self._handle = stack.enter_context(v4l2.opened(self.device))
                self.width, self.height = self._set_format(width, height)
                with suppress(OSError):  # The rate is only a hint to readers.
                    v4l2.ask(self._handle, _S_PARM, v4l2.OUTPUT, 0, 0, rate.denominator, rate.numerator)
                self._resources = stack.pop_all()
        except OSError as error:
            if error.errno == errno.EBUSY:
                raise _busy(self.device) from error
            raise LivefxError(f"cannot start the virtual camera {self.device}: {reason(error)}.") from error

    def _set_format(self, width: int, height: int) -> tuple[int, int]:
        """Ask for a size, and return the one that was granted. The driver reports success even if it keeps another."""
        picture = width, height, _I420, _PROGRESSIVE, width, width * height * 3 // 2
        colour = _SRGB, _EXTENDED_FORMAT, 0, _BT601, _LIMITED
        _, width, height, code, *_ = v4l2.ask(self._handle, _S_FMT, v4l2.OUTPUT, *picture, *colour)
        if code != _I420 or width % 2 or height % 2:
            raise LivefxError(
                f"the virtual camera {self.device} is held to a format that livefx cannot send "
                f"({width}x{height} {v4l2.format_name(code)}).\nClose the program that `fuser -v {self.device}` names."
            )
        return width, height

    def readers(self) -> Readers:
        """Start to follow whether any program is reading. The caller closes the result, before the device."""
        return readers_of(self.device, self._handle)

    def send(self, pixels: NDArray[np.uint8]) -> None:
        os.write(self._handle, pixels.data)
        if not self._streaming:
            # Version 0.12.7 frees a device only when a handle that began streaming is closed. Without this, it would
            # serve once and then be busy until the driver was reloaded. Other versions may refuse the request.
            self._streaming = True
            with suppress(OSError):
                v4l2.ask(self._handle, v4l2.STREAMON, v4l2.OUTPUT)

    def close(self) -> None:
        self._resources.close()
