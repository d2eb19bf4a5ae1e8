"""A camera's 4:2:2 as 4:2:0, where that is all that the run's outputs take. It is then filtered in half the time."""

import av
import numpy as np

from livefx.color.coding import copy_tags
from livefx.color.pixels import affine
from livefx.devices.i420_kernel import weights_of, write_i420
from livefx.engine.frames import picture_of
from livefx.video.write.options import OutputOptions

HALVED = {"yuv422p": "yuv420p", "yuyv422": "yuv420p", "uyvy422": "yuv420p", "yuvj422p": "yuvj420p"}
_UNCHANGED = weights_of(affine(np.eye(3)))


def wants_full_chroma(options: OutputOptions) -> bool:
    return options.pixel_format is not None or options.codec in ("prores", "ffv1")


def as_420(frame: av.VideoFrame) -> av.VideoFrame:
    """Any other frame comes back as it is."""
    name, width, height = HALVED.get(frame.format.name), frame.width, frame.height
    if not name or width % 2 or height % 2 or frame.rotation or frame.planes[0].line_size < 0:
        return frame
    write_i420(picture_of(frame), _UNCHANGED, samples := np.empty((height * 3 // 2, width), np.uint8))
    result = av.VideoFrame.from_numpy_buffer(samples, name)
    result.pts, result.duration = frame.pts, frame.duration
    if frame.time_base:
        result.time_base = frame.time_base
    copy_tags(frame, result)
    return result
