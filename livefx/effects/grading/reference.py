"""The statistics that `transfer` needs of a reference picture. They are small enough to store in a preset."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np

from livefx.color.curves import histogram, percentile
from livefx.color.fastmath import exp2, log2, single
from livefx.color.lab import inverse, lab_of, transform_unclipped
from livefx.color.pixels import Array, Floats, Pixels, affine, floats, mean_and_covariance, transform
from livefx.effects.base.settings import within
from livefx.effects.grading.palette import CELLS, palette_of, palette_to_text, text_to_palette
from livefx.errors import LivefxError, reason
from livefx.jit import later_kernel
from livefx.metering.sample import Sample

# This matrix takes RGB to the eye's cone responses. One code is added to each, so that black has a logarithm.
_TO_LMS = affine([[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]], [1 / 255] * 3)
_FROM_LMS = inverse(_TO_LMS)
_AXES = np.array([[1, 1, 1], [1, 1, -2], [1, -1, 0]]) / np.sqrt([[3], [6], [2]])
_TO_AXES = affine(_AXES * np.log10(2))
_FROM_AXES = inverse(_TO_AXES)
_PERCENTS = np.linspace(0, 100, 129)  # These percentiles of each channel are stored.
_MOST_EXPONENT = single(30.0)  # This keeps a wildly stretched colour finite.
_SIMULATED_PIXELS = 40 * CELLS  # A missing palette is rebuilt from this many random pixels.


@later_kernel
def _log2(values: Floats) -> None:
    for i in range(values.size):
        values[i] = log2(values[i])


@later_kernel
def _exp2(values: Floats) -> None:
    for i in range(values.size):
        values[i] = exp2(min(values[i], _MOST_EXPONENT))


def rgb_to_lalphabeta(pixels: Pixels) -> None:
    """Convert in place to the lαβ of Ruderman et al. (1998), whose axes are nearly uncorrelated in nature."""
    transform_unclipped(pixels, _TO_LMS)
    _log2(pixels.ravel())
    transform_unclipped(pixels, _TO_AXES)


def lalphabeta_to_rgb(pixels: Pixels) -> None:
    transform_unclipped(pixels, _FROM_AXES)
    _exp2(pixels.ravel())
    transform(pixels, _FROM_LMS, 0.0, 1.0)


def lalphabeta_mean_and_deviation(pixels: Pixels) -> tuple[Array, Array]:
    axes = pixels.copy()
    rgb_to_lalphabeta(axes)
    mean, covariance = mean_and_covariance(axes)
    return mean, np.sqrt(np.abs(covariance.diagonal()))


_Number = Annotated[float, within(-200, 200)]
_Three = tuple[_Number, _Number, _Number]
_Quantiles = Annotated[tuple[Annotated[float, within(0, 1)], ...], msgspec.Meta(min_length=2, max_length=1025)]
_Palette = Annotated[str, msgspec.Meta(pattern=rf"^([0-9a-fA-F]{{{6 * CELLS}}})?\Z")]


class Statistics(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """The colours of a reference picture, in the form that each of the methods needs."""

    lab_mean: _Three
    lalphabeta_mean: _Three
    lalphabeta_deviation: _Three
    rgb_mean: _Three
    rgb_covariance: tuple[_Three, _Three, _Three]
    rgb_quantiles: tuple[_Quantiles, _Quantiles, _Quantiles]
    """Evenly spaced quantiles of each channel, from its darkest value to its brightest."""
    palette: _Palette = ""
    """The palette as `palette_to_text` writes it. It is empty if the preset has none."""

    @classmethod
    def of(cls, sample: Sample, *, guard: bool = True) -> "Statistics":
        pixels = sample.lit() if guard else sample.visible()
        lab_mean = lab_of(sample.picture()).mean(axis=1, dtype=np.float64)
        moments = (lab_mean, *lalphabeta_mean_and_deviation(pixels), *mean_and_covariance(pixels))
        quantiles = np.array([[percentile(shares, each) for each in _PERCENTS] for shares in map(histogram, pixels)])
        fields = [*(values.round(7).tolist() for values in moments), quantiles.round(4).tolist()]
        fields.append(palette_to_text(palette_of(sample.lit())))
        return msgspec.convert(dict(zip(cls.__struct_fields__, fields, strict=True)), cls)

    def colors(self) -> Pixels:
        """Return the palette. If none is stored, simulate a picture with the same quantiles and correlations."""
        if self.palette:
            return text_to_palette(self.palette)
        variances, axes = np.linalg.eigh(self.rgb_covariance)
        cloud = axes * np.sqrt(np.abs(variances)) @ np.random.RandomState(0).normal(size=(3, _SIMULATED_PIXELS))
        ranks = (cloud.argsort(axis=1).argsort(axis=1) + 0.5) / _SIMULATED_PIXELS
        channels = [
            np.interp(rank, np.linspace(0, 1, len(quantiles)), quantiles)
            for rank, quantiles in zip(ranks, self.rgb_quantiles, strict=True)
        ]
        return palette_of(floats(channels))


def statistics_of(path: Path, seconds: float, *, guard: bool) -> Statistics:
    """Return the statistics of a still, or of the frame that a video shows at `seconds`."""
    try:
        status = path.stat()
    except OSError as error:
        raise LivefxError(f"cannot read the reference {path}: {reason(error)}.") from error
    return _read(path, seconds, guard, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=256)
def _read(path: Path, seconds: float, guard: bool, version: object) -> Statistics:
    """Measure a reference file. `version` is only part of the cache's key, so that a changed file is read again."""
    from livefx.files.video_frame import read_picture

    still = read_picture(path, seconds)
    if still.alpha is not None and not still.alpha.any():
        raise LivefxError(f"the reference {path} is wholly transparent, so it has no colours to give.")
    return Statistics.of(Sample.of_image(still.rgb, still.alpha, every_pixel=not guard), guard=guard)
