"""The events that the window yields, free of SDL's types. Positions are in pixels."""

from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple


class Key(NamedTuple):
    name: str
    """The character typed, or a name such as "Left" or "Ctrl+z"."""
    repeated: bool = False
    typed: str = ""
    """The character typed, where a non-Latin layout makes that differ from `name`."""


class Pointer(NamedTuple):
    x: float
    y: float
    pressed: bool = False
    """Whether the main button went down just now."""
    held: bool = False


class Wheel(NamedTuple):
    steps: int
    """Positive steps scroll down."""


class Drop(NamedTuple):
    path: Path


class Signal(Enum):
    CLOSE = auto()
    LOST = auto()
    """The display has gone away, and nothing more can be shown."""
    REDRAW = auto()


Event = Key | Pointer | Wheel | Drop | Signal
