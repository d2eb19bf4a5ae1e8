"""The panel: the look's name and strength, its effects, and the camera's controls."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from livefx.devices.controls import Control
from livefx.effects import Effect
from livefx.studio.card import (
    ACCENT,
    FAINT,
    HEADING,
    INK,
    KEY,
    LINE,
    OFF,
    PAD,
    RAISED,
    SMALL,
    SOLID,
    TEXT,
    Button,
    Card,
    Sprite,
    lines_of,
    text_width,
)
from livefx.studio.keys import press
from livefx.studio.rows import Row, RowKind
from livefx.studio.sliders import PART_LABELS, PART_SETTING
from livefx.studio.state import State

WIDTH, ROW = 292, 27
_RIGHT, _INDENT = WIDTH - PAD, PAD + 18
_TRACK_LEFT, _TRACK_RIGHT = 152, _RIGHT - 44
_HEAD, _FOOT = 44, 46
_BUTTONS = (("Reset", "d"), ("Earlier", ","), ("Later", "."), ("Remove", "x"))
_FOOT_BUTTONS = (
    Button("p", "All looks", tip="See every look on your picture", ground=RAISED),
    Button("Ctrl+r", "Match…", tip="Match the colours of a photo or video", ground=RAISED),
    Button("w", "Save…", tip="Keep this look under a name", ground=RAISED),
)


class Line(NamedTuple):
    """The contents of one line of the panel. The line with no `row` holds the selected effect's buttons."""

    row: Row | None
    label: str = ""
    value: str = ""
    position: float | None = None
    on: bool | None = None
    unfolded: bool | None = None
    dim: bool = False
    part: str = ""
    """The part of the picture that an effect acts on, for the line that chooses it."""


@dataclass(frozen=True)
class Content:
    """All that the panel shows. The panel is drawn again only when this changes."""

    title: str
    edited: bool
    description: str
    lines: tuple[Line, ...]
    selected: Row
    meaning: str

    @classmethod
    def of(cls, state: State, title: str, *, edited: bool) -> "Content":
        meaning = ""
        if state.row.name == PART_SETTING and state.selected:
            meaning = "Change the whole picture, only the people in it, or only what is behind them."
        elif state.row.kind is RowKind.FRAMING:
            meaning = "Zooms and follows, so that the people sit well in the picture."
        elif effect := state.selected:
            meaning = state.row.slider(effect).setting.meaning if state.row.name else effect.summary()
        elif control := state.control:
            meaning = f"{control.title}: {control.shown}\n--control {control.name}={control.value}"
        return cls(title, edited, state.look.description, tuple(_lines(state)), state.row, meaning)

    @property
    def selected_lines(self) -> list[int]:
        return [number for number, line in enumerate(self.lines) if line.row == self.selected]

    def most_lines(self, height: float, scale: float) -> int:
        words = sum(len(lines) for lines in self.paragraphs(scale))
        return max(int((height - _HEAD - _FOOT - 20 - LINE * words) // ROW), 2)

    def paragraphs(self, scale: float) -> list[list[str]]:
        return [lines_of(text, WIDTH - 2 * PAD, scale) for text in (self.description, self.meaning)]


def _control_line(row: Row, control: Control) -> Line:
    line = Line(row, control.name.replace("_", " ").capitalize(), control.shown, dim=not control.active)
    if control.kind == "number":
        return line._replace(position=(control.value - control.minimum) / max(control.maximum - control.minimum, 1))
    return line._replace(on=bool(control.value)) if control.kind == "switch" else line


def _remark(effect: Effect) -> str:
    """Return what a folded effect shows beside its title: where it acts if not everywhere, or else a reduced mix."""
    if effect.on != effect.settings()[PART_SETTING].default:
        return PART_LABELS[effect.on].lower()
    return f"{effect.strength:.0%}" if effect.strength < 1 else ""


def _effect_lines(state: State, row: Row, index: int) -> Iterator[Line]:
    effect = state.look.effects[index]
    slider, dim = row.slider(effect), not effect.enabled
    if row.kind is RowKind.MORE:
        yield Line(row, "Expert settings", unfolded=state.expert)
    elif row.name == PART_SETTING:
        yield Line(row, slider.label, part=effect.on)
    elif row.kind is RowKind.SETTING:
        on = value if isinstance(value := slider.value(effect), bool) else None
        yield Line(row, slider.label, slider.text(effect), slider.position(effect), on)
    else:
        unfolded = index == state.row.effect
        yield Line(row, effect.title, "" if unfolded else _remark(effect), on=effect.enabled, dim=dim)
        if unfolded:
            yield Line(row, "Mix", slider.text(effect), effect.strength, dim=dim)


def _lines(state: State) -> Iterator[Line]:
    controls, rows = {control.name: control for control in state.controls}, state.rows
    for row, following in zip(rows, [*rows[1:], Row()], strict=True):
        if row.effect is not None:
            yield from _effect_lines(state, row, row.effect)
            if row.effect == state.row.effect and following.effect != row.effect:
                yield Line(None)
        elif row.kind is RowKind.STRENGTH:
            yield Line(row, "Strength", f"{state.look.strength:.0%}", state.look.strength)
        elif row.kind is RowKind.ADD:
            yield Line(row, "Add an effect")
        elif row.kind is RowKind.FRAMING:
            yield Line(row, "Automatic framing", on=state.framing)
        elif row.kind is RowKind.CAMERA:
            yield Line(row, "Camera", unfolded=state.row.heading == row)
        else:
            yield _control_line(row, controls[row.name])


def _clicked(state: State, line: Line, row: Row) -> State:
    """Return the state after a click on a line. A click on a heading that is unfolded folds it again."""
    if row.kind in (RowKind.EFFECT, RowKind.CAMERA) and line.position is None and state.row.heading == row:
        return state.at(Row())
    return state.at(row).entered()


def _draw_buttons(card: Card, top: float) -> None:
    x = float(_INDENT)
    for words, key in _BUTTONS:
        width = card.text(x, top + ROW / 2, words, FAINT, SMALL)
        card.spot((x - 6, top + 2, width + 12, ROW - 4), lambda s, key=key: press(s.at(s.row.heading), key))  # type: ignore[misc]
        x += width + 18


def _part_chosen(row: Row, part: str, state: State) -> State:
    return state.at(row).with_part(part)


def _draw_parts(card: Card, top: float, row: Row, chosen: str) -> float:
    """Draw the choice of All, Person or Background against the right edge, and return where it starts."""
    widths = [text_width(label, card.scale, SMALL) + 16 for label in PART_LABELS.values()]
    left = x = _RIGHT - sum(widths)
    card.box((left, top + 3, sum(widths), ROW - 6), KEY, 6)
    for (part, label), width in zip(PART_LABELS.items(), widths, strict=True):
        area = x, top + 3, width, ROW - 6
        if part == chosen:
            card.box(area, ACCENT, 6)
        card.text(x + width / 2, top + ROW / 2, label, SOLID if part == chosen else INK, SMALL, "m")
        card.spot(area, partial(_part_chosen, row, part))
        x += width
    return left


def _draw_line(card: Card, top: float, line: Line, row: Row, *, selected: bool) -> None:
    middle = top + ROW / 2
    top_level = row.kind in (RowKind.STRENGTH, RowKind.FRAMING, RowKind.CAMERA)
    heading = top_level or (row.kind is RowKind.EFFECT and line.position is None)
    left, size = PAD if top_level else _INDENT, TEXT if heading else 14
    ink = OFF if line.dim else INK if heading or selected else FAINT
    card.spot((6, top, WIDTH - 12, ROW), lambda state: _clicked(state, line, row), lit=not selected)
    end: float = _RIGHT - 16
    if line.position is not None:
        start = 92 if row.kind is RowKind.STRENGTH else _TRACK_LEFT
        color = OFF if line.dim else ACCENT if selected or heading else FAINT
        card.slider(start, _TRACK_RIGHT, middle, line.position, color)
        card.track(start, _TRACK_RIGHT, middle, lambda state, position: state.at(row).slid(position))
        value_size = min(SMALL, 36 * SMALL / text_width(line.value, card.scale, SMALL))
        card.text(_RIGHT, middle, line.value, ink, value_size, "r")
        end = start - 9
    elif line.part:
        end = _draw_parts(card, top, row, line.part) - 4
    elif line.on is not None:
        card.switch(_RIGHT, middle, line.on)
        end = _RIGHT - 38
        if row.kind is RowKind.EFFECT and (index := row.effect) is not None:
            card.text(PAD + 4, middle, str(index + 1) if index < 9 else "", OFF, 12, "m")
            end -= card.text(end, middle, line.value, OFF if line.dim else FAINT, SMALL, "r") + 4
            card.spot((_RIGHT - 36, top, 46, ROW), lambda state: state.switched(index, select=False), lit=False)
    elif line.unfolded is not None:
        card.icon(_RIGHT - 5, middle, "down" if line.unfolded else "right", FAINT, 16)
    elif row.kind is RowKind.ADD:
        card.text(PAD + 4, middle, "+", ink, 17, "m")
    else:
        end = _RIGHT - card.text(_RIGHT, middle, line.value, ink, SMALL, "r", most=120) - 8
    fitting = size * (end - left) / max(text_width(line.label, card.scale, size), 1)
    card.text(left, middle, line.label, ink, max(min(size, int(fitting)), 12), most=end - left)


def _draw_head(card: Card, content: Content) -> None:
    room = WIDTH - 2 * PAD - 68 - 44 * content.edited
    width = card.text(PAD, 26, content.title, INK, HEADING, most=room, bold=True)
    if content.edited:
        card.text(PAD + width + 8, 29, "edited", ACCENT, 12)
    card.spot((6, 10, width + 20, 32), lambda state: press(state, "p"))
    card.button((_RIGHT - 60, 12, 28, 28), Button("[", icon="left", tip="Previous look", ground=RAISED))
    card.button((_RIGHT - 28, 12, 28, 28), Button("]", icon="right", tip="Next look", ground=RAISED))


def draw_panel(content: Content, shown: range, scale: float) -> Sprite:
    description, meaning = content.paragraphs(scale)
    top = _HEAD + LINE * len(description) + 8
    bottom = top + ROW * len(shown)
    foot = bottom + 8 + LINE * len(meaning) + (4 if meaning else 0)
    card = Card(WIDTH, foot + _FOOT, scale)
    _draw_head(card, content)
    card.paragraph(PAD, _HEAD - 2, description)
    if chosen := [number - shown.start for number in content.selected_lines if number in shown]:
        card.box((6, top + ROW * chosen[0], WIDTH - 12, ROW * len(chosen)), RAISED, 7)
    for place, line in enumerate(content.lines[shown.start : shown.stop]):
        if line.row is None:
            _draw_buttons(card, top + ROW * place)
        else:
            _draw_line(card, top + ROW * place, line, line.row, selected=line.row == content.selected)
    card.scroll_bar(WIDTH - 5, top, bottom - top, shown, len(content.lines))
    card.paragraph(PAD, bottom + 4, meaning)
    stride = (WIDTH - 2 * PAD + 6) / len(_FOOT_BUTTONS)
    for number, button in enumerate(_FOOT_BUTTONS):
        card.button((PAD + number * stride, foot + 2, stride - 6, 30), button)
    return card.finished()
