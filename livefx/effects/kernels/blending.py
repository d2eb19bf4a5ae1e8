"""Blending one plane of a result with its original: evenly, or by the person mask."""

from functools import cache
from typing import Any

import numpy as np

from livefx.color.fastmath import single
from livefx.color.pixels import Array, Matrix
from livefx.color.rows import address_and_stride, row_reader
from livefx.jit import LATER, Kernel
from livefx.metering.mask import Mask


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
        result: int, result_stride: int, original: int, original_stride: int, rows: int, weights: Matrix, invert: bool
    ) -> None:
        """`weights` has as many columns as the planes, and fewer rows."""
        lines, length = weights.shape
        start, slope = (np.float32(1.0), np.float32(-1.0)) if invert else (np.float32(0.0), np.float32(1.0))
        for y in range(rows):
            new, old = row(result + y * result_stride, length), row(original + y * original_stride, length)
            place = max((single(y) + 0.5) * single(lines) / single(rows) - 0.5, 0.0)
            upper = min(int(place), lines - 1)
            lower, share = min(upper + 1, lines - 1), place - np.float32(upper)
            for i in range(length):
                kept = start + slope * (weights[upper, i] + (weights[lower, i] - weights[upper, i]) * share)
                new[i] = np.float32(new[i]) + (np.float32(old[i]) - np.float32(new[i])) * kept + rounding

    return Kernel(blend, variant=dtype, turn=LATER)


for _make in (_even_blender, _masked_blender):
    _make(np.dtype(np.uint8))  # so that they are compiled ahead


def blend_evenly(result: Array, original: Array, amount: float) -> None:
    """Keep `amount` of the way from `original` to `result`. Their rows must be contiguous."""
    _even_blender(result.dtype)(*address_and_stride(result), *address_and_stride(original), *result.shape, amount)


def blend_by_mask(result: Array, original: Array, mask: Mask, *, keep_person: bool) -> None:
    """Put the original back on the people, or else on the room. A plane may have several channels, or be strided."""
    rows, columns = result.shape[:2]
    new, old = (
        np.ascontiguousarray(plane) if plane.strides[1] != plane[0, :1].nbytes else plane
        for plane in (result, original)
    )

    def widened() -> Matrix:
        lines = len(mask.stored)
        weights = mask.weights(np.arange(0.5, lines) / lines, np.arange(0.5, columns) / columns)
        return weights if result.ndim == 2 else weights.repeat(result.shape[2], axis=1)

    weights = mask.derived(("widened", *result.shape[1:]), None, widened)
    _masked_blender(result.dtype)(*address_and_stride(new), *address_and_stride(old), rows, weights, not keep_person)
    if new is not result:
        result[:] = new
