"""Stills that are one clip's frames: numbered names such as f%03d.png, and their order."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from livefx.files.stills import STILL_ENDINGS


@dataclass(frozen=True)
class Pattern:
    path: Path
    before: str
    digits: int
    after: str

    @classmethod
    def of(cls, path: Path) -> "Pattern | None":
        """Return the pattern in a still's name with %d or %03d in it, or None.

        A file that really has that name is no pattern.
        """
        match = re.fullmatch(r"(.*)%(0\d|)d(.*)", path.name, re.DOTALL)
        if not match or path.suffix.lower() not in STILL_ENDINGS or os.path.lexists(path):
            return None
        return cls(path, match[1], int(match[2] or 0), match[3])

    def name(self, number: int) -> str:
        return f"{self.before}{number:0{self.digits}d}{self.after}"

    def existing(self) -> dict[int, Path]:
        """Return the files that match the pattern, by number and in order."""
        found, shape = {}, re.compile(f"{re.escape(self.before)}([0-9]+){re.escape(self.after)}")
        with suppress(OSError, ValueError):
            for path in self.path.parent.iterdir():
                if (match := shape.fullmatch(path.name)) and self.name(int(match[1])) == path.name:
                    found[int(match[1])] = path
        return dict(sorted(found.items()))


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """Sort paths so that f2 comes before f10."""

    def key(path: Path) -> tuple[list[str | int], Path]:
        parts = re.split(r"([0-9]+)", str(path).casefold())
        return [int(part) if place % 2 else part for place, part in enumerate(parts)], path

    return sorted(paths, key=key)
