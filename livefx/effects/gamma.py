"""A power law."""

from typing import Annotated

from livefx.color.pixels import Pixels, clip
from livefx.effects.base.effect import ChannelEffect
from livefx.effects.base.settings import Factor, about, within


class Gamma(ChannelEffect, name="gamma", title="Gamma curve"):
    """Brightens or darkens the mid-tones with a power curve: scale · x^exponent."""

    exponent: Annotated[
        float, within(0.05, 10), about("Below 1 brightens, above 1 darkens.", step=0.05, label="Gamma")
    ] = 0.8
    scale: Annotated[Factor, about("Multiplies the result. 1 keeps white as it is.", step=0.05)] = 1.0

    def apply(self, pixels: Pixels, statistics: None) -> None:
        pixels **= self.exponent
        pixels *= self.scale
        clip(pixels)
