"""The sinks that write a video's pictures alone: a GIF, or numbered stills."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from livefx.color.pixels import floats, to_codes
from livefx.engine.direct import rgb_of
from livefx.engine.frames import alpha_of, picture_of
from livefx.errors import Notify
from livefx.files.output import write_error
from livefx.files.pyav import open_output
from livefx.files.stills import Still, write_still
from livefx.files.video_track import is_poster
from livefx.flow.contract import Sink, TimedFrame
from livefx.video.filter_graph import PaletteChain
from livefx.video.frame_format import FrameFormat, Reformatter, has_alpha
from livefx.video.read.segment import Segment
from livefx.video.read.source_boxes import SourceBoxes
from livefx.video.read.stills_demuxer import StillsDemuxer
from livefx.video.write import losses
from livefx.video.write.marks import STATIC_HDR
from livefx.video.write.metadata import kept_tags
from livefx.video.write.pixel_formats import depth
from livefx.video.write.tracks import description

_GIF_TICK = Fraction(1, 100)
_GIF_HEADER_BYTES = 13 + 3 * 256  # with the first palette
_CLEARED_AND_TRANSPARENT, _UNUSED_INDEX = 0b1001, 255
_SHORTEST_TICKS = 2  # browsers show a briefer picture for a tenth of a second


class _PictureSink(Sink):
    damaged = 0

    def __init__(self, segment: Segment, notify: Notify) -> None:
        self.frames = 0
        self._segment, self._notify = segment, notify
        self._to_rgb: Reformatter | None = None

    def _still(self, frame: av.VideoFrame) -> Still:
        bits = depth(frame.format.name)
        if self._to_rgb is None:
            names = ("gbrp10le", "gbrap10le") if bits > 8 else ("gbrp", "rgba")
            self._to_rgb = Reformatter(FrameFormat.of(frame).packed_as(names[has_alpha(frame.format.name)]))
        rgb = self._to_rgb(frame)
        alpha = alpha_of(rgb)
        return Still(rgb_of(picture_of(rgb)), None if alpha is None else floats(alpha / (2**bits - 1)), bits)

    def _lost(self) -> Iterator[str]:
        segment = self._segment
        container, video, source = segment.demuxer.container, segment.demuxer.video, SourceBoxes(segment.demuxer)
        for track in container.streams:
            if track.index != video.index and not is_poster(track):
                yield f"track {track.index} ({description(track)})"
        if container.chapters():
            yield "the chapters"
        yield from losses.named_tags(kept_tags(segment.tags))
        yield from losses.lost_side_data(segment, STATIC_HDR)
        yield from losses.lost_boxes(segment, source, [video], set())
        yield from losses.lost_keys(segment, source)


class SequenceSink(_PictureSink):
    """Writes numbered stills into `folder`. `name` takes a picture's count and its number in the source, both
    from 0.
    """

    def __init__(self, folder: Path, name: Callable[[int, int], str], segment: Segment, notify: Notify) -> None:
        super().__init__(segment, notify)
        self.names: list[str] = []
        self._folder, self._name = folder, name

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        still, demuxer = self._still(shot.frame), self._segment.demuxer
        number = round((shot.time + self._segment.origin) * demuxer.rate)
        if isinstance(demuxer, StillsDemuxer) and (known := demuxer.recent.get(number)):
            moved = self._segment.turns or still.size != self._segment.geometry.size
            metadata = known.metadata.moved(None) if moved else known.metadata
            still = replace(still, exif=known.exif, grey=known.grey, dpi=known.dpi, metadata=metadata)
        self.names.append(name := self._name(self.frames, number))
        write_still(still, self._folder / name, Path(name).suffix, self._notify)
        self.frames += 1

    def close(self) -> None:
        if self.frames and (lost := list(self._lost())):
            self._notify(losses.told(self._segment.demuxer.name, lost))


class GifSink(_PictureSink):
    """Writes a looping GIF. Each picture has a palette of its own, so that none has to be held back."""

    def __init__(self, path: Path, name: Path, segment: Segment, notify: Notify) -> None:
        super().__init__(segment, notify)
        self._name, self._output = name, open_output(f"file:{path}", "gif")
        self._palette: PaletteChain | None = None
        self._ends = 0
        self._latest = -_SHORTEST_TICKS

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        if not self.frames:
            self._begins = shot.time
        time, seconds = shot.time - self._begins, float(shot.frame.duration * (shot.frame.time_base or 0))
        self._ends = round((time + seconds) / _GIF_TICK)
        if (ticks := round(time / _GIF_TICK)) < self._latest + _SHORTEST_TICKS:
            self._notify("GIF shows at most 50 pictures a second, so some are left out.")
            return
        still = self._still(shot.frame)
        alpha = np.ones(still.rgb.shape[:2], np.float32) if still.alpha is None else still.alpha
        if ((alpha > 0) & (alpha < 1)).any():
            self._notify("GIF has no partial transparency, so each pixel became clear or solid.")
        frame = av.VideoFrame.from_ndarray(to_codes(np.dstack([still.rgb, alpha])), format="rgba")
        frame.pts = self._latest = ticks
        try:
            for indexed in (self._palette or self._open(frame))(frame):
                indexed.time_base = _GIF_TICK
                self._mux(self._track.encode(indexed))
        except av.FFmpegError as error:
            raise write_error(self._name, error) from error
        self.frames += 1

    def _open(self, first: av.VideoFrame) -> PaletteChain:
        self._clears = has_alpha(self._segment.frame_format.format)
        track = self._output.add_stream("gif", None, {"gifflags": "0"} if self._clears else {}, time_base=_GIF_TICK)
        assert isinstance(track, av.VideoStream)
        self._track, context = track, track.codec_context
        context.width, context.height, context.pix_fmt = first.width, first.height, "pal8"
        self._palette = PaletteChain(first)
        return self._palette

    def _mux(self, packets: "list[av.Packet[av.VideoStream]]") -> None:
        for packet in packets:
            if self._clears:
                _clear_afterwards(packet)
            packet.duration = max(self._ends - self._latest, _SHORTEST_TICKS)
            self._output.mux(packet)

    def close(self) -> None:
        palette, self._palette = self._palette, None
        try:
            with self._output:
                if palette:
                    self._mux(self._track.encode(None))
        except av.FFmpegError as error:
            raise write_error(self._name, error) from error
        if palette:
            self._notify("GIF holds 256 colours a picture, so the rest are dithered.")
            if lost := [*self._lost(), *losses.lost_from_stills(self._segment)]:
                self._notify(losses.told(self._segment.demuxer.name, lost))

    def __exit__(self, *error: object) -> None:
        if error[0] is None:
            self.close()
        else:
            with suppress(av.FFmpegError):
                self._output.close()


def _clear_afterwards(packet: "av.Packet[av.VideoStream]") -> None:
    """Mark a picture to be cleared after it is shown, or it would show through a later transparent one."""
    data = bytearray(packet)
    flags = data.index(b"\x21\xf9\x04", _GIF_HEADER_BYTES if data.startswith(b"GIF") else 0) + 3
    if not data[flags] & 1:  # some readers look for transparency in the first picture alone
        data[flags + 3] = _UNUSED_INDEX
    data[flags] = _CLEARED_AND_TRANSPARENT
    packet.update(bytes(data))
