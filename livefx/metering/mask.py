"""A weight for every place in a picture, kept as a small map: where the people are, or where an effect acts.

Most of a mask is plainly 0 or plainly 1. So each row is divided into tiles, and only the tiles along an edge are ever
interpolated.
"""

from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from math import ceil
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numba import int64, uint8, uint32

from livefx.color.fastmath import clamp, single
from livefx.color.pixels import Array, Floats, Matrix, floats
from livefx.color.rows import address_of, row_reader
from livefx.jit import Kernel, inline, kernel

_Derived = TypeVar("_Derived")
Tiles: TypeAlias = Annotated[Array, uint8[:, ::1]]
"""The kind of each tile in each row of a mask: `FULL`, `EMPTY` or `MIXED`."""
Indices: TypeAlias = Annotated[Array, uint32[::1]]
Starts: TypeAlias = Annotated[Array, int64[::1]]

FULL, EMPTY, MIXED = 1, 2, 3
"""The kinds of tile. The bitwise OR of two kinds is the kind of both tiles together."""
_TILE = 8
"""The number of columns in a tile. Their one-byte flags are tested together as one 64-bit word."""
_LOWEST_BITS = 0x0101010101010101
_FAINT = single(1 / 256)
"""A weight that is this close to 0 or to 1 cannot move an 8-bit code."""


@kernel
def _classify(values: Matrix, tiles: Tiles) -> None:
    """Fill `tiles`. A tile includes the first column of the next one, since interpolation reaches that far."""
    height, width = values.shape
    flags = np.zeros(tiles.shape[1] * _TILE + _TILE, np.uint8)
    words = flags.view(np.int64)
    for y in range(height):
        for x in range(width):
            flags[x] = (FULL if values[y, x] > _FAINT else 0) | (EMPTY if values[y, x] < 1.0 - _FAINT else 0)
        for tile in range(tiles.shape[1]):
            word = words[tile] | flags[tile * _TILE + _TILE]
            tiles[y, tile] = (FULL if word & _LOWEST_BITS else 0) | (EMPTY if word >> 1 & _LOWEST_BITS else 0)


@inline
def run_of_tiles(tiles: Tiles, upper: int, lower: int, first: int) -> tuple[int, int]:
    """Return the kind of the tile `first` between two rows, and the next tile there that is of another kind."""
    kind, stop = tiles[upper, first] | tiles[lower, first], first + 1
    while stop < tiles.shape[1] and tiles[upper, stop] | tiles[lower, stop] == kind:
        stop += 1
    return kind, stop


class Columns(NamedTuple):
    """Where the columns of a result lie in a mask."""

    lefts: Indices
    """The mask's column at or before each column of the result."""
    fractions: Floats
    """How far each column of the result lies toward the mask's next column."""
    starts: Starts
    """The first column of the result in each tile, and lastly the number of columns."""


@lru_cache(maxsize=32)
def columns_in(mask_width: int, columns: range, width: float, repeats: int = 1) -> Columns:
    """Locate these columns of a picture of that width. Each is given `repeats` times, for interleaved channels."""
    middles = np.arange(columns.start, columns.stop).repeat(repeats) + 0.5
    places = np.clip(middles * (mask_width / width) - 0.5, 0, mask_width - 1)
    lefts = places.astype(np.uint32)
    starts = np.searchsorted(lefts, np.arange(0, mask_width + _TILE, _TILE)).astype(np.int64)
    return Columns(lefts, floats(places - lefts), starts)


@cache
def _reader(dtype: type) -> Kernel[..., None]:
    row = row_reader(dtype)

    def read(
        values: Matrix,
        tiles: Tiles,
        rows: Floats,
        lefts: Indices,
        fractions: Floats,
        starts: Starts,
        scale: float,
        result: int,
        stride: int,
    ) -> None:
        """Read a map bilinearly at fractional `rows` and at `Columns`, times `scale`."""
        height, width = values.shape
        line = np.empty(width + 1, np.float32)
        for y in range(rows.size):
            place = clamp(rows[y], 0.0, single(height - 1))
            upper = int(place)
            lower, share = min(upper + 1, height - 1), place - single(upper)
            weights, tile = row(result + y * stride, lefts.size), 0
            while tile < tiles.shape[1]:
                kind, stop = run_of_tiles(tiles, upper, lower, tile)
                if kind == MIXED:
                    for x in range(np.uint64(tile * _TILE), np.uint64(min(stop * _TILE + 1, width))):
                        line[x] = (values[upper, x] + (values[lower, x] - values[upper, x]) * share) * scale
                    line[width] = line[width - 1]
                    for x in range(np.uint64(starts[tile]), np.uint64(starts[stop])):
                        left = line[lefts[x]]
                        weights[x] = left + (line[lefts[x] + np.uint32(1)] - left) * fractions[x]
                else:
                    for x in range(np.uint64(starts[tile]), np.uint64(starts[stop])):
                        weights[x] = scale if kind == FULL else 0.0
                tile = stop

    return Kernel(read, variant=dtype)


for _dtype in (np.float32, np.uint16):
    _reader(_dtype)  # Making a kernel registers it, so that it is compiled ahead.


class Mask:
    """Weights from 0 to 1 over the whole upright picture. It is never changed, so identity tells whether it is new.

    `turns` are the quarter turns, anticlockwise, that set the stored picture upright.
    """

    def __init__(self, upright: Matrix, turns: int = 0) -> None:
        self.upright, self.turns = upright, turns
        self._derived: dict[Hashable, tuple[Hashable, Any]] = {}

    def __reduce__(self) -> tuple[type["Mask"], tuple[Matrix, int]]:
        return Mask, (self.upright, self.turns)  # What was derived from it may hold addresses.

    def derived(self, purpose: Hashable, version: Hashable, make: Callable[[], _Derived]) -> _Derived:
        """Cache something that is made from this mask. One result is kept for each `purpose`, until `version`
        changes.
        """
        if purpose not in self._derived or self._derived[purpose][0] != version:
            self._derived[purpose] = version, make()
        result: _Derived = self._derived[purpose][1]
        return result

    @property
    def stored(self) -> Matrix:
        """The map, turned the way that the picture is stored."""
        if not self.turns:
            return self.upright
        return self.derived("stored", None, lambda: np.ascontiguousarray(np.rot90(self.upright, -self.turns)))

    @property
    def tiles(self) -> Tiles:
        """The tiles of the stored map."""

        def classified() -> Tiles:
            height, width = self.stored.shape
            tiles = np.empty((height, ceil(width / _TILE)), np.uint8)
            _classify(self.stored, tiles)
            return tiles

        return self.derived("tiles", None, classified)

    def at_size(self, width: int, height: int) -> Matrix:
        """Return the upright map at another size."""
        if self.turns % 2:
            width, height = height, width
        weights = self.pixel_weights(range(height), range(width), width, height)
        return floats(np.rot90(weights, self.turns)) if self.turns else weights

    def pixel_weights(self, rows: range, columns: range, width: float, height: float, full: int | None = None) -> Array:
        """Return the weights of those pixels of a stored picture of that size.

        They are floats, or else 16-bit whole numbers that go up to `full`.
        """
        lines, length = self.stored.shape
        places = floats((np.arange(rows.start, rows.stop, rows.step) + 0.5) * (lines / height) - 0.5)
        dtype = np.uint16 if full else np.float32
        result = np.empty((len(rows), len(columns)), dtype)
        across = columns_in(length, columns, width)
        _reader(dtype)(self.stored, self.tiles, places, *across, full or 1, address_of(result), result.strides[0])
        return result

    def bounds(self, width: int, height: int) -> tuple[range, range]:
        """Return the rows and columns of a stored picture of that size outside which the weights are negligible."""

        def measured() -> tuple[range, range]:
            used, (lines, length) = self.tiles != EMPTY, self.stored.shape
            rows, tiles = np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0))
            if not rows.size:
                return range(0), range(0)
            return (
                _pixels_between(rows[0] - 1, rows[-1] + 1, lines, height),
                _pixels_between(tiles[0] * _TILE - 1, (tiles[-1] + 1) * _TILE, length, width),
            )

        return self.derived("bounds", (width, height), measured)


def _pixels_between(first: int, last: int, lines: int, size: int) -> range:
    """Return the pixels, of `size`, that lie between the middles of two of a mask's `lines`."""
    scale = size / lines
    return range(max(int((first + 0.5) * scale), 0), min(int((last + 0.5) * scale) + 1, size))
