"""Undo and redo."""

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")

_MOST_STEPS = 500


class History(Generic[T]):
    """The earlier and later versions of a value. `undo` and `redo` return None when there is none."""

    def __init__(self, present: T) -> None:
        self._present = present
        self._past: deque[T] = deque(maxlen=_MOST_STEPS)
        self._future: list[T] = []
        self._joining = False

    def begin(self) -> None:
        """Start a new undo step. All changes until the next call, such as those of one drag, are undone together."""
        self._joining = False

    def note(self, present: T) -> None:
        if present != self._present:
            if not self._joining:
                self._past.append(self._present)
            self._present, self._future, self._joining = present, [], True

    def undo(self) -> T | None:
        if not self._past:
            return None
        self._future.append(self._present)
        self._present = self._past.pop()
        return self._present

    def redo(self) -> T | None:
        if not self._future:
            return None
        self._past.append(self._present)
        self._present = self._future.pop()
        return self._present
