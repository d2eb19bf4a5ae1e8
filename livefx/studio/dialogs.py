"""What can lie open over the picture, and what the keys do to it."""

import re
from dataclasses import dataclass, replace

from livefx.effects.core.base import REGISTRY

ADDABLE = tuple(sorted((name for name in REGISTRY if name != "lut"), key=lambda name: REGISTRY[name].title))
"""A LUT needs a file, so it is dropped on the window."""

_LONGEST_NAME = 40


def preset_name(text: str) -> str:
    """Only what a file's name and `-p` can hold everywhere."""
    return re.sub(r"[^\w.+-]", "", re.sub("[ _]", "-", text.lower()))[:_LONGEST_NAME]


@dataclass(frozen=True)
class Menu:
    """Of the effects in `ADDABLE`."""

    choice: int = 0


@dataclass(frozen=True)
class Gallery:
    count: int
    choice: int = 0
    columns: int = 1

    def moved(self, across: int, down: int) -> "Gallery":
        choice = self.choice + across + down * self.columns
        return replace(self, choice=min(choice, self.count - 1)) if choice >= 0 else self


@dataclass(frozen=True)
class Naming:
    """Asks for a preset's name."""

    offered: str
    typed: str = ""
    taken: bool = False
    """The user has been told that a preset has this name."""

    @property
    def name(self) -> str:
        return self.typed.strip("-.") or self.offered

    def after(self, key: str) -> "Naming":
        if key == "Backspace":
            return Naming(self.offered, self.typed[:-1])
        return Naming(self.offered, preset_name(self.typed + key)) if len(key) == 1 else self


@dataclass(frozen=True)
class Quitting:
    """Asks whether to end the recording."""


Dialog = Menu | Gallery | Naming | Quitting
