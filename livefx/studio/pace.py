"""The frame rate and the delay, averaged so that the figures are steady enough to read."""

from statistics import median

_PERIOD_SECONDS = 1.0


class FrameRateMeter:
    def __init__(self) -> None:
        self._start: float | None = None
        self._delays: list[float] = []
        self._figures, self._dropped = "", 0

    def shown(self, captured: float, now: float) -> None:
        if self._start is None:
            self._start = now
        else:
            self._delays.append(now - captured)

    def text(self, now: float, dropped: int) -> str:
        """Return the figures to show. Dropped frames are mentioned only while their number is growing."""
        if self._start is not None and now - self._start >= _PERIOD_SECONDS:
            figures = [f"{len(self._delays) / (now - self._start):.0f} fps"]
            if self._delays:
                figures.append(f"{median(self._delays) * 1000:.0f} ms delay")
            if dropped > self._dropped:
                figures.append(f"{dropped} dropped")
            self._figures = "    ".join(figures)
            self._dropped = dropped
            self._start, self._delays = now, []
        return self._figures
