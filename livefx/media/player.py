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
import numpy as np

from livefx.errors import Notify, ignore
from livefx.files.stills import is_still, read_still
from livefx.media.clip import Clip, PastTheEnd
from livefx.media.flow import IDLE_SECONDS, Item, Shot, Sound, Source
from livefx.media.geometry import Fit
from livefx.media.movie import Movie
from livefx.media.shape import Reshaper, Shape
from livefx.media.threads import Ahead

_AS_SEEN = Fit(upright=True, square=True)
_LONGEST_STILL_SIDE = 3840
_PAUSED_INTERVAL = 1 / 15
_HOPELESS_SECONDS = 0.5  # so far behind, the clock is put back: catching up would show as a rush


class _Lap(float):
    """Marks the start of a pass through the file. Its value, added to the times that follow, gives positions."""


class Player(Source):
    """Yields upright pictures with square pixels, and the first sound track. Times rise through loops and seeks.

    A late picture is dropped only with `loop`. A still repeats for ever. Without `paced`, nothing waits.
    Use it from one thread, which is also the one that calls `notify`.
    """

    def __init__(self, path: Path, notify: Notify, *, loop: bool, paced: bool = True) -> None:
        self.name = path.name
        self.paused = False
        self.position = 0.0
        """Seconds into the file."""
        self.duration: float | None = None
        self._path, self._notify, self._loop, self._paced = path, notify, loop, paced
        self._notices: deque[str] = deque()
        self._told: set[str] = set()
        self._target: float | None = None
        self._closed = False
        self._still = _still_frame(path, notify) if is_still(path) else None
        if self._still is not None:
            self._ahead = Ahead(_repeated(self._still, self.rate))
            return
        clip = self._clip(0.0)
        self.rate, self.duration = clip.movie.rate, clip.movie.duration
        self.has_sound = any(track.codec_context for track in clip.movie.container.streams.audio)
        self._tell()
        self._ahead = Ahead(self._laps(0.0, clip))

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
        shown: Shot | None = None
        waiting: Shot | Sound | _Lap | None = None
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
                shown, fresh = Shot(shown.frame, shown.time + step, perf_counter()), True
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
                shown, sought, self.position = Shot(item.frame, time, perf_counter()), False, item.time + lap
                yield shown
                free_since = perf_counter()
        self._tell()

    def _wait(self, due: float, *, paused: bool) -> Generator[None, None, bool]:
        """False if a key cut the wait short."""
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

    def _clip(self, start: float) -> Clip:
        return Clip(self._path, self._notices.append, _AS_SEEN, start=start, packets=False)

    def _laps(self, start: float, clip: Clip | None = None) -> Generator[Shot | Sound | _Lap, None, None]:
        elapsed = 0.0
        while True:
            try:
                clip = clip or self._clip(start)
            except PastTheEnd:  # the file is shorter than it says, or does not say
                if not start:
                    raise
            else:
                with clip, closing(_sounds(clip, start) if self.has_sound else _no_sounds()) as sounds:
                    lead = max(0.0, clip.movie.begins - clip.origin)
                    yield _Lap(start - elapsed)
                    shots = (item for item in clip if isinstance(item, Shot))
                    streams: list[Iterator[Shot | Sound]] = [shots, sounds]
                    for item in heapq.merge(*streams, key=lambda item: item.time):
                        if isinstance(item, Shot) or not self._loop or item.time < clip.ends:
                            yield replace(item, time=item.time - lead + elapsed)
                    elapsed += clip.ends - lead
            if not self._loop:
                return
            clip, start = None, 0.0


def frame_at(path: Path, seconds: float, notify: Notify = ignore) -> av.VideoFrame:
    """The picture that many seconds into a video: upright, with square pixels, in a native format."""
    if is_still(path):
        return _still_frame(path, notify)
    with Clip(path, notify, _AS_SEEN, start=seconds, packets=False) as clip:
        return next(item.frame for item in clip if isinstance(item, Shot))


def _sounds(clip: Clip, start: float) -> Generator[Sound, None, None]:
    """Read apart from the pictures, so that the two come in order of time however the file interleaves them."""
    with Movie(clip.movie.path or "", start - 1.0) as movie:
        track = next(track for track in movie.container.streams.audio if track.codec_context)
        time = 0.0
        for packet in movie.packets():
            if packet.stream_index == track.index:
                with suppress(av.FFmpegError):
                    for frame in track.decode(packet):
                        time = time if frame.time is None else frame.time - clip.origin
                        if time + frame.samples / frame.sample_rate > 0:
                            yield Sound(frame, time)
                        time += frame.samples / frame.sample_rate


def _no_sounds() -> Generator[Sound, None, None]:
    yield from ()


def _repeated(frame: av.VideoFrame, rate: Fraction) -> Generator[Shot | Sound | _Lap, None, None]:
    for number in count():
        yield _Lap(-number / rate)
        yield Shot(frame, float(number / rate))


def _still_frame(path: Path, notify: Notify) -> av.VideoFrame:
    still = read_still(path, notify)
    rgb = still.rgb if still.alpha is None else still.rgb * still.alpha[..., None]
    frame = av.VideoFrame.from_ndarray(np.rint(rgb * np.float32(255)).astype(np.uint8), format="rgb24")
    scale = min(1.0, _LONGEST_STILL_SIDE / max(frame.width, frame.height))
    size = max(1, round(frame.width * scale)), max(1, round(frame.height * scale))
    return Reshaper(Shape.of(frame).resized(*size))(frame)
