"""The median filter. OpenCV has every size for 8 bits, but stops at 5x5 for deeper samples."""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal

import numpy as np

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride, row_reader
from livefx.effects.base.opencv import OpenCvEffect
from livefx.effects.base.settings import about
from livefx.jit import LATER, Kernel

_SIDE = 7  # This is the one size for which deep samples need the kernel below.


class Median(OpenCvEffect, name="median", title="Speck removal"):
    """Removes specks but keeps edges, by taking the middle value of the pixels around each one."""

    size: Annotated[
        Literal[3, 5, 7],
        about("The width of the area that is compared, in pixels. Larger removes larger specks.", label="Size"),
    ] = 3

    @property
    def reach(self) -> int:
        return self.size // 2

    def filter_windows(self, windows: Array, peak: float) -> Array:
        return np.asarray(np.sort(windows.reshape(-1, *windows.shape[2:]), axis=0)[self.size**2 // 2])

    def filter_plane(self, cv2: Any, source: Array, target: Array, peak: float) -> None:
        if source.dtype != np.uint8:
            # The kernel is compiled at every size, so that changing the size later does not stall the video.
            select = _selector(np.uint32 if source.dtype == np.float32 else np.uint16)
            if self.size == _SIDE:
                _deep_median(select, source, target)
                return
        cv2.medianBlur(source, self.size, dst=target)


def _deep_median(select: Callable[..., None], source: Array, target: Array) -> None:
    """Take the 7x7 median of 16-bit or float samples. Floats that are not negative sort as their bits do."""
    padded = np.pad(source, [(_SIDE // 2, _SIDE // 2)] * 2 + [(0, 0)] * (source.ndim - 2), mode="edge")
    padded = np.ascontiguousarray(np.abs(padded, out=padded))  # -0.0 has its sign bit set, and would sort last.
    bits = int(padded.view(f"u{padded.itemsize}").max()).bit_length()
    length = source[0].size
    counts = np.empty(length, source.dtype)
    planes = *address_and_stride(padded), *address_and_stride(target)
    select(*planes, counts.ctypes.data, len(source), length, padded.strides[1], bits)


@cache
def _selector(sample: type) -> Callable[..., None]:
    """Compile the 7x7 median for one unsigned integer type."""
    row = row_reader(sample)

    def select(
        padded: int, stride: int, target: int, target_stride: int, scratch: int, rows: int, n: int, step: int, bits: int
    ) -> None:
        """Find the median one bit at a time from the highest, by counting. Unlike sorting, that vectorises."""
        counts = row(scratch, n)
        for y in range(rows):
            median = row(target + y * target_stride, n)
            for i in range(n):
                median[i] = 0
            for place in range(bits):
                bit = sample(1 << (bits - 1 - place))
                for i in range(n):
                    counts[i] = 0
                for across in range(_SIDE):
                    top = padded + y * stride + across * step
                    for i in range(n):
                        guess, count = sample(median[i] | bit), counts[i]
                        for down in range(_SIDE):
                            count = sample(count + sample(row(top + down * stride, n)[i] >= guess))
                        counts[i] = count
                for i in range(n):
                    median[i] |= bit if counts[i] > _SIDE * _SIDE // 2 else sample(0)

    selector = Kernel(select, variant=sample.__name__, turn=LATER)
    selector.compile()
    return selector
