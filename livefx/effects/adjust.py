"""The usual manual controls."""

from typing import Annotated

import numpy as np

from livefx.color.lab import linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Pixels, clip, floats
from livefx.effects.base.effect import ColorEffect, Share
from livefx.effects.base.settings import about, within

_Signed = Annotated[float, within(-1, 1)]


class Adjust(ColorEffect, name="adjust", title="Adjustments"):
    """Exposure, contrast, colour temperature, tint and vibrance, by hand."""

    exposure: Annotated[float, within(-5, 5), about("Stops of light.", step=0.1, label="Brightness")] = 0.0
    contrast: Annotated[
        _Signed, about("An S-curve about mid-grey that keeps black and white. 0 is none.", label="Contrast")
    ] = 0.0
    temperature: Annotated[_Signed, about("Below 0 is cooler, above 0 warmer.", label="Warmth")] = 0.0
    tint: Annotated[_Signed, about("Below 0 is greener, above 0 more magenta.", label="Tint")] = 0.0
    vibrance: Annotated[_Signed, about("Saturation that acts most on dull colours.", label="Vibrance")] = 0.0

    keep_white: Annotated[
        Share, about("How far lamps and windows stay white when the exposure changes.", step=0.05, label="Keep white")
    ] = 0.0

    def _sparing_white(self, gains: Pixels, light: Pixels) -> Pixels:
        """Gains for each pixel that die away toward white, along a curve that always rises."""
        whiteness = np.square(np.einsum("c,cn->n", LUMA, light)) * self.keep_white
        return floats(gains / np.sqrt(1 + (gains * gains - 1) * whiteness))

    def apply(self, pixels: Pixels, statistics: None) -> None:
        if self.exposure or self.temperature or self.tint:
            balance = 2.0 ** np.array([0.6 * self.temperature, -0.5 * self.tint, -0.8 * self.temperature])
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
