"""The overlay's colours and parts. Sizes are in points: pixels of a 720-line window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from livefx.color.pixels import Array
from livefx.errors import safe
from livefx.jobs.drawing import font_for, shortened, wrapped
from livefx.studio.geometry import Rect
from livefx.studio.keys import press
from livefx.studio.state import State

Color = tuple[int, ...]
Area = tuple[float, float, float, float]

INK, FAINT, OFF = (244, 244, 246), (166, 170, 181), (118, 122, 133)
ACCENT, RED, GREEN = (255, 188, 84), (255, 92, 80), (96, 214, 120)
GROUND, RAISED, KEY, TRACK = (20, 21, 26, 232), (50, 52, 62, 242), (66, 69, 81, 250), (84, 87, 99)
SOLID, CLEAR = (*GROUND[:3], 255), (*GROUND[:3], 0)
TEXT, SMALL, HEADING = 15, 13, 21
PAD, LINE = 16, 18


@dataclass(frozen=True)
class Spot:
    """A place that answers the mouse. `act` also gets how far along `track` the pointer is, and then follows drags."""

    place: Rect
    act: Callable[[State, float], State]
    track: tuple[float, float] | None = None
    lit: bool = True
    """Whether it lightens under the pointer."""
    cursor: str = "hand"


@dataclass(frozen=True, eq=False)
class Layer:
    bgra: Array
    spots: tuple[Spot, ...] = ()

    @classmethod
    def of(cls, image: Image.Image, spots: Sequence[Spot] = ()) -> "Layer":
        return cls(np.frombuffer(image.tobytes("raw", "BGRA"), np.uint8).reshape(*image.size[::-1], 4), tuple(spots))

    @property
    def width(self) -> int:
        return int(self.bgra.shape[1])

    @property
    def height(self) -> int:
        return int(self.bgra.shape[0])


def _oversampling(scale: float) -> int:
    return 2 if scale < 2 else 1


@lru_cache(512)
def text_width(text: str, scale: float, size: float = TEXT) -> float:
    """Letters take whole pixels, so it depends on the scale."""
    drawn = scale * _oversampling(scale)
    return font_for(text, size * drawn).getlength(text) / drawn


def lines_of(text: str, width: float, scale: float, size: float = SMALL, most: int = 3) -> list[str]:
    drawn = scale * _oversampling(scale)
    lines = wrapped(safe(text[:2000]).replace("`", "").replace("·", "*"), size * drawn, width * drawn)
    return lines if len(lines) <= most else [*lines[: most - 1], f"{lines[most - 1][:-3]}..."]


def key_width(key: str, scale: float) -> float:
    return max(text_width(key, scale, 12) + 10, 19)


class Card:
    """A rounded, dark ground. It is drawn larger and reduced, since Pillow does not smooth shapes."""

    def __init__(self, width: float, height: float, scale: float, ground: Color = GROUND, radius: float = 12) -> None:
        self.scale, self._over = scale, _oversampling(scale)
        self._drawn = scale * self._over
        size = (max(round(length * scale), 1) * self._over for length in (width, height))
        self._image = Image.new("RGBA", (next(size), next(size)), (*ground[:3], 0))
        self._draw = ImageDraw.Draw(self._image)
        self._spots: list[Spot] = []
        self.box((0, 0, self._image.width / self._drawn, self._image.height / self._drawn), ground, radius)

    def box(self, area: Area, color: Color, radius: float = 0) -> None:
        x, y, width, height = area
        left, top, right, bottom = (round(value * self._drawn) for value in (x, y, x + width, y + height))
        corners = left, top, max(right - 1, left), max(bottom - 1, top)
        self._draw.rounded_rectangle(corners, radius * self._drawn, color)

    def text(
        self,
        x: float,
        middle: float,
        text: str,
        color: Color = INK,
        size: float = TEXT,
        side: str = "l",
        *,
        most: float = 2000,
    ) -> float:
        """Cut to the width `most`. Returns its width."""
        text = shortened(safe(text), size * self._drawn, most * self._drawn)
        place = x * self._drawn, (middle + 0.35 * size) * self._drawn
        self._draw.text(place, text, color, font_for(text, size * self._drawn), anchor=f"{side}s")
        return text_width(text, self.scale, size)

    def paragraph(self, x: float, top: float, lines: Sequence[str], color: Color = FAINT) -> None:
        for number, line in enumerate(lines):
            self.text(x, top + LINE * (number + 0.5), line, color, SMALL)

    def key(self, x: float, middle: float, key: str, words: str = "", *, clickable: bool = True) -> float:
        """A key's cap, and what it does. A click presses the key. Returns their width."""
        width = key_width(key, self.scale)
        self.box((x, middle - 9.5, width, 19), KEY, 5)
        self.text(x + width / 2, middle - (key in ",.") * 3, key, INK, 17 if key in ",.-+<>" else 12, "m")
        if words:
            width += 6 + self.text(x + width + 6, middle, words, FAINT, SMALL)
        if clickable:
            margin = 5 if words else 0
            self.spot((x - margin, middle - 9.5 - margin, width + 2 * margin, 19 + 2 * margin), lambda s: press(s, key))
        return width

    def switch(self, right: float, middle: float, on: bool) -> None:
        self.box((right - 28, middle - 8, 28, 16), ACCENT if on else TRACK, 8)
        self.box((right - (14 if on else 26), middle - 6, 12, 12), SOLID if on else FAINT, 6)

    def slider(self, left: float, right: float, middle: float, position: float, color: Color) -> None:
        knob = left + (right - left) * min(max(position, 0), 1)
        self.box((left, middle - 2, right - left, 4), TRACK, 2)
        self.box((left, middle - 2, knob - left, 4), color, 2)
        self.box((knob - 6, middle - 6, 12, 12), OFF if color == OFF else INK, 6)

    def chevron(self, x: float, middle: float, *, down: bool) -> None:
        points = ((-4, -2), (0, 2), (4, -2)) if down else ((-2, -4), (2, 0), (-2, 4))
        line = [((x + dx) * self._drawn, (middle + dy) * self._drawn) for dx, dy in points]
        self._draw.line(line, FAINT, max(round(1.5 * self._drawn), 1), "curve")

    def scroll_bar(self, x: float, top: float, height: float, shown: range, count: int) -> None:
        if len(shown) < count:
            self.box((x, top + height * shown.start / count, 3, height * len(shown) / count), OFF, 1.5)

    def picture(self, area: Area, image: Image.Image) -> None:
        x, y, width, height = (round(value * self._drawn) for value in area)
        self._image.alpha_composite(image.convert("RGBA").resize((max(width, 1), max(height, 1))), (x, y))

    def spot(self, area: Area, act: Callable[[State], State], *, lit: bool = True) -> None:
        """Later spots lie over earlier ones."""
        self._spots.append(Spot(self._pixels(area), lambda state, _: act(state), lit=lit))

    def track(self, left: float, right: float, middle: float, act: Callable[[State, float], State]) -> None:
        place = self._pixels((left - 9, middle - 12, right - left + 18, 24))
        self._spots.append(Spot(place, act, (left * self.scale, right * self.scale), lit=False))

    def _pixels(self, area: Area) -> Rect:
        return Rect(*(round(value * self.scale) for value in area))

    def finished(self) -> Layer:
        return Layer.of(self._image.reduce(self._over), self._spots)
