"""Drawing the overlay's panels. Sizes are in points: pixels of a 720-line window."""

from collections.abc import Sequence

from PIL import Image, ImageDraw

from livefx.effects.core.base import REGISTRY
from livefx.jobs.drawing import font_for, shortened, wrapped
from livefx.studio.keys import KEYS
from livefx.studio.sliders import Slider, sliders_of
from livefx.studio.state import ADDABLE, State

Color = tuple[int, ...]

INK, FAINT, ACCENT, RED = (244, 244, 246), (168, 172, 182), (255, 184, 64), (255, 84, 72)
_GROUND, _RAISED, _TRACK, _OFF = (16, 17, 21, 214), (58, 60, 70, 236), (96, 99, 110), (122, 125, 135)
CHAIN_WIDTH, _ROW, _PAD, _TEXT = 310, 24, 12, 15


def _oversampling(scale: float) -> int:
    return 2 if scale < 2 else 1


class Panel:
    """A rounded, dark ground. It is drawn larger and reduced, since Pillow does not smooth shapes."""

    def __init__(self, width: float, height: float, scale: float) -> None:
        self._over = _oversampling(scale)
        self._scale = scale * self._over
        size = (max(round(length * scale), 1) * self._over for length in (width, height))
        self._image = Image.new("RGBA", (next(size), next(size)), (*_GROUND[:3], 0))
        self._draw = ImageDraw.Draw(self._image)
        self.box(0, 0, width, height, _GROUND, 9)

    def box(self, x: float, y: float, width: float, height: float, color: Color, radius: float) -> None:
        left, top, right, bottom = (round(value * self._scale) for value in (x, y, x + width, y + height))
        self._draw.rounded_rectangle(
            (left, top, max(right - 1, left), max(bottom - 1, top)), radius * self._scale, color
        )

    def text(
        self, x: float, middle: float, text: str, color: Color = INK, size: float = _TEXT, side: str = "l"
    ) -> None:
        place = x * self._scale, (middle + 0.35 * size) * self._scale
        self._draw.text(place, text, color, font_for(text, size * self._scale), anchor=f"{side}s")

    def picture(self, x: float, y: float, width: float, height: float, image: Image.Image) -> None:
        image = image.convert("RGBA").resize((max(round(width * self._scale), 1), max(round(height * self._scale), 1)))
        self._image.alpha_composite(image, (round(x * self._scale), round(y * self._scale)))

    def finished(self) -> Image.Image:
        return self._image.convert("RGBa").reduce(self._over)


def _width(text: str, scale: float, size: float = _TEXT) -> float:
    """Letters take whole pixels, so it depends on the scale."""
    drawn = scale * _oversampling(scale)
    return font_for(text, size * drawn).getlength(text) / drawn


def label(text: str, scale: float, color: Color = INK) -> Image.Image:
    panel = Panel(_width(text, scale) + 2 * _PAD, 30, scale)
    panel.text(_PAD, 15, text, color)
    return panel.finished()


def notice(text: str, most_width: float, scale: float) -> Image.Image:
    lines = wrapped(text, _TEXT, 0.95 * most_width - 2 * _PAD)[:5] or [""]
    panel = Panel(max(_width(line, scale) for line in lines) + 2 * _PAD, 20 * len(lines) + 12, scale)
    for number, line in enumerate(lines):
        panel.text(_PAD, 16 + 20 * number, line)
    return panel.finished()


def recording(clock: str, level: float | None, scale: float) -> Image.Image:
    """`level` is the microphone's, from 0 to 1."""
    width = 56 + _width("0" * len(clock), scale) + 14
    panel = Panel(width + (0 if level is None else 78), 30, scale)
    panel.box(_PAD, 9, 12, 12, RED, 6)
    panel.text(30, 15, f"REC {clock}")
    for bar in range(0 if level is None else 12):
        lit = (96, 214, 120) if bar < 9 else ACCENT if bar < 11 else RED
        panel.box(width - 4 + 6 * bar, 9, 4, 12, lit if level and bar < level * 12 else _TRACK, 1)
    return panel.finished()


def framed(image: Image.Image, caption: str, size: tuple[float, float], scale: float) -> Image.Image:
    width, height = max(size[0], 110) + 16, size[1] + 36
    panel = Panel(width, height, scale)
    panel.picture((width - size[0]) / 2, 8, *size, image)
    panel.text(8, height - 14, shortened(caption, 13, width - 20), FAINT, 13)
    return panel.finished()


def _in_view(count: int, selected: int, most: int) -> range:
    first = max(min(selected - most // 2, count - most), 0)
    return range(first, min(first + most, count))


def _footer_lines(text: str) -> list[str]:
    return wrapped(text.replace("`", "").replace("·", "*"), 13, CHAIN_WIDTH - 2.5 * _PAD)


def _footer(panel: Panel, top: float, lines: Sequence[str]) -> None:
    for number, line in enumerate(lines):
        panel.text(_PAD, top + 12 + 17 * number, line, FAINT, 13)


def _slider_row(panel: Panel, top: float, state: State, index: int, slider: Slider, own_row: bool) -> None:
    effect, middle = state.look.effects[index], top + _ROW / 2
    chosen = index == state.effect and slider == state.sliders[state.slider]
    ink, fill = (INK, ACCENT if chosen else FAINT) if effect.enabled else (_OFF, _OFF)
    if chosen:
        panel.box(5, top, CHAIN_WIDTH - 10, _ROW, _RAISED, 6)
    if own_row:
        panel.box(_PAD, middle - 8, 17, 16, ACCENT if effect.enabled else _TRACK, 4)
        panel.text(_PAD + 8.5, middle, str(index + 1), _GROUND[:3], 13, "m")
        panel.text(38, middle, effect.name, ink, 16)
    else:
        panel.text(38, middle, slider.label, ink if chosen else FAINT, 14)
    panel.text(
        CHAIN_WIDTH - _PAD, middle, slider.text(effect) if effect.enabled or not own_row else "off", ink, 14, "r"
    )
    if (position := slider.position(effect)) is not None:
        panel.box(178, middle - 2, 72, 4, _TRACK, 2)
        panel.box(178, middle - 2, 72 * position, 4, fill, 2)
        panel.box(173 + 72 * position, middle - 5, 10, 10, fill if chosen else ink, 5)


def chain(state: State, title: str, most_height: float, scale: float) -> Image.Image:
    """Every effect, and the settings of the selected one."""
    rows = [
        (index, slider, not number)
        for index, effect in enumerate(state.look.effects)
        for number, slider in enumerate(sliders_of(effect)[: None if index == state.effect else 1])
    ]
    meaning = "No effects. Press a to add one, or ] for a preset."
    if state.selected:
        meaning = state.sliders[state.slider].setting.meaning if state.slider else state.selected.summary()
    lines = _footer_lines(meaning)
    shown = _in_view(len(rows), state.effect + state.slider, max(int((most_height - 56 - 17 * len(lines)) // _ROW), 1))
    bottom = 40 + _ROW * len(shown)
    panel = Panel(CHAIN_WIDTH, bottom + 17 * len(lines) + 14, scale)
    panel.text(_PAD, 21, shortened(title, 19, CHAIN_WIDTH - 90), INK, 19)
    panel.text(CHAIN_WIDTH - _PAD, 22, "h: help", FAINT, 13, "r")
    for place, row in enumerate(shown):
        _slider_row(panel, 40 + _ROW * place, state, *rows[row])
    _footer(panel, bottom + 2, lines)
    return panel.finished()


def menu(choice: int, most_height: float, scale: float) -> Image.Image:
    lines = _footer_lines(REGISTRY[ADDABLE[choice]].summary())
    shown = _in_view(len(ADDABLE), choice, max(int((most_height - 110) // _ROW), 1))
    bottom = 40 + _ROW * len(shown)
    panel = Panel(CHAIN_WIDTH, bottom + 17 * len(lines) + 14, scale)
    panel.text(_PAD, 21, "Add an effect", INK, 19)
    panel.text(CHAIN_WIDTH - _PAD, 22, "Enter: add   Esc: close", FAINT, 13, "r")
    for place, row in enumerate(shown):
        if row == choice:
            panel.box(5, 40 + _ROW * place, CHAIN_WIDTH - 10, _ROW, _RAISED, 6)
        panel.text(_PAD, 52 + _ROW * place, ADDABLE[row], ACCENT if row == choice else INK)
    _footer(panel, bottom + 2, lines)
    return panel.finished()


def key_help(scale: float) -> Image.Image:
    groups = list(KEYS.items())
    columns = (groups[:1], groups[1:])
    rows = max(sum(len(bindings) + 1.3 for _, bindings in column) for column in columns)
    panel = Panel(660, rows * _ROW + 18, scale)
    for left, column in zip((20, 360), columns, strict=True):
        middle = 24.0
        for heading, bindings in column:
            panel.text(left, middle, heading, ACCENT, 16)
            for binding in bindings:
                x, middle = float(left), middle + _ROW
                for key in binding.keys:
                    width = max(_width(key, scale, 13) + 10, 20)
                    panel.box(x, middle - 10, width, 20, _RAISED, 4)
                    panel.text(x + width / 2, middle, key, INK, 13, "m")
                    x += width + 4
                panel.text(left + (100 if column is columns[0] else 72), middle, binding.meaning)
            middle += 1.3 * _ROW
    return panel.finished()
