"""What the overlay remembers of where things lie: how far a list is scrolled, and the side that the panel is on."""

from collections.abc import Sequence

from livefx.studio.geometry import Rect

_COVERED = 0.1
"""The panel may cover this share of a face before it moves."""
_PATIENCE_SECONDS = 0.8
"""A face that only passes behind the panel does not move it."""


class Scroll:
    """The scroll position of a list. It follows the mouse wheel, and the selection whenever that moves."""

    def __init__(self) -> None:
        self.first = 0
        self._followed: object = None

    def shown(self, count: int, most: int, selected: Sequence[int]) -> range:
        if selected and (selected, most) != self._followed:
            self._followed = selected, most
            self.first = min(max(self.first, selected[-1] + 1 - most), selected[0])
        self.first = max(min(self.first, count - most), 0)
        return range(self.first, min(self.first + most, count))


class Side:
    """The side that the panel is on. It changes once a face has been covered for a while, if that helps much."""

    def __init__(self) -> None:
        self.right = False
        self._covering_since: float | None = None

    def follow(self, here: Rect, there: Rect, faces: Sequence[Rect], now: float) -> None:
        covered, instead = (
            sum(place.overlap(face) / max(face.overlap(face), 1) for face in faces) for place in (here, there)
        )
        if covered < _COVERED or instead > covered / 2:
            self._covering_since = None
        elif self._covering_since is None:
            self._covering_since = now
        elif now - self._covering_since >= _PATIENCE_SECONDS:
            self.right, self._covering_since = not self.right, None
