"""The presets that a run moves between, each with its edits, and reloading a preset when its file is saved."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from enum import IntEnum, auto
from functools import cache
from pathlib import Path
from time import perf_counter

from livefx.effects import Lut, Transfer
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Sink, TimedFrame
from livefx.live.references import References, lacks_reference
from livefx.looks.look import Look, as_look
from livefx.looks.presets import all_presets, find_preset, shipped_presets
from livefx.looks.request import Request, lend_reference, with_changes

_RELOAD_SECONDS = 0.25


class Shelf(IntEnum):
    """The kinds of preset, in the order in which the window offers them."""

    OWN = auto()
    READY_MADE = auto()
    TEXTBOOK = auto()


def shelf_of(path: Path) -> Shelf:
    if path not in _shipped_paths():
        return Shelf.OWN
    return Shelf.TEXTBOOK if path.stem.startswith("classic-") else Shelf.READY_MADE


@cache
def _shipped_paths() -> frozenset[Path]:
    return frozenset(shipped_presets().values())


def _version(path: Path) -> object:
    """Return a value that changes whenever the file is saved, or None if the file is missing."""
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size, status.st_ino
    return None


class PresetBrowser:
    """Knows the current preset, and keeps each preset's edits while the user tries others."""

    def __init__(self, request: Request, references: References, notify: Notify) -> None:
        self._request, self._references, self._notify = request, references, notify
        self._first = self.path = find_preset(request.preset_name)
        self._version = _version(self.path)
        self._others = [self._first]
        self._edits: dict[Path, Look] = {}
        self._checked = perf_counter()
        self.look = request.look()
        """The current preset's look, before any edit."""

    def paths(self) -> list[Path]:
        """List the known presets, and the files that the run began with or was given, shelf by shelf."""
        return sorted(dict.fromkeys([*all_presets().values(), *self._others]), key=shelf_of)

    def name(self, path: Path) -> str:
        custom = path == self._first and self._request.preset is None and self._request.preset_name == "none"
        return "custom" if custom else path.stem

    def is_edited(self, path: Path) -> bool:
        return path in self._edits

    @property
    def unsaved(self) -> Look | None:
        """The current look if it has been edited, or else the look that was edited last, if any."""
        return self._edits.get(self.path) or next(reversed(self._edits.values()), None)

    def keep(self, look: Look) -> None:
        """Store `look` as the edited version of the current preset, which `open` and `peek` return from now on."""
        self._edits.pop(self.path, None)
        if look != self.look:
            self._edits[self.path] = look

    def _load(self, path: Path) -> Look:
        """Read a preset or a .cube file.

        The preset that the run began with keeps its -e, --reference and --strength.
        """
        if path.suffix.lower() == ".cube":
            return Look([Lut(file=path)], "The colours of a .cube file")
        first = path == self._first
        request = replace(self._request, preset=str(path), reference=None, reference_seconds=None)
        look = request.look() if first else as_look(path)
        if first and self._request.reference:
            look = with_changes(look, Transfer, self._references.settings)
        return lend_reference(look, self._references.settings)

    def peek(self, path: Path) -> Look:
        """Return a preset's look with its edits, without making it current. The look may still lack a reference."""
        return self._edits.get(path) or self._load(path)

    def open(self, path: Path) -> Look:
        """Make a preset current, and return its look with its edits."""
        self._adopt(path, self._references.completed(self._load(path)))
        return self._edits.get(path, self.look)

    def next_preset(self, step: int) -> Look:
        """Open the next preset that can be used, or with a `step` of -1 the previous one."""
        paths = self.paths()
        place = paths.index(self.path) if self.path in paths else 0
        for turn in range(1, len(paths) + 1):
            path = paths[(place + step * turn) % len(paths)]
            try:
                if not lacks_reference(self.peek(path)):
                    return self.open(path)
            except LivefxError as error:
                self._notify(str(error))
        raise LivefxError("no preset could be loaded. `livefx presets` shows what is wrong with each.")

    def saved_as(self, path: Path, look: Look) -> None:
        for each in (self.path, path):
            self._edits.pop(each, None)
        if path == self._first:  # the file now holds what the options added
            self._request = Request(str(path))
        self._adopt(path, look)

    def _adopt(self, path: Path, look: Look) -> None:
        self.path, self._version, self.look = path, _version(path), look
        if path not in self.paths():
            self._others.append(path)

    def reloaded(self) -> Look | None:
        """Read the current preset again if its file has changed, or return None. A broken edit raises only once."""
        if perf_counter() - self._checked < _RELOAD_SECONDS:
            return None
        self._checked, version = perf_counter(), _version(self.path)
        if version is None or version == self._version:  # editors remove a file for a moment when they save it
            return None
        self._version = version
        self.look = self._references.completed(self._load(self.path))
        self._notify(f"reloaded {self.path.name}")
        return self.look


class Reloader(Sink):
    """Reloads the preset when its file is saved, in a run that has no window to do so."""

    def __init__(self, presets: PresetBrowser, use: Callable[[Look], None], notify: Notify) -> None:
        self._presets, self._use, self._notify = presets, use, notify

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        try:
            if (look := self._presets.reloaded()) is not None:
                self._use(look)
        except LivefxError as error:
            self._notify(str(error))

    def close(self) -> None:
        pass
