"""Blending one plane of a result with its original: evenly, or by the person mask."""

from functools import cache
from typing import Any

import numpy as np

from livefx.color.fastmath import single
from livefx.color.pixels import Array, Floats, Matrix
from livefx.color.rows import address_and_stride, row_reader
from livefx.jit import LATER, Kernel
from livefx.metering.mask import EMPTY, FULL, MIXED, Indices, Mask, Starts, Tiles, columns_in, run_of_tiles


@cache
def _even_blender(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row, rounding = row_reader(dtype.type), np.float32(0 if dtype.kind == "f" else 0.5)

    def blend(
        result: int, result_stride: int, original: int, original_stride: int, rows: int, length: int, amount: float
    ) -> None:
        for y in range(rows):
            new, old = row(result + y * result_stride, length), row(original + y * original_stride, length)
            for i in range(length):
                new[i] = np.float32(old[i]) + (np.float32(new[i]) - np.float32(old[i])) * amount + rounding

    return Kernel(blend, variant=dtype, turn=LATER)


@cache
def _masked_blender(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row, rounding = row_reader(dtype.type), np.float32(0 if dtype.kind == "f" else 0.5)

    def blend(
        result: int,
        result_stride: int,
        original: int,
        original_stride: int,
        rows: int,
        weights: Matrix,
        tiles: Tiles,
        lefts: Indices,
        fractions: Floats,
        starts: Starts,
        keep_person: bool,
    ) -> None:
        """Blend by a mask. Rows that lie between the same two lines of the mask are done together, in runs of tiles."""
        lines, last = len(weights), np.uint64(weights.shape[1] - 1)
        above, rise = np.empty(lefts.size, np.float32), np.empty(lefts.size, np.float32)
        offset, sign = (0.0, 1.0) if keep_person else (1.0, -1.0)
        top, scale = 0, single(lines) / single(rows)
        for upper in range(lines):
            lower, tile = min(upper + 1, lines - 1), 0
            bottom = rows if lower == upper else min(int((single(lower) + 0.5) / scale + 0.5), rows)
            while tile < tiles.shape[1] and top < bottom:
                kind, stop = run_of_tiles(tiles, upper, lower, tile)
                first, end, tile = np.uint64(starts[tile]), np.uint64(starts[stop]), stop
                if kind == (EMPTY if keep_person else FULL):
                    continue
                if kind == MIXED:
                    for x in range(first, end):
                        left, right = lefts[x], min(lefts[x] + np.uint64(1), last)
                        high = weights[upper, left] + (weights[upper, right] - weights[upper, left]) * fractions[x]
                        low = weights[lower, left] + (weights[lower, right] - weights[lower, left]) * fractions[x]
                        above[x], rise[x] = offset + sign * high, sign * (low - high)
                for y in range(top, bottom):
                    new = row(result + y * result_stride, lefts.size)
                    old = row(original + y * original_stride, lefts.size)
                    if kind == MIXED:
                        share = max((single(y) + 0.5) * scale - 0.5 - single(upper), 0.0)
                        for x in range(first, end):
                            value = np.float32(new[x])
                            new[x] = value + (np.float32(old[x]) - value) * (above[x] + rise[x] * share) + rounding
                    else:
                        for x in range(first, end):
                            new[x] = old[x]
            top = bottom

    return Kernel(blend, variant=dtype, turn=LATER)


for _make in (_even_blender, _masked_blender):
    _make(np.dtype(np.uint8))  # Making a kernel registers it, so that it is compiled ahead.


def blend_evenly(result: Array, original: Array, amount: float) -> None:
    """Move `result` back toward `original`, keeping the share `amount` of their difference. Rows must be contiguous."""
    _even_blender(result.dtype)(*address_and_stride(result), *address_and_stride(original), *result.shape, amount)


def blend_by_mask(result: Array, original: Array, mask: Mask, *, keep_person: bool) -> None:
    """Restore the original on the people if `keep_person`, or else on the background.

    A plane may have several channels, or be strided.
    """
    rows, columns = result.shape[:2]
    new, old = (
        np.ascontiguousarray(plane) if plane.strides[1] != plane[0, :1].nbytes else plane
        for plane in (result, original)
    )
    across = columns_in(mask.stored.shape[1], range(columns), columns, result[0, :1].size)
    planes = *address_and_stride(new), *address_and_stride(old)
    _masked_blender(result.dtype)(*planes, rows, mask.stored, mask.tiles, *across, keep_person)
    if new is not result:
        result[:] = new
