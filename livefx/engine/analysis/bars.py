"""Keeping grey letterbox bars out of a look. Black ones need no help, since adaptive effects leave black as it is."""

from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.analysis.view import View
from livefx.engine.picture import Picture
from livefx.metering.face import WHOLE
from livefx.metering.graphics import BAR_TOLERANCE, Bars

_PROBES = 48  # Each line of pixels is sampled at this many places.
_BAR_LINE_SHARE = 0.6  # A line is part of a bar if this share of it has the bar's level.
_EDGE_TOLERANCE = 2 * BAR_TOLERANCE  # Compression rings along a bar's edge, so its level is less exact there.
_SEARCH_BEFORE = 1  # The true edge is looked for from this many thumbnail lines before the thumbnail's edge.
_SEARCH_AFTER = 1.5  # The search ends this many lines after it.


class Margins(NamedTuple):
    """The thickness of the bar on each side of a stored picture, in pixels."""

    top: int
    bottom: int
    left: int
    right: int

    def parts(self, picture: Picture) -> list[Array]:
        """Return views of the bars in each channel. A chroma sample that straddles their edge is left out."""
        parts = []
        for index in range(3):
            channel, layout = picture.channel(index), picture.layout
            down, across = (layout.half_down, layout.half_across) if index else (0, 0)
            rows, columns = channel.shape
            parts += [channel[: self.top >> down], channel[rows - (self.bottom >> down) :]]
            parts += [channel[:, : self.left >> across], channel[:, columns - (self.right >> across) :]]
        return parts

    def copy(self, source: Picture, target: Picture) -> None:
        for original, part in zip(self.parts(source), self.parts(target), strict=True):
            part[:] = original


def _thickness(shares: Array, lines: int, of_lines: int) -> int:
    """Return the thickness in pixels of a bar that covered `lines` of a thumbnail's `of_lines`.

    `shares` tells how much of each line of pixels has the bar's level, from the bar's own side inward.
    """
    if not lines:
        return 0
    step = len(shares) / of_lines
    first, last = int((lines - _SEARCH_BEFORE) * step), min(int((lines + _SEARCH_AFTER) * step), len(shares) - 1)
    inside = np.flatnonzero(shares[first:last] >= _BAR_LINE_SHARE)
    return first + (int(inside[-1]) + 1 if inside.size else 0)


def find_margins(view: View, bars: Bars, grid_shape: tuple[int, ...]) -> Margins | None:
    """Find the exact edges of the grey bars that were seen in an upright thumbnail of this shape."""
    if not bars.grey:
        return None
    (width, height), (rows, columns) = view.size, grid_shape
    down = (np.abs(view.rgb(WHOLE, _PROBES, height).max(axis=0) - bars.level) < _EDGE_TOLERANCE).mean(axis=1)
    across = (np.abs(view.rgb(WHOLE, width, _PROBES).max(axis=0) - bars.level) < _EDGE_TOLERANCE).mean(axis=0)
    clockwise = [
        _thickness(down, bars.top, rows),
        _thickness(across[::-1], bars.right, columns),
        _thickness(down[::-1], bars.bottom, rows),
        _thickness(across, bars.left, columns),
    ]
    top, right, bottom, left = np.roll(clockwise, view.turns).tolist()
    return Margins(top, bottom, left, right)
