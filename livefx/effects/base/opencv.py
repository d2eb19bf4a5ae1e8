"""The base of spatial effects that hand each plane to OpenCV.

Servers often lack the libraries that OpenCV loads. There NumPy gives the same result, many times more slowly.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livefx.color.pixels import Array
from livefx.effects.base.effect import Context, SpatialEffect
from livefx.opencv import load_opencv

_CHUNK_VALUES = 500_000  # The NumPy fallback copies this many window values at a time, which bounds its memory.


class OpenCvEffect(SpatialEffect):
    """A spatial effect that computes each pixel from a square window around it."""

    @property
    def reach(self) -> int:
        """The distance from the middle of the window to its edge, in pixels."""
        raise NotImplementedError

    def filter_plane(self, cv2: Any, source: Array, target: Array, peak: float) -> None:
        """Filter `source` into `target` with OpenCV, at full strength."""
        raise NotImplementedError

    def filter_windows(self, windows: Array, peak: float) -> Array:
        """Filter with NumPy alone, and return an array of shape (rows, columns, channels).

        `windows` holds every pixel's window as floats, with shape (side, side, rows, columns, channels).
        """
        raise NotImplementedError

    def prepare(self) -> None:
        load_opencv()

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        peak = context.peak
        for source, target in zip(sources, targets, strict=True):
            if cv2 := load_opencv():
                self.filter_plane(cv2, source, target, peak)
                if self.strength < 1:
                    cv2.addWeighted(target, self.strength, source, 1 - self.strength, 0, dst=target)
            else:
                self._filter_slowly(np.atleast_3d(source), np.atleast_3d(target), peak)
            if target.dtype == np.float32:  # Rounding can push a mean just past the peak.
                np.clip(target, 0, peak, out=target)

    def _filter_slowly(self, source: Array, target: Array, peak: float) -> None:
        reach = self.reach
        side = 2 * reach + 1
        padded = np.pad(source, [(reach, reach), (reach, reach), (0, 0)], mode="edge")
        windows = sliding_window_view(padded, (side, side), axis=(0, 1)).transpose(3, 4, 0, 1, 2)
        chunk_rows = max(_CHUNK_VALUES // windows[:, :, 0].size, 1)
        rounding = 0.0 if target.dtype == np.float32 else 0.5
        for top in range(0, len(source), chunk_rows):
            rows = slice(top, top + chunk_rows)
            filtered = self.filter_windows(windows[:, :, rows].astype(np.float32, order="C"), peak)
            target[rows] = source[rows] + (filtered - source[rows]) * self.strength + rounding
