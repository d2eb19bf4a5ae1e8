"""Saturation in classic HSI."""

from typing import Annotated

import numpy as np

from livefx.color.pixels import Pixels, clip, intensity
from livefx.effects.base.effect import ColorEffect
from livefx.effects.base.settings import Factor, about, within


class Saturation(ColorEffect, name="saturation"):
    """Changes saturation in classic HSI, at the same hue and intensity."""

    factor: Annotated[Factor, about("A factor on saturation. 0 gives grey.", step=0.05, label="Amount")] = 1.25
    offset: Annotated[float, within(-1, 1), about("Added to saturation. Greys stay grey.", step=0.02)] = 0.0

    def apply(self, pixels: Pixels, statistics: None) -> None:
        grey = intensity(pixels)
        depth = grey - pixels.min(axis=0)  # saturation times intensity
        wanted = np.clip(depth * self.factor + grey * self.offset, 0, grey)
        pixels -= grey
        pixels *= np.divide(wanted, depth, out=np.zeros_like(depth), where=depth > 2e-6)
        pixels += grey
        clip(pixels)
