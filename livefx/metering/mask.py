"""A weight for every place in a picture, kept as a small map: where the people are, or where an effect acts."""

from collections.abc import Callable, Hashable
from typing import Annotated, Any, TypeVar

import numpy as np
from numba import uint32

from livefx.color.fastmath import clamp, single
from livefx.color.pixels import Array, Floats, Matrix, floats
from livefx.jit import kernel

_Derived = TypeVar("_Derived")
_FAINT = 1 / 256  # a smaller weight cannot move an 8-bit code


@kernel
def _interpolate(
    values: Matrix, rows: Floats, lefts: Annotated[Array, uint32[::1]], fractions: Floats, result: Matrix
) -> None:
    """Read a map bilinearly, at fractional `rows`, and at columns that are split into whole and fractional parts."""
    height, width = values.shape
    line = np.empty(width + 1, np.float32)
    for y in range(rows.size):
        place = clamp(rows[y], 0.0, single(height - 1))
        upper = int(place)
        lower, share = min(upper + 1, height - 1), place - single(upper)
        for x in range(width):
            line[x] = values[upper, x] + (values[lower, x] - values[upper, x]) * share
        line[width] = line[width - 1]
        for x in range(lefts.size):
            left = line[lefts[x]]
            result[y, x] = left + (line[lefts[x] + np.uint32(1)] - left) * fractions[x]


class Mask:
    """Weights from 0 to 1 over the whole upright picture. It is never changed, so identity tells whether it is new.

    `turns` are the quarter turns, anticlockwise, that set the stored picture upright.
    """

    def __init__(self, upright: Matrix, turns: int = 0) -> None:
        self.upright, self.turns = upright, turns
        self._derived: dict[Hashable, tuple[Hashable, Any]] = {}

    def __reduce__(self) -> tuple[type["Mask"], tuple[Matrix, int]]:
        return Mask, (self.upright, self.turns)  # what was derived from it may hold addresses

    def derived(self, purpose: Hashable, version: Hashable, make: Callable[[], _Derived]) -> _Derived:
        """The result of `make`, which is kept with the mask until the same purpose is asked for in another version."""
        if purpose not in self._derived or self._derived[purpose][0] != version:
            self._derived[purpose] = version, make()
        result: _Derived = self._derived[purpose][1]
        return result

    @property
    def stored(self) -> Matrix:
        """The map, turned as the picture is stored."""
        return self.derived("stored", None, lambda: np.ascontiguousarray(np.rot90(self.upright, -self.turns)))

    def at_size(self, width: int, height: int) -> Matrix:
        """The upright map at another size."""
        return _read(self.upright, np.arange(0.5, height) / height, np.arange(0.5, width) / width)

    def weights(self, rows: Array, columns: Array) -> Matrix:
        """The weights at the crossings of these shares of the stored picture's height and width."""
        return _read(self.stored, rows, columns)

    def pixel_weights(self, rows: range, columns: range, width: int, height: int) -> Matrix:
        """The weights of those pixels of a stored picture of that size."""
        return self.weights(
            (np.arange(rows.start, rows.stop) + 0.5) / height, (np.arange(columns.start, columns.stop) + 0.5) / width
        )

    def bounds(self, width: int, height: int) -> tuple[range, range]:
        """The rows and columns of a stored picture of that size outside which the weights are negligible."""
        return self.derived("bounds", (width, height), lambda: (self._span(0, height), self._span(1, width)))

    def _span(self, axis: int, size: int) -> range:
        lines = self.stored.max(axis=1 - axis)
        used = np.flatnonzero(lines > _FAINT)
        if not used.size:
            return range(0)
        scale = size / lines.size
        return range(max(int((used[0] - 0.5) * scale), 0), min(int((used[-1] + 1.5) * scale) + 1, size))


def _read(values: Matrix, rows: Array, columns: Array) -> Matrix:
    height, width = values.shape
    places = np.clip(columns * width - 0.5, 0, width - 1)
    lefts, result = places.astype(np.uint32), np.empty((rows.size, columns.size), np.float32)
    _interpolate(values, floats(rows * height - 0.5), lefts, floats(places - lefts), result)
    return result
