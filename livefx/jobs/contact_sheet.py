"""A contact sheet: each of many files before and after, so that a look can be checked before a batch is run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, sqrt
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from livefx.engine.stills import filter_still
from livefx.errors import LivefxError, Notify, ignore
from livefx.files.stills import Still, is_still
from livefx.files.stills.read import develop, reading
from livefx.jobs.chosen_frame import still_of
from livefx.jobs.compare import FAINT, GAP, GROUND, INK, WELL, paste_still, thinned
from livefx.jobs.drawing import font_for, shortened, wrapped
from livefx.looks.look import Look
from livefx.video.read.playback_source import frame_at
from livefx.video.read.segment import PastTheEnd

USUAL_SECONDS = 1.0
"""How far into each video its frame is taken. The very first is often black, or not yet exposed."""

_WORKING_PIXELS = 1_000_000  # Enough to measure a picture and to find its faces.
_WIDEST_PICTURE, _NARROWEST_PICTURE = 400, 48
_SHEET_PIXELS = 40_000_000  # With many files the pictures shrink, so that viewers can still open the sheet.
_PICTURE_SHAPE = 3 / 4  # The height of a picture's box, against its width.
_SHEET_SHAPE = 3 / 4
_HEADING, _LABEL, _SEAM = 36, 24, 3
_HEADING_SIZE, _LABEL_SIZE = 19, 15
_ERROR_INK = (255, 150, 140)


@dataclass(frozen=True)
class Entry:
    path: Path
    label: str


def _small_still(path: Path, seconds: float) -> Still:
    """Read a still, or a video's frame. A video that is too short gives its first frame."""
    if is_still(path):
        with reading(path, ignore) as (raster, note):
            step = ceil(sqrt(raster.colour.shape[0] * raster.colour.shape[1] / _WORKING_PIXELS))
            alpha = None if raster.alpha is None else raster.alpha[::step, ::step]
            return develop(replace(raster, colour=raster.colour[::step, ::step], alpha=alpha), note)
    try:
        frame = frame_at(path, seconds)
    except PastTheEnd:
        frame = frame_at(path, 0)
    return thinned(still_of(frame), _WORKING_PIXELS)


class ContactSheet:
    """A sheet with a tile for each file, which shows its name, the original, and each look's result."""

    def __init__(self, looks: Sequence[tuple[str, Look]], count: int, threads: int | None, notify: Notify) -> None:
        self._looks, self._threads, self._notify = looks, threads, notify
        pictures = len(looks) + 1
        width = round(sqrt(_SHEET_PIXELS / (count * pictures * _PICTURE_SHAPE)))
        width = max(min(width, _WIDEST_PICTURE), _NARROWEST_PICTURE)
        self._box = width, round(width * _PICTURE_SHAPE)
        self._tile = pictures * (width + _SEAM) - _SEAM, _LABEL + self._box[1]
        self._columns = min(max(round(sqrt(count * self._tile[1] / self._tile[0] / _SHEET_SHAPE)), 1), count)
        across, down = self._columns * (self._tile[0] + 2 * GAP), ceil(count / self._columns) * (self._tile[1] + GAP)
        self._page = Image.new("RGB", (across, _HEADING + down + GAP), GROUND)
        self._draw, self._count = ImageDraw.Draw(self._page), 0
        heading = "From left to right: " + ", ".join(["original", *(name for name, _ in looks)])
        self._write(heading, GAP, _HEADING - 8, _HEADING_SIZE, across - 2 * GAP, FAINT)

    def add(self, entry: Entry, seconds: float) -> None:
        """Fill the next tile. If the file cannot be read, the tile says why, and the error is raised."""
        row, column = divmod(self._count, self._columns)
        self._count += 1
        left, top = GAP + column * (self._tile[0] + 2 * GAP), _HEADING + row * (self._tile[1] + GAP) + _LABEL
        self._write(entry.label, left, top - 6, _LABEL_SIZE, self._tile[0], INK)
        self._draw.rectangle((left, top, left + self._tile[0] - 1, top + self._box[1] - 1), WELL)
        try:
            original = _small_still(entry.path, seconds)
            results = [filter_still(look, original, self._threads, self._notify) for _, look in self._looks]
        except LivefxError as error:
            lines = wrapped(str(error), _LABEL_SIZE, self._tile[0] - 2 * GAP)[: self._box[1] // _LABEL]
            for number, line in enumerate(lines, start=1):
                self._write(line, left + GAP, top + number * _LABEL, _LABEL_SIZE, self._tile[0], _ERROR_INK)
            raise
        scale = min(box / side for box, side in zip(self._box, original.size, strict=True))
        width, height = (max(round(side * scale), 1) for side in original.size)
        left += (len(results) + 1) * (self._box[0] - width) // 2  # Tall pictures stay next to each other.
        for index, still in enumerate([original, *results]):
            corner = left + index * (width + _SEAM), top + (self._box[1] - height) // 2
            paste_still(self._page, still, corner, (width, height))

    def finished(self) -> Still:
        return Still(np.asarray(self._page))

    def _write(self, text: str, left: int, baseline: int, size: int, room: int, ink: tuple[int, int, int]) -> None:
        text = shortened(text, size, room)
        self._draw.text((left, baseline), text, ink, font_for(text, size), anchor="ls")
