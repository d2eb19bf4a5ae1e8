"""A stretch of a video file as uniform shots and the other tracks' packets. It starts no thread of its own."""

import math
from collections.abc import Generator, Iterator
from datetime import UTC
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av

from livefx.color.coding import HLG
from livefx.engine.frames import native_format
from livefx.engine.picture import MOST_SIDE
from livefx.errors import LivefxError, Notify, option
from livefx.files.pyav import fraction
from livefx.flow.contract import Closing, TimedFrame
from livefx.video.deinterlacer import Timed
from livefx.video.frame_format import FrameFormat, Reformatter, has_alpha
from livefx.video.geometry import Geometry, Reshaping, check_size
from livefx.video.read.camcorder import dv_date
from livefx.video.read.decoder import Decoder
from livefx.video.read.demuxer import Packet, is_cover, shift, span
from livefx.video.read.side_data import SideData
from livefx.video.read.stills_demuxer import StillSequence, open_demuxer
from livefx.video.read.track_header import TrackHeader
from livefx.video.read.truncation import is_truncated

TICK = Fraction(1, 1_000_000)
"""The time base of the frames' own `pts` and `duration`."""

_SLACK_SECONDS = 0.0005  # times rounded to the millisecond must still fall on the right side of a cut
_INTERLEAVE_SECONDS = 2.0  # how far apart in the file the sound and the picture of one moment may lie
_MOST_LEADING_PICTURES = 32  # bounds the memory that is held while a stream's first I-frame is awaited
_INTERLACED = {
    "frame": "is interlaced, and was deinterlaced. {field} keeps all its motion.",
    "field": "is interlaced, and each field became a frame.",
    "off": "is flagged as interlaced, and was taken as progressive.",
}


class PastTheEnd(LivefxError):
    """Raised when there is no picture at or after the time that was asked for."""


class Segment(Closing):
    """A stretch of a video file. Its timeline is the file's own, or begins at 0 if the file is cut or is a
    broadcast.
    """

    def __init__(
        self,
        source: Path | str | StillSequence,
        notify: Notify,
        fit: Reshaping,
        *,
        start: float | None = None,
        duration: float | None = None,
        packets: bool = True,
        threads: int | None = None,
        deinterlace: str = "frame",
        hdr: str = "tone-map",
    ) -> None:
        """Open the file. `hdr` is the filter's HDR mode, which is needed only to word the notices."""
        self.hdr = hdr
        self._notify, self._with_packets, self._start = notify, packets, start or 0.0
        self.demuxer = demuxer = open_demuxer(
            source, self._start - _INTERLEAVE_SECONDS * packets, notify, raw=hdr == "raw"
        )
        try:
            self.cut = bool(start or duration)
            self.origin = demuxer.begins + self._start if self.cut or demuxer.broadcast else 0.0
            """The time on the file's clock that becomes 0."""
            self.length = duration or math.inf
            self.ends = 0.0
            """The time at which the latest picture ends."""
            self.covers: dict[int, Packet] = {}
            self.header, self.side_data = TrackHeader(demuxer.video), SideData()
            self._decoder = Decoder(demuxer, threads, deinterlace)
            self._items = self._read()
            self._head, first = self._until_first_picture()
            self.origin = min(self.origin, first.time)
            self.rate = demuxer.rate * self._decoder.deinterlacer.rate_factor
            self._settle(first.frame, fit)
        except BaseException:
            demuxer.close()
            raise

    @property
    def damaged(self) -> int:
        return self._decoder.damaged + self.demuxer.read_errors

    @property
    def tags(self) -> dict[str, str]:
        """The file's tags, with the date that a camcorder wrote into the video."""
        tags, date = dict(self.demuxer.container.metadata), self.side_data.recorded
        if date and "creation_time" not in tags:
            universal = date.astimezone(UTC) if date.tzinfo else date
            tags["creation_time"] = f"{universal:%Y-%m-%dT%H:%M:%S}Z"
            tags["com.apple.quicktime.creationdate"] = f"{date:%Y-%m-%dT%H:%M:%S%z}"
        return tags

    def close(self) -> None:
        self._items.close()  # it refers back to this segment, and would keep the decoder's frames alive
        self.demuxer.close()

    def __iter__(self) -> Iterator[TimedFrame | Packet]:
        head, self._head = self._head[::-1], []
        for item in chain((head.pop() for _ in range(len(head))), self._items):
            if isinstance(item, Timed):
                yield self._shot(item)
            else:
                shift(item, -self.origin)
                yield item
        name = self.demuxer.name
        if self._decoder.deinterlacer.interlaced:
            words = _INTERLACED[self._decoder.deinterlacer.mode].format(field=option("deinterlace", "field"))
            self._notify(f"{name} {words}")
        if self.damaged:
            self._notify(f"{name}: {self.damaged} damaged packet{'s were' if self.damaged > 1 else ' was'} skipped.")

    def _until_first_picture(self) -> tuple[list[Timed | Packet], Timed]:
        """Read up to the first picture, and on to the first I-frame where that may bring a camcorder's date."""
        head, pictures = [], []
        may_be_avchd = self.demuxer.video.codec_context.name == "h264"
        for item in self._items:
            head.append(item)
            if isinstance(item, Timed):
                pictures.append(item)
                if not (may_be_avchd and self.side_data.awaits_i_frame) or len(pictures) >= _MOST_LEADING_PICTURES:
                    break
        if pictures:
            return head, pictures[0]
        cause = f"It is damaged, encrypted, or over the limit of {MOST_SIDE}x{MOST_SIDE} for video."
        if self.demuxer.container.format.name.startswith("mov") and not (
            self.demuxer.path and self.demuxer.path.is_file()
        ):
            cause = "An MP4 with its index at the end cannot be piped: give its name, or pipe Matroska."
        raise LivefxError(f"cannot read {self.demuxer.name}: no picture in it can be decoded. {cause}")

    def _settle(self, first: av.VideoFrame, fit: Reshaping) -> None:
        """Choose the format of all the pictures from the first one."""
        name, stored = self.demuxer.name, FrameFormat.of(first)
        self.stored = Geometry.of(first, fraction(self.demuxer.video.sample_aspect_ratio), self.header.crop)
        self.geometry = self.stored.fitted(fit)
        check_size(f"{name}, at the size wanted,", *self.geometry.size)
        self.frame_format = stored.resized(*self.geometry.size).packed_as(native_format(first.format))
        self.turns = () if self.geometry.matrix else self.stored.turns + fit.turns
        sideways = bool(
            self.geometry.matrix
        )  # then the frames' own rotation tells the search for faces which way is up
        self._reformat = Reformatter(self.frame_format, crop=self.header.crop, turns=self.turns, side_data=sideways)
        self._first, self._steady, self._opaque = stored, True, not has_alpha(self.frame_format.format)
        if self.stored.size != (stored.width, stored.height):
            self._notify("{} is cropped to {}x{}, the part that players show.".format(name, *self.stored.size))
        if stored.coding.hdr and self.hdr == "tone-map":
            self._notify(
                f"{name} is HDR ({'HLG' if stored.coding.hdr == HLG else 'PQ'}), and is tone-mapped to SDR (BT.709)."
            )
        if stored.coding.depth > 10:
            self._notify(f"{name} has {stored.coding.depth} bits a channel, and is reduced to 10.")

    def _shot(self, picture: Timed) -> TimedFrame:
        if self._steady and (picture.frame.width, picture.frame.height) != (self._first.width, self._first.height):
            self._steady = False
            self._notify(f"{self.demuxer.name} changes size part-way. All of it is scaled to its first size.")
        if self._opaque and picture.frame.format.name != self._first.format and has_alpha(picture.frame.format.name):
            self._opaque = False
            self._notify(f"{self.demuxer.name} begins without an alpha channel, so its later transparency is left out.")
        frame = self._reformat(picture.frame)
        time = picture.time - self.origin
        self.ends = min(time + picture.seconds, self.length)
        frame.time_base, frame.pts, frame.duration = TICK, round(time / TICK), round((self.ends - time) / TICK)
        return TimedFrame(frame, time)

    def _decoded(self) -> Iterator[Timed | Packet]:
        demuxer, index, latest = self.demuxer, self.demuxer.video.index, -math.inf
        for packet in demuxer.packets():
            if times := span(packet):
                latest = max(latest, times[1])
            if packet.stream_index == index:
                if not self.side_data.recorded and demuxer.video.codec_context.name == "dvvideo":
                    self.side_data.recorded = dv_date(bytes(packet))
                yield from self._decoder(packet)
            elif is_cover(packet.stream):
                self.covers[packet.stream_index] = packet
            elif self._with_packets and packet.stream.type != "video":
                yield packet
        yield from self._decoder(None)
        if demuxer.path:
            cut_short = is_truncated(demuxer.path, demuxer.container.format.name)
        else:
            cut_short = demuxer.duration is not None and -math.inf < latest < demuxer.begins + demuxer.duration - 1
        if cut_short:
            self._notify(f"{demuxer.name} is truncated: it ends early, and only the frames that it has were read.")

    def _read(self) -> Generator[Timed | Packet, None, None]:
        """Yield the pictures and packets that fall inside the cut, with times on the file's own clock."""
        begin = self.origin if self._start else -math.inf
        end = self.origin + self.length
        before: Timed | None = None
        shown = False
        for item in self._decoded():
            if isinstance(item, Timed):
                self.side_data(item.frame)
            if not isinstance(item, Timed):
                first, last = span(item) or (begin, end)
                if (last > begin or first >= begin) and first < end:
                    yield item
            elif item.time < begin - _SLACK_SECONDS:
                before = item
            else:
                if before and item.time - begin > 1.5 / self.demuxer.rate:  # a screen capture may hold one for long
                    shown = True
                    yield Timed(before.frame, begin, item.time - begin)
                before = None
                if item.time < end - _SLACK_SECONDS:
                    shown = True
                    yield item._replace(time=max(item.time, begin))
                elif not shown:
                    raise PastTheEnd(f"{self.demuxer.name} has no picture in so short a part. Give a longer duration.")
                elif item.time > end + _INTERLEAVE_SECONDS * self._with_packets:
                    return
        if before:
            left = before.time + before.seconds - begin
            if left <= _SLACK_SECONDS:
                raise PastTheEnd(
                    f"{self.demuxer.name} ends at {self._start + left:.2f} s, "
                    f"so it has no picture at {self._start:g} s. Give an earlier time."
                )
            yield Timed(before.frame, begin, left)
