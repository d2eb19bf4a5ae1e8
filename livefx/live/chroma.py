"""Reducing a camera's 4:2:2 to 4:2:0 where no output needs more, so that it is filtered in half the time."""

from typing import Annotated

import av
import numpy as np
from numba import uint8

from livefx.color.coding import copy_tags
from livefx.color.pixels import Array, affine
from livefx.color.rows import address_and_stride, row_reader
from livefx.devices.i420_kernel import weights_of, write_i420
from livefx.engine.frames import picture_of
from livefx.jit import rare_kernel
from livefx.video.write.options import OutputOptions

HALVED = {"yuv422p": "yuv420p", "yuyv422": "yuv420p", "uyvy422": "yuv420p", "yuvj422p": "yuvj420p"}
_UNCHANGED = weights_of(affine(np.eye(3)))
_row = row_reader(np.uint8)


def wants_full_chroma(options: OutputOptions) -> bool:
    return options.pixel_format is not None or options.codec in ("prores", "ffv1")


@rare_kernel
def _average_rows(address: int, stride: int, halved: Annotated[Array, uint8[:, ::1]]) -> None:
    rows, width = halved.shape
    for y in range(rows):
        upper, lower = _row(address + 2 * y * stride, width), _row(address + (2 * y + 1) * stride, width)
        for x in range(width):
            halved[y, x] = (upper[x] + lower[x] + 1) >> 1


def _halved(plane: Array) -> Array:
    _average_rows(*address_and_stride(plane), halved := np.empty_like(plane[::2], order="C"))
    return halved


def as_420(frame: av.VideoFrame) -> av.VideoFrame:
    """Return an 8-bit 4:2:2 frame as 4:2:0. A frame in any other format is returned unchanged."""
    name, width, height = HALVED.get(frame.format.name), frame.width, frame.height
    if not name or width % 2 or height % 2 or frame.rotation or frame.planes[0].line_size < 0:
        return frame
    picture = picture_of(frame)
    if len(picture.planes) == 3:  # the new frame shares this one's luma
        luma, *chroma = picture.planes
        result = av.VideoFrame.from_dlpack((luma, *map(_halved, chroma)), name)
    else:
        write_i420(picture, _UNCHANGED, samples := np.empty((height * 3 // 2, width), np.uint8))
        result = av.VideoFrame.from_numpy_buffer(samples, name)
    result.pts, result.duration = frame.pts, frame.duration
    if frame.time_base:
        result.time_base = frame.time_base
    copy_tags(frame, result)
    return result
