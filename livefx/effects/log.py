"""A logarithmic curve."""

from typing import Annotated

import numpy as np

from livefx.color.pixels import Pixels, clip
from livefx.effects.base.effect import ChannelEffect
from livefx.effects.base.settings import Factor, about


class Log(ChannelEffect, name="log", title="Log curve"):
    """A logarithm on each channel, which lifts shadows: scale · ln(1 + x)."""

    scale: Annotated[
        Factor, about("A factor on the result. The default keeps white.", step=0.05, label="Brightness")
    ] = 1.4427

    def apply(self, pixels: Pixels, statistics: None) -> None:
        np.log1p(pixels, out=pixels)
        pixels *= self.scale
        clip(pixels)
