"""One frame of a video as a still, for the layers below `livefx.video`. It loads FFmpeg only when it meets a video."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from livefx.color.coding import FULL, LIMITED, Coding
from livefx.color.pixels import floats
from livefx.errors import LivefxError, reason
from livefx.files.stills import Still, is_still, read_still

if TYPE_CHECKING:
    import av

_LONGEST_SIDE = 1920  # A larger frame is reduced to this, which is plenty for measuring its colours.
_MOST_PIXELS = 8256**2  # The decoder refuses a larger frame, so that a damaged header cannot use up the memory.
_LAST_FRAME_SECONDS = 0.1  # The last frame is taken to show for at least this long.
_ROUNDING_SECONDS = 1e-3  # A frame that starts this much after the wanted time still counts as showing then.
_RETRY_SECONDS = 20  # When a seek fails, reading starts this much earlier.


def read_picture(path: Path, seconds: float = 0.0) -> Still:
    """Read a still, or the frame that a video shows at `seconds`, upright, tone-mapped and at most 1920 a side."""
    if is_still(path) or not path.is_file() or not path.stat().st_size:
        return read_still(path)  # This also reports what is wrong with a folder, a pipe or an empty file.
    import av

    try:
        return _still_of(_frame_at(path, seconds))
    except (LivefxError, OSError) as error:
        raise LivefxError(f"cannot read {path}: {reason(error)}.") from error
    except av.FFmpegError as error:
        raise LivefxError(f"cannot read {path}: it is not a photo or a video, or is too damaged to open.") from error


def _frame_at(path: Path, seconds: float) -> "av.VideoFrame":
    """Return the frame that shows at `seconds`. If a seek lands late or on broken frames, start from further back."""
    for start in dict.fromkeys((seconds, max(seconds - _RETRY_SECONDS, 0), 0)):
        shown, shown_at = None, 0.0
        for frame, time in _frames(path, start):
            if time > seconds + _ROUNDING_SECONDS:
                if shown or not start:
                    return shown or frame
                break
            shown, shown_at = frame, time
        if shown:
            end = shown_at + (shown.duration or 0) * float(shown.time_base or 0)
            if seconds > max(end, shown_at + _LAST_FRAME_SECONDS):
                raise LivefxError(f"it ends at {end:.1f} s, so it has no frame at {seconds:g} s")
            return shown
    raise LivefxError("it has no frame that can be decoded")


def _frames(path: Path, start: float) -> Iterator[tuple["av.VideoFrame", float]]:
    """Yield the frames from the key frame before `start`, each with the time at which a player shows it."""
    import av

    from livefx.files.pyav import open_input
    from livefx.files.video_track import main_video_track

    with open_input(f"file:{path}") as container:
        try:
            track = main_video_track(container)
        except LivefxError as error:
            raise LivefxError(f"it is not a photo, and {error}") from None
        track.codec_context.options = {"max_pixels": str(_MOST_PIXELS)}
        track.codec_context.thread_type = "AUTO"
        origin = max(container.start_time or 0, 0) / av.time_base
        if start:
            try:
                container.seek(round((origin + start) / float(track.time_base or 1)), stream=track)
            except av.FFmpegError:
                return
        step = 1 / float(track.guessed_rate or 25)
        time = -step
        for packet in container.demux(track):
            with suppress(av.InvalidDataError):
                for frame in packet.decode():
                    if frame.time is None and start:
                        return  # A raw stream has no times, so its frames can only be counted from the first.
                    time = time + step if frame.time is None else frame.time - origin
                    yield frame, time


def _still_of(frame: "av.VideoFrame") -> Still:
    """Convert a frame to a still. FFmpeg only unpacks the codes, so the colours match those of a filtered frame."""
    form, size = frame.format, (frame.width, frame.height)
    rgb = form.is_rgb or form.has_palette
    depth = 16 if any(component.bits > 8 for component in form.components) else 8
    coding = Coding.from_tags(frame, form.name, rgb, depth, size)
    width, height = (max(side * _LONGEST_SIDE // max(*size, _LONGEST_SIDE), 1) for side in size)
    levels = FULL if coding.full_range else LIMITED
    name = ("gbrap" if rgb else "yuva444p") + ("16le" if depth == 16 else "")
    planar = frame.reformat(width, height, name, interpolation="POINT", src_color_range=levels, dst_color_range=levels)
    planes = [np.frombuffer(plane, f"<u{depth // 8}").reshape(height, -1)[:, :width] for plane in planar.planes]  # type: ignore[call-overload]
    grid = floats([planes[index] for index in ((2, 0, 1) if rgb else (0, 1, 2))])
    coding.decode(grid.reshape(3, -1))
    turns = round(frame.rotation / 90)
    alpha = floats(np.rot90(planes[3], turns) / coding.peak) if planes[3].min() < coding.peak // 2 else None
    return Still(floats(np.rot90(grid.transpose(1, 2, 0), turns)), alpha)
