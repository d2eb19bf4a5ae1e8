"""Notices for the overlay, from any thread. They go to the terminal too."""

from collections import deque
from time import perf_counter

from livefx.errors import Notify

_MOST_SHOWN = 3


class Notices:
    def __init__(self, echo: Notify) -> None:
        self._echo = echo
        self._recent: deque[tuple[str, float]] = deque(maxlen=_MOST_SHOWN)

    def __call__(self, notice: str) -> None:
        self._echo(notice)
        self.flash(notice)

    def flash(self, notice: str) -> None:
        """On the overlay only."""
        self._recent.append((notice, perf_counter() + 2.5 + len(notice) / 25))

    def current(self, now: float) -> tuple[str, ...]:
        return tuple(dict.fromkeys(notice for notice, end in self._recent.copy() if now < end))
