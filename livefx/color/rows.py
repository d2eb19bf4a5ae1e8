"""Giving kernels the rows of a padded plane. Numba would see such an array as strided, and not vectorise."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from livefx.color.pixels import Array
from livefx.jit import inline


def address_of(array: Array) -> int:
    """Return the address of an array's data. The caller must keep the array alive while a kernel uses it."""
    return int(array.ctypes.data)


def address_and_stride(plane: Array) -> tuple[int, int]:
    """Return the address of a plane whose rows are contiguous, and the number of bytes from row to row."""
    return address_of(plane), plane.strides[0]


def _as_pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], cgutils.voidptr_t)

    return numba.types.voidptr(address), generate


_pointer = intrinsic(_as_pointer)


def row_reader(sample_type: type) -> Callable[[int, int], Array]:
    """Return a helper for kernels, `row(address, length)`, which gives the array of samples at that address."""

    @inline
    def row(address: int, length: int) -> Array:
        samples: Array = numba.carray(_pointer(address), length, sample_type)
        return samples

    return row
