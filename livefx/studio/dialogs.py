"""The menus and questions that can be open over the picture. At most one is open at a time."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto

from livefx.effects.base.effect import REGISTRY

ADDABLE = tuple(sorted((name for name in REGISTRY if name != "lut"), key=lambda name: REGISTRY[name].title))
"""The effects that the menu offers. A LUT needs a file, so it is opened or dropped instead."""

_LONGEST_NAME = 40


def preset_name(text: str) -> str:
    """Reduce `text` to the characters that a file's name and `-p` can hold on every system."""
    return re.sub(r"[^\w.+-]", "", re.sub("[ _]", "-", text.lower()))[:_LONGEST_NAME]


@dataclass(frozen=True)
class Menu:
    """The menu "Add an effect". `choice` is an index into `ADDABLE`."""

    choice: int = 0


@dataclass(frozen=True)
class Gallery:
    """The gallery of presets. `choice` is the number of the highlighted tile."""

    count: int
    choice: int = 0
    rows: tuple[range, ...] = ()
    """The numbers of the tiles in each row, once the gallery has been laid out."""

    def moved_across(self, steps: int) -> "Gallery":
        return replace(self, choice=min(max(self.choice + steps, 0), self.count - 1))

    def moved_down(self, steps: int) -> "Gallery":
        """Keep to the same column, or go to the end of a row that is shorter."""
        for number, row in enumerate(self.rows):
            if self.choice in row and 0 <= number + steps < len(self.rows):
                target = self.rows[number + steps]
                return replace(self, choice=target[min(row.index(self.choice), len(target) - 1)])
        return self


@dataclass(frozen=True)
class Naming:
    """Asks for a preset's name."""

    offered: str
    typed: str = ""
    taken: bool = False
    """Whether the user has been told that a preset already has this name."""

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


@dataclass(frozen=True)
class MessageDialog:
    """Shows instructions that are too long for a notice, until the user closes them."""

    title: str
    text: str


class Popup(Enum):
    """The menus that open from the bar."""

    SOURCE = auto()
    MORE = auto()


Dialog = Menu | Gallery | Naming | Quitting | MessageDialog | Popup
