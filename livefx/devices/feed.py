"""What cameras and streams share: a thread that drains them, keeps the newest picture and reconnects."""

from abc import abstractmethod
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from threading import Condition, Event, Thread
from time import perf_counter

from livefx.errors import LivefxError, Notify
from livefx.flow.contract import IDLE_SECONDS, Item, Sound, Source, TimedFrame

RETRY_SECONDS = 0.5
STALL_SECONDS = 3.0
"""How long without a picture counts as a stall."""
_CLOSE_SECONDS = 0.5
_LEAST_STEP_SECONDS = 0.001
_MOST_WAITING_SOUNDS = 4096

Connection = Generator[TimedFrame | Sound | None, None, None]


class Feed(Source):
    """A live source. `notify` is called only from the thread that makes or iterates it."""

    def __init__(self, name: str, notify: Notify) -> None:
        self.name = name
        self._notify = notify
        self._closed = Event()
        self._changed = Condition()
        self._shot: TimedFrame | None = None
        self._sounds: list[Sound] = []
        self._notices: deque[str] = deque(maxlen=16)
        self._last_time = float("-inf")
        self._last_arrival: float | None = None
        self._lost = False
        self._ended = False
        self._error: BaseException | None = None
        self._thread = Thread(target=self._run, name="livefx-feed", daemon=True)

    @abstractmethod
    def _connect(self) -> Connection:
        """Yield what one connection gives, and `None` while it waits. Raise `LivefxError` if it fails or is lost.

        Returning ends the source.
        """

    def _start(self) -> None:
        """Start the thread and wait for the first picture. A failure until then is final."""
        self._thread.start()
        try:
            with self._changed:
                while self._last_arrival is None and not self._ended:
                    self._changed.wait(IDLE_SECONDS)  # Windows cannot interrupt an endless wait
                if self._last_arrival is None:
                    raise self._error or LivefxError(f"{self.name} ended before its first picture.")
        except BaseException:
            self.close()
            raise

    def __iter__(self) -> Iterator[Item]:
        while not self._closed.is_set():
            with self._changed:
                self._changed.wait_for(lambda: self._shot or self._sounds or self._ended, IDLE_SECONDS)
                sounds, self._sounds = self._sounds, []
                ended = self._ended
                self._changed.notify_all()
            yield from sounds
            with self._changed:
                shot, self._shot = self._shot, None
                # The thread may be stuck inside a library, where it cannot report the stall itself.
                if perf_counter() - (self._last_arrival or 0) > max(STALL_SECONDS, 3 / float(self.rate)) and not ended:
                    self._report_loss(f"{self.name} has stopped sending pictures.")
            while self._notices:
                self._notify(self._notices.popleft())
            if shot or not ended:
                yield shot
            if ended:
                if self._error:
                    raise self._error
                return

    def close(self) -> None:
        if self._closed.is_set():
            return
        self._closed.set()
        with self._changed:
            self._changed.notify_all()
        if self._thread.is_alive():
            # A thread that is stuck releases its device itself, once its call returns.
            self._thread.join(_CLOSE_SECONDS)

    def _run(self) -> None:
        try:
            while not self._drain() and not self._closed.wait(RETRY_SECONDS):
                pass
        except BaseException as error:
            self._error = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _drain(self) -> bool:
        """Follow one connection, and say whether the source is over."""
        try:
            with closing(self._connect()) as items:
                for item in items:
                    if self._closed.is_set():
                        break
                    if item:
                        self._put(item)
        except LivefxError as error:
            if self._last_arrival is None:
                raise
            with self._changed:
                self._report_loss(str(error))
            return False
        return True

    def _put(self, item: TimedFrame | Sound) -> None:
        with self._changed:
            if isinstance(item, Sound):
                if self._last_arrival is None:
                    del self._sounds[: 1 - _MOST_WAITING_SOUNDS]  # nobody can take any before the first picture
                self._changed.wait_for(lambda: len(self._sounds) < _MOST_WAITING_SOUNDS or self._closed.is_set())
                self._sounds.append(item)
            else:
                if self._shot is not None:
                    self.dropped += 1
                self._last_time = max(item.time, self._last_time + _LEAST_STEP_SECONDS)
                self._last_arrival = perf_counter()
                self._shot = replace(item, time=self._last_time)
                if self._lost:
                    self._lost = False
                    self._notices.append(f"{self.name} is back.")
            self._changed.notify_all()

    def _report_loss(self, cause: str) -> None:
        if not self._lost:
            self._lost = True
            self._notices.append(f"{cause.splitlines()[0]} Reconnecting...")
