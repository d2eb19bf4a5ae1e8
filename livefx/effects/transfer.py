"""The colours of a reference still."""

from dataclasses import replace
from functools import cached_property
from math import hypot
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np

from livefx.color.curves import BINS, cumulative, histogram, softened
from livefx.color.fastmath import smoothstep, unit
from livefx.color.lab import lab_of, transform_unclipped
from livefx.color.pixels import (
    Array,
    Floats,
    Matrix,
    Pixels,
    affine,
    fade_in,
    floats,
    follow_curve,
    luma,
    mean_and_covariance,
    transform,
)
from livefx.effects.core import reference as spaces
from livefx.effects.core.base import AdaptiveEffect, Share
from livefx.effects.core.reference import Statistics
from livefx.effects.core.sample import Sample
from livefx.effects.core.settings import about
from livefx.errors import UsageError
from livefx.jit import inline, kernel

_GUARDED_RATIOS = (0.6, 1.35)  # of contrast, and so of noise
_MOST_AXIS_RATIOS = (_GUARDED_RATIOS[1], 1.1, 1.0)  # spreading colours about a new mean makes rainbows of them
_FLAT = 1e-5  # a deviation that is only rounding
_TINT_OF_AB = np.array([[1.65, 0.75], [-0.5, -0.03], [0.1, -1.75]]) / 255
"""Roughly the change in R, G and B that moves a mid-grey by one in a* and in b*."""
_CLOSENESS = 0.8  # of the way to the mean colour; the whole way tints everything and looks like a gel
_MOST_TINT = 40.0  # in (a*, b*)
_MOST_DRAINED = 0.65
_TRIAL_PIXELS = 1500


@inline
def _eased(value: float, change: float, up: float, down: float) -> float:
    """Make the change, but only ever approach the room above or below."""
    room = min(0.85 * (1.0 - value), up) if change > 0.0 else min(0.85 * value, down)
    square, room_square = change * change, room * room
    return unit(value + change * room / np.sqrt(np.sqrt(square * square + room_square * room_square + 1e-24)))


@inline
def _skin(r: float, g: float, b: float) -> float:
    """From 0 to 1. Skin of every tone lies near one point once its colour differences are scaled by its brightness."""
    y = luma(r, g, b)
    across, along = (r - g) / (y + 0.25) - 0.24, (g - b) / (y + 0.25) - 0.1
    return smoothstep((0.29 - np.sqrt(across * across + along * along)) / 0.26)


@kernel
def _drain(pixels: Pixels, amount: float, protect_skin: float) -> None:
    for i in range(pixels.shape[1]):
        r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
        y, kept = luma(r, g, b), 1.0 - amount * (1.0 - protect_skin * _skin(r, g, b))
        pixels[0, i], pixels[1, i], pixels[2, i] = y + (r - y) * kept, y + (g - y) * kept, y + (b - y) * kept


@kernel
def _restrain(mapped: Pixels, original: Pixels, tint: Floats, keep_brightness: float, protect_skin: float) -> None:
    red_tint, green_tint, blue_tint = tint[0], tint[1], tint[2]
    for i in range(mapped.shape[1]):
        r, g, b = original[0, i], original[1, i], original[2, i]
        y = luma(r, g, b)
        red, green, blue = mapped[0, i] + red_tint - r, mapped[1, i] + green_tint - g, mapped[2, i] + blue_tint - b
        lift = luma(red, green, blue)
        colour = 1.0 - protect_skin * _skin(r, g, b)
        kept = lift * (1.0 - keep_brightness)
        up, down = 1.1 * y, 1.1 * (1.0 - y)  # no room at black and white, so bars and fades stay as they are
        mapped[0, i] = _eased(r, (red - lift) * colour + kept, up, down)
        mapped[1, i] = _eased(g, (green - lift) * colour + kept, up, down)
        mapped[2, i] = _eased(b, (blue - lift) * colour + kept, up, down)


def _mean_ab(pixels: Pixels) -> Array:
    return mean_and_covariance(lab_of(pixels))[0][1:]


def _share_to_drain(own: Array, goal: Array) -> float:
    """A strong mean colour that has to go is faded first. Shifted away instead, deep orange would turn green."""
    chroma = hypot(*own)
    unwanted = min(max(float((own - goal) @ own) / max(chroma * chroma, 1), 0), 1)
    return _MOST_DRAINED * unwanted * fade_in(chroma, 10, 30)


def _matrix_power(matrix: Array, exponent: float, least: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, least) ** exponent @ vectors.T)


class ColorMap(NamedTuple):
    rows: Matrix
    """For each channel, a row of an affine matrix or a curve."""
    tint: Floats
    drained: float = 0.0


class Transfer(AdaptiveEffect, name="transfer", title="Match colours"):
    """Gives the picture the colours of a reference still."""

    reference: Annotated[Path | None, about("The still whose colours are wanted.")] = None
    method: Annotated[
        Literal["reinhard", "mkl", "histogram"],
        about("Match means and deviations, means and covariances, or each channel's histogram."),
    ] = "reinhard"
    keep_brightness: Annotated[
        Share,
        about("With the guard, how much of its own brightness the picture keeps.", step=0.05, label="Keep brightness"),
    ] = 0.5
    protect_skin: Annotated[
        Share, about("With the guard, how much of its own colour skin keeps.", step=0.05, label="Keep skin natural")
    ] = 0.6
    statistics: Annotated[Statistics | None, about("A stored reference, used when `reference` is not given.")] = None

    @property
    def has_reference(self) -> bool:
        return bool(self.reference or self.statistics)

    @cached_property
    def wanted(self) -> Statistics:
        if self.reference:
            return spaces.statistics_of(self.reference, guard=self.guard)
        if self.statistics:
            return self.statistics
        raise UsageError("transfer needs a reference still. Add --reference STILL, or set its 'reference'.")

    def prepare(self) -> None:
        _ = self.wanted

    def portable(self) -> Self:
        return replace(self, reference=None, statistics=self.wanted) if self.reference else self

    def _reinhard(self, pixels: Pixels) -> Array:
        mean, deviation = spaces.lalphabeta_mean_and_deviation(pixels)
        ratios = np.where(deviation > _FLAT, self.wanted.lalphabeta_deviation / np.maximum(deviation, _FLAT), 1)
        ratios = ratios.clip(_GUARDED_RATIOS[0], _MOST_AXIS_RATIOS) if self.guard else ratios
        return affine(np.diag(ratios), self.wanted.lalphabeta_mean - ratios * mean)

    def _mkl(self, pixels: Pixels) -> Array:
        mean, covariance = mean_and_covariance(pixels)
        least = 1e-5 if self.guard else 1e-9
        root, inverse_root = (_matrix_power(covariance, exponent, least) for exponent in (0.5, -0.5))
        matrix = inverse_root @ _matrix_power(root @ self.wanted.rgb_covariance @ root, 0.5, 0) @ inverse_root
        if self.guard:
            ratios, vectors = np.linalg.eigh(matrix)
            matrix = vectors * ratios.clip(*_GUARDED_RATIOS) @ vectors.T
        return affine(matrix, self.wanted.rgb_mean - matrix @ mean)

    def _curves(self, pixels: Pixels) -> Array:
        curves = []
        for channel, quantiles in zip(pixels, self.wanted.rgb_quantiles, strict=True):
            shares = histogram(channel)
            curve: Any = np.interp(cumulative(shares), np.linspace(0, 1, len(quantiles)), quantiles)
            if self.guard:
                gentle = cumulative(softened(np.diff(curve) * BINS, 8).clip(*_GUARDED_RATIOS) / BINS)
                curve = gentle + shares @ (curve - gentle)[1:]
            curves.append(curve)
        return np.array(curves)

    def _tint(self, original: Pixels, mapping: Matrix, goal: Array) -> Floats:
        """The tint that makes up for what the guards hold back, found by trying it."""
        mapped = original.copy()
        self._map(mapped, mapping)
        shift = np.zeros(2)
        for _ in range(3):
            trial = mapped.copy()
            _restrain(trial, original, floats(_TINT_OF_AB @ shift), self.keep_brightness, self.protect_skin)
            shift += goal - _mean_ab(trial)
        return floats(_TINT_OF_AB @ shift / max(np.hypot(*shift) / _MOST_TINT, 1))

    def measure(self, sample: Sample) -> ColorMap:
        method = {"reinhard": self._reinhard, "mkl": self._mkl, "histogram": self._curves}[self.method]
        if not self.guard:
            return ColorMap(floats(method(sample.visible())), floats([0, 0, 0]))
        lit, unboxed = sample.lit(), sample.unboxed()
        trial = floats(unboxed[:, :: unboxed.shape[1] // _TRIAL_PIXELS | 1])
        own = _mean_ab(trial)
        goal = own + (self.wanted.lab_mean[1:] - own) * _CLOSENESS
        if drained := _share_to_drain(own, goal):
            lit = lit.copy()
            for pixels in (lit, trial):
                _drain(pixels, drained, self.protect_skin)
        mapping = floats(method(lit))
        return ColorMap(mapping, self._tint(trial, mapping, goal), drained)

    def _map(self, pixels: Pixels, rows: Matrix) -> None:
        if self.method == "reinhard":
            spaces.rgb_to_lalphabeta(pixels)
            transform_unclipped(pixels, rows)
            spaces.lalphabeta_to_rgb(pixels)
        elif self.method == "mkl":
            transform(pixels, rows, 0.0, 1.0)
        else:
            for channel, curve in zip(pixels, rows, strict=True):
                follow_curve(channel, curve)

    def apply(self, pixels: Pixels, statistics: ColorMap) -> None:
        if not self.guard:
            self._map(pixels, statistics.rows)
            return
        if statistics.drained:
            _drain(pixels, statistics.drained, self.protect_skin)
        original = pixels.copy()
        self._map(pixels, statistics.rows)
        _restrain(pixels, original, statistics.tint, self.keep_brightness, self.protect_skin)
