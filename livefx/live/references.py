"""The references that a run moves between, and a small picture of each."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from livefx.color.pixels import to_codes
from livefx.effects import Transfer
from livefx.effects.grading.reference import Statistics
from livefx.errors import LivefxError, reason
from livefx.files.stills import Still, is_still
from livefx.files.video_frame import read_picture
from livefx.looks.look import Look
from livefx.looks.request import lend_reference, with_changes
from livefx.metering.sample import Sample

_THUMBNAIL_SIDE = 450


class NoReferenceError(LivefxError):
    """A look must match the colours of a picture, and none has been chosen. The window then asks for one."""

    def __init__(self) -> None:
        super().__init__("matching colours needs a reference: a photo or video to take the colours from.")


@dataclass(frozen=True, eq=False)
class Thumbnail:
    image: Image.Image
    caption: str


def _thumbnail(still: Still, caption: str) -> Thumbnail:
    step = max(max(still.rgb.shape) // _THUMBNAIL_SIDE, 1)
    return Thumbnail(Image.fromarray(to_codes(still.rgb[::step, ::step])), caption)


def _swatch(statistics: Statistics) -> Thumbnail:
    """Draw a stored reference, which has no picture, as a ramp of its colours from dark to light."""
    ramps = [np.interp(np.linspace(0, 1, 150), np.linspace(0, 1, len(row)), row) for row in statistics.rgb_quantiles]
    return _thumbnail(Still(np.tile(np.array(ramps, np.float32).T, (40, 1, 1))), "stored reference")


def _transfers(look: Look) -> list[Transfer]:
    return [effect for effect in look if isinstance(effect, Transfer) and effect.active]


def lacks_reference(look: Look) -> bool:
    return not all(effect.has_reference for effect in _transfers(look))


def references_in(path: Path | None) -> list[Path]:
    """Return `path` as a list if it is a file, or the stills in it if it is a folder."""
    if path is None or not path.is_dir():
        return [path] if path else []
    try:
        stills = sorted(
            each for each in path.iterdir() if not each.name.startswith(".") and each.is_file() and is_still(each)
        )
    except OSError as error:
        raise LivefxError(f"cannot read {path}: {reason(error)}.") from error
    if not stills:
        raise LivefxError(f"there are no photos in {path}.")
    return stills


class References:
    """The pictures whose colours a look can match. `add`, `next` and `take` return the look with a new one."""

    def __init__(self, paths: list[Path], seconds: float | None = None) -> None:
        self._paths = paths
        self.settings: dict[str, Any] = {"reference": next(iter(paths), None)}
        """The settings that make a `transfer` effect match the current reference."""
        if seconds is not None:
            self.settings["reference_seconds"] = seconds
        self._thumbnails: dict[object, Thumbnail] = {}

    def _referring(self, look: Look, settings: dict[str, Any]) -> Look:
        look = with_changes(look, Transfer, {**settings, "enabled": True})
        look.prepare()
        self.settings = settings
        return look

    def add(self, look: Look, path: Path) -> Look:
        paths = references_in(path)
        look = self._referring(look, {"reference": paths[0], "statistics": None})
        self._paths = list(dict.fromkeys(paths + self._paths))
        return look

    def next(self, look: Look) -> Look:
        if not self._paths:
            raise NoReferenceError
        self._paths.append(self._paths.pop(0))
        return self._referring(look, {"reference": self._paths[0], "statistics": None})

    def take(self, look: Look, still: Still) -> Look:
        """Match a frame of the run. It has no file, so its statistics are stored in the look."""
        statistics = Statistics.of(Sample.of_image(still.rgb, None, every_pixel=False))
        self._thumbnails = {statistics: _thumbnail(still, "taken from a frame")}
        return self._referring(look, {"reference": None, "statistics": statistics})

    def completed(self, look: Look) -> Look:
        """Return `look` ready for use. A `transfer` effect that has no reference gets the current one."""
        if lacks_reference(look) and lacks_reference(look := lend_reference(look, self.settings)):
            raise NoReferenceError
        look.prepare()
        return look

    def thumbnail(self, look: Look) -> Thumbnail | None:
        if not (transfer := next(iter(_transfers(look)), None)):
            return None
        key = (transfer.reference, transfer.reference_seconds) if transfer.reference else transfer.statistics
        if key not in self._thumbnails:
            self._thumbnails[key] = _swatch(transfer.wanted)
            with suppress(LivefxError):
                if path := transfer.reference:
                    self._thumbnails[key] = _thumbnail(read_picture(path, transfer.reference_seconds), path.name)
        return self._thumbnails[key]
