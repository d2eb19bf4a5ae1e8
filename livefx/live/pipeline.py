"""The run on a thread of its own, so that nothing that a viewer does can hold it up."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Thread
from time import perf_counter
from typing import NamedTuple

from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Sink, TimedFrame

_STALL_SECONDS = 2.0
_WAKE_SECONDS = 0.25  # an untimed wait ignores Ctrl-C on Windows


class Pair(NamedTuple):
    after: TimedFrame
    before: TimedFrame


class _Command(NamedTuple):
    do: Callable[[], object]
    changes_picture: bool


def _wait(event: Event) -> None:
    while not event.wait(_WAKE_SECONDS):
        pass


class Pipeline(Sink):
    """The run's last sink, which keeps the newest pictures for the viewer and runs its commands between frames."""

    def __init__(self, notify: Notify) -> None:
        self.latest: Pair | None = None
        self.wake: Callable[[], None] = lambda: None
        """Called on the run's thread, for each picture and at the end."""
        self._notify = notify
        self._commands: deque[_Command] = deque()
        self._outdated_since: float | None = None
        self._begun, self._ended = Event(), Event()

    @property
    def ended(self) -> bool:
        return self._ended.is_set()

    def later(self, do: Callable[[], object], *, changes_picture: bool = False) -> None:
        """Queue a command for the run's thread. One that follows a change of the picture waits until `latest`
        shows it.
        """
        self._commands.append(_Command(do, changes_picture))

    def first(self) -> Pair | None:
        """Wait for the first picture and return it, or return None if the run ends without one."""
        _wait(self._begun)
        return self.latest

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        self.latest, self._outdated_since = Pair(shot, original), None
        self._begun.set()
        self.wake()
        self._serve()

    def idle(self) -> None:
        if self._outdated_since is not None and perf_counter() - self._outdated_since > _STALL_SECONDS:
            self._outdated_since = None
        self._serve()

    def _serve(self) -> None:
        while self._commands and (self._outdated_since is None or self._commands[0].changes_picture):
            command = self._commands.popleft()
            if command.changes_picture:
                self._outdated_since = self._outdated_since or perf_counter()
            try:
                command.do()
            except LivefxError as error:
                self._notify(str(error))

    def close(self) -> None:
        """Wait for the run to end, and carry out the commands that it has left. Call it once the run is told
        to stop.
        """
        _wait(self._ended)
        while self._commands:
            self._outdated_since = None
            self._serve()

    @contextmanager
    def running(self, run: Callable[[], None], stop: Event) -> Iterator[None]:
        """Start the run on its thread. Leaving the block stops the run, and raises its error if it had one."""
        errors: list[BaseException] = []

        def work() -> None:
            try:
                run()
            except BaseException as error:
                errors.append(error)
            finally:
                self._ended.set()
                self._begun.set()
                self.wake()

        Thread(target=work, name="livefx-run", daemon=True).start()
        try:
            yield
        finally:
            stop.set()
            self.close()
        if errors:
            raise errors[0]
