"""A logarithmic curve."""

from typing import Annotated

import numpy as np

from livefx.color.pixels import Pixels, clip
from livefx.effects.base.effect import ChannelEffect
from livefx.effects.base.settings import Factor, about


class Log(ChannelEffect, name="log", title="Log curve"):
    """Lifts shadows with a logarithmic curve: scale · ln(1 + x)."""

    scale: Annotated[
        Factor, about("Multiplies the result. The default keeps white as it is.", step=0.05, label="Brightness")
    ] = 1.4427

    def apply(self, pixels: Pixels, statistics: None) -> None:
        np.log1p(pixels, out=pixels)
        pixels *= self.scale
        clip(pixels)
