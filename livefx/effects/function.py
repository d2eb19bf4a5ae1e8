"""A user's own effect."""

from collections.abc import Callable

import numpy as np

from livefx.color.pixels import Array, Pixels, clip
from livefx.effects.base.effect import ColorEffect
from livefx.errors import LivefxError


class Function(ColorEffect):
    """Applies your own NumPy function, which takes and returns RGB of shape (N, 3) in 0..1.

    Its result for a pixel must depend on that pixel alone.
    """

    name = "function"
    function: Callable[[Array], Array]

    def apply(self, pixels: Pixels, statistics: None) -> None:
        label = getattr(self.function, "__name__", repr(self.function))
        rgb = pixels.T.copy()
        try:
            result = np.asarray(self.function(rgb), np.float32)
        except Exception as error:
            raise LivefxError(f"the function {label} failed on RGB of shape (N, 3): {error!r}") from error
        if result.shape != rgb.shape:
            raise LivefxError(
                f"the function {label} must return the shape it is given, {rgb.shape}, not {result.shape}."
            )
        pixels[:] = np.nan_to_num(result.T)
        clip(pixels)
