"""A video file or a still, played like a live source."""

import heapq
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path
from time import perf_counter, sleep

import av

from livefx.color.pixels import to_codes
from livefx.errors import Notify, ignore
from livefx.files.stills import is_still, read_still
from livefx.flow.contract import IDLE_SECONDS, Item, Sound, Source, TimedFrame
from livefx.flow.threads import Ahead
from livefx.video.frame_format import FrameFormat, Reformatter
from livefx.video.geometry import Reshaping
from livefx.video.read.demuxer import Demuxer
from livefx.video.read.segment import PastTheEnd, Segment
from livefx.video.read.sound import sound_time

_AS_SEEN = Reshaping(upright=True, square=True)
_LONGEST_STILL_SIDE = 3840
_PAUSED_INTERVAL = 1 / 15
# When playback is this far behind, the clock is put back, because catching up would show as a rush.
_HOPELESS_SECONDS = 0.5


class _Lap(float):
    """Marks the start of a pass through the file. Its value, added to the times that follow, gives positions."""


class PlaybackSource(Source):
    """Yields upright pictures with square pixels, and the first sound track. Times rise through loops and seeks.

    A late picture is dropped only with `loop`. A still repeats for ever. Without `paced`, nothing waits.
    Use it from one thread, which is also the one that calls `notify`.
    """

    def __init__(
        self, path: Path, notify: Notify, *, loop: bool, paced: bool = True, deinterlace: str = "frame"
    ) -> None:
        self.name = path.name
        self.paused = False
        self.position = 0.0
        """The current position, in seconds from the start of the file."""
        self.duration: float | None = None
        self.path, self._notify, self._loop, self._paced = path, notify, loop, paced
        self._deinterlace = deinterlace
        self._notices: deque[str] = deque()
        self._told: set[str] = set()
        self._target: float | None = None
        self._closed = False
        self._still = _still_frame(path, notify) if is_still(path) else None
        if self._still is not None:
            self._ahead = Ahead(_repeated(self._still, self.rate))
            return
        segment = self._clip(0.0)
        self.rate, self.duration = segment.rate, segment.demuxer.duration
        self.has_sound = any(track.codec_context for track in segment.demuxer.container.streams.audio)
        self._tell()
        self._ahead = Ahead(self._laps(0.0, segment))

    @property
    def is_still(self) -> bool:
        return self._still is not None

    def seek(self, seconds_relative: float) -> None:
        """Move by so many seconds, but not past either end. It shows even while paused."""
        if self._still is None:
            target = self.position + seconds_relative
            last = target if self.duration is None else self.duration - 2 / self.rate
            self.position = self._target = max(0.0, min(target, last))

    def close(self) -> None:
        self._closed = True
        self._ahead.close()

    def __iter__(self) -> Iterator[Item]:
        shown: TimedFrame | None = None
        waiting: TimedFrame | Sound | _Lap | None = None
        lap = offset = 0.0  # added to the reader's time, they give the position and the time yielded
        clock = free_since = perf_counter()  # `clock` plus a yielded time is when that is due
        fresh = True  # the next picture follows `shown` directly, wherever it lies in the file
        sought = False
        while not self._closed:
            self._tell()
            if self._target is not None:
                self._ahead.close(patience=0)
                self._ahead, self._target = Ahead(self._laps(self._target)), None
                waiting, fresh, sought = None, True, True
            if self.paused and shown and not sought:
                yield from self._wait(shown.captured + _PAUSED_INTERVAL, paused=True)
                step = max(perf_counter() - shown.captured, 0.001)
                shown, fresh = TimedFrame(shown.frame, shown.time + step, perf_counter()), True
                yield shown
                continue
            try:
                item = self._ahead.get(IDLE_SECONDS * 0.8) if waiting is None else waiting
            except StopIteration:
                break
            waiting = None
            if isinstance(item, _Lap):
                lap = item
            elif isinstance(item, Sound):
                if not fresh or shown is None:
                    yield replace(item, time=item.time + offset)
            elif item is None:
                yield None
            else:
                if fresh:
                    offset = (shown.time + 1 / self.rate if shown else item.time) - item.time
                    clock, fresh = perf_counter() - item.time - offset, False
                time = item.time + offset
                late = perf_counter() - clock - time if self._paced else 0.0
                if late > _HOPELESS_SECONDS:
                    clock += late
                elif self._loop and late > 1.5 / self.rate and perf_counter() - free_since < IDLE_SECONDS:
                    self.dropped += 1
                    continue
                elif late < 0 and not (yield from self._wait(clock + time, paused=self.paused)):
                    waiting = item
                    continue
                shown, sought, self.position = TimedFrame(item.frame, time, perf_counter()), False, item.time + lap
                yield shown
                free_since = perf_counter()
        self._tell()

    def _wait(self, due: float, *, paused: bool) -> Generator[None, None, bool]:
        """Wait until a picture is due, and return False if a key cut the wait short."""
        while (left := due - perf_counter()) > 0:
            if self._closed or self._target is not None or self.paused != paused:
                return False
            sleep(min(left, IDLE_SECONDS * 0.8))
            if left > IDLE_SECONDS * 0.8:
                yield None
        return True

    def _tell(self) -> None:
        while self._notices:
            if (notice := self._notices.popleft()) not in self._told:
                self._told.add(notice)
                self._notify(notice)

    def _clip(self, start: float) -> Segment:
        return Segment(
            self.path, self._notices.append, _AS_SEEN, start=start, packets=False, deinterlace=self._deinterlace
        )

    def _laps(self, start: float, segment: Segment | None = None) -> Generator[TimedFrame | Sound | _Lap, None, None]:
        elapsed = 0.0
        while True:
            try:
                segment = segment or self._clip(start)
            except PastTheEnd:  # the file is shorter than it says, or does not say
                if not start:
                    raise
            else:
                with segment, closing(_sounds(segment, start) if self.has_sound else _no_sounds()) as sounds:
                    lead = max(0.0, segment.demuxer.begins - segment.origin)
                    yield _Lap(start - elapsed)
                    shots = (item for item in segment if isinstance(item, TimedFrame))
                    streams: list[Iterator[TimedFrame | Sound]] = [shots, sounds]
                    for item in heapq.merge(*streams, key=lambda item: item.time):
                        if isinstance(item, TimedFrame) or not self._loop or item.time < segment.ends:
                            yield replace(item, time=item.time - lead + elapsed)
                    elapsed += segment.ends - lead
            if not self._loop:
                return
            segment, start = None, 0.0


def frame_at(path: Path, seconds: float, notify: Notify = ignore) -> av.VideoFrame:
    """Return the picture that many seconds into a video: upright, with square pixels, in a native format."""
    if is_still(path):
        return _still_frame(path, notify)
    with Segment(path, notify, _AS_SEEN, start=seconds, packets=False) as segment:
        return next(item.frame for item in segment if isinstance(item, TimedFrame))


def _sounds(segment: Segment, start: float) -> Generator[Sound, None, None]:
    """Yield the sound. It is read apart from the pictures, so both come in order of time however they are
    interleaved.
    """
    with Demuxer(segment.demuxer.path or "", start - 1.0) as demuxer:
        track = next(track for track in demuxer.container.streams.audio if track.codec_context)
        time = 0.0
        for packet in demuxer.packets():
            if packet.stream_index == track.index:
                with suppress(av.FFmpegError):
                    for frame in track.decode(packet):
                        stamp = sound_time(frame, packet)
                        time = time if stamp is None else stamp - segment.origin
                        if time + frame.samples / frame.sample_rate > 0:
                            yield Sound(frame, time)
                        time += frame.samples / frame.sample_rate


def _no_sounds() -> Generator[Sound, None, None]:
    yield from ()


def _repeated(frame: av.VideoFrame, rate: Fraction) -> Generator[TimedFrame | Sound | _Lap, None, None]:
    for number in count():
        yield _Lap(-number / rate)
        yield TimedFrame(frame, float(number / rate))


def _still_frame(path: Path, notify: Notify) -> av.VideoFrame:
    still = read_still(path, notify)
    rgb = still.rgb if still.alpha is None else still.rgb * still.alpha[..., None]
    frame = av.VideoFrame.from_ndarray(to_codes(rgb), format="rgb24")
    scale = min(1.0, _LONGEST_STILL_SIDE / max(frame.width, frame.height))
    size = max(1, round(frame.width * scale)), max(1, round(frame.height * scale))
    return Reformatter(FrameFormat.of(frame).resized(*size))(frame)
