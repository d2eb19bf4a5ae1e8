"""Writes pictures to OBS's virtual camera on macOS and Windows, through pyvirtualcam."""

import sys
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from livefx.errors import LivefxError
from livefx.folders import install_command

_STEPS = {
    "darwin": "Install OBS 30 or later, press Start Virtual Camera in it once, allow its extension in System "
    "Settings, then press Stop Virtual Camera and quit OBS.",
    "win32": "Install OBS 26 or later, and leave its own virtual camera stopped.",
}
_MACOS_WIDTH_STEP = 32
"""On macOS pyvirtualcam loses every frame if the system pads its rows, which are multiples of 64 bytes."""


class ObsCamera:
    """An open device, which takes I420 pictures of `width` by `height`. On macOS it may be narrower than asked."""

    def __init__(self, width: int, height: int, rate: Fraction) -> None:
        if sys.platform == "darwin":
            width = max(width // _MACOS_WIDTH_STEP, 1) * _MACOS_WIDTH_STEP
        self.width, self.height = width, height
        pyvirtualcam = _pyvirtualcam()
        try:
            self._camera = pyvirtualcam.Camera(width, height, float(rate), fmt=pyvirtualcam.PixelFormat.I420)
        except RuntimeError as error:
            cause = str(error).partition("\n")[0].partition(". ")[0] or "this system has none"
            raise LivefxError(f"cannot start the virtual camera: {cause}\n{_STEPS.get(sys.platform, '')}") from error
        self.device = str(self._camera.device)

    def send(self, pixels: NDArray[np.uint8]) -> None:
        self._camera.send(pixels)

    def close(self) -> None:
        self._camera.close()


def _pyvirtualcam() -> Any:
    try:
        import pyvirtualcam
    except ImportError as error:
        raise LivefxError(
            "on this system the virtual camera needs pyvirtualcam, which is livefx's extra [virtual-camera].\n"
            f"Run `{install_command('pyvirtualcam')}`."
        ) from error
    return pyvirtualcam
