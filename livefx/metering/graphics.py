"""Finding what an editor laid over a picture or around it: bars, subtitles and logos. They say nothing of its light."""

from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array

BLACK = np.float32(0.027)
"""A pixel with no channel above this counts as black. Compressed letterbox bars stay under it."""
BAR_TOLERANCE = np.float32(0.013)
"""The farthest that compression moves a bar's pixels from its level."""
_LEAST_GREY = 0.008  # A bar counts as grey from this level up.
_BRIGHTEST_BAR = 0.2  # Anything brighter is part of the picture.
_BLANK_LINE = 0.97  # This share of a bar's line has the bar's level, if no subtitle crosses it.
_LETTERED_LINE = 0.35  # This share still has it where a subtitle does.
_CLEAR_EDGE = 0.6  # This share of the picture's first line must differ from a grey bar, or the bar may be a dark wall.
_EDGE_CONTRAST = 0.04  # A pixel must be this far from the bar's level to count as differing.
_STILL_A_BAR = 0.8  # Known bars stay while this share of them keeps its level. Subtitles may take the rest.
_MOST_ASYMMETRY = 2  # A grey bar differs from its twin on the other side by at most this many lines.

_MIDDLE_ROWS = 0.2, 0.72  # Subtitles and logos lie outside this range of the picture's height.
_DIM_WHITE = 0.72  # If the middle has things brighter than this, graphics make no difference to what is measured.
_STRAY_SHARE = 0.005  # This share of the middle may be brighter all the same, as glints are.
_LEAST_GRAPHIC = 0.75  # Subtitles and logos are brighter than this.
_MOST_GRAPHICS = 0.06  # They cover less than this share of the picture. Anything larger is a window or the sky.
_TEXT_LINES = 25  # A line of text is about 1 / this of the height, and its soft edges lie within that distance.
_TITLE_WHITE = 0.85  # Every channel of a title's letters is above this, whereas lamps are mostly coloured.
_LEAST_STROKES = 4  # A row of a title has at least this many separate white runs.
_TALLEST_TITLE = 0.3  # A title takes at most this share of the picture's height.


class Bars(NamedTuple):
    """The number of a grid's lines that are bars on each side, and the encoded level of the brighter pair of bars."""

    top: int = 0
    bottom: int = 0
    left: int = 0
    right: int = 0
    level: float = 0.0

    @property
    def grey(self) -> bool:
        return self.level >= _LEAST_GREY

    def inside(self, rows: int, columns: int) -> tuple[slice, slice]:
        return slice(self.top, rows - self.bottom), slice(self.left, columns - self.right)


def _leading(chosen: Array) -> int:
    """Count the true values at the start of an array, up to the first false one."""
    return len(chosen) if chosen.all() else int(chosen.argmin())


def _pair_of_bars(grid: Array) -> tuple[int, int, float]:
    """Return how many rows are bars at the top and at the bottom, and their level."""
    rows, middle = grid.shape[1], grid.shape[2] // 2
    if min(grid[1, 0, 0], grid[1, 0, middle], grid[1, 0, -1]) > _BRIGHTEST_BAR or grid[1, -1, 0] > _BRIGHTEST_BAR:
        return 0, 0, 0.0
    brightness = grid.max(axis=0)
    level = float(np.sort(brightness[0])[middle])
    if level > _BRIGHTEST_BAR:
        return 0, 0, 0.0
    is_black = level <= BLACK
    shares = (brightness <= BLACK if is_black else np.abs(brightness - level) <= BAR_TOLERANCE).mean(axis=1)
    reaches, blanks = [], []
    for inward in (shares, shares[::-1]):
        reach = _leading(inward[: rows // 2] >= _LETTERED_LINE)
        reaches.append(reach)
        blanks.append(reach - _leading(inward[:reach][::-1] < _BLANK_LINE))
    if not all(blanks):
        return 0, 0, 0.0
    # A subtitle can reach to the edge of its bar, which is then as thick as the other one.
    top, bottom = (
        min(reach, max(blanks)) if blank < max(blanks) else blank for reach, blank in zip(reaches, blanks, strict=True)
    )
    edges = (np.abs(brightness[[top, -bottom - 1]] - level) > _EDGE_CONTRAST).mean(axis=1)
    clear = edges.max() >= _CLEAR_EDGE and abs(top - bottom) <= _MOST_ASYMMETRY
    if top + bottom >= rows - 1 or not (is_black or clear):
        return 0, 0, 0.0
    return top, bottom, level if clear else 0.0


def _are_still_there(grid: Array, bars: Bars) -> bool:
    outside = np.ones(grid.shape[1:], bool)
    outside[bars.inside(grid.shape[1], grid.shape[2])] = False
    return bool(np.mean(np.abs(grid.max(axis=0)[outside] - bars.level) <= BAR_TOLERANCE) > _STILL_A_BAR)


def find_bars(grid: Array, known: Bars | None = None) -> Bars:
    """Find black or dark grey bars on opposite sides of a grid of shape (3, rows, columns).

    Grey bars that are `known` from the last frame stay, even when the picture beside them turns as dark as they are.
    """
    if known and known.grey and _are_still_there(grid, known):
        return known
    top, bottom, first_level = _pair_of_bars(grid)
    left, right, second_level = _pair_of_bars(grid[:, top : grid.shape[1] - bottom].swapaxes(1, 2))
    return Bars(top, bottom, left, right, max(first_level, second_level))


def _title_rows(grid: Array, margin: int) -> slice:
    """Return the rows of a title, which is a narrow band of many white strokes, with a margin. There may be none."""
    white = grid.min(axis=0) > _TITLE_WHITE
    lettered = np.flatnonzero(np.count_nonzero(white[:, 1:] > white[:, :-1], axis=1) >= _LEAST_STROKES)
    if not lettered.size or lettered[-1] - lettered[0] > _TALLEST_TITLE * len(white):
        return slice(0)
    return slice(max(lettered[0] - margin, 0), lettered[-1] + margin + 1)


def find_captions(grid: Array) -> Array | None:
    """Mark small, bright things near the top and bottom of a dim picture, and a white title, with their outlines.

    A lamp there is marked too. That does no harm, since a picture should not stay dim for a lamp's sake.
    """
    brightness = grid.max(axis=0)
    bright = brightness > _LEAST_GRAPHIC
    if not 0 < np.count_nonzero(bright) < _MOST_GRAPHICS * bright.size:
        return None
    first, last = (round(share * len(bright)) for share in _MIDDLE_ROWS)
    margin, middle = len(bright) // _TEXT_LINES, np.zeros(len(bright), bool)
    middle[first:last] = True
    middle[_title_rows(grid, margin)] = False
    if not middle.any() or np.mean(brightness[middle] > _DIM_WHITE) > _STRAY_SHARE:
        return None
    # Letters have soft edges, so whatever lies near them and is brighter than the picture's middle is left out too.
    marked = bright | (brightness > np.quantile(brightness[middle], 1 - _STRAY_SHARE))
    rows_near = np.convolve(bright.any(axis=1), np.ones(2 * margin + 1), "same") > 0
    marked[~rows_near] = marked[middle] = False
    # The marks grow by one pixel each way, to take in the letters' dark outlines.
    marked[:, 1:] |= marked[:, :-1].copy()
    marked[:, :-1] |= marked[:, 1:].copy()
    marked[1:] |= marked[:-1].copy()
    marked[:-1] |= marked[1:].copy()
    return np.asarray(marked)
