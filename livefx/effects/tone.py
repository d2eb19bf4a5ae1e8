"""The classic operators that are one short formula each."""

from typing import Annotated

import numpy as np

from livefx.color.lab import lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Floats, Pixels, affine, clip, floats, intensity, transform
from livefx.effects.base import ColorEffect
from livefx.effects.settings import about, within

_Factor = Annotated[float, within(0, 10)]
_Factors = tuple[_Factor, _Factor, _Factor]
_Weight = Annotated[float, within(-10, 10)]
_Row = tuple[_Weight, _Weight, _Weight]


class _Curve(ColorEffect):
    @property
    def per_channel(self) -> bool:
        return True


class Gamma(_Curve, name="gamma"):
    """A power law on each channel: scale · x^exponent."""

    exponent: Annotated[float, within(0.05, 10), about("Below 1 brightens, above 1 darkens.", step=0.05)] = 0.8
    scale: Annotated[_Factor, about("A factor on the result.", step=0.05)] = 1.0

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        pixels **= self.exponent
        pixels *= self.scale
        clip(pixels)


class Log(_Curve, name="log"):
    """A logarithm on each channel, which lifts shadows: scale · ln(1 + x)."""

    scale: Annotated[_Factor, about("A factor on the result. The default keeps white.", step=0.05)] = 1.4427

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        np.log1p(pixels, out=pixels)
        pixels *= self.scale
        clip(pixels)


class Gain(_Curve, name="gain"):
    """Multiplies each channel by its own factor."""

    rgb: Annotated[_Factors, about("Factors on red, green and blue.", step=0.02)] = (1.0, 1.0, 1.0)

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        transform(pixels, affine(np.diag(self.rgb)), 0.0, 1.0)


class Matrix(ColorEffect, name="matrix"):
    """A 3x3 colour correction matrix."""

    rows: Annotated[tuple[_Row, _Row, _Row], about("The rows that give red, green and blue.", step=0.02)] = (
        (1.0, 0.0, 0.0),
        (0.0, 1.0, 0.0),
        (0.0, 0.0, 1.0),
    )

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        transform(pixels, affine(self.rows), 0.0, 1.0)


class Saturation(ColorEffect, name="saturation"):
    """Changes saturation in classic HSI, at the same hue and intensity."""

    factor: Annotated[_Factor, about("A factor on saturation. 0 gives grey.", step=0.05)] = 1.25
    offset: Annotated[float, within(-1, 1), about("Added to saturation. Greys stay grey.", step=0.02)] = 0.0

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        grey = intensity(pixels)
        depth = grey - pixels.min(axis=0)  # saturation times intensity
        wanted = np.clip(depth * self.factor + grey * self.offset, 0, grey)
        pixels -= grey
        pixels *= np.divide(wanted, depth, out=np.zeros_like(depth), where=depth > 2e-6)
        pixels += grey
        clip(pixels)


class Lab(ColorEffect, name="lab"):
    """Multiplies L*, a* and b* each by its own factor."""

    gain: Annotated[_Row, about("Factors on L*, a* and b*.", step=0.05)] = (1.0, 1.0, 1.0)

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        srgb_to_lab(pixels)
        pixels *= floats(self.gain)[:, None]
        lab_to_srgb(pixels)
