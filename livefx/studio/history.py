"""Undo and redo."""

from collections import deque
from typing import Generic, TypeVar

T = TypeVar("T")

_MOST_STEPS = 500


class History(Generic[T]):
    def __init__(self, present: T) -> None:
        self._present = present
        self._past: deque[T] = deque(maxlen=_MOST_STEPS)
        self._future: list[T] = []
        self._joining = False

    def begin(self) -> None:
        """The changes from here on are one step, such as a drag, or a key that is held."""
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
