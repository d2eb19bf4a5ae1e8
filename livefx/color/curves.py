"""Histograms, and the tone curves made from them. A curve has a point at each of the 257 bin edges over 0..1."""

from functools import cache
from typing import Annotated

import numpy as np
from numba import int64

from livefx.color.fastmath import single, unit
from livefx.color.pixels import Array, Floats, floats
from livefx.jit import kernel

BINS = 256
EDGES = np.linspace(0, 1, BINS + 1, dtype=np.float32)


@kernel
def _count(values: Floats, counts: Annotated[Array, int64[::1]]) -> None:
    for i in range(values.size):
        counts[min(np.uint32(unit(values[i]) * 256.0), np.uint32(BINS - 1))] += 1


def histogram(values: Floats) -> Floats:
    """Return the share of the values that falls in each bin."""
    counts = np.zeros(BINS, np.int64)
    _count(values, counts)
    return floats(counts / values.size)


def cumulative(rises: Array) -> Floats:
    """Return the curve that starts at 0 and rises by `rises` in each bin. A histogram gives its equalising curve."""
    curve = np.zeros(BINS + 1, np.float32)
    rises.cumsum(out=curve[1:])
    return curve


@kernel
def percentile(shares: Floats, percent: float) -> float:
    """Return the value below which `percent` of a histogram lies."""
    left, last = percent * 0.01, 0
    for index in range(BINS):
        if shares[index] > 0.0:
            if left <= shares[index]:
                return single((np.float32(index) + left / shares[index]) / np.float32(BINS))
            left, last = left - shares[index], index + 1
    return single(last / BINS)


@cache
def _bell(width_bins: int) -> Floats:
    bell = np.exp(-0.5 * (np.arange(-3 * width_bins, 3 * width_bins + 1) / width_bins) ** 2)
    return floats(bell / bell.sum())


def softened(values: Array, width_bins: int) -> Array:
    """Blur values along the bins with a Gaussian, mirroring them at both ends."""
    reach = 3 * width_bins
    mirrored = np.concatenate([values[:reach][::-1], values, values[-reach:][::-1]])
    return np.convolve(mirrored, _bell(width_bins), "valid")
