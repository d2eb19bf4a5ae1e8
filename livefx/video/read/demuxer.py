"""An open video file: its main video track, where its timeline starts, and its packets."""

import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import av
from av.container import InputContainer
from av.stream import Disposition, Stream

from livefx.engine.picture import MOST_SIDE
from livefx.errors import LivefxError, reason
from livefx.files.pyav import fraction, open_input
from livefx.files.video_track import main_video_track, nominal_rate
from livefx.flow.contract import Closing
from livefx.video.geometry import check_size

if TYPE_CHECKING:
    Packet: TypeAlias = av.Packet[Any]
else:
    Packet = av.Packet

PIPE = "-"
"""The name of standard input and standard output."""
DECODER_LIMITS = {"max_pixels": str((MOST_SIDE + 64) ** 2)}

_LONG_PROBE = {"analyzeduration": "120M", "probesize": "60M"}
_JUMP_SECONDS = 10.0
_MOST_READ_ERRORS = 100


class Demuxer(Closing):
    """Reads the packets of a path, or of `PIPE`. Reading begins at or before `start` seconds into the file."""

    def __init__(self, source: Path | str, start: float = 0.0) -> None:
        self.path = None if source == PIPE else Path(source)
        self.name = "standard input" if self.path is None else str(source)
        self.read_errors = 0
        self.container = self._open()
        try:
            self.video = self._movie_track()
            self.broadcast = av.format.Flags.ts_discont in av.format.Flags(self.container.format.flags)
            """Whether it is a broadcast format, whose clock starts anywhere and may jump."""
            first = (self.container.start_time or 0) / av.time_base
            self.begins = first if self.broadcast else max(first, 0.0)
            """The time, on the file's own clock, that a player shows as 0:00."""
            self.rate = nominal_rate(self.video)
            self.duration = self._duration()
            self._read_ahead = self._seek(start) if start > 0 and self.path and self.path.is_file() else []
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.container.close()

    def packets(self) -> Iterator[Packet]:
        packets = chain(self._read_ahead, self._demux())
        return _without_jumps(packets) if self.broadcast else packets

    def _open(self) -> InputContainer:
        try:
            if self.path:
                status = self.path.stat()
                if stat.S_ISDIR(status.st_mode):
                    raise LivefxError(f"cannot read {self.name}: it is a folder.")
                if stat.S_ISREG(status.st_mode) and not status.st_size:
                    raise LivefxError(f"cannot read {self.name}: the file is empty.")
            url = f"file:{self.path}" if self.path else "pipe:0"
            container = _open_url(url, {})
            unheard = any(
                track.codec_context and not track.codec_context.sample_rate for track in container.streams.audio
            )
            if (unheard or container.format.name == "mpeg") and self.path and self.path.is_file():
                container.close()  # a track that begins late is found, or understood, only by reading further
                return _open_url(url, _LONG_PROBE)
            return container
        except OSError as error:
            raise LivefxError(f"cannot read {self.name}: {reason(error)}.") from error
        except av.FFmpegError as error:
            raise LivefxError(
                f"cannot read {self.name}: it is not a video or a photo, or is too damaged or cut short to open."
            ) from error

    def _movie_track(self) -> av.VideoStream:
        try:
            movie = main_video_track(self.container)
        except LivefxError as error:
            raise LivefxError(f"cannot read {self.name}: {error}.") from None
        check_size(self.name, *size_of(movie))
        return movie

    def _duration(self) -> float | None:
        if not self.container.duration or self.container.duration < 0:
            return None
        seconds = self.container.duration / av.time_base
        from_zero = self.container.format.name.startswith("matroska")
        return seconds - self.begins if from_zero and seconds > self.begins else seconds

    def _demux(self) -> Iterator[Packet]:
        failures = 0
        while failures < _MOST_READ_ERRORS:
            try:
                for packet in self.container.demux():
                    if packet.size:
                        failures = 0
                        yield packet
                return
            except IndexError:  # PyAV trips at the very end, over a track that appeared after the file was opened
                return
            except av.FFmpegError as error:
                if isinstance(error, OSError) and not isinstance(error, av.BlockingIOError | av.PermissionError):
                    raise LivefxError(f"cannot read {self.name}: {reason(error)}.") from error
                if not failures:  # A run of failures counts as one error.
                    self.read_errors += 1
                failures += 1

    def _seek(self, start: float) -> list[Packet]:
        """Seek, and return the packets that were read to check where it landed.

        A format with no index often lands late.
        """
        target = self.begins + start
        for margin in (0.0, 2.0, 15.0):
            if margin >= start:
                break
            packets = []
            with suppress(av.FFmpegError, OverflowError):
                self.container.seek(int((target - margin) / (fraction(self.video.time_base) or 1)), stream=self.video)
                for packet in self._demux():
                    packets.append(packet)
                    if packet.stream_index == self.video.index and packet.is_keyframe:
                        if packet.pts is not None and packet.pts * packet.time_base <= target:
                            return packets
                        break
        index = self.video.index
        self.container.close()
        self.container = self._open()
        self.video = next(track for track in self.container.streams.video if track.index == index)
        return []


def _open_url(url: str, options: dict[str, str]) -> InputContainer:
    # A % in the name must not be taken to number a series of files.
    literal = {"pattern_type": "none"} if "%" in url else {}
    return open_input(url, options=DECODER_LIMITS, container_options=literal | options)


def size_of(track: av.VideoStream) -> tuple[int, int]:
    return track.codec_context.width, track.codec_context.height


def is_cover(stream: Stream) -> bool:
    return bool(stream.disposition & Disposition.attached_pic)


def _without_jumps(packets: Iterator[Packet]) -> Iterator[Packet]:
    """Closes the jumps in time where recordings were joined, by one offset for all tracks so that they stay in step."""
    offset = 0.0
    expected: dict[int, float] = {}
    stamped: dict[int, float] = {}  # FFmpeg guesses the times of sound between its stamps, and can guess far ahead
    for packet in packets:
        if packet.dts is not None:
            if (kind := packet.stream.type) in ("video", "audio"):
                index, time = packet.stream_index, float(packet.dts * packet.time_base) + offset
                if kind == "video" or packet.pos is not None:
                    jump = time - expected.get(index, time)
                    back = jump if kind == "video" else time - stamped.get(index, time)
                    if back <= -0.15 or jump >= _JUMP_SECONDS:
                        offset, time = offset - jump, time - jump
                    stamped[index] = time
                expected[index] = time + float((packet.duration or 0) * packet.time_base)
            shift(packet, offset)
        yield packet


def shift(packet: Packet, seconds: float) -> None:
    if ticks := round(seconds / packet.time_base):
        packet.pts = None if packet.pts is None else packet.pts + ticks
        packet.dts = None if packet.dts is None else packet.dts + ticks


def span(packet: Packet) -> tuple[float, float] | None:
    """Return when a packet begins and ends, in seconds, or None if it has no time."""
    ticks = packet.dts if packet.pts is None else packet.pts
    if ticks is None:
        return None
    return float(ticks * packet.time_base), float((ticks + (packet.duration or 0)) * packet.time_base)
