"""Factors on CIELAB's axes."""

from typing import Annotated

from livefx.color.lab import lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Pixels, floats
from livefx.effects.base.effect import ColorEffect
from livefx.effects.base.settings import Weights, about


class Lab(ColorEffect, name="lab", title="Lab gain"):
    """Multiplies L*, a* and b* each by its own factor."""

    gain: Annotated[Weights, about("Factors on L*, a* and b*.", step=0.05)] = (1.0, 1.0, 1.0)

    def apply(self, pixels: Pixels, statistics: None) -> None:
        srgb_to_lab(pixels)
        pixels *= floats(self.gain)[:, None]
        lab_to_srgb(pixels)
