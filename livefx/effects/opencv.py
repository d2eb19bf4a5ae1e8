"""The base of spatial effects that hand each plane to OpenCV."""

from typing import Any

import numpy as np

from livefx.color.pixels import Array
from livefx.effects.base import SpatialEffect
from livefx.errors import LivefxError


class OpenCvEffect(SpatialEffect):
    def filter_plane(self, cv2: Any, source: Array, target: Array, peak: float) -> None:
        """Fill `target` at full strength."""
        raise NotImplementedError

    def prepare(self) -> None:
        self._opencv()

    def apply(self, sources: list[Array], targets: list[Array], peak: float, memory: dict[Any, Any]) -> None:
        cv2 = self._opencv()
        for source, target in zip(sources, targets, strict=True):
            self.filter_plane(cv2, source, target, peak)
            if self.strength < 1:
                cv2.addWeighted(target, self.strength, source, 1 - self.strength, 0, dst=target)
            if target.dtype == np.float32:  # rounding can take a mean just past its largest term
                np.clip(target, 0, peak, out=target)

    def _opencv(self) -> Any:
        """Imported late, because it needs libraries that servers lack."""
        try:
            import cv2
        except ImportError as error:
            cause = str(error).strip().partition("\n")[0]
            raise LivefxError(
                f"{self.name} needs OpenCV, which did not load ({cause}).\n"
                "On Linux, install libgl1 and libglib2.0-0, or replace opencv-python with opencv-python-headless."
            ) from error
        return cv2
