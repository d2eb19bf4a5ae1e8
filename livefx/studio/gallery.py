"""The gallery, which shows every preset at work on a small copy of the picture."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import av

from livefx.engine.frames import native
from livefx.engine.processor import Processor
from livefx.errors import LivefxError
from livefx.flow.contract import TimedFrame
from livefx.live.preset_browser import PresetBrowser, Shelf, shelf_of
from livefx.live.references import lacks_reference
from livefx.studio.card import (
    ACCENT,
    CLEAR,
    FAINT,
    INK,
    OFF,
    RAISED,
    SMALL,
    SOLID,
    Button,
    Card,
    Color,
    Sprite,
    text_width,
)
from livefx.studio.dialogs import Gallery
from livefx.studio.geometry import Rect, Size, fitted
from livefx.studio.planes import Converter, Planes
from livefx.studio.state import State
from livefx.video.frame_format import FrameFormat, Reformatter

_HEAD, _SHELF_HEADING, _CAPTION, _BORDER, _MARGIN = 52, 30, 24, 6, 14
_LEAST_SIDE = 130
"""Tiles smaller than this many points show too little of a look, so the gallery scrolls instead."""
_MOST_COLUMNS = 12
_MOST_SIZE = 480, 480
_TILES_A_FRAME = 3
_ADAPTING_SECONDS = 5.0
"""A tile adapts to the picture only this often, since measuring and baking cost ten times as much as filtering."""
_SHELF_TITLES = {Shelf.OWN: "Your looks", Shelf.READY_MADE: "Ready-made", Shelf.TEXTBOOK: "Textbook methods"}
_SPELLINGS = {"hsi": "HSI", "lab": "Lab", "rgb": "RGB"}


def plain_title(name: str) -> str:
    """Turn a preset's name into a title, such as "Golden hour" or "Classic HSI"."""
    words = name.split("-")
    if words[0] == "classic":
        words = [_SPELLINGS.get(word, word) for word in words]
    title = " ".join(words)
    return title[:1].upper() + title[1:]


@dataclass(eq=False)
class Tile:
    path: Path
    title: str
    words: str
    """The preset's description, or the reason why it has no picture."""
    fx: Processor | None = None
    """This is None if the preset cannot be used."""
    planes: Planes | None = None
    adapted: float | None = None
    """The time of the picture that the tile last adapted to."""

    def filtered(self, frame: av.VideoFrame, time: float, *, adapt: bool) -> av.VideoFrame:
        assert self.fx
        self.fx.frozen = not adapt
        self.adapted = time if adapt else self.adapted
        return self.fx(frame, self.adapted)


class Page(NamedTuple):
    """The part of the gallery that is in view, in pixels."""

    places: dict[int, Rect]
    """The place of each tile's picture, by the tile's number."""
    headings: dict[Shelf, Rect]


@dataclass(frozen=True)
class Grid:
    """The arrangement of the tiles in rows, in pixels. Each shelf starts a new row, under a heading."""

    shelves: tuple[Shelf, ...]
    """The shelf of each tile."""
    rows: tuple[range, ...]
    """The numbers of the tiles in each row."""
    rows_in_view: int
    picture: Size
    room: Size
    scale: float

    @classmethod
    @lru_cache(1)
    def of(cls, shelves: tuple[Shelf, ...], size: Size, room: Size, scale: float) -> "Grid":
        """Choose the largest tiles that all fit, or if those would be too small, rows that scroll."""
        grids = []
        for columns in range(1, _MOST_COLUMNS + 1):
            rows = _rows(shelves, columns)
            for in_view in range(1, len(rows) + 1):
                taken = _HEAD + _MARGIN + _SHELF_HEADING * min(len(set(shelves)), in_view)
                width = (room[0] - 2 * _MARGIN * scale) / columns - 2 * _BORDER * scale - 2
                height = (room[1] - taken * scale) / in_view - (2 * _BORDER + _CAPTION) * scale - 2
                picture = fitted(size, (max(int(width), 2), max(int(height), 2)))
                grids.append(cls(shelves, rows, in_view, picture, room, scale))
        large = [each for each in grids if max(each.picture) >= _LEAST_SIDE * scale] or grids[:1]
        return max(large, key=lambda each: (each.rows[each.rows_in_view - 1].stop, each.picture, -len(each.rows)))

    @property
    def border(self) -> int:
        return round(_BORDER * self.scale)

    def row_of(self, tile: int) -> int:
        return next(number for number, row in enumerate(self.rows) if tile in row)

    def page(self, rows: range) -> Page:
        """Lay out the rows with these numbers, in the middle of the window."""
        shown, heading_height = self.rows[rows.start : rows.stop], round(_SHELF_HEADING * self.scale)
        across = self.picture[0] + 2 * self.border
        down = self.picture[1] + 2 * self.border + round(_CAPTION * self.scale)
        width = across * max(map(len, self.rows))
        height = down * len(shown) + heading_height * len({self.shelves[row.start] for row in shown})
        left, top = (self.room[0] - width) // 2, round(self.room[1] + (_HEAD - _MARGIN) * self.scale - height) // 2
        page = Page({}, {})
        for row in shown:
            if (shelf := self.shelves[row.start]) not in page.headings:
                page.headings[shelf] = Rect(left + self.border, top, width - 2 * self.border, heading_height)
                top += heading_height
            for column, number in enumerate(row):
                page.places[number] = Rect(left + column * across + self.border, top + self.border, *self.picture)
            top += down
        return page

    def cell(self, place: Rect) -> Rect:
        """Widen the place of a tile's picture to take in its border and its caption."""
        (x, y, width, height), border = place, self.border
        return Rect(x - border, y - border, width + 2 * border, height + 2 * border + round(_CAPTION * self.scale))


def _rows(shelves: tuple[Shelf, ...], columns: int) -> tuple[range, ...]:
    rows: list[range] = []
    for shelf in dict.fromkeys(shelves):
        first = shelves.index(shelf)
        end = first + shelves.count(shelf)
        rows += [range(start, min(start + columns, end)) for start in range(first, end, columns)]
    return tuple(rows)


def _tile(presets: PresetBrowser, path: Path) -> Tile:
    title = plain_title(presets.name(path)) + (" (edited)" if presets.is_edited(path) else "")
    try:
        if lacks_reference(look := presets.peek(path)):
            return Tile(path, title, "Choose a photo…")
        return Tile(path, title, look.description, Processor(look, threads=1))
    except LivefxError as error:
        return Tile(path, title, str(error))


class Thumbnails:
    """The gallery's tiles, each of which filters a small copy of the picture."""

    def __init__(self, presets: PresetBrowser) -> None:
        self.tiles = [_tile(presets, path) for path in presets.paths()]
        self.shelves = tuple(shelf_of(tile.path) for tile in self.tiles)
        self._shrink: Reformatter | None = None
        self._converter = Converter()
        self._shot: TimedFrame | None = None
        self._turn = 0
        self._is_open = False
        self.loading = True
        """Whether a tile in view is still blank."""

    def _small(self, frame: av.VideoFrame, size: Size) -> av.VideoFrame:
        wanted = FrameFormat.of(frame := native(frame)).resized(*fitted(size, min(size, fitted(size, _MOST_SIZE))))
        wanted = wanted.packed_as("yuv420p" if wanted.coding.plain else "yuv420p10le")
        if not self._shrink or self._shrink.frame_format != wanted:
            self._shrink = Reformatter(wanted, live=True)
        return self._converter.plain(self._shrink(frame))

    def refresh(self, original: TimedFrame, shown: Iterable[int], size: Size, *, exact: bool) -> None:
        """Bring a few of the tiles in `shown` up to date for each new picture, in turn. Blank tiles come first."""
        if not self._is_open:  # the first tile may have to wait for a compiler, so the empty gallery is shown before it
            self._is_open = True
            return
        tiles = [self.tiles[number] for number in shown if self.tiles[number].fx]
        for tile in tiles:
            if exact and tile.planes and not tile.planes.mode and tile.planes.size != size:
                tile.planes = None
        blank = [tile for tile in tiles if not tile.planes]
        due, self.loading = blank[:1], len(blank) > 1
        if tiles and not due and original is not self._shot:
            due = [tiles[(self._turn + step) % len(tiles)] for step in range(min(_TILES_A_FRAME, len(tiles)))]
            self._turn += len(due)
        if due:
            self._shot, small = original, self._small(original.frame, size)
            stale = [tile for tile in due if original.time - (tile.adapted or 0) > _ADAPTING_SECONDS][:1]
            for tile in due:
                frame = tile.filtered(small, original.time, adapt=tile.adapted is None or tile in stale)
                tile.planes = self._converter(frame, size, exact=exact)


def highlighted(state: State, number: int) -> State:
    gallery = state.dialog
    return replace(state, dialog=replace(gallery, choice=number)) if isinstance(gallery, Gallery) else state


def picked(state: State, _: float, number: int) -> State:
    return highlighted(state, number).entered() if isinstance(state.dialog, Gallery) else state


def draw_head(width: float, words: str, more: str, scale: float) -> Sprite:
    """Draw the title, the highlighted look's description in `words`, and in `more` which tiles are in view."""
    card, left = Card(width, _HEAD, scale, SOLID, 0), _MARGIN + _BORDER
    x = left + card.text(left, 30, "Choose a look", INK, 21, bold=True) + 16
    right = width - left - 88
    right -= card.text(right, 31, more, OFF, SMALL, "r") + 12
    card.text(x, 33, words, FAINT, 14, most=max(right - x, 20))
    card.button((width - left - 76, 15, 76, 30), Button("Esc", "Close", ground=RAISED))
    return card.finished()


def draw_heading(shelf: Shelf, width: float, scale: float) -> Sprite:
    card = Card(width, _SHELF_HEADING, scale, SOLID, 0)
    x = card.text(1, 17, _SHELF_TITLES[shelf], FAINT, SMALL, bold=True) + 12
    card.box((x, 17, width - x, 1), RAISED)
    return card.finished()


def draw_frame(chosen: bool, grid: Grid, scale: float) -> Sprite:
    """Draw the frame that lies over a tile's picture and rounds its corners."""
    (width, height), border = (side / scale for side in grid.picture), grid.border / scale
    card = Card(width + 2 * border, height + 2 * border, scale, SOLID, 0)
    if chosen:
        card.box((border - 4.5, border - 4.5, width + 9, height + 9), ACCENT, 12)
        card.box((border - 2, border - 2, width + 4, height + 4), SOLID, 10)
    card.box((border, border, width, height), CLEAR, 8)
    return card.finished()


def draw_words(text: str, color: Color, size: float, most: float, scale: float) -> Sprite:
    card = Card(min(text_width(text, scale, size), most) + 2, 20, scale, (*color, 0), 0)
    card.text(0, 10, text, color, size, most=most)
    return card.finished()
