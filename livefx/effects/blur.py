"""The two classic 3x3 smoothing kernels."""

from typing import Annotated, Any, Literal

import numpy as np

from livefx.color.pixels import Array, floats
from livefx.effects.base.opencv import OpenCvEffect
from livefx.effects.base.settings import about


class Blur(OpenCvEffect, name="blur"):
    """Softens the picture slightly, by averaging each pixel with its eight neighbours."""

    kernel: Annotated[
        Literal["box", "weighted"], about("box blurs a little more. weighted favours the middle pixel, and is gentler.")
    ] = "weighted"

    @property
    def reach(self) -> int:
        return 1

    def filter_windows(self, windows: Array, peak: float) -> Array:
        line = floats([1, 1, 1]) / 3 if self.kernel == "box" else floats([1, 2, 1]) / 4
        return np.asarray(np.tensordot(np.outer(line, line), windows))

    def filter_plane(self, cv2: Any, source: Array, target: Array, peak: float) -> None:
        if self.kernel == "box":
            cv2.blur(source, (3, 3), dst=target, borderType=cv2.BORDER_REPLICATE)
        else:
            cv2.GaussianBlur(source, (3, 3), 0, dst=target, borderType=cv2.BORDER_REPLICATE)
