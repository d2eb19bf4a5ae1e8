"""The base of spatial effects that hand each plane to OpenCV.

Servers often lack the libraries that OpenCV loads. There NumPy gives the same result, many times more slowly.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from livefx.color.pixels import Array
from livefx.effects.base.effect import Context, SpatialEffect
from livefx.opencv import load_opencv

_CHUNK_VALUES = 500_000


class OpenCvEffect(SpatialEffect):
    @property
    def reach(self) -> int:
        """In pixels from the middle of a window to its edge."""
        raise NotImplementedError

    def filter_plane(self, cv2: Any, source: Array, target: Array, peak: float) -> None:
        """Fill `target` at full strength."""
        raise NotImplementedError

    def filter_windows(self, windows: Array, peak: float) -> Array:
        """The same without OpenCV: from floats of shape (side, side, rows, columns, channels) to the last three."""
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
            if target.dtype == np.float32:  # rounding can take a mean just past its largest term
                np.clip(target, 0, peak, out=target)

    def _filter_slowly(self, source: Array, target: Array, peak: float) -> None:
        side, padded = 2 * self.reach + 1, np.pad(source, [(self.reach,) * 2] * 2 + [(0, 0)], mode="edge")
        windows = sliding_window_view(padded, (side, side), axis=(0, 1)).transpose(3, 4, 0, 1, 2)
        step = max(_CHUNK_VALUES // windows[:, :, 0].size, 1)
        for rows in (np.s_[top : top + step] for top in range(0, len(source), step)):
            full = self.filter_windows(windows[:, :, rows].astype(np.float32, order="C"), peak)
            target[rows] = source[rows] + (full - source[rows]) * self.strength + 0.5 * (target.dtype != np.float32)
