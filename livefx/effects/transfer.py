"""Colour transfer: giving a picture the colours of a reference picture."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np

from livefx.color.curves import BINS, cumulative, histogram, softened
from livefx.color.lab import transform_unclipped
from livefx.color.pixels import Array, Matrix, Pixels, affine, floats, follow_curve, mean_and_covariance, transform
from livefx.effects.base.effect import AdaptiveEffect, Effect, Share
from livefx.effects.base.settings import about, within
from livefx.effects.grading import reference as spaces
from livefx.effects.grading.fit import fit_grade
from livefx.effects.grading.grade import Grade, apply_grade
from livefx.effects.grading.matching import matched
from livefx.effects.grading.palette import palette_of
from livefx.effects.grading.reference import Statistics
from livefx.errors import UsageError, worded
from livefx.files.stills import is_still
from livefx.metering.sample import Sample

_GUARDED_RATIOS = (0.2, 2.0)  # With the guard, contrast, and so noise, is multiplied by a factor in this range.
_FLAT_DEVIATION = 1e-5  # A smaller standard deviation is only rounding, and is not stretched.
_GUARDED_LEAST_VARIANCE = 1e-5  # With the guard, `mkl` takes a picture to vary at least this much in every direction.
_BARE_LEAST_VARIANCE = 1e-9  # Without the guard, this only prevents a division by zero.
_SMOOTHING_BINS = 8  # With the guard, the slopes of a `histogram` curve are blurred by this much, to prevent banding.


def _matrix_power(matrix: Array, exponent: float, least: float) -> Array:
    """Raise a symmetric matrix to a power, taking each eigenvalue to be at least `least`."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, least) ** exponent @ vectors.T)


class Formula(NamedTuple):
    """The statistics of one of the textbook methods."""

    rows: Matrix
    """One row for each channel. It is a curve for `histogram`, and a row of an affine matrix for the others."""


class Transfer(AdaptiveEffect, name="transfer", title="Match colours"):
    """Matches the picture's colours to those of another photo or video."""

    reference: Annotated[Path | None, about("The photo or video whose colours to match.")] = None
    reference_seconds: Annotated[
        float,
        within(0, 86_400),
        about("If the reference is a video, the time of the frame to match, in seconds.", step=1),
    ] = 0.0
    method: Annotated[
        Literal["auto", "reinhard", "mkl", "histogram"],
        about("How colours are matched. auto compares whole palettes, and the rest are textbook formulas."),
    ] = "auto"
    keep_brightness: Annotated[
        Share,
        about(
            "How firmly the picture keeps its own brightness. It needs the guard.", step=0.05, label="Keep brightness"
        ),
    ] = 0.5
    protect_skin: Annotated[
        Share,
        about(
            "How firmly skin keeps its own colour. From 0.6 up it stays natural. It needs the guard.",
            step=0.05,
            label="Keep skin natural",
        ),
    ] = 0.6
    statistics: Annotated[
        Statistics | None,
        about("The reference's colours as a saved preset stores them, for when `reference` is not given."),
    ] = None

    @property
    def has_reference(self) -> bool:
        return bool(self.reference or self.statistics)

    @cached_property
    def _refers_to_video(self) -> bool:
        return self.reference is not None and not is_still(self.reference)

    @property
    def unused_settings(self) -> set[str]:
        unused = set() if self.guard else {"keep_brightness", "protect_skin"}
        return unused if self._refers_to_video else unused | {"reference_seconds"}

    @property
    def uses_faces(self) -> bool:
        return self.guard and self.protect_skin > 0

    @cached_property
    def wanted(self) -> Statistics:
        """The statistics of the reference."""
        if self.reference:
            return spaces.statistics_of(self.reference, self.reference_seconds, guard=self.guard)
        if self.statistics:
            return self.statistics
        cure = worded(
            command_line="Add --reference FILE, or set its 'reference'.",
            python="Give reference= to Filter or Transfer.",
        )
        raise UsageError(f"transfer needs a reference photo or video. {cure}")

    @cached_property
    def _wanted_palette(self) -> Pixels:
        return self.wanted.colors()

    def prepare(self) -> None:
        _ = self.wanted

    def same_as(self, other: Effect) -> bool:
        return isinstance(other, Transfer) and self == other and self.wanted == other.wanted

    def portable(self) -> Self:
        return replace(self, reference=None, reference_seconds=0, statistics=self.wanted) if self.reference else self

    def _reinhard(self, pixels: Pixels) -> Array:
        """Return the affine map in lαβ that gives each axis the reference's mean and standard deviation."""
        mean, deviation = spaces.lalphabeta_mean_and_deviation(pixels)
        ratios = np.where(
            deviation > _FLAT_DEVIATION, self.wanted.lalphabeta_deviation / np.maximum(deviation, _FLAT_DEVIATION), 1
        )
        ratios = ratios.clip(*_GUARDED_RATIOS) if self.guard else ratios
        return affine(np.diag(ratios), self.wanted.lalphabeta_mean - ratios * mean)

    def _mkl(self, pixels: Pixels) -> Array:
        """Return the linear Monge-Kantorovich map from the pixels' RGB mean and covariance to the reference's."""
        mean, covariance = mean_and_covariance(pixels)
        least = _GUARDED_LEAST_VARIANCE if self.guard else _BARE_LEAST_VARIANCE
        root, inverse_root = (_matrix_power(covariance, exponent, least) for exponent in (0.5, -0.5))
        matrix = inverse_root @ _matrix_power(root @ self.wanted.rgb_covariance @ root, 0.5, 0) @ inverse_root
        if self.guard:
            ratios, vectors = np.linalg.eigh(matrix)
            matrix = vectors * ratios.clip(*_GUARDED_RATIOS) @ vectors.T
        return affine(matrix, self.wanted.rgb_mean - matrix @ mean)

    def _curves(self, pixels: Pixels) -> Array:
        """Return the curves that give each channel the reference's histogram."""
        curves = []
        for channel, quantiles in zip(pixels, self.wanted.rgb_quantiles, strict=True):
            shares = histogram(channel)
            curve: Any = np.interp(cumulative(shares), np.linspace(0, 1, len(quantiles)), quantiles)
            if self.guard:
                gentle = cumulative(softened(np.diff(curve) * BINS, _SMOOTHING_BINS).clip(*_GUARDED_RATIOS) / BINS)
                curve = gentle + shares @ (curve - gentle)[1:]
            curves.append(curve)
        return np.array(curves)

    def _formula(self, pixels: Pixels) -> Formula:
        method = {"mkl": self._mkl, "histogram": self._curves}.get(self.method, self._reinhard)
        return Formula(floats(method(pixels)))

    def _apply_formula(self, pixels: Pixels, formula: Formula) -> None:
        if self.method == "mkl":
            transform(pixels, formula.rows, 0.0, 1.0)
        elif self.method == "histogram":
            for channel, curve in zip(pixels, formula.rows, strict=True):
                follow_curve(channel, curve)
        else:
            spaces.rgb_to_lalphabeta(pixels)
            transform_unclipped(pixels, formula.rows)
            spaces.lalphabeta_to_rgb(pixels)

    def measure(self, sample: Sample) -> Grade | Formula:
        """With the guard, the method only sets a goal for each palette colour, and a grade is fitted to those."""
        if not self.guard:
            return self._formula(sample.visible())
        lit = sample.lit()
        own = palette_of(lit)
        if self.method == "auto":
            wanted = matched(own, self._wanted_palette)
        else:
            wanted = own.copy()
            self._apply_formula(wanted, self._formula(lit))
        return fit_grade(own, wanted, sample, self.keep_brightness, self.protect_skin)

    def apply(self, pixels: Pixels, statistics: Grade | Formula) -> None:
        if isinstance(statistics, Grade):
            apply_grade(pixels, statistics)
        else:
            self._apply_formula(pixels, statistics)
