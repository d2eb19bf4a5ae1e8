"""One trip from an 8-bit picture of any layout to I420: a new matrix and range, and chroma averaged over 2x2 blocks."""

from functools import cache
from typing import Annotated, Any

import numba
import numpy as np

from livefx.color.pixels import Array, Matrix
from livefx.color.rows import address_and_stride, row_reader
from livefx.engine.picture import Layout, Picture
from livefx.jit import ON_USE, Kernel, inline

_row = row_reader(np.uint8)
# All sums fit 16 bits, so that a vector holds twice as many as of floats. A sample less 128 has 8 fractional bits,
# and a weight 13. The upper half of their product has 5.
_WEIGHT_BITS, _SUM_BITS = 13, 5

Weights = Annotated[Array, numba.int16[:, ::1]]


@inline
def _add_product(total: Any, wide: Any, weight: Any) -> Any:
    """Add a weighted sample in 16 bits. NumPy's functions keep that width, where Numba's operators would widen it."""
    return np.add(total, np.int16(np.right_shift(np.multiply(np.int32(wide), np.int32(weight)), np.int32(16))))


@inline
def _centred(value: Any, shift: int) -> Any:
    return np.bitwise_xor(np.left_shift(value, np.int16(shift)), np.int16(-0x8000))


@inline
def _sample(row: Array, at: int) -> Any:
    return _centred(np.int16(row[at]), 8)


@inline
def _block(row: Array, above: Array, at: int, right: int) -> Any:
    """Return the mean of four samples, on the scale of `_sample`."""
    lower = np.add(np.int16(row[at]), np.int16(row[at + right]))
    upper = np.add(np.int16(above[at]), np.int16(above[at + right]))
    return _centred(np.add(lower, upper), 6)


@inline
def _code(total: Any, wide: Any, weight: Any) -> Any:
    """Return the byte for a total with its last product added."""
    return min(max(np.right_shift(_add_product(total, wide, weight), np.int16(_SUM_BITS)), np.int16(0)), np.int16(255))


@cache
def _kernel(layout: Layout, luma_alone: bool) -> Kernel[..., None]:
    """Build the kernel for one layout. `luma_alone` is for a matrix whose luma does not depend on the other channels.

    Each loop stores to few rows, so that it vectorises. The later loops find their rows in the processor's cache.
    """
    (_, at0, step0), (_, at1, step1), (_, at2, step2) = layout.channels
    down = layout.half_down
    # From a block's left pixel to its right one, and from block to block, in the two channels that may be halved.
    right1, right2 = (0, 0) if layout.half_across else (step1, step2)
    block1, block2 = step1 + right1, step2 + right2
    is_rgb = layout.rgb

    def convert(
        plane0: int, stride0: int, plane1: int, stride1: int, plane2: int, stride2: int,
        width: int, height: int, weights: Weights, target: int,
    ) -> None:  # fmt: skip
        y0, y1, y2, y3 = weights[0, 0], weights[0, 1], weights[0, 2], weights[0, 3]
        u0, u1, u2, u3 = weights[1, 0], weights[1, 1], weights[1, 2], weights[1, 3]
        v0, v1, v2, v3 = weights[2, 0], weights[2, 1], weights[2, 2], weights[2, 3]
        blocks = width // 2
        for y in range(height):
            a = _row(plane0 + y * stride0, stride0)
            b, c = _row(plane1 + (y >> down) * stride1, stride1), _row(plane2 + (y >> down) * stride2, stride2)
            luma = _row(target + y * width, width)
            if luma_alone:
                for x in range(width):
                    luma[x] = _code(y3, _sample(a, at0 + x * step0), y0)
            elif right1:
                for x in range(width):
                    rest = _add_product(y3, _sample(b, at1 + x * step1), y1)
                    rest = _add_product(rest, _sample(c, at2 + x * step2), y2)
                    luma[x] = _code(rest, _sample(a, at0 + x * step0), y0)
            else:
                for i in range(blocks):
                    rest = _add_product(y3, _sample(b, at1 + i * step1), y1)
                    rest = _add_product(rest, _sample(c, at2 + i * step2), y2)
                    left, right = _sample(a, at0 + 2 * i * step0), _sample(a, at0 + (2 * i + 1) * step0)
                    luma[2 * i], luma[2 * i + 1] = _code(rest, left, y0), _code(rest, right, y0)
            if y & 1:
                above = (y - 1) >> down
                a_above = _row(plane0 + (y - 1) * stride0, stride0)
                b_above = b if down else _row(plane1 + above * stride1, stride1)
                c_above = c if down else _row(plane2 + above * stride2, stride2)
                start = target + width * height + (y >> 1) * blocks
                u, v = _row(start, blocks), _row(start + blocks * (height >> 1), blocks)
                for i in range(blocks):
                    first = _block(a, a_above, at0 + 2 * i * step0, step0) if is_rgb else np.int16(0)
                    second = _block(b, b_above, at1 + i * block1, right1)
                    third = _block(c, c_above, at2 + i * block2, right2)
                    u[i] = _code(_add_product(_add_product(u3, first, u0), second, u1), third, u2)
                    v[i] = _code(_add_product(_add_product(v3, first, v0), second, v1), third, v2)

    return Kernel(convert, variant=(layout, luma_alone), turn=ON_USE)


def weights_of(matrix: Matrix) -> Weights:
    """Convert a 3x4 matrix, from a picture's channels to Y, U and V, into the kernel's fixed-point weights."""
    weights = np.rint(matrix[:, :3] * (1 << _WEIGHT_BITS))
    offsets = (matrix @ [128, 128, 128, 1] + 0.5) * (1 << _SUM_BITS)
    offsets += np.count_nonzero(weights, axis=1) / 2  # each product is rounded down
    return np.column_stack([weights, offsets]).astype(np.int16)


def write_i420(picture: Picture, weights: Weights, target: Array) -> None:
    """Write a picture into `target` as I420. The picture's sides must be even, and `target` must be contiguous."""
    planes = [address_and_stride(picture.planes[channel.plane]) for channel in picture.layout.channels]
    convert = _kernel(picture.layout, not weights[0, 1:3].any())
    convert(*planes[0], *planes[1], *planes[2], picture.width, picture.height, weights, target.ctypes.data)
