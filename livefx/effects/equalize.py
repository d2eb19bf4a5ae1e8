"""Textbook histogram equalisation, in three colour spaces."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from livefx.color.curves import cumulative, histogram
from livefx.color.lab import lab_of, lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Matrix, Pixels, clip, floats, follow_curve, intensity
from livefx.effects.base.effect import AdaptiveEffect
from livefx.effects.base.settings import about
from livefx.metering.sample import Sample

_HALF_CELL = 4  # This is half the width of one cell of a baked table, in histogram bins.


class Equalization(NamedTuple):
    curves: Matrix
    """The tone curves, with one row for each channel that is equalised."""


class Equalize(AdaptiveEffect, name="equalize", title="Equalisation"):
    """Spreads tones evenly from black to white (histogram equalisation). It is harsh: `ehsi` is gentler."""

    space: Annotated[
        Literal["hsi", "lab", "rgb"],
        about("hsi and lab spread the brightness. rgb spreads each channel, which shifts colours too."),
    ] = "hsi"
    guard: Annotated[bool, about("Ignore black bars, and leave frames of one flat colour alone.")] = True

    @property
    def needs_every_pixel(self) -> bool:
        return True

    @property
    def per_channel(self) -> bool:
        return self.space == "rgb"

    def measure(self, sample: Sample) -> Equalization:
        pixels = sample.picture() if self.guard else sample.visible()
        if self.space == "hsi":
            channels = [intensity(pixels)]
        elif self.space == "lab":
            channels = [lab_of(pixels)[0] / 100]
        else:
            channels = list(pixels)
        return Equalization(floats([cumulative(histogram(channel)) for channel in channels]))

    def table_error(self, statistics: Equalization) -> float:
        """Return how far a curve sags from a straight line across one cell, averaged over the picture's pixels.

        An equalising curve's rise in each bin is the histogram, so that rise is the weight.
        """
        curves = np.pad(statistics.curves, ((0, 0), (_HALF_CELL, _HALF_CELL)), "edge")
        own = curves[:, _HALF_CELL:-_HALF_CELL]
        sag = np.abs(own - (curves[:, : -2 * _HALF_CELL] + curves[:, 2 * _HALF_CELL :]) / 2)
        return float((np.diff(own) * (sag[:, 1:] + sag[:, :-1]) / 2).sum(axis=1).max())

    def apply(self, pixels: Pixels, statistics: Equalization) -> None:
        if self.space == "rgb":
            for channel, curve in zip(pixels, statistics.curves, strict=True):
                follow_curve(channel, curve)
        elif self.space == "lab":
            srgb_to_lab(pixels)
            pixels[0] /= 100
            follow_curve(pixels[0], statistics.curves[0] * 100)
            lab_to_srgb(pixels)
        else:
            before = intensity(pixels)
            after = before.copy()
            follow_curve(after, statistics.curves[0])
            pixels *= after / np.maximum(before, 1e-6)
        clip(pixels)
