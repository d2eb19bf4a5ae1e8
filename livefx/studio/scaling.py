"""Scaling a plane where no graphics card does it. It is bilinear, and several times as fast as FFmpeg's or OpenCV's."""

from functools import lru_cache
from typing import Annotated

import numba
import numpy as np
from numpy.lib.stride_tricks import as_strided

from livefx.color.pixels import Array
from livefx.jit import rare_kernel

_Bytes = Annotated[Array, numba.types.Array(numba.uint8, 1, "C", readonly=True)]
_Taps = Annotated[Array, numba.uint32[::1]]
_Plane = Annotated[Array, numba.uint8[:, ::1]]
_HALVES = np.uint64(0x0080_0080_0080_0080)


@rare_kernel
def _scale(source: _Bytes, stride: int, width: int, rows: _Taps, columns: _Taps, target: _Plane) -> None:
    """A tap is a position in 256ths. Four rows share each 64-bit number, so one multiplication serves them all."""
    blended = np.zeros((4, width + 1), np.uint8)
    packed, scaled = np.zeros(width + 1, np.uint64), np.zeros(len(columns), np.uint64)
    packed_parts = packed.view(np.uint16)
    first, second, third, fourth = blended[0], blended[1], blended[2], blended[3]
    for top in range(0, len(rows), 4):
        count = min(4, len(rows) - top)
        for row in range(count):
            tap = rows[top + row]
            weight, start = np.uint16(tap & 255), (tap >> 8) * stride
            upper, lower, out = source[start:], source[start + (stride if weight else 0) :], blended[row]
            rest = np.uint16(256 - weight)
            for x in range(width):
                out[x] = np.uint16(upper[x] * rest + lower[x] * weight + 128) >> 8
        for x in range(width):
            packed_parts[4 * x], packed_parts[4 * x + 1] = first[x], second[x]
            packed_parts[4 * x + 2], packed_parts[4 * x + 3] = third[x], fourth[x]
        for x in range(len(columns)):
            left, share = np.uint64(columns[x] >> 8), np.uint64(columns[x] & 255)
            here = packed[left]
            scaled[x] = (here << np.uint64(8)) + (packed[left + np.uint64(1)] - here) * share + _HALVES
        for row in range(count):
            out, shift = target[top + row], np.uint64(16 * row + 8)
            for x in range(len(columns)):
                out[x] = scaled[x] >> shift


@lru_cache(32)
def _taps(length: int, wanted: int, mirror: bool, start: int, stop: int) -> Array:
    places = np.clip((np.arange(wanted) + 0.5) * (length / wanted) - 0.5, 0, length - 1)
    return np.rint(256 * (places[::-1] if mirror else places)[start:stop]).astype(np.uint32)


def scale_plane(plane: Array, target: Array, full_width: int, left: int = 0, *, mirror: bool = False) -> None:
    """Fill `target` with the columns from `left` on of the plane, as it is when scaled to `full_width`."""
    (height, width), stride = plane.shape, plane.strides[0]
    if (height, width) == (len(target), full_width) and not mirror:
        target[:] = plane[:, left : left + target.shape[1]]
        return
    rows = _taps(height, len(target), False, 0, len(target))
    columns = _taps(width, full_width, mirror, left, left + target.shape[1])
    _scale(as_strided(plane, ((height - 1) * stride + width,), (1,)), stride, width, rows, columns, target)
