"""The gallery: every preset at work on a small copy of the picture. It exists only while it is open."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil
from pathlib import Path

import av

from livefx.engine.frames import native
from livefx.engine.processor import Processor
from livefx.errors import LivefxError
from livefx.flow.contract import Shot
from livefx.live.preset_browser import PresetBrowser
from livefx.live.references import lacks_reference
from livefx.studio.card import ACCENT, CLEAR, FAINT, INK, OFF, SMALL, SOLID, Card, Color, Layer, text_width
from livefx.studio.dialogs import Gallery
from livefx.studio.geometry import Rect, Size, fitted
from livefx.studio.planes import Converter, Planes
from livefx.studio.state import State
from livefx.video.frame_format import FrameFormat, Reformatter

_HEAD, _CAPTION, _BORDER, _MARGIN = 56, 26, 6, 14
_LEAST_SIDE = 130
_MOST_SIZE = 480, 480
_TILES_A_FRAME = 3
_ADAPTING_SECONDS = 5.0  # measuring and baking cost ten times the pass


def plain_title(name: str) -> str:
    return name[:1].upper() + name[1:].replace("-", " ")


@dataclass(eq=False)
class Tile:
    path: Path
    title: str
    words: str
    fx: Processor | None = None
    """None if the preset cannot be used."""
    planes: Planes | None = None
    adapted: float | None = None
    """The time of the picture that it last adapted to."""

    def filtered(self, frame: av.VideoFrame, time: float, *, adapt: bool) -> av.VideoFrame:
        assert self.fx
        self.fx.frozen = not adapt
        self.adapted = time if adapt else self.adapted
        return self.fx(frame, self.adapted)


@dataclass(frozen=True)
class Grid:
    """In pixels."""

    columns: int
    rows: int
    """Those in view."""
    picture: Size
    room: Size
    scale: float

    @classmethod
    @lru_cache(1)
    def of(cls, count: int, size: Size, room: Size, scale: float) -> "Grid":
        """The largest tiles that all fit, or if those are too small, rows that scroll."""
        width, height = room[0] - 2 * _MARGIN * scale, room[1] - (_HEAD + _MARGIN) * scale

        def grid(columns: int, rows: int) -> Grid:
            cell = width / columns - 2 * _BORDER * scale - 2, height / rows - (2 * _BORDER + _CAPTION) * scale - 2
            return cls(columns, rows, fitted(size, (max(int(cell[0]), 2), max(int(cell[1]), 2))), room, scale)

        grids = [grid(columns, rows) for columns in range(1, 13) for rows in range(1, ceil(count / columns) + 1)]
        large = [each for each in grids if max(each.picture) >= _LEAST_SIDE * scale] or grids[:1]
        return max(large, key=lambda each: (min(each.columns * each.rows, count), each.picture, each.columns))

    @property
    def border(self) -> int:
        return round(_BORDER * self.scale)

    def place(self, number: int) -> Rect:
        """Of the picture of that tile among those in view."""
        across, down = self.picture[0] + 2 * self.border, self.picture[1] + 2 * self.border + _CAPTION * self.scale
        top = (self.room[1] + (_HEAD - _MARGIN) * self.scale - self.rows * down) / 2
        left = (self.room[0] - self.columns * across) // 2
        row, column = divmod(number, self.columns)
        return Rect(left + column * across + self.border, round(top + row * down) + self.border, *self.picture)

    def cell(self, number: int) -> Rect:
        """With the border and the caption."""
        (x, y, width, height), border = self.place(number), self.border
        return Rect(x - border, y - border, width + 2 * border, height + 2 * border + round(_CAPTION * self.scale))


def _tile(presets: PresetBrowser, path: Path) -> Tile:
    title = plain_title(presets.name(path)) + " (edited)" * presets.is_edited(path)
    try:
        if lacks_reference(look := presets.peek(path)):
            return Tile(path, title, "Drop a picture to match")
        return Tile(path, title, look.description, Processor(look, threads=1))
    except LivefxError as error:
        return Tile(path, title, str(error))


class Thumbnails:
    def __init__(self, presets: PresetBrowser) -> None:
        self.tiles = [_tile(presets, path) for path in presets.paths()]
        self._shrink: Reformatter | None = None
        self._converter = Converter()
        self._shot: Shot | None = None
        self._turn = 0
        self.loading = True
        """Whether a tile in view is still blank."""

    def _small(self, frame: av.VideoFrame, size: Size) -> av.VideoFrame:
        wanted = FrameFormat.of(frame := native(frame)).resized(*fitted(size, min(size, fitted(size, _MOST_SIZE))))
        wanted = wanted.packed_as("yuv420p" if wanted.coding.plain else "yuv420p10le")
        if not self._shrink or self._shrink.frame_format != wanted:
            self._shrink = Reformatter(wanted, live=True)
        return self._converter.plain(self._shrink(frame))

    def refresh(self, original: Shot, shown: range, size: Size, *, exact: bool) -> None:
        """A few tiles for each new picture, in turn. Blank ones come first."""
        tiles = [tile for tile in self.tiles[shown.start : shown.stop] if tile.fx]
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


def picked(state: State, _: float, number: int) -> State:
    gallery = state.dialog
    return replace(state, dialog=replace(gallery, choice=number)).entered() if isinstance(gallery, Gallery) else state


def draw_head(width: float, words: str, more: str, scale: float) -> Layer:
    card, left = Card(width, _HEAD, scale, SOLID, 0), _MARGIN + _BORDER
    x = left + card.text(left, 32, "Looks", INK, 21) + 16
    card.text(x, 35, words, FAINT, SMALL, most=max(width - x - 290, 20))
    card.text(width - 200, 34, more, OFF, SMALL, "r")
    card.key(width - 180, 34, "Enter", "Use")
    card.key(width - 90, 34, "Esc", "Close")
    return card.finished()


def draw_frame(chosen: bool, grid: Grid, scale: float) -> Layer:
    """It lies over a tile's picture, and rounds its corners."""
    (width, height), border = (side / scale for side in grid.picture), grid.border / scale
    card = Card(width + 2 * border, height + 2 * border, scale, SOLID, 0)
    if chosen:
        card.box((border - 4.5, border - 4.5, width + 9, height + 9), ACCENT, 12)
        card.box((border - 2, border - 2, width + 4, height + 4), SOLID, 10)
    card.box((border, border, width, height), CLEAR, 8)
    return card.finished()


def draw_words(text: str, color: Color, size: float, most: float, scale: float) -> Layer:
    card = Card(min(text_width(text, scale, size), most) + 2, 20, scale, (*color, 0), 0)
    card.text(0, 10, text, color, size, most=most)
    return card.finished()
