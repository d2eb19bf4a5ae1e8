"""The overlay's colours and building blocks. Sizes are in points, which are the pixels of a 720-line window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from livefx.color.pixels import Array
from livefx.errors import safe
from livefx.jobs.drawing import font_for, shortened, wrapped
from livefx.studio.geometry import Rect
from livefx.studio.icons import GRID, icon_mask
from livefx.studio.keys import Action, press, shown_key
from livefx.studio.state import State

Color = tuple[int, ...]
Area = tuple[float, float, float, float]

INK, FAINT, OFF = (244, 244, 246), (166, 170, 181), (118, 122, 133)
ACCENT, RED, GREEN = (255, 188, 84), (255, 92, 80), (96, 214, 120)
GROUND, RAISED, KEY, TRACK = (20, 21, 26, 232), (50, 52, 62, 242), (66, 69, 81, 250), (84, 87, 99)
SOLID, CLEAR = (*GROUND[:3], 255), (*GROUND[:3], 0)
TEXT, SMALL, HEADING = 15, 13, 21
PAD, LINE = 16, 18
BUTTON_RADIUS, _BUTTON_TEXT = 7, 14


class Tip(NamedTuple):
    """The words that appear when the pointer rests on a button, and the key that does the same."""

    text: str
    key: str = ""


class Button(NamedTuple):
    """A button. Its `action` is the name of the key that it presses, or a change of the state."""

    action: str | Action
    label: str = ""
    icon: str = ""
    tip: str = ""
    tip_key: str = ""
    """The key that the tip names, where `action` is no key."""
    ground: Color | None = None
    ink: Color = INK
    icon_color: Color | None = None


@dataclass(frozen=True)
class Spot:
    """An area that answers the mouse.

    A click calls `act`. If there is a `track`, which is a left and a right end, dragging calls it too, and its second
    argument tells how far along the track the pointer is, from 0 to 1.
    """

    place: Rect
    act: Callable[[State, float], State]
    track: tuple[float, float] | None = None
    lit: bool = True
    """Whether it lightens under the pointer."""
    cursor: str = "hand"
    hover: Action | None = None
    """The change that moving the pointer over it makes."""
    tip: Tip | None = None


@dataclass(frozen=True, eq=False)
class Sprite:
    """A finished card: its pixels, and its spots relative to its top left corner."""

    bgra: Array
    spots: tuple[Spot, ...] = ()

    @classmethod
    def of(cls, image: Image.Image, spots: Sequence[Spot] = ()) -> "Sprite":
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
    """Measure `text` in points. The result depends on `scale`, because a font's size is a whole number of pixels."""
    drawn = scale * _oversampling(scale)
    return font_for(text, size * drawn).getlength(text) / drawn


def lines_of(text: str, width: float, scale: float, size: float = SMALL, most: int = 3) -> list[str]:
    """Wrap `text` into at most `most` lines that fit `width`."""
    drawn = scale * _oversampling(scale)
    lines = wrapped(safe(text[:2000]).replace("`", ""), size * drawn, width * drawn)
    return lines if len(lines) <= most else [*lines[: most - 1], f"{lines[most - 1][:-2]}…"]


def key_width(key: str, scale: float) -> float:
    return max(text_width(shown_key(key), scale, 12) + 10, 19)


class Card:
    """A dark, rounded surface to draw on. It is drawn larger and then reduced, since Pillow does not smooth shapes."""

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
        bold: bool = False,
    ) -> float:
        """Draw one line, shortened to the width `most`, and return its width. `side` is "l", "m" or "r", for `x`."""
        text = shortened(safe(text), size * self._drawn, most * self._drawn)
        place = x * self._drawn, (middle + 0.35 * size) * self._drawn
        font = font_for(text, size * self._drawn, bold=bold)
        self._draw.text(place, text, color, font, anchor=f"{side}s")
        return font.getlength(text) / self._drawn

    def paragraph(self, x: float, top: float, lines: Sequence[str], color: Color = FAINT) -> None:
        for number, line in enumerate(lines):
            self.text(x, top + LINE * (number + 0.5), line, color, SMALL)

    def key(self, x: float, middle: float, key: str, words: str = "", *, clickable: bool = True) -> float:
        """Draw a key's cap followed by `words`, and return their width. A click presses the key."""
        width = key_width(key, self.scale)
        self.box((x, middle - 9.5, width, 19), KEY, 5)
        self.text(x + width / 2, middle - (key in ",.") * 3, shown_key(key), INK, 17 if key in ",.-+<>" else 12, "m")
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

    def icon(self, x: float, middle: float, name: str, color: Color = INK, size: float = GRID - 2) -> None:
        """Draw an icon with its centre at `x` and `middle`."""
        mask = icon_mask(name, max(round(size * self._drawn), 1))
        corner = round(x * self._drawn - mask.width / 2), round(middle * self._drawn - mask.height / 2)
        self._image.paste((*color[:3], 255), corner, mask)

    def button(self, area: Area, button: Button) -> None:
        x, y, width, height = area
        if button.ground:
            self.box(area, button.ground, BUTTON_RADIUS)
        label_width = text_width(button.label, self.scale, _BUTTON_TEXT)
        icon_width = (GRID + 4 if button.label else GRID) if button.icon else 0
        left, middle = x + (width - icon_width - label_width) / 2, y + height / 2
        if button.icon:
            self.icon(left + GRID / 2 - bool(button.label), middle, button.icon, button.icon_color or button.ink)
        self.text(left + icon_width, middle, button.label, button.ink, _BUTTON_TEXT)
        action: Action
        if isinstance(button.action, str):
            action, key = partial(press, key=button.action), button.action
        else:
            action, key = button.action, button.tip_key
        self.spot(area, action, tip=Tip(button.tip, key) if button.tip else None)

    def scroll_bar(self, x: float, top: float, height: float, shown: range, count: int) -> None:
        if len(shown) < count:
            self.box((x, top + height * shown.start / count, 3, height * len(shown) / count), OFF, 1.5)

    def picture(self, area: Area, image: Image.Image) -> None:
        x, y, width, height = (round(value * self._drawn) for value in area)
        self._image.alpha_composite(image.convert("RGBA").resize((max(width, 1), max(height, 1))), (x, y))

    def spot(
        self, area: Area, act: Action, *, lit: bool = True, hover: Action | None = None, tip: Tip | None = None
    ) -> None:
        """Make `area` answer clicks. Later spots lie over earlier ones."""
        self._spots.append(Spot(self._pixels(area), lambda state, _: act(state), lit=lit, hover=hover, tip=tip))

    def track(self, left: float, right: float, middle: float, act: Callable[[State, float], State]) -> None:
        place = self._pixels((left - 9, middle - 12, right - left + 18, 24))
        self._spots.append(Spot(place, act, (left * self.scale, right * self.scale), lit=False))

    def _pixels(self, area: Area) -> Rect:
        return Rect(*(round(value * self.scale) for value in area))

    def finished(self) -> Sprite:
        return Sprite.of(self._image.reduce(self._over), self._spots)
