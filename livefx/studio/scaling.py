"""Bilinear scaling of a plane, for windows with no graphics card. It is faster than FFmpeg's or OpenCV's."""

from functools import lru_cache
from typing import Annotated

import numba
import numpy as np

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride, row_reader
from livefx.jit import inline, rare_kernel

_Taps = Annotated[Array, numba.uint32[::1]]
_Plane = Annotated[Array, numba.uint8[:, ::1]]
_Pairs = Annotated[Array, numba.uint16[:, ::1]]
_HALVES = np.uint64(0x0080_0080_0080_0080)
_row = row_reader(np.uint8)


@inline
def _blend_rows(address: int, stride: int, width: int, tap: int, out: Array) -> None:
    """Interpolate between two rows of a plane into `out`. `tap` is the vertical position, in 256ths of a row."""
    weight, start = np.uint16(tap & 255), address + (tap >> 8) * stride
    upper, lower, rest = _row(start, width), _row(start + (stride if weight else 0), width), np.uint16(256 - weight)
    for x in range(width):
        out[x] = np.uint16(upper[x] * rest + lower[x] * weight + 128) >> 8


@rare_kernel
def _scale_to_two_thirds(address: int, stride: int, width: int, rows: _Taps, target: _Pairs) -> None:
    """Scale to two thirds, as for 1080p in a 720p window.

    Two pixels are stored as one number, so that it vectorises.
    """
    blended = np.empty(width, np.uint8)
    for y in range(len(rows)):
        _blend_rows(address, stride, width, rows[y], blended)
        out = target[y]
        for x in range(len(out)):
            middle = blended[3 * x + 1] + 2
            left, right = np.uint16(3 * blended[3 * x] + middle), np.uint16(3 * blended[3 * x + 2] + middle)
            out[x] = left >> 2 | right >> 2 << 8


@rare_kernel
def _scale(address: int, stride: int, width: int, rows: _Taps, columns: _Taps, target: _Plane) -> None:
    """Scale by any factor. Four rows are packed into each 64-bit number, so that one multiplication serves them all."""
    blended = np.zeros((4, width + 1), np.uint8)
    packed, scaled = np.zeros(width + 1, np.uint64), np.zeros(len(columns), np.uint64)
    packed_parts = packed.view(np.uint16)
    first, second, third, fourth = blended[0], blended[1], blended[2], blended[3]
    for top in range(0, len(rows), 4):
        count = min(4, len(rows) - top)
        for row in range(count):
            _blend_rows(address, stride, width, rows[top + row], blended[row])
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


def compile_scaling() -> None:
    _scale_to_two_thirds.compile()
    _scale.compile()


@lru_cache(32)
def _taps(length: int, wanted: int, mirror: bool, start: int, stop: int) -> Array:
    places = np.clip((np.arange(wanted) + 0.5) * (length / wanted) - 0.5, 0, length - 1)
    return np.rint(256 * (places[::-1] if mirror else places)[start:stop]).astype(np.uint32)


def scale_plane(plane: Array, target: Array, full_width: int, left: int = 0, *, mirror: bool = False) -> None:
    """Scale `plane` to `full_width` and the height of `target`, and fill `target` with its columns from `left` on."""
    (height, width), (address, stride) = plane.shape, address_and_stride(plane)
    rows, count = _taps(height, len(target), False, 0, len(target)), target.shape[1]
    if (height, width) == (len(target), full_width) and not mirror:
        target[:] = plane[:, left : left + count]
    elif 2 * width == 3 * full_width == 3 * count and not mirror:
        _scale_to_two_thirds(address, stride, width, rows, target.view(np.uint16))
    else:
        _scale(address, stride, width, rows, _taps(width, full_width, mirror, left, left + count), target)
