"""PyAV frames as pictures: how to read their colours, and the nearest format that is filtered as it is."""

import av

from livefx.color.coding import BT709, FULL, LIMITED, RGB, Coding, copy_tags
from livefx.engine.picture import LAYOUTS, Picture


def coding_of(frame: av.VideoFrame) -> Coding:
    form = frame.format
    depth = max(component.bits for component in form.components)
    return Coding.from_tags(frame, form.name, form.is_rgb or form.has_palette, depth, (frame.width, frame.height))


def native_format(form: av.VideoFormat) -> str:
    """The name of the format in `LAYOUTS` that loses least of `form`."""
    if form.name in LAYOUTS:
        return str(form.name)
    deep = "10le" if any(component.bits > 8 for component in form.components) else ""
    alpha = any(component.is_alpha for component in form.components)
    if form.is_rgb or form.has_palette:
        if deep:
            return "gbrap10le" if alpha else "gbrp10le"
        return "bgra" if alpha or form.has_palette else "gbrp"
    across, down = form.chroma_width(4) < 4, form.chroma_height(4) < 4
    chroma = "420" if (across and down) or len(form.components) < 3 else "422" if across else "444"
    return f"yuv{'a' * alpha}{chroma}p{deep}"


def native(frame: av.VideoFrame) -> av.VideoFrame:
    """The frame itself if its format is in `LAYOUTS`, else a copy in the nearest one, with the same colours."""
    name = native_format(frame.format)
    return frame if name == frame.format.name else repacked(frame, name)


def repacked(frame: av.VideoFrame, name: str) -> av.VideoFrame:
    """In another format of the same family, YUV or RGB, with the same matrix and range."""
    levels = FULL if coding_of(frame).full_range else LIMITED
    result = frame.reformat(format=name, src_color_range=levels, dst_color_range=levels)
    copy_tags(frame, result)
    if levels == FULL:
        result.color_range = FULL  # the old format's name may have been all that said so
    return result


def picture_of(frame: av.VideoFrame) -> Picture:
    """A view of a native frame."""
    return Picture.of_frame(frame, coding_of(frame))


def frame_like(frame: av.VideoFrame, *, tone_mapped: bool) -> av.VideoFrame:
    """A blank frame of the same size, format, time and tags."""
    result = av.VideoFrame(frame.width, frame.height, frame.format.name)
    result.pts = frame.pts
    if frame.time_base:
        result.time_base = frame.time_base
    result.duration = frame.duration
    copy_tags(frame, result)
    if tone_mapped:
        result.color_trc = result.color_primaries = BT709
        result.colorspace = RGB if frame.format.is_rgb else BT709
    return result
