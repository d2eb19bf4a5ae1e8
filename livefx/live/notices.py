"""Notices for the overlay, from any thread. They go to the terminal too."""

from collections import deque
from time import perf_counter

from livefx.errors import Notify, safe

_MOST_SHOWN = 3


class Notices:
    def __init__(self, echo: Notify) -> None:
        self._echo = echo
        self._recent: deque[tuple[str, float, str]] = deque(maxlen=_MOST_SHOWN)

    def __call__(self, notice: str) -> None:
        self._echo(notice)
        self.flash(notice)

    def flash(self, notice: str, topic: str = "") -> None:
        """Show a notice on the overlay only. It replaces any earlier one on the same topic."""
        self._recent.append((safe(notice), perf_counter() + 2.5 + len(notice) / 25, topic or notice))

    def current(self, now: float) -> tuple[str, ...]:
        newest = {topic: (notice, end) for notice, end, topic in self._recent.copy()}
        return tuple(notice for notice, end in newest.values() if now < end)
