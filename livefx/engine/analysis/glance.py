"""A quick test of whether a frame brings anything new. In a call most frames do not, and need no analysis."""

from typing import Annotated, NamedTuple

import numpy as np
from numba import boolean

from livefx.color.pixels import Array, Matrix
from livefx.engine import direct
from livefx.engine.analysis.view import View
from livefx.jit import kernel
from livefx.metering.sample import BLOCKS_ACROSS, BLOCKS_DOWN

MOVED_TONE = 0.07
"""A pixel of the thumbnail whose tone has changed by this much shows something else. Noise stays below it."""
_NEW_LIGHT = 0.0035
"""The light has changed if the blocks' tones have moved this much on average.

A webcam's noise moves them less, and one step of a slow fade moves them more.
"""


class WatchedArea(NamedTuple):
    """Where in the thumbnail movement matters, and how much of it."""

    places: Array
    share: float
    """The share of the whole thumbnail that may move in those places before the frame counts as new."""


@kernel
def _compare(old: Matrix, new: Matrix, watched: Annotated[Array, boolean[:, ::1]], moved: float) -> tuple[float, float]:
    """Return the mean change of the blocks' means, and the share of pixels that are watched and have moved."""
    height, width = new.shape
    total, count = 0.0, 0
    for down in range(BLOCKS_DOWN):
        for across in range(BLOCKS_ACROSS):
            change = 0.0
            for y in range(height * down // BLOCKS_DOWN, height * (down + 1) // BLOCKS_DOWN):
                for x in range(width * across // BLOCKS_ACROSS, width * (across + 1) // BLOCKS_ACROSS):
                    change += new[y, x] - old[y, x]
            total += abs(change)
    for y in range(watched.shape[0]):
        for x in range(watched.shape[1]):
            count += watched[y, x] & (abs(new[y, x] - old[y, x]) > moved)
    return total / new.size, count / new.size


_UNWATCHED = WatchedArea(np.zeros((0, 0), bool), 1.0)


class Glance:
    """The luma or green of a frame, at the places of its upright thumbnail."""

    def __init__(self, view: View) -> None:
        picture = view.picture
        self._form = picture.layout, picture.coding, picture.width, picture.height, view.turns
        self._peak = picture.coding.peak
        codes = direct.at_thumbnail_places(picture.channel(int(picture.layout.rgb)))
        self._codes: Matrix = np.array(np.rot90(codes, view.turns) if view.turns else codes, np.float32, order="C")

    def is_like(self, earlier: "Glance", watch: WatchedArea | None) -> bool:
        """Return whether the light is the same as in an earlier frame, and nothing that is watched has moved."""
        if self._form != earlier._form:
            return False
        places, most_moved = watch or _UNWATCHED
        change, moved = _compare(earlier._codes, self._codes, places, MOVED_TONE * self._peak)
        return change < _NEW_LIGHT * self._peak and moved <= most_moved
