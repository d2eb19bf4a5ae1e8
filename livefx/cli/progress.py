"""A conversion's progress on stderr: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from livefx.cli.options import say
from livefx.errors import printable, redact, safe

if TYPE_CHECKING:
    from rich.progress import Progress

_LOG_SECONDS = 10.0


class Display:
    def __init__(self, *, quiet: bool, files: int) -> None:
        self._quiet, self._files = quiet, files
        self._number = 0
        self._lacks_faces = False
        self._bar: Progress | None = None

    @contextmanager
    def file(self, name: str) -> Iterator[None]:
        self._number += 1
        self._label = printable(Path(redact(name)).name) + (
            f" ({self._number} of {self._files})" if self._files > 1 else ""
        )
        self._frames = 0
        try:
            yield
        finally:
            if self._bar:
                self._bar.stop()
            self._bar = None

    def notify(self, notice: str) -> None:
        if notice.startswith("faces cannot be found"):  # which is as true of every other file
            if self._lacks_faces:
                return
            self._lacks_faces = True
        if self._bar:
            self._bar.console.print(
                f"livefx: {safe(notice)}", markup=False, highlight=False, emoji=False, soft_wrap=True
            )
        elif not self._quiet:
            say(notice)

    def advance(self, done: float, total: float | None) -> None:
        """Call it once a frame."""
        now = perf_counter()
        if not self._frames:  # speed counts from here, so that starting up does not weigh on it
            self._began = self._logged = now
            self._first = done
            if not self._quiet and sys.stderr.isatty():
                self._bar = _started_bar(self._label)
        self._frames += 1
        elapsed = now - self._began
        if self._quiet or not elapsed or done <= self._first:
            return
        speed = (done - self._first) / elapsed
        text = f"{self._frames / elapsed:.0f} fps, {speed:.2f}x, "
        text += f"{_clock((total - done) / speed)} left" if total else f"{_clock(done)} done"
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, speed=text)
        elif now - self._logged >= _LOG_SECONDS:
            self._logged = now
            say(f"{self._label}: {f'{done / total:.0%}, ' if total else ''}{text}")


def _started_bar(label: str) -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[speed]}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    bar.add_task(label if len(label) <= 32 else f"...{label[-29:]}", total=None, speed="")
    bar.start()
    return bar


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(min(seconds, 1e7))))
