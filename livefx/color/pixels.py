"""The form that all colour maths works on, and the kernels that many effects share."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numba import float32, float64
from numpy.typing import ArrayLike, NDArray

from livefx.color.fastmath import unit
from livefx.jit import inline, kernel

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = Annotated[NDArray[np.float32], float32[::1]]
Matrix: TypeAlias = Annotated[NDArray[np.float32], float32[:, ::1]]
Pixels: TypeAlias = Matrix
"""A C-contiguous array of shape (3, N), with one row for each channel. Kernels change it in place."""
_EXACT_RUN = 2048  # Sums run over at most this many pixels, because longer ones lose digits in float32.


def floats(values: ArrayLike) -> Floats:
    """Return a writable, contiguous float32 copy, which is the one array type that kernels are compiled for."""
    return np.array(values, dtype=np.float32, order="C")


def affine(matrix: ArrayLike, offset: ArrayLike = (0, 0, 0)) -> Matrix:
    """Join a 3x3 matrix and an offset into the 3x4 matrix that `transform` takes."""
    result = np.empty((3, 4), np.float32)
    result[:, :3], result[:, 3] = matrix, offset
    return result


def fade_in(x: float, start: float, end: float) -> float:
    """Return a smoothstep that is 0 at `start` and 1 at `end`. If `end` is the smaller, it rises as `x` falls."""
    t = min(max((x - start) / (end - start), 0.0), 1.0)
    return t * t * (3 - 2 * t)


@inline
def luma(r: float, g: float, b: float) -> float:
    return 0.2126 * r + 0.7152 * g + 0.0722 * b


LUMA = floats([luma.py_func(*primary) for primary in np.eye(3)])  # type: ignore[attr-defined]


@kernel
def transform(pixels: Pixels, matrix: Matrix, low: float, high: float) -> None:
    """Apply a 3x4 affine matrix, and clip to `low`..`high`."""
    m00, m01, m02, m03 = matrix[0, 0], matrix[0, 1], matrix[0, 2], matrix[0, 3]
    m10, m11, m12, m13 = matrix[1, 0], matrix[1, 1], matrix[1, 2], matrix[1, 3]
    m20, m21, m22, m23 = matrix[2, 0], matrix[2, 1], matrix[2, 2], matrix[2, 3]
    for i in range(pixels.shape[1]):
        x, y, z = pixels[0, i], pixels[1, i], pixels[2, i]
        pixels[0, i] = min(max(m00 * x + m01 * y + m02 * z + m03, low), high)
        pixels[1, i] = min(max(m10 * x + m11 * y + m12 * z + m13, low), high)
        pixels[2, i] = min(max(m20 * x + m21 * y + m22 * z + m23, low), high)


@kernel
def follow_curve(values: Floats, curve: Floats) -> None:
    """Map one row of values through a curve whose points lie evenly over 0..1, linearly between them."""
    steps = np.float32(curve.size - 1)
    for i in range(values.size):
        position = unit(values[i]) * steps
        point = np.uint32(min(position, steps - 1.0))
        low = curve[point]
        values[i] = low + (curve[point + np.uint32(1)] - low) * (position - np.float32(point))


@kernel
def mix(result: Pixels, original: Pixels, amount: float) -> None:
    """Move `result` back toward `original` in place, keeping the share `amount` of their difference."""
    for channel in range(3):
        for i in range(result.shape[1]):
            result[channel, i] = original[channel, i] + (result[channel, i] - original[channel, i]) * amount


@kernel
def _add_moments(pixels: Pixels, start: int, stop: int, sums: Annotated[Array, float64[:, ::1]]) -> None:
    """Add a run of pixels to `sums`, which holds three rows of products and then one row of plain sums.

    Values are taken relative to the first pixel, so that a flat picture's covariance is exactly 0.
    """
    x = y = z = xx = yy = zz = xy = xz = yz = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        a, b, c = pixels[0, i] - pixels[0, 0], pixels[1, i] - pixels[1, 0], pixels[2, i] - pixels[2, 0]
        x, y, z, xx, yy, zz = x + a, y + b, z + c, xx + a * a, yy + b * b, zz + c * c
        xy, xz, yz = xy + a * b, xz + a * c, yz + b * c
    for index, total in enumerate((xx, xy, xz, xy, yy, yz, xz, yz, zz, x, y, z)):
        sums[index // 3, index % 3] += total


def mean_and_covariance(pixels: Pixels) -> tuple[Array, Array]:
    count, sums = pixels.shape[1], np.zeros((4, 3))
    for start in range(0, count, _EXACT_RUN):
        _add_moments(pixels, start, min(start + _EXACT_RUN, count), sums)
    sums /= count
    return pixels[:, 0] + sums[3], sums[:3] - sums[3] * sums[3, :, None]


def intensity(pixels: Pixels) -> Floats:
    """Return the mean of R, G and B, which is the intensity of HSI."""
    total: Floats = pixels[0] + pixels[1]
    total += pixels[2]
    total *= 1 / 3
    return total


def to_codes(values: Array, depth: int = 8) -> Array:
    """Round values in 0..1 to the nearest whole codes of this bit depth."""
    return (values * np.float32((1 << depth) - 1) + np.float32(0.5)).astype(np.uint8 if depth == 8 else np.uint16)


def clip(pixels: Pixels) -> None:
    np.clip(pixels, 0, 1, out=pixels)
