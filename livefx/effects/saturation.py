"""Saturation in classic HSI (hue, saturation and intensity), where it is 1 - min(R, G, B) / mean(R, G, B)."""

from typing import Annotated

import numpy as np

from livefx.color.pixels import Pixels, clip, intensity
from livefx.effects.base.effect import ColorEffect
from livefx.effects.base.settings import Factor, about, within


class Saturation(ColorEffect, name="saturation"):
    """Makes colours stronger or weaker, and keeps their hue and brightness."""

    factor: Annotated[
        Factor, about("How strong colours are. 0 gives grey, and 1 keeps them.", step=0.05, label="Amount")
    ] = 1.25
    offset: Annotated[
        float,
        within(-1, 1),
        about("Strengthens weak and strong colours by the same amount. Greys stay grey.", step=0.02),
    ] = 0.0

    def apply(self, pixels: Pixels, statistics: None) -> None:
        grey = intensity(pixels)
        depth = grey - pixels.min(axis=0)  # This is saturation times intensity.
        wanted = np.clip(depth * self.factor + grey * self.offset, 0, grey)
        pixels -= grey
        pixels *= np.divide(wanted, depth, out=np.zeros_like(depth), where=depth > 2e-6)
        pixels += grey
        clip(pixels)
