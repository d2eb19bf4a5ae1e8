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
    """When it was taken, by `time.perf_counter`: the preview's delay counts from here.

    That is the one clock of all sources. `time.monotonic` ticks too coarsely on Windows.
    """
    warm_up: bool = False
    """It is shown but not recorded. A run's first picture is slow, so a recording would hang on it."""
    restarts: bool = False
    """It is the first picture of another source, so what the filter has learnt from the earlier ones is void."""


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
    """Yields items until it ends. It is open once made: a source that cannot start raises `LivefxError` there."""

    name: str = ""
    """For people to read. It holds no password."""
    rate: Fraction = Fraction(30)
    """The nominal frames a second. Each shot's `time` is the truth."""
    has_sound: bool = False
    """Whether it yields `Sound`."""
    dropped: int = 0
    """Frames that a newer one replaced before they were taken."""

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
        """The source had nothing new."""
