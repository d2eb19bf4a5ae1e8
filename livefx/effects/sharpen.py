"""Sharpening of luma alone, which leaves no coloured fringes."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np

from livefx.color.fastmath import clamp
from livefx.color.pixels import Array, Floats, Matrix, floats, luma
from livefx.color.rows import address_and_stride, row_reader
from livefx.effects.base.effect import Context, SpatialEffect
from livefx.effects.base.settings import about, within
from livefx.jit import LATER, Kernel, inline

_WEIGHTS = {
    "laplacian4": floats([0, -1, 0, -1, 4, -1, 0, -1, 0]),
    "laplacian8": floats([-1, -1, -1, -1, 8, -1, -1, -1, -1]),
    "sobel": floats([1, 2, 1, 0, 0, 0, -1, -2, -1]),
    "roberts": floats([0, 0, 0, 0, 1, 0, 0, 0, -1]),
}


class Sharpen(SpatialEffect, name="sharpen", title="Sharpness"):
    """Makes edges crisper, without adding coloured fringes."""

    kernel: Annotated[
        Literal["laplacian4", "laplacian8", "sobel", "roberts"],
        about("The laplacians sharpen all edges. sobel embosses horizontal ones, and roberts diagonal ones."),
    ] = "laplacian4"
    amount: Annotated[float, within(0, 4), about("How much edges are strengthened.", step=0.05, label="Amount")] = 0.5

    def prepare(self) -> None:
        _EIGHT_BITS.compile()

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        peak = context.peak
        source, target = sources[0], targets[0]
        lumas = np.empty((4, source.shape[1] + 2), np.float32)
        weights = _WEIGHTS[self.kernel] * np.float32(self.amount)
        planes = *address_and_stride(source), *address_and_stride(target)
        sharpen: Callable[..., None] = _sharpener(source.dtype)
        sharpen(*planes, len(source), source.ndim == 3, lumas, weights, self.strength, peak)
        for chroma, copy in zip(sources[1:], targets[1:], strict=True):
            copy[:] = chroma


@cache
def _sharpener(dtype: np.dtype[Any]) -> Kernel[..., None]:
    """Build the sharpening kernel for one sample type."""
    row = row_reader(dtype.type)
    rounding = np.float32(0 if dtype.kind == "f" else 0.5)

    @inline
    def added(code: Any, response: float, strength: float, peak: float) -> Any:
        value: Any = np.float32(code)
        return value + (clamp(value + response, 0.0, peak) - value) * strength + rounding

    def sharpen(
        source: int,
        source_stride: int,
        target: int,
        target_stride: int,
        rows: int,
        bgr: bool,
        lumas: Matrix,
        weights: Floats,
        strength: float,
        peak: float,
    ) -> None:
        """Sharpen a luma plane or a BGR picture, one row at a time.

        `lumas` is scratch space. It holds the luma of the last three rows, each with its end pixels repeated, and then
        one row of the filter's responses.
        """
        width = lumas.shape[1] - 2
        length = 3 * width if bgr else width
        for newest in range(rows + 2):
            samples = row(source + min(max(newest - 1, 0), rows - 1) * source_stride, length)
            below = newest % 3
            if bgr:
                for x in range(width):
                    b, g, r = np.float32(samples[3 * x]), np.float32(samples[3 * x + 1]), np.float32(samples[3 * x + 2])
                    lumas[below, x + 1] = luma(r, g, b)  # type: ignore[arg-type]
            else:
                for x in range(width):
                    lumas[below, x + 1] = samples[x]
            lumas[below, 0], lumas[below, width + 1] = lumas[below, 1], lumas[below, width]
            y = newest - 2
            if y < 0:
                continue
            above, level = y % 3, (y + 1) % 3
            w0, w1, w2, w3, w4 = weights[0], weights[1], weights[2], weights[3], weights[4]
            w5, w6, w7, w8 = weights[5], weights[6], weights[7], weights[8]
            for x in range(width):
                lumas[3, x] = (
                    (w0 * lumas[above, x] + w1 * lumas[above, x + 1] + w2 * lumas[above, x + 2])
                    + (w3 * lumas[level, x] + w4 * lumas[level, x + 1] + w5 * lumas[level, x + 2])
                    + (w6 * lumas[below, x] + w7 * lumas[below, x + 1] + w8 * lumas[below, x + 2])
                )
            samples, result = row(source + y * source_stride, length), row(target + y * target_stride, length)
            if bgr:
                for x in range(width):
                    response = lumas[3, x]
                    result[3 * x] = added(samples[3 * x], response, strength, peak)
                    result[3 * x + 1] = added(samples[3 * x + 1], response, strength, peak)
                    result[3 * x + 2] = added(samples[3 * x + 2], response, strength, peak)
            else:
                for x in range(width):
                    result[x] = added(samples[x], lumas[3, x], strength, peak)

    return Kernel(sharpen, variant=dtype, turn=LATER)


_EIGHT_BITS = _sharpener(np.dtype(np.uint8))
