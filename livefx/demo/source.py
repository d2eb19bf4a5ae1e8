"""The built-in scene as a source, for when there is no camera."""

import math
from collections.abc import Iterator
from fractions import Fraction
from time import perf_counter, sleep

from livefx.demo.scene import DemoScene
from livefx.engine.picture import MOST_SIDE
from livefx.errors import UsageError
from livefx.flow.contract import IDLE_SECONDS, Item, Source, TimedFrame

_USUAL_SIZE = 1280, 720
_SLOWEST, _FASTEST = 0.01, 1000


class DemoSource(Source):
    """Yields the demo scene. If paced, it keeps real time like a camera, and a slow reader misses frames."""

    name = "demo"

    def __init__(
        self,
        size: tuple[int, int] | None = None,
        fps: float | None = None,
        *,
        paced: bool = True,
        seconds: float | None = None,
    ) -> None:
        width, height = size or _USUAL_SIZE
        if not (0 < width <= MOST_SIDE and 0 < height <= MOST_SIDE):
            raise UsageError(f"the demo's size must be from 1x1 to {MOST_SIDE}x{MOST_SIDE}, not {width}x{height}.")
        if fps is not None:
            if not _SLOWEST <= fps <= _FASTEST:
                raise UsageError(f"the demo's rate must be from {_SLOWEST} to {_FASTEST} frames a second, not {fps:g}.")
            self.rate = Fraction(fps).limit_denominator(1001)
        self._scene = DemoScene(width + width % 2, height + height % 2)
        self._paced = paced
        endless = seconds is None or seconds == math.inf
        self._count = math.inf if endless else math.ceil(round((seconds or 0) * float(self.rate), 6))
        self._closed = False

    def __iter__(self) -> Iterator[Item]:
        start, index = perf_counter(), 0
        while not self._closed and index < self._count:
            if self._paced:
                wait = start + index / self.rate - perf_counter()
                sleep(min(max(wait, 0), IDLE_SECONDS))
                if wait > IDLE_SECONDS:
                    yield None
                    continue
                missed = int(min(max(-wait, 0) * self.rate, self._count - 1 - index))
                self.dropped += missed
                index += missed
            time = float(index / self.rate)
            frame = self._scene.frame(time)
            frame.pts, frame.time_base = index, 1 / self.rate
            yield TimedFrame(frame, time)
            index += 1

    def close(self) -> None:
        self._closed = True
