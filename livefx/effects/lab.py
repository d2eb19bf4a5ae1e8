"""Factors on CIELAB's axes."""

from typing import Annotated

from livefx.color.lab import lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Pixels, floats
from livefx.effects.base.effect import ColorEffect
from livefx.effects.base.settings import Weights, about


class Lab(ColorEffect, name="lab", title="Lab gain"):
    """Multiplies lightness and the two colour axes of CIELAB, each by its own factor."""

    gain: Annotated[
        Weights, about("The factors for lightness (L*), green to red (a*), and blue to yellow (b*).", step=0.05)
    ] = (1.0, 1.0, 1.0)

    def apply(self, pixels: Pixels, statistics: None) -> None:
        srgb_to_lab(pixels)
        pixels *= floats(self.gain)[:, None]
        lab_to_srgb(pixels)
