"""Frame rate and delay, as figures steady enough to read."""

from statistics import median

_PERIOD_SECONDS = 1.0


class Pace:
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
        """It names dropped frames only while their number grows."""
        if self._start is not None and now - self._start >= _PERIOD_SECONDS:
            figures = [f"{len(self._delays) / (now - self._start):.0f} fps"]
            figures += [f"{median(self._delays) * 1000:.0f} ms delay"] if self._delays else []
            self._figures = "    ".join(figures + [f"{dropped} dropped"] * (dropped > self._dropped))
            self._dropped = dropped
            self._start, self._delays = now, []
        return self._figures
