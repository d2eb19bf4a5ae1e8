"""The inverse of a small matrix, by Gauss-Jordan elimination.

On the matrices of a grade, which have 5 to 24 rows, it is two to four times as fast as `np.linalg.inv`. That saves
about a tenth of the time that `transfer` takes to measure a frame.
"""

from typing import Annotated

import numpy as np
from numba import float64

from livefx.color.pixels import Array
from livefx.jit import later_kernel


@later_kernel
def _invert(matrix: Annotated[Array, float64[:, ::1]]) -> None:
    size = np.uint64(matrix.shape[0])
    for i in range(size):
        pivot, matrix[i, i] = 1.0 / matrix[i, i], 1.0
        for k in range(size):
            matrix[i, k] *= pivot
        for j in range(size):
            if j != i:
                factor, matrix[j, i] = matrix[j, i], 0.0
                for k in range(size):
                    matrix[j, k] -= factor * matrix[i, k]


def inverse_of(matrix: Array) -> Array:
    """Return the inverse of a positive definite matrix, such as that of normal equations. There is no pivoting."""
    result = np.array(matrix, np.float64, order="C")
    _invert(result)
    return result
