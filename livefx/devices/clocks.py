"""Puts the times of other clocks on the system's. Nothing here reads a clock itself."""

from collections import deque
from typing import Generic, TypeVar

Block = TypeVar("Block")


class SampleClock(Generic[Block]):
    """Times a microphone's blocks, whose own clock drifts and whose arrival jitters.

    A block can arrive late but never early, so the least late arrivals show the true offset between the clocks.
    A late block may have been delayed, or may follow lost ones. It is held until a later block arrives on time,
    which proves a delay, or until the lateness has lasted, which proves a loss.
    """

    TOLERANCE_SECONDS = 0.005
    PROOF_SECONDS = 0.3
    RISE = 0.001
    """How fast the offset may grow, in seconds a second: more than any crystal drifts."""
    FALL = 0.005

    def __init__(self) -> None:
        self._offset: float | None = None
        self._position = 0.0
        self._last_seen: float | None = None
        self._watched = 0.0
        self._held: deque[tuple[Block, float, float, float, float]] = deque()

    def add(self, block: Block, seconds: float, seen: float) -> list[tuple[Block, float]]:
        """Take a block that lasts `seconds` and began no later than `seen`. Return those now settled, with times."""
        if self._last_seen is not None:
            # Neither a stall nor the burst after it says anything about lateness lasting.
            self._watched += min(max(seen - self._last_seen, seconds / 20), 2 * seconds)
        self._last_seen = seen
        self._held.append((block, seconds, self._position, seen - self._position, self._watched))
        self._position += seconds
        return self._settle(self._watched - self.PROOF_SECONDS)

    def flush(self) -> list[tuple[Block, float]]:
        """Return the blocks still held, when no more are coming."""
        return self._settle(self._watched)

    def _settle(self, proven_until: float) -> list[tuple[Block, float]]:
        settled = []
        while self._held:
            block, seconds, position, _, watched = self._held[0]
            least = min(offset for _, _, _, offset, _ in self._held)
            if self._offset is None or least - self._offset > self.TOLERANCE_SECONDS:
                if watched > proven_until:
                    break
                self._offset = least
            elif self._offset - least > self.TOLERANCE_SECONDS:
                self._offset = max(least, self._offset - seconds / 2)  # times still rise
            else:
                self._offset += min(max(least - self._offset, -self.FALL * seconds), self.RISE * seconds)
            settled.append((block, position + self._offset))
            self._held.popleft()
        return settled


class StreamClock:
    """Times one connection's pictures and sound. They share one offset, which keeps them in step."""

    JUMP_SECONDS = 5.0
    """A timestamp this far ahead is a break in the numbering, not something to wait for."""
    LATE_SECONDS = 0.5
    CATCH_UP_SECONDS = 2.0
    """How long pictures may stay late before the lost time is written off."""

    def __init__(self, head_start: float = 0.0) -> None:
        """`head_start` is how long the first item has been waiting to be read."""
        self._head_start = head_start
        self._offset: float | None = None
        self._last_stamp: float | None = None
        self._late_since: float | None = None
        self._sound_end: float | None = None

    def picture(self, stamp: float, now: float) -> float:
        """Return when the picture with this timestamp is due."""
        due = self._place(stamp, now)
        went_back = self._last_stamp is not None and stamp < self._last_stamp - self.LATE_SECONDS
        self._last_stamp = stamp
        if now - due <= self.LATE_SECONDS:
            self._late_since = None
        elif self._late_since is None:
            self._late_since = now
        stayed_late = self._late_since is not None and now - self._late_since > self.CATCH_UP_SECONDS
        if went_back or stayed_late or due - now > self.JUMP_SECONDS:
            self._offset, self._late_since, due = now - stamp, None, now
        return due

    def sound(self, stamp: float | None, seconds: float, now: float) -> float:
        """Return when this sound begins. Across a break that the pictures have yet to reach, it simply carries on."""
        following = now if self._sound_end is None else self._sound_end
        due = following if stamp is None else self._place(stamp, now)
        went_back = self._sound_end is not None and due < self._sound_end - self.LATE_SECONDS
        if went_back or due - now > self.JUMP_SECONDS:
            due = following
        self._sound_end = due + seconds
        return due

    def _place(self, stamp: float, now: float) -> float:
        if self._offset is None:
            self._offset = now - self._head_start - stamp
        return stamp + self._offset
