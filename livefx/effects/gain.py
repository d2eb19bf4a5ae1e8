"""A factor for each channel."""

from typing import Annotated

import numpy as np

from livefx.color.pixels import Pixels, affine, transform
from livefx.effects.base.effect import ChannelEffect
from livefx.effects.base.settings import Factor, about


class Gain(ChannelEffect, name="gain", title="Channel gain"):
    """Multiplies red, green and blue, each by its own factor."""

    rgb: Annotated[
        tuple[Factor, Factor, Factor],
        about("The factors for red, green and blue. 1 changes nothing.", step=0.02, label="Gain"),
    ] = (
        1.0,
        1.0,
        1.0,
    )

    def apply(self, pixels: Pixels, statistics: None) -> None:
        transform(pixels, affine(np.diag(self.rgb)), 0.0, 1.0)
