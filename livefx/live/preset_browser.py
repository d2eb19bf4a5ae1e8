"""The presets and references that the studio moves between, and reloading the preset when its file is saved."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from PIL import Image

from livefx.color.pixels import to_codes
from livefx.effects import Transfer
from livefx.effects.core.reference import Statistics
from livefx.effects.core.sample import Sample
from livefx.engine.processor import Processor
from livefx.errors import LivefxError, Notify, reason
from livefx.files.stills import Still, is_still, read_still
from livefx.flow.contract import Shot, Sink
from livefx.looks.look import Look, as_look
from livefx.looks.presets import all_presets, find_preset
from livefx.looks.request import Request, lend_reference, with_changes

_THUMBNAIL_SIDE = 450
_RELOAD_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class Thumbnail:
    image: Image.Image
    caption: str


def _version(path: Path) -> object:
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size, status.st_ino
    return None


def _thumbnail(still: Still, caption: str) -> Thumbnail:
    step = max(max(still.rgb.shape) // _THUMBNAIL_SIDE, 1)
    return Thumbnail(Image.fromarray(to_codes(still.rgb[::step, ::step])), caption)


def _swatch(statistics: Statistics) -> Thumbnail:
    """A stored reference has no picture, so its tones stand for it."""
    ramps = [np.interp(np.linspace(0, 1, 150), np.linspace(0, 1, len(row)), row) for row in statistics.rgb_quantiles]
    return _thumbnail(Still(np.tile(np.array(ramps, np.float32).T, (40, 1, 1))), "stored reference")


class PresetBrowser:
    def __init__(self, request: Request, references: list[Path], notify: Notify) -> None:
        self._request, self._references, self._notify = request, references, notify
        self._first = self.path = find_preset(request.preset_name)
        self._version = _version(self.path)
        self._reference: dict[str, Any] = {"reference": request.reference}
        self._thumbnails: dict[object, Thumbnail] = {}
        self._checked = perf_counter()
        self.look = request.look()
        """As the preset gave it, before any key changed it."""

    def _loaded(self, look: Look) -> Look:
        look.prepare()
        self.look = look
        return look

    def title(self, look: Look) -> str:
        if self.path == self._first and self._request.preset is None and self._request.preset_name == "none":
            return "custom"
        return self.path.stem + " (edited)" * (look != self.look)

    def _load(self, path: Path) -> Look:
        """The preset that the studio began with keeps its -e and --reference."""
        first = path == self._first
        look = replace(self._request, preset=str(path), reference=None).look() if first else as_look(path)
        if first and self._request.reference:
            look = with_changes(look, Transfer, self._reference)
        return lend_reference(look, self._reference)

    def next_preset(self, step: int) -> Look:
        paths = list(all_presets().values())
        paths += [self._first] * (self._first not in paths)
        place = paths.index(self.path) if self.path in paths else 0
        for turn in range(1, len(paths) + 1):
            path = paths[(place + step * turn) % len(paths)]
            try:
                look = self._load(path)
                if all(effect.has_reference for effect in look if isinstance(effect, Transfer) and effect.active):
                    self.adopt(path, self._loaded(look))
                    return look
            except LivefxError as error:
                self._notify(str(error))
        raise LivefxError("no preset could be loaded.")

    def adopt(self, path: Path, look: Look) -> None:
        self.path, self._version, self.look = path, _version(path), look

    def reloaded(self) -> Look | None:
        """The preset anew, if its file has changed. A broken edit raises, once."""
        if perf_counter() - self._checked < _RELOAD_SECONDS:
            return None
        self._checked, version = perf_counter(), _version(self.path)
        if version is None or version == self._version:  # editors remove a file for a moment when they save it
            return None
        self._version = version
        look = self._loaded(self._load(self.path))
        self._notify(f"reloaded {self.path.name}")
        return look

    def _referring(self, look: Look, reference: dict[str, Any]) -> Look:
        look = with_changes(look, Transfer, {**reference, "enabled": True})
        look.prepare()
        self._reference = reference
        return look

    def next_reference(self, look: Look) -> Look:
        if not self._references:
            raise LivefxError("there is no reference. Start with --reference STILL or FOLDER, or press t.")
        self._references.append(self._references.pop(0))
        return self._referring(look, {"reference": self._references[0], "statistics": None})

    def take_reference(self, look: Look, still: Still) -> Look:
        statistics = Statistics.of(Sample.of_image(still.rgb, None, every_pixel=False))
        self._thumbnails = {statistics: _thumbnail(still, "taken from a frame")}
        return self._referring(look, {"reference": None, "statistics": statistics})

    def completed(self, look: Look) -> Look:
        """A `transfer` that was just added gets the current reference."""
        look = lend_reference(look, self._reference)
        if not all(effect.has_reference for effect in look if isinstance(effect, Transfer) and effect.active):
            raise LivefxError(
                "transfer needs a reference. Press t to take this frame as one, or start with --reference."
            )
        return look

    def thumbnail(self, look: Look) -> Thumbnail | None:
        transfer = next((effect for effect in look if isinstance(effect, Transfer) and effect.active), None)
        if transfer is None:
            return None
        key = transfer.reference or transfer.statistics
        if key not in self._thumbnails:
            self._thumbnails[key] = _swatch(transfer.wanted)
            with suppress(LivefxError):
                if path := transfer.reference:
                    self._thumbnails[key] = _thumbnail(read_still(path), path.name)
        return self._thumbnails[key]


class Reloader(Sink):
    """Reloads the preset where there is no window to do it."""

    def __init__(self, presets: PresetBrowser, fx: Processor, notify: Notify) -> None:
        self._presets, self._fx, self._notify = presets, fx, notify

    def show(self, shot: Shot, original: Shot) -> None:
        try:
            if (look := self._presets.reloaded()) is not None:
                self._fx.look = look
        except LivefxError as error:
            self._notify(str(error))

    def close(self) -> None:
        pass


def references_in(path: Path | None) -> list[Path]:
    """A still, or the stills in a folder."""
    if path is None or not path.is_dir():
        return [path] if path else []
    try:
        stills = sorted(
            each for each in path.iterdir() if not each.name.startswith(".") and each.is_file() and is_still(each)
        )
    except OSError as error:
        raise LivefxError(f"cannot read {path}: {reason(error)}.") from error
    if not stills:
        raise LivefxError(f"there are no stills in {path}.")
    return stills
