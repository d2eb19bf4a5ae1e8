"""A 256-entry table for each channel. It is exact, and suits packed 8-bit RGB and effects that keep channels apart."""

import numpy as np

from livefx.color.pixels import floats, to_codes
from livefx.color.rows import address_and_stride, row_reader
from livefx.effects.base.effect import Fitted, apply_all
from livefx.engine.bands import Bands
from livefx.engine.picture import LAYOUTS, Picture
from livefx.jit import later_kernel

_row = row_reader(np.uint8)


@later_kernel
def _look_up(
    table: int, source: int, source_stride: int, target: int, target_stride: int, width: int, start: int, stop: int
) -> None:
    first, second, third = _row(table, 256), _row(table + 256, 256), _row(table + 512, 256)
    for y in range(start, stop):
        old, new = _row(source + y * source_stride, 3 * width), _row(target + y * target_stride, 3 * width)
        for x in range(width):
            i, j, k = np.uint64(3 * x), np.uint64(3 * x + 1), np.uint64(3 * x + 2)
            new[i], new[j], new[k] = first[old[i]], second[old[j]], third[old[k]]


def fits(steps: tuple[Fitted, ...], picture: Picture) -> bool:
    packed = picture.layout in (LAYOUTS["bgr24"], LAYOUTS["rgb24"]) and picture.coding.plain
    return packed and all(step.effect.per_channel for step in steps)


def apply(steps: tuple[Fitted, ...], source: Picture, target: Picture, bands: Bands) -> None:
    ramps = floats([np.arange(256) / 255] * 3)
    apply_all(steps, ramps)
    table = to_codes(ramps[[channel.offset for channel in source.layout.channels]])
    places = (
        address_and_stride(table)[0],
        *address_and_stride(source.planes[0]),
        *address_and_stride(target.planes[0]),
    )
    bands.run(
        lambda start, stop: _look_up(*places, source.width, start, stop), rows=source.height, row_pixels=source.width
    )
