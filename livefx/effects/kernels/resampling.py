"""Shrinking a plane by powers of two, and enlarging it smoothly again. OpenCV's resizing takes several times as long.

The small picture is floats of shape (channels, lines, length). Its size is the plane's over a power of two, rounded
up. A plane with several channels has them interleaved.
"""

from functools import cache
from math import ceil
from typing import Annotated, Any, TypeAlias

import numpy as np
from numba import float32

from livefx.color.fastmath import single
from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride, row_reader
from livefx.jit import LATER, Kernel, inline

Planes: TypeAlias = Annotated[Array, float32[:, :, ::1]]
_ONE, _TWO = np.uint64(1), np.uint64(2)
"""Unsigned indices spare Numba its test for negative ones, which would stop a loop from vectorising."""


@cache
def _shrinker(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row, sum_type = row_reader(dtype.type), np.uint16 if dtype == np.uint8 else np.float32

    def shrink(source: int, stride: int, rows: int, columns: int, down: int, across: int, small: Planes) -> None:
        """Average boxes of 2 ** `down` by 2 ** `across` samples. Beyond the plane, its edge repeats."""
        channels, lines, length = small.shape
        sums, halves = np.empty(columns * channels, sum_type), np.empty((2, length << across), np.float32)
        for line in range(lines):
            for x in range(sums.size):
                sums[x] = 0
            for y in range(line << down, (line + 1) << down):
                samples = row(source + min(y, rows - 1) * stride, sums.size)
                for x in range(sums.size):
                    sums[x] += samples[x]
            for channel in range(channels):
                whole = halves[0]
                if channels == 1:
                    for x in range(columns):
                        whole[x] = sums[x]
                else:
                    for x in range(columns):
                        whole[x] = sums[np.uint64(x * channels + channel)]
                for x in range(columns, whole.size):
                    whole[x] = whole[columns - 1]
                for turn in range(across):
                    long, short = halves[turn % 2], halves[1 - turn % 2]
                    for x in range(np.uint64(whole.size >> (turn + 1))):
                        short[x] = long[_TWO * x] + long[_TWO * x + _ONE]
                for x in range(length):
                    small[channel, line, x] = halves[across % 2, x] / single(1 << (down + across))

    return Kernel(shrink, variant=dtype, turn=LATER)


@inline
def _mix_bytes(above: Array, level: Array, below: Array, upward: float, downward: float, result: Array) -> None:
    """Mix three rows of quarter codes by weights in 64ths. NumPy's functions keep the arithmetic in 16 bits."""
    first, third = np.uint16(upward * 64.0 + 0.5), np.uint16(downward * 64.0 + 0.5)
    second = np.uint16(64 - first - third)
    for x in range(result.size):
        outer = np.add(np.multiply(above[x], first), np.multiply(below[x], third))
        result[x] = np.right_shift(np.add(outer, np.multiply(level[x], second)), np.uint16(8))


@inline
def _double(short: Array, long: Array, count: int) -> None:
    """Fill a line of twice the length. Both lines have a spare place at either end."""
    short[0], short[count + 1] = short[1], short[count]
    before, here, after, result = short[:-2], short[1:], short[2:], long[1:]
    for x in range(count):
        near = 0.75 * here[x]
        even, odd = near + 0.25 * before[x], near + 0.25 * after[x]
        result[_TWO * np.uint64(x)] = even
        result[_TWO * np.uint64(x) + _ONE] = odd


@inline
def _mix_floats(above: Array, level: Array, below: Array, upward: float, downward: float, result: Array) -> None:
    for x in range(result.size):
        result[x] = level[x] + (above[x] - level[x]) * upward + (below[x] - level[x]) * downward


@cache
def _enlarger(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row, rounding = row_reader(dtype.type), single(0 if dtype.kind == "f" else 0.5)
    is_bytes = dtype == np.uint8
    mix, row_type, scale = (_mix_bytes, np.uint16, single(4)) if is_bytes else (_mix_floats, np.float32, single(1))

    def enlarge(target: int, stride: int, rows: int, columns: int, down: int, across: int, small: Planes) -> None:
        """Double each line in length `across` times, and make each row a quadratic B-spline of three such lines."""
        channels, lines, length = small.shape
        doubles, wide = np.empty((2, (length << across) + 2), np.float32), np.empty((3, columns * channels), row_type)
        newest = -2
        for y in range(rows):
            middle = y >> down
            while newest <= middle:
                newest += 1
                line, widened = min(max(newest, 0), lines - 1), wide[(newest + 1) % 3]
                for channel in range(channels):
                    for x in range(np.uint64(length)):
                        doubles[0, x + _ONE] = (small[channel, line, x] + rounding) * scale
                    for turn in range(across):
                        _double(doubles[turn % 2], doubles[1 - turn % 2], length << turn)
                    done = doubles[across % 2]
                    if channels == 1:
                        for x in range(np.uint64(columns)):
                            widened[x] = done[x + _ONE]
                    else:
                        for x in range(np.uint64(columns)):
                            widened[x * np.uint64(channels) + np.uint64(channel)] = done[x + _ONE]
            share = (single(y - (middle << down)) + 0.5) / single(1 << down)
            upward, downward = 0.5 * (1.0 - share) * (1.0 - share), 0.5 * share * share
            result = row(target + y * stride, columns * channels)
            mix(wide[middle % 3], wide[(middle + 1) % 3], wide[(middle + 2) % 3], upward, downward, result)

    return Kernel(enlarge, variant=dtype, turn=LATER)


for _make in (_shrinker, _enlarger):
    _make(np.dtype(np.uint8))  # Making a kernel registers it, so that it is compiled ahead.


def _arguments(plane: Array, small: Array) -> tuple[Any, ...]:
    """Return a kernel's arguments, which include how many times each side of the plane is halved in `small`."""
    sizes = zip(plane.shape[:2], small.shape[1:], strict=True)
    halvings = ((ceil(size / small_size) - 1).bit_length() for size, small_size in sizes)
    return *address_and_stride(plane), *plane.shape[:2], *halvings, small


def shrink(plane: Array, small: Array) -> None:
    """Fill `small` with the means of the plane's boxes."""
    _shrinker(plane.dtype)(*_arguments(plane, small))


def enlarge(small: Array, plane: Array) -> None:
    """Fill the plane from `small`, whose values must lie within the range of its codes."""
    _enlarger(plane.dtype)(*_arguments(plane, small))
