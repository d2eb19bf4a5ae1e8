"""Rectangles, and where the picture lies in the window."""

from typing import NamedTuple

Size = tuple[int, int]

_SMALLEST, USUAL_SIZE = (854, 480), (1280, 720)
_LEAST_PICTURE_HEIGHT = 540
_LEAST_WIDTH = 720
_OVERLAY_GROWTH, _LEAST_OVERLAY_ZOOM = 0.6, 0.85
"""The overlay's size follows the window's height to this power, but text stays large enough to read."""
_OVERLAY_ROOM = 640, 420
"""The overlay needs this many points, and shrinks in a window that has fewer."""
_SCALE_STEPS, _LEAST_SCALE = 20, 0.3
"""The scale moves in twentieths, so that resizing the window does not redraw every card all the time."""
_SLIVER = 4  # a black edge this thin looks worse than the stretch that hides it
_SHARE_OF_SCREEN = 0.9  # the title bar needs room too
_TITLE_BAR = 30
_ORDINARY_SCREEN = 1920, 1000  # full HD, less a task bar


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def size(self) -> Size:
        return self.width, self.height

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    def holds(self, x: float, y: float) -> bool:
        return self.x <= x < self.right and self.y <= y < self.bottom

    def contains(self, other: "Rect") -> bool:
        return self.x <= other.x and self.y <= other.y and other.right <= self.right and other.bottom <= self.bottom

    def shifted(self, x: int, y: int) -> "Rect":
        return Rect(self.x + x, self.y + y, self.width, self.height)

    def overlap(self, other: "Rect") -> int:
        """Return the area that the two rectangles have in common."""
        across = min(self.right, other.right) - max(self.x, other.x)
        return max(across, 0) * max(min(self.bottom, other.bottom) - max(self.y, other.y), 0)


def fitted(size: Size, room: Size) -> Size:
    """Return the largest size with even sides and the proportions of `size` that fits in `room`."""
    scale = min(room[0] / size[0], room[1] / size[1])
    return max(round(size[0] * scale) // 2 * 2, 2), max(round(size[1] * scale) // 2 * 2, 2)


def picture_places(size: Size, room: Size, count: int, keep_off: Rect | None = None) -> list[Rect]:
    """Place `count` pictures side by side, in the middle of the window, or clear of `keep_off` if there is room."""
    width, height = fitted(size, (room[0] // count, room[1]))
    if count == 1 and max(room[0] - width, room[1] - height) <= _SLIVER:
        width, height = max(room[0] // 2 * 2, 2), max(room[1] // 2 * 2, 2)
    whole = Rect((room[0] - count * width) // 2, (room[1] - height) // 2, count * width, height)
    if keep_off and whole.overlap(keep_off):
        moves = {"x": keep_off.right}, {"x": keep_off.x - whole.width}, {"y": keep_off.bottom}
        places = (whole._replace(**move) for move in moves)
        whole = next((place for place in places if Rect(0, 0, *room).contains(place)), whole)
    return [Rect(whole.x + number * width, whole.y, width, height) for number in range(count)]


def first_window_size(size: Size, screen: Size, zoom: float = 1.0) -> Size:
    """Choose a window size that suits a picture of `size`, has room for the panel, and fits the screen."""
    width, height = fitted(size, (USUAL_SIZE[0], min(max(size[1], _LEAST_PICTURE_HEIGHT), USUAL_SIZE[1])))
    if width < _LEAST_WIDTH:  # an upright picture gets the panel beside it
        width = _SMALLEST[0]
    height = max(height, _SMALLEST[1])
    scale = min(zoom, *(_SHARE_OF_SCREEN * most / side for most, side in zip(screen, (width, height), strict=True)))
    return round(width * scale / 2) * 2, round(height * scale / 2) * 2


def within_screen(size: Size, screen: Size) -> Size:
    """Shrink a remembered window size to fit the screen, which may be a smaller one than last time."""
    return min(size[0], screen[0]), min(size[1], screen[1] - _TITLE_BAR)


def guessed_density(screen: Size) -> float:
    """Take a large screen for a dense one, in steps of a quarter, where the desktop does not tell its density."""
    ratio = min(screen[0] / _ORDINARY_SCREEN[0], screen[1] / _ORDINARY_SCREEN[1])
    return max(int(4 * ratio) / 4, 1.0)


def overlay_scale(room: Size, density: float) -> float:
    """Return the pixels per point. The overlay grows more slowly than the window, and shrinks if it would not fit."""
    wanted = density * max((room[1] / density / USUAL_SIZE[1]) ** _OVERLAY_GROWTH, _LEAST_OVERLAY_ZOOM)
    fitting = min(wanted, room[0] / _OVERLAY_ROOM[0], room[1] / _OVERLAY_ROOM[1])
    return max(round(_SCALE_STEPS * fitting) / _SCALE_STEPS, _LEAST_SCALE)
