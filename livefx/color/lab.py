"""Conversions between gamma-encoded sRGB in 0..1, linear light, and CIELAB (D65, with L* in 0..100).

They work in place unless they return a result. The plain numbers are those of the sRGB and CIELAB standards.
"""

import numpy as np

from livefx.color.fastmath import power, unit
from livefx.color.pixels import Array, Floats, Matrix, Pixels, affine, transform
from livefx.jit import kernel

_D65 = (0.3127, 0.3290)
_UNBOUNDED = 1e9


def rgb_to_xyz_matrix(*primaries: tuple[float, float]) -> Array:
    """Return the matrix from linear RGB to XYZ, given the (x, y) of red, green and blue. White is D65."""
    *columns, white = (np.array([x, y, 1 - x - y]) / y for x, y in (*primaries, _D65))
    matrix = np.column_stack(columns)
    return np.asarray(matrix * np.linalg.solve(matrix, white))


SRGB_TO_XYZ = rgb_to_xyz_matrix((0.64, 0.33), (0.30, 0.60), (0.15, 0.06))
_TO_RELATIVE_XYZ = affine(SRGB_TO_XYZ / SRGB_TO_XYZ.sum(axis=1, keepdims=True))
_ROOTS_TO_LAB = affine([[0, 116, 0], [500, -500, 0], [0, 200, -200]], [-16, 0, 0])


def inverse(matrix: Array) -> Matrix:
    """Return the inverse of a 3x4 affine matrix."""
    linear = np.linalg.inv(matrix[:, :3].astype(np.float64))
    return affine(linear, -linear @ matrix[:, 3])


_FROM_RELATIVE_XYZ = inverse(_TO_RELATIVE_XYZ)
_LAB_TO_ROOTS = inverse(_ROOTS_TO_LAB)


@kernel
def srgb_to_linear(values: Floats) -> None:
    for i in range(values.size):
        x = values[i]
        values[i] = power((x + 0.055) / 1.055, 2.4) if x > 0.04045 else x / 12.92


@kernel
def linear_to_srgb(values: Floats) -> None:
    for i in range(values.size):
        x = values[i]
        values[i] = unit(1.055 * power(x, 1.0 / 2.4) - 0.055 if x > 0.0031308 else x * 12.92)


@kernel
def _cube_root(values: Floats) -> None:
    for i in range(values.size):
        x = values[i]
        values[i] = power(x, 1.0 / 3.0) if x > 216.0 / 24389.0 else x * (841.0 / 108.0) + 4.0 / 29.0


@kernel
def _cube(values: Floats) -> None:
    for i in range(values.size):
        x = values[i]
        values[i] = x * x * x if x > 6.0 / 29.0 else (x - 4.0 / 29.0) * (108.0 / 841.0)


def transform_unclipped(pixels: Pixels, matrix: Matrix) -> None:
    transform(pixels, matrix, -_UNBOUNDED, _UNBOUNDED)


def srgb_to_lab(pixels: Pixels) -> None:
    srgb_to_linear(pixels.ravel())
    transform_unclipped(pixels, _TO_RELATIVE_XYZ)
    _cube_root(pixels.ravel())
    transform_unclipped(pixels, _ROOTS_TO_LAB)


def lab_to_srgb(pixels: Pixels) -> None:
    """Convert in place. Colours outside sRGB are clipped channel by channel."""
    transform_unclipped(pixels, _LAB_TO_ROOTS)
    _cube(pixels.ravel())
    transform(pixels, _FROM_RELATIVE_XYZ, 0.0, 1.0)
    linear_to_srgb(pixels.ravel())


def lab_of(pixels: Pixels) -> Pixels:
    lab = pixels.copy()
    srgb_to_lab(lab)
    return lab
