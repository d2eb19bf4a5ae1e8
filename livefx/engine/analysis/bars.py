"""Keeping grey bars out of a look. Black ones need no help, since adaptive effects leave black as it is."""

from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.analysis.view import View
from livefx.engine.picture import Picture
from livefx.metering.face import WHOLE
from livefx.metering.graphics import BAR_TOLERANCE, Bars

_PROBES = 48  # along each line of pixels
_MOSTLY = 0.6  # of a line, for it to be part of a bar


class Margins(NamedTuple):
    """The bars of a stored picture, in pixels."""

    top: int
    bottom: int
    left: int
    right: int

    def parts(self, picture: Picture) -> list[Array]:
        """Views of the bars in each of the picture's channels. A chroma sample on their edge is not among them."""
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
    """The pixels in a bar that a thumbnail showed in so many of its lines. `shares` run inward from its side."""
    if not lines:
        return 0
    step = len(shares) / of_lines
    first, last = int((lines - 1) * step), min(int((lines + 1.5) * step), len(shares) - 1)
    inside = np.flatnonzero(shares[first:last] >= _MOSTLY)
    return first + (int(inside[-1]) + 1 if inside.size else 0)


def find_margins(view: View, bars: Bars, grid_shape: tuple[int, ...]) -> Margins | None:
    """The exact edges of the grey bars that were found in an upright thumbnail of that shape."""
    if not bars.grey:
        return None
    (width, height), (rows, columns) = view.size, grid_shape
    tolerance = 2 * BAR_TOLERANCE  # compression rings along an edge
    down = (np.abs(view.rgb(WHOLE, _PROBES, height).max(axis=0) - bars.level) < tolerance).mean(axis=1)
    across = (np.abs(view.rgb(WHOLE, width, _PROBES).max(axis=0) - bars.level) < tolerance).mean(axis=0)
    clockwise = [
        _thickness(down, bars.top, rows),
        _thickness(across[::-1], bars.right, columns),
        _thickness(down[::-1], bars.bottom, rows),
        _thickness(across, bars.left, columns),
    ]
    top, right, bottom, left = np.roll(clockwise, view.turns).tolist()
    return Margins(top, bottom, left, right)
