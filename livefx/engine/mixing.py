"""Mixing a filtered picture with its original. Codes are linear in R, G and B, so this is a mix in RGB."""

from functools import cache
from typing import Any

import numpy as np

from livefx.color.rows import address_and_stride, row_reader
from livefx.engine.picture import Picture
from livefx.jit import LATER, Kernel


@cache
def _mixer(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row = row_reader(dtype.type)

    def mix(
        result: int, result_stride: int, original: int, original_stride: int, rows: int, length: int, amount: float
    ) -> None:
        for y in range(rows):
            new, old = row(result + y * result_stride, length), row(original + y * original_stride, length)
            for i in range(length):
                new[i] = np.int32(np.float32(old[i]) + (np.float32(new[i]) - np.float32(old[i])) * amount + 0.5)

    return Kernel(mix, variant=dtype, turn=LATER)


_mixer(np.dtype(np.uint8))  # so that it is compiled ahead


def mix_pictures(result: Picture, original: Picture, amount: float) -> None:
    """Keep `amount` of the way from `original` to `result`."""
    for new, old in zip(result.planes, original.planes, strict=True):
        _mixer(new.dtype)(*address_and_stride(new), *address_and_stride(old), *new.shape, amount)
