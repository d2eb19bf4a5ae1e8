"""The colours of a reference still."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np

from livefx.color.curves import BINS, cumulative, histogram, softened
from livefx.color.fastmath import smoothstep, unit
from livefx.color.lab import lab_of, transform_unclipped
from livefx.color.pixels import (
    Array,
    Floats,
    Pixels,
    affine,
    floats,
    follow_curve,
    luma,
    mean_and_covariance,
    transform,
)
from livefx.effects import reference as spaces
from livefx.effects.base import AdaptiveEffect, Share
from livefx.effects.reference import Statistics
from livefx.effects.sample import Sample
from livefx.effects.settings import about
from livefx.errors import UsageError
from livefx.jit import inline, kernel

_GUARDED_RATIOS = (0.6, 1.35)  # of contrast, and so of noise
_MOST_AXIS_RATIOS = (_GUARDED_RATIOS[1], 1.1, 1.0)  # spreading colours about a new mean makes rainbows of them
_FLAT = 1e-5  # a deviation that is only rounding
_TINT_OF_AB = np.array([[1.65, 0.75], [-0.5, -0.03], [0.1, -1.75]]) / 255
"""Roughly the change in R, G and B that moves a mid-grey by one in a* and in b*."""
_CLOSENESS = 0.8  # of the way to the mean colour; the whole way tints everything and looks like a gel
_MOST_TINT = 40.0  # in (a*, b*)
_TRIAL_PIXELS = 1500


@inline
def _eased(value: float, change: float, up: float, down: float) -> float:
    """Make the change, but only ever approach the room above or below."""
    room = min(0.85 * (1.0 - value), up) if change > 0.0 else min(0.85 * value, down)
    square, room_square = change * change, room * room
    return unit(value + change * room / np.sqrt(np.sqrt(square * square + room_square * room_square + 1e-24)))


@kernel
def _restrain(mapped: Pixels, original: Pixels, tint: Floats, keep_brightness: float, protect_skin: float) -> None:
    red_tint, green_tint, blue_tint = tint[0], tint[1], tint[2]
    for i in range(mapped.shape[1]):
        r, g, b = original[0, i], original[1, i], original[2, i]
        y = luma(r, g, b)
        red, green, blue = mapped[0, i] + red_tint - r, mapped[1, i] + green_tint - g, mapped[2, i] + blue_tint - b
        lift = luma(red, green, blue)
        # Skin of every tone lies near one point once its colour differences are scaled by its brightness.
        across, along = (r - g) / (y + 0.25) - 0.24, (g - b) / (y + 0.25) - 0.1
        colour = 1.0 - protect_skin * smoothstep((0.29 - np.sqrt(across * across + along * along)) / 0.26)
        kept = lift * (1.0 - keep_brightness)
        up, down = 1.1 * y, 1.1 * (1.0 - y)  # no room at black and white, so bars and fades stay as they are
        mapped[0, i] = _eased(r, (red - lift) * colour + kept, up, down)
        mapped[1, i] = _eased(g, (green - lift) * colour + kept, up, down)
        mapped[2, i] = _eased(b, (blue - lift) * colour + kept, up, down)


def _mean_ab(pixels: Pixels) -> Array:
    return mean_and_covariance(lab_of(pixels))[0][1:]


def _matrix_power(matrix: Array, exponent: float, least: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, least) ** exponent @ vectors.T)


class Transfer(AdaptiveEffect, name="transfer"):
    """Gives the picture the colours of a reference still."""

    reference: Annotated[Path | None, about("The still whose colours are wanted.")] = None
    method: Annotated[
        Literal["reinhard", "mkl", "histogram"],
        about("Match means and deviations, means and covariances, or each channel's histogram."),
    ] = "reinhard"
    keep_brightness: Annotated[
        Share, about("With the guard, how much of its own brightness the picture keeps.", step=0.05)
    ] = 0.5
    protect_skin: Annotated[Share, about("With the guard, how much of its own colour skin keeps.", step=0.05)] = 0.6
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

    def _tint(self, pixels: Pixels, mapping: Floats) -> Floats:
        """The tint that makes up for what the guards hold back, found by trying it."""
        original = floats(pixels[:, :: pixels.shape[1] // _TRIAL_PIXELS | 1])
        mapped = original.copy()
        self._map(mapped, mapping)
        own = _mean_ab(original)
        shift, goal = np.zeros(2), own + (self.wanted.lab_mean[1:] - own) * _CLOSENESS
        for _ in range(3):
            trial = mapped.copy()
            _restrain(trial, original, floats(_TINT_OF_AB @ shift), self.keep_brightness, self.protect_skin)
            shift += goal - _mean_ab(trial)
        return floats(_TINT_OF_AB @ shift / max(np.hypot(*shift) / _MOST_TINT, 1))

    def measure(self, sample: Sample) -> Floats:
        method = {"reinhard": self._reinhard, "mkl": self._mkl, "histogram": self._curves}[self.method]
        mapping = floats(method(sample.lit() if self.guard else sample.visible()).ravel())
        return np.concatenate([mapping, self._tint(sample.unboxed(), mapping)]) if self.guard else mapping

    def _map(self, pixels: Pixels, mapping: Floats) -> None:
        rows = mapping.reshape(3, -1)
        if self.method == "reinhard":
            spaces.rgb_to_lalphabeta(pixels)
            transform_unclipped(pixels, rows)
            spaces.lalphabeta_to_rgb(pixels)
        elif self.method == "mkl":
            transform(pixels, rows, 0.0, 1.0)
        else:
            for channel, curve in zip(pixels, rows, strict=True):
                follow_curve(channel, curve)

    def apply(self, pixels: Pixels, statistics: Floats) -> None:
        if not self.guard:
            self._map(pixels, statistics)
            return
        original = pixels.copy()
        self._map(pixels, statistics[:-3])
        _restrain(pixels, original, statistics[-3:], self.keep_brightness, self.protect_skin)
