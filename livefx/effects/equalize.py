"""Textbook histogram equalisation, in three colour spaces."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from livefx.color.curves import cumulative, histogram
from livefx.color.lab import lab_of, lab_to_srgb, srgb_to_lab
from livefx.color.pixels import Matrix, Pixels, clip, floats, follow_curve, intensity
from livefx.effects.base.effect import AdaptiveEffect
from livefx.effects.base.settings import about
from livefx.metering.sample import Sample

_HALF_CELL = 4  # in bins


class Equalization(NamedTuple):
    curves: Matrix
    """A row for each channel that is equalised."""


class Equalize(AdaptiveEffect, name="equalize", title="Equalisation"):
    """Full histogram equalisation. It is harsh: `ehsi` is the gentle one."""

    space: Annotated[Literal["hsi", "lab", "rgb"], about("Equalise HSI intensity, L*, or each channel.")] = "hsi"
    guard: Annotated[bool, about("Leave black bars out of the histogram, and flat frames alone.")] = True

    @property
    def needs_every_pixel(self) -> bool:
        return True

    @property
    def per_channel(self) -> bool:
        return self.space == "rgb"

    def measure(self, sample: Sample) -> Equalization:
        pixels = sample.picture() if self.guard else sample.visible()
        if self.space != "rgb":
            pixels = (intensity(pixels) if self.space == "hsi" else lab_of(pixels)[0] / 100)[None]
        return Equalization(floats([cumulative(histogram(channel)) for channel in pixels]))

    def table_error(self, statistics: Equalization) -> float:
        """A curve's distance from its chords over one cell, weighted by its own rise, which is the histogram."""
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
