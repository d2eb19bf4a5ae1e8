"""The usual manual controls."""

from typing import Annotated

import numpy as np

from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Pixels, clip, floats
from livefx.effects.base.effect import ColorEffect, Share
from livefx.effects.base.settings import about, within

_Signed = Annotated[float, within(-1, 1)]

# These are the gains in stops at a `temperature` or `tint` of 1. Warmth raises red and lowers blue, and a magenta tint
# lowers green.
_WARMTH_RED_STOPS = 0.6
_WARMTH_BLUE_STOPS = -0.8
_TINT_GREEN_STOPS = -0.5


class Adjust(ColorEffect, name="adjust", title="Adjustments"):
    """Sets brightness, contrast, warmth, tint and vibrance by hand."""

    exposure: Annotated[
        float,
        within(-5, 5),
        about("Brightens or darkens, in stops: 1 doubles the light, and -1 halves it.", step=0.1, label="Brightness"),
    ] = 0.0
    contrast: Annotated[
        _Signed, about("Below 0 is flatter, above 0 punchier. Black and white stay as they are.", label="Contrast")
    ] = 0.0
    temperature: Annotated[_Signed, about("Below 0 is cooler, above 0 warmer.", label="Warmth")] = 0.0
    tint: Annotated[_Signed, about("Below 0 is greener, above 0 more magenta.", label="Tint")] = 0.0
    vibrance: Annotated[
        _Signed, about("Above 0 strengthens colours, and dull ones most. Below 0 weakens them.", label="Vibrance")
    ] = 0.0

    keep_white: Annotated[
        Share, about("How far lamps and windows stay white when the brightness changes.", step=0.05, label="Keep white")
    ] = 0.0

    def _sparing_white(self, gains: Pixels, light: Pixels) -> Pixels:
        """Return gains for each pixel that fade to 1 toward white, along a curve that never reverses two tones."""
        whiteness = np.square(np.einsum("c,cn->n", LUMA, light)) * self.keep_white
        return floats(gains / np.sqrt(1 + (gains * gains - 1) * whiteness))

    def apply(self, pixels: Pixels, statistics: None) -> None:
        if self.exposure or self.temperature or self.tint:
            red, blue = _WARMTH_RED_STOPS * self.temperature, _WARMTH_BLUE_STOPS * self.temperature
            balance = 2.0 ** np.array([red, _TINT_GREEN_STOPS * self.tint, blue])
            srgb_to_linear(pixels.ravel())
            gains = floats(balance / (balance @ LUMA) * 2**self.exposure)[:, None]
            pixels *= self._sparing_white(gains, pixels) if self.keep_white else gains
            linear_to_srgb(pixels.ravel())
        if self.contrast:
            pixels += pixels * (1 - pixels) * (2 * pixels - 1) * self.contrast
        if self.vibrance:
            dullness = 1 - np.ptp(pixels, axis=0)
            pixels += (pixels - np.einsum("c,cn->n", LUMA, pixels)) * (dullness * dullness * self.vibrance)
        clip(pixels)
