"""What flows from a source to its sinks, and the contract that each side keeps."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from time import perf_counter
from typing import Any, Self, TypeAlias

import av

IDLE_SECONDS = 0.05
"""The longest that a live source waits before it yields `None`, so that keys and signals are still served."""


@dataclass(frozen=True)
class TimedFrame:
    """One picture. `time` is in seconds on the source's timeline and rises strictly."""

    frame: av.VideoFrame
    time: float
    captured: float = field(default_factory=perf_counter)
    """When the picture was taken, by `time.perf_counter`. The preview's delay counts from here.

    All sources use that clock, because `time.monotonic` ticks too coarsely on Windows.
    """
    warm_up: bool = False
    """Whether it is shown but not recorded. A run's first picture is slow, so a recording would freeze on it."""
    restarts: bool = False
    """Whether it is the first picture of another source, so that the filter must forget the earlier ones."""


@dataclass(frozen=True)
class Sound:
    """Decoded sound. `time` is that of its first sample, on the same timeline as the pictures."""

    frame: av.AudioFrame
    time: float


Extra: TypeAlias = "Sound | av.Packet[Any]"
"""What travels beside the pictures, unfiltered: live sound, or a file's other tracks as packets."""

Item: TypeAlias = "TimedFrame | Extra | None"


class Closing(ABC):
    """A context manager that closes itself. Closing twice is harmless."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class Source(Closing):
    """An iterable of pictures and sound. It opens when it is made, and raises `LivefxError` then if it cannot."""

    name: str = ""
    """The source's name for people to read. It holds no password."""
    rate: Fraction = Fraction(30)
    """The nominal frames per second. Each frame's own `time` is what counts."""
    has_sound: bool = False
    """Whether it yields `Sound`."""
    dropped: int = 0
    """The number of frames that a newer one replaced before they were taken."""

    @abstractmethod
    def __iter__(self) -> Iterator[Item]: ...


class Sink(Closing):
    """Takes filtered pictures. It must not write into a frame."""

    @abstractmethod
    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        """Take the filtered `shot`, which was made from `original`."""

    def carry(self, extra: Extra) -> None:
        """Take sound or another track's packet."""

    def idle(self) -> None:
        """Called when the source has nothing new."""
