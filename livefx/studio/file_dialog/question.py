"""What a file dialog is asked to show."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

POLL_SECONDS = 0.1
"""How often the wait for an answer checks whether the dialog has been withdrawn."""


class Question(NamedTuple):
    title: str
    kind: str
    """The name of the files on offer, such as "Videos and photos"."""
    endings: Sequence[str]
    folder: Path
    parent: int = 0
    """The X11 or Windows handle of the window that the dialog belongs to, or 0."""

    @property
    def patterns(self) -> list[str]:
        """The endings as wildcards in both letter cases, since cameras write IMG_1.JPG and GTK compares exactly."""
        return [f"*{spelling}" for ending in self.endings for spelling in (ending, ending.upper())]


class UnavailableError(Exception):
    """This way of showing a dialog does not work here, so the next one should be tried."""
