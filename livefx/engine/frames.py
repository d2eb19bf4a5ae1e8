"""PyAV frames as pictures: how to read their colours, and the nearest format that is filtered as it is."""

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
    if name != frame.format.name:
        return repacked(frame, name)
    if frame.planes[0].line_size < 0:  # stored bottom-up, as in some AVI files; a change of format lays it out anew
        return repacked(repacked(frame, "gbrap16le" if frame.format.is_rgb else "yuva444p16le"), name)
    return frame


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


def filtered(frame: av.VideoFrame, run: Callable[[Picture, Picture], None], hdr: str) -> av.VideoFrame:
    """A new frame like this one, which run(source, target) fills. `hdr` is one of `HDR_MODES`."""
    source = native(frame)
    coding = coding_of(source).taken_as(hdr)
    target = frame_like(source, tone_mapped=coding.to_bt709 or hdr == "raw")
    run(Picture.of_frame(source, coding), Picture.of_frame(target, coding.tone_mapped))
    copy_alpha(source, target)
    return target if source is frame else in_format_of(frame, target)


def cropped(frame: av.VideoFrame, crop: Crop, turns: int) -> av.VideoFrame:
    """A new frame of the same size and format, filled with the crop. `turns` set the frame upright."""
    source = native(frame)
    target = frame_like(source, tone_mapped=False)
    crop_picture(picture_of(source), picture_of(target), crop, turns)
    if (old := alpha_of(source)) is not None and (new := alpha_of(target)) is not None:
        new[:] = crop_plane(old, crop, turns)
    return target if source is frame else in_format_of(frame, target)


def alpha_of(frame: av.VideoFrame) -> Array | None:
    """A view of a native frame's."""
    layout = LAYOUTS[frame.format.name]
    if len(frame.planes) > layout.plane_count:
        return plane_view(frame.planes[-1], (frame.height, frame.width), layout)
    return picture_of(frame).planes[0][:, 3::4] if frame.format.name in ("bgra", "rgba") else None


def copy_alpha(source: av.VideoFrame, target: av.VideoFrame) -> None:
    """Between two native frames of one format."""
    if not source.format.name.startswith(("yuva", "gbrap", "bgra", "rgba", "bgr0", "rgb0")):
        return
    if (old := alpha_of(source)) is not None and (new := alpha_of(target)) is not None:
        new[:] = old
    else:  # some encoders store the spare byte
        picture_of(target).planes[0][:, 3::4] = picture_of(source).planes[0][:, 3::4]


def in_format_of(original: av.VideoFrame, result: av.VideoFrame) -> av.VideoFrame:
    """Undo `native`, unless the original format has no room for new colours: grey, palette or a sensor's mosaic."""
    form = original.format
    if form.name == result.format.name or len(form.components) < 3 or form.is_bayer:
        return result
    try:
        return repacked(result, form.name)
    except av.FFmpegError:  # a few formats can be read but not written
        return result
