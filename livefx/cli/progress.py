"""A conversion's progress on stderr: bars on a terminal, and a line now and then in a log."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from livefx.cli.output import say
from livefx.errors import printable, redact

if TYPE_CHECKING:
    from rich.live import Live
    from rich.progress import Progress, TaskID

_LOG_SECONDS = 10.0
_REDRAW_SECONDS = 0.25
_LONGEST_LABEL = 32


@dataclass
class _Video:
    """The progress of one video. Its speed counts from its first frame, which leaves out the time to start."""

    label: str
    began: float
    first_seconds: float
    logged: float
    bar: "TaskID | None"
    frames: int = 0


class Display:
    """Shows a bar for each video that is being converted, and one for the whole of a batch."""

    def __init__(self, *, quiet: bool, files: int) -> None:
        self._quiet, self._files, self._finished = quiet, files, 0
        self._said: set[str] = set()
        self._videos: dict[str, _Video] = {}
        self._drawn = -math.inf
        self._live: Live | None = None
        self._bars = _new_bars() if not quiet and sys.stderr.isatty() else None
        self._whole = self._bars.add_task("files", total=files, speed="") if self._bars and files > 1 else None

    def __enter__(self) -> "Display":
        self._draw()
        return self

    def __exit__(self, *error: object) -> None:
        self._hide()

    @contextmanager
    def printing(self) -> Iterator[None]:
        """Take the bars away while lines are printed, so that they always stand below the last line."""
        self._hide()
        yield
        self._draw()

    def notify(self, notice: str) -> None:
        if self._quiet or notice in self._said:
            return
        if " model" in notice:  # A missing model is missing for every other file too.
            self._said.add(notice)
        with self.printing():
            say(notice)

    def finish(self, name: str) -> None:
        self._finished += 1
        video = self._videos.pop(name, None)
        if self._bars and video and video.bar is not None:
            self._bars.remove_task(video.bar)
        if perf_counter() - self._drawn >= _REDRAW_SECONDS:
            self._draw()

    def advance(self, name: str, done: float, total: float | None) -> None:
        """Count one more frame of this video. `done` and `total` are seconds of video."""
        now = perf_counter()
        video = self._videos.get(name) or self._add(name, now, done)
        video.frames += 1
        elapsed = now - video.began
        if self._quiet or not elapsed or done <= video.first_seconds:
            return
        speed = (done - video.first_seconds) / elapsed
        text = f"{video.frames / elapsed:.0f} fps, {speed:.2f}x, "
        text += f"{_clock((total - done) / speed)} left" if total else f"{_clock(done)} done"
        if self._bars and video.bar is not None:
            self._bars.update(video.bar, completed=done, total=total, speed=text, visible=done != total)
            if now - self._drawn >= _REDRAW_SECONDS:
                self._draw()
        elif now - video.logged >= _LOG_SECONDS:
            video.logged = now
            batch = f" ({self._finished} of {self._files} files done)" if self._files > 1 else ""
            say(f"{video.label}: {f'{done / total:.0%}, ' if total else ''}{text}{batch}")

    def _add(self, name: str, now: float, done: float) -> _Video:
        label = printable(Path(redact(name)).name)
        short = label if len(label) <= _LONGEST_LABEL else f"...{label[3 - _LONGEST_LABEL :]}"
        bar = self._bars.add_task(short, total=None, speed="") if self._bars else None
        self._videos[name] = _Video(label, now, done, now, bar)
        return self._videos[name]

    def _draw(self) -> None:
        if self._bars and self._bars.tasks:
            if self._whole is not None:
                self._bars.update(self._whole, completed=self._finished, speed=f"{self._finished} of {self._files}")
            self._live = self._live or _shown(self._bars)
            self._live.refresh()
            self._drawn = perf_counter()

    def _hide(self) -> None:
        if self._live:
            self._live.stop()
        self._live = None


def _new_bars() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[speed]}"),
        console=Console(stderr=True),
    )


def _shown(bars: "Progress") -> "Live":
    """Start showing the bars, with no thread to refresh them: a thread would keep a batch from forking its workers."""
    from rich.live import Live

    live = Live(
        bars, console=bars.console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
    )
    live.start()
    return live


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e7))))
