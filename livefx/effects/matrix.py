"""A colour correction matrix."""

from typing import Annotated

from livefx.color.pixels import Pixels, affine, transform
from livefx.effects.base.effect import ColorEffect
from livefx.effects.base.settings import Weights, about


class Matrix(ColorEffect, name="matrix", title="Colour matrix"):
    """Mixes red, green and blue into each other with a 3x3 colour correction matrix."""

    rows: Annotated[
        tuple[Weights, Weights, Weights],
        about("One row each for the new red, green and blue: how much of each old channel it takes.", step=0.02),
    ] = (
        (1.0, 0.0, 0.0),
        (0.0, 1.0, 0.0),
        (0.0, 0.0, 1.0),
    )

    def apply(self, pixels: Pixels, statistics: None) -> None:
        transform(pixels, affine(self.rows), 0.0, 1.0)
