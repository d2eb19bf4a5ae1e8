"""Bounded hand-overs between threads, so that decoding, filtering and encoding overlap."""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from threading import Condition, Event, Thread
from typing import Generic, TypeVar

from livefx.flow.contract import TimedFrame

T = TypeVar("T")

_MOST_ITEMS = 1024
_WAKE_SECONDS = 0.25  # an untimed wait ignores Ctrl-C on Windows


class _Waiting(Iterator[T]):
    """An iterator that waits for each item in short spells, so that Ctrl-C can interrupt it."""

    @abstractmethod
    def get(self, timeout: float) -> T | None: ...

    def __next__(self) -> T:
        while (item := self.get(_WAKE_SECONDS)) is None:
            pass
        return item


class BoundedQueue(_Waiting[T]):
    """A queue with room for a few pictures and many small items. Once it is closed it takes no more."""

    def __init__(self, pictures: int) -> None:
        self._room = pictures
        self._items: deque[T] = deque()
        self._changed = Condition()
        self._closed = False

    def put(self, item: T, *, wait: bool = True) -> bool:
        """Add an item, and return whether the queue took it."""
        picture = isinstance(item, TimedFrame)
        with self._changed:
            while not self._closed and (self._room < picture or len(self._items) >= _MOST_ITEMS):
                if not wait:
                    return False
                self._changed.wait(_WAKE_SECONDS)
            if not self._closed:
                self._room -= picture
                self._items.append(item)
                self._changed.notify_all()
            return not self._closed

    def get(self, timeout: float) -> T | None:
        """Return the next item, or `None` if none came in time. Raises `StopIteration` once closed and empty."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._items or self._closed, timeout):
                return None
            if not self._items:
                raise StopIteration
            item = self._items.popleft()
            self._room += isinstance(item, TimedFrame)
            self._changed.notify_all()
            return item

    def close(self, *, discard: bool = False) -> None:
        with self._changed:
            self._closed = True
            if discard:
                self._items.clear()
            self._changed.notify_all()


class Ahead(_Waiting[T]):
    """Runs a generator on a thread of its own, a few pictures ahead. Its error is raised after its last item."""

    def __init__(self, items: Generator[T, None, None], pictures: int = 3) -> None:
        self._queue: BoundedQueue[T] = BoundedQueue(pictures)
        self._error: BaseException | None = None
        self._thread = Thread(target=self._fill, args=(items,), name="livefx-read", daemon=True)
        self._thread.start()

    def _fill(self, items: Generator[T, None, None]) -> None:
        try:
            with closing(items):
                for item in items:
                    if not self._queue.put(item):
                        break
        except BaseException as error:
            self._error = error
        finally:
            self._queue.close()

    def get(self, timeout: float) -> T | None:
        try:
            return self._queue.get(timeout)
        except StopIteration:
            if self._error:
                raise self._error from self._error.__cause__
            raise

    def close(self, patience: float = 2.0) -> bool:
        """Stop the thread, and return whether it ended. One that is blocked on a silent pipe is left to end
        by itself.
        """
        self._queue.close(discard=True)
        self._thread.join(patience)
        return not self._thread.is_alive()


class Behind(Generic[T]):
    """Feeds a consumer that runs on a thread of its own. Its error is raised once, by the next call here."""

    def __init__(self, consume: Callable[[Iterator[T]], None], pictures: int = 3) -> None:
        self._queue: BoundedQueue[T] = BoundedQueue(pictures)
        self._error: BaseException | None = None
        self._thread = Thread(target=self._drain, args=(consume,), name="livefx-write", daemon=True)
        self._thread.start()

    def _drain(self, consume: Callable[[Iterator[T]], None]) -> None:
        try:
            consume(self._queue)
        except BaseException as error:
            self._error = error
        finally:
            self._queue.close(discard=True)

    def put(self, item: T, *, wait: bool = True) -> bool:
        taken = self._queue.put(item, wait=wait)
        self._raise()
        return taken

    def finish(self) -> None:
        """Wait until the consumer has dealt with every item."""
        self._queue.close()
        self._thread.join()
        self._raise()

    def abandon(self) -> None:
        self._queue.close(discard=True)
        self._thread.join(5.0)  # it may be blocked on a pipe that nobody reads

    def _raise(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error


class Periodic:
    """Calls `work` on a thread of its own every so many seconds, and a last time when it is closed."""

    def __init__(self, work: Callable[[], None], seconds: float, name: str) -> None:
        self._closed = Event()
        self._thread = Thread(target=self._repeat, args=(work, seconds), name=name, daemon=True)
        self._thread.start()

    def _repeat(self, work: Callable[[], None], seconds: float) -> None:
        while not self._closed.wait(seconds):
            work()
        work()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
