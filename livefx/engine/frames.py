"""Converting between PyAV frames and the engine's pictures.

A frame is native if its pixel format is in `LAYOUTS`, and can then be filtered without conversion.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import av

from livefx.color.coding import BT709, FULL, LIMITED, RGB, Coding, copy_tags
from livefx.color.pixels import Array
from livefx.engine.framing import Crop, crop_picture, crop_plane
from livefx.engine.picture import LAYOUTS, Picture, check_size, plane_view
from livefx.errors import UsageError


def check_frame(frame: object) -> None:
    if not isinstance(frame, av.VideoFrame) or not frame.width * frame.height:
        raise UsageError(f"a frame must be an av.VideoFrame or an HxWx3 uint8 BGR array, not {frame!r:.60}.")
    check_size(frame.width, frame.height)


class _Tags(NamedTuple):
    colorspace: int
    color_range: int
    color_trc: int
    color_primaries: int


def coding_of(frame: av.VideoFrame) -> Coding:
    tags = _Tags(frame.colorspace, frame.color_range, frame.color_trc, frame.color_primaries)
    return _coding(tags, frame.format.name, (frame.width, frame.height))


@lru_cache(32)
def _coding(tags: Any, name: str, size: tuple[int, int]) -> Coding:
    form = av.VideoFormat(name)
    depth = max(component.bits for component in form.components)
    return Coding.from_tags(tags, name, form.is_rgb or form.has_palette, depth, size)


def native_format(form: av.VideoFormat) -> str:
    """Return the name of the format in `LAYOUTS` that loses least of `form`."""
    if form.name in LAYOUTS:
        return str(form.name)
    deep = "10le" if any(component.bits > 8 for component in form.components) else ""
    alpha = any(component.is_alpha for component in form.components)
    if form.is_rgb or form.has_palette:
        if deep:
            return "gbrap10le" if alpha else "gbrp10le"
        return "bgra" if alpha or form.has_palette else "gbrp"
    across, down = form.chroma_width(4) < 4, form.chroma_height(4) < 4
    if (across and down) or len(form.components) < 3:  # Grey needs no more chroma than this.
        chroma = "420"
    elif across:
        chroma = "422"
    else:
        chroma = "444"
    return f"{'yuva' if alpha else 'yuv'}{chroma}p{deep}"


def native(frame: av.VideoFrame) -> av.VideoFrame:
    """Return the frame itself if it is native, or else a copy in the nearest native format with the same colours."""
    name = native_format(frame.format)
    if name != frame.format.name:
        return repacked(frame, name)
    # The rows are stored bottom-up, as in some AVI files. A change of format lays them out anew.
    if frame.planes[0].line_size < 0:
        return repacked(repacked(frame, "gbrap16le" if frame.format.is_rgb else "yuva444p16le"), name)
    return frame


def repacked(frame: av.VideoFrame, name: str) -> av.VideoFrame:
    """Return a copy in another format of the same family, YUV or RGB, with the same matrix and range."""
    levels = FULL if coding_of(frame).full_range else LIMITED
    result = frame.reformat(format=name, src_color_range=levels, dst_color_range=levels)
    copy_tags(frame, result)
    if levels == FULL:
        result.color_range = FULL  # The name of the old format, such as yuvj420p, may have been all that said so.
    return result


def picture_of(frame: av.VideoFrame) -> Picture:
    """Return a view of a native frame as a `Picture`."""
    return Picture.of_frame(frame, coding_of(frame))


def frame_like(frame: av.VideoFrame, *, tone_mapped: bool) -> av.VideoFrame:
    """Return a blank frame of the same size, format, time and tags."""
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


def filtered(frame: av.VideoFrame, run: Callable[[Picture, Picture], None], hdr: str) -> av.VideoFrame:
    """Return a new frame like this one, filled by `run(source, target)`. `hdr` is one of `HDR_MODES`."""
    source = native(frame)
    coding = coding_of(source).taken_as(hdr)
    target = frame_like(source, tone_mapped=coding.to_bt709 or hdr == "raw")
    run(Picture.of_frame(source, coding), Picture.of_frame(target, coding.tone_mapped))
    copy_alpha(source, target)
    return target if source is frame else in_format_of(frame, target)


def cropped(frame: av.VideoFrame, crop: Crop, turns: int) -> av.VideoFrame:
    """Return a new frame of the same size and format, filled with the crop. `turns` quarter turns set it upright."""
    source = native(frame)
    target = frame_like(source, tone_mapped=False)
    crop_picture(picture_of(source), picture_of(target), crop, turns)
    if (old := alpha_of(source)) is not None and (new := alpha_of(target)) is not None:
        new[:] = crop_plane(old, crop, turns)
    return target if source is frame else in_format_of(frame, target)


def alpha_of(frame: av.VideoFrame) -> Array | None:
    """Return a view of a native frame's alpha, or None if it has none."""
    layout = LAYOUTS[frame.format.name]
    if len(frame.planes) > layout.plane_count:
        return plane_view(frame.planes[-1], (frame.height, frame.width), layout)
    return picture_of(frame).planes[0][:, 3::4] if frame.format.name in ("bgra", "rgba") else None


def copy_alpha(source: av.VideoFrame, target: av.VideoFrame) -> None:
    """Copy alpha between two native frames of the same format."""
    if not source.format.name.startswith(("yuva", "gbrap", "bgra", "rgba", "bgr0", "rgb0")):
        return
    if (old := alpha_of(source)) is not None and (new := alpha_of(target)) is not None:
        new[:] = old
    else:  # The fourth byte is only padding, but some encoders store it.
        picture_of(target).planes[0][:, 3::4] = picture_of(source).planes[0][:, 3::4]


def in_format_of(original: av.VideoFrame, result: av.VideoFrame) -> av.VideoFrame:
    """Undo `native`, unless the original format cannot hold new colours, as with grey, a palette or a Bayer mosaic."""
    form = original.format
    if form.name == result.format.name or len(form.components) < 3 or form.is_bayer:
        return result
    try:
        return repacked(result, form.name)
    except av.FFmpegError:  # A few formats can be read but not written.
        return result
