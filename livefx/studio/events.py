"""What the user does to the window, free of SDL. Places are in pixels."""

from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple


class Key(NamedTuple):
    name: str
    """The character typed, or a name such as "Left" or "Ctrl+z"."""
    repeated: bool = False


class Pointer(NamedTuple):
    x: float
    y: float
    pressed: bool = False
    """The main button went down just now."""
    held: bool = False


class Wheel(NamedTuple):
    steps: int
    """Downward."""


class Drop(NamedTuple):
    path: Path


class Signal(Enum):
    CLOSE = auto()
    REDRAW = auto()


Event = Key | Pointer | Wheel | Drop | Signal
