"""The overlay's smaller cards: labels, notices, the menu, the questions and the help."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from PIL import Image

from livefx.effects.base.effect import REGISTRY
from livefx.studio.card import (
    ACCENT,
    BUTTON_RADIUS,
    FAINT,
    GREEN,
    INK,
    LINE,
    OFF,
    PAD,
    RAISED,
    RED,
    SMALL,
    SOLID,
    TEXT,
    TRACK,
    Button,
    Card,
    Color,
    Sprite,
    Tip,
    key_width,
    lines_of,
    text_width,
)
from livefx.studio.dialogs import ADDABLE, Menu, MessageDialog, Naming
from livefx.studio.keys import KEYS
from livefx.studio.panel import ROW, WIDTH
from livefx.studio.state import Copy, State

HELP_SIZE = 1000, 520
MENU_MARGINS = 46 + 3 * LINE + 18
"""The height of the menu's title and description, which is all of it but the rows."""
METER_BARS = 12
_HELP_COLUMNS = ((24, 62, ("Look", "Output")), (304, 104, ("Edit", "View")), (644, 150, ("Source",)))
"""Each column of the help has a left edge, a width for its keys, and the groups of keys that it lists."""
_HELP_ROW = 23
_MESSAGE_WIDTH, _MESSAGE_ROW = 560, 26
_DROPS = "Drop a picture to match its colours, a video to play it, or a preset or .cube file to use it."


def label(text: str, color: Color, scale: float) -> Sprite:
    card = Card(text_width(text, scale, SMALL) + 22, 26, scale, radius=13)
    card.text(11, 13, text, color, SMALL)
    return card.finished()


def glow(width: int, height: int, scale: float) -> Sprite:
    """Draw the highlight for whatever is under the pointer. `width` and `height` are in pixels."""
    return Card(width / scale, height / scale, scale, (255, 255, 255, 26), BUTTON_RADIUS).finished()


def handle(scale: float) -> Sprite:
    """Draw the handle by which the split line is dragged."""
    card = Card(18, 36, scale, INK, 9)
    for x in (6, 10.5):
        card.box((x, 12, 1.5, 12), OFF)
    return card.finished()


def tip(shown: Tip, scale: float) -> Sprite:
    words_width = text_width(shown.text, scale, SMALL)
    card = Card(words_width + 20 + (key_width(shown.key, scale) + 4 if shown.key else 0), 29, scale, (8, 8, 11, 255), 8)
    card.text(10, 14.5, shown.text, INK, SMALL)
    if shown.key:
        card.key(words_width + 18, 14.5, shown.key, clickable=False)
    return card.finished()


def _capitalised(text: str) -> str:
    """Give a notice a capital letter, unless it starts with a path or a file's name."""
    return text[:1].upper() + text[1:] if text.partition(" ")[0].isalpha() else text


def notice(text: str, most_width: float, scale: float) -> Sprite:
    lines = lines_of(_capitalised(text), most_width - 2 * PAD, scale, 14, 5) or [""]
    card = Card(max(text_width(line, scale, 14) for line in lines) + 2 * PAD, 20 * len(lines) + 14, scale)
    for number, line in enumerate(lines):
        card.text(PAD, 17 + 20 * number, line, INK, 14)
    return card.finished()


def offer(key: str, words: str, scale: float) -> Sprite:
    card = Card(key_width(key, scale) + 6 + text_width(words, scale, SMALL) + 24, 36, scale)
    card.key(11, 18, key, words)
    return card.finished()


def recording(clock: str, bars: int | None, scale: float) -> Sprite:
    """Draw the recording mark. `bars` tells how many bars of the microphone's meter are lit, if there is one."""
    width = 62 + text_width("0" * len(clock), scale) + 12
    card = Card(width + (0 if bars is None else 6 * METER_BARS + 8), 30, scale, radius=15)
    card.box((12, 9, 12, 12), RED, 6)
    card.text(30, 15, f"REC {clock}")
    for bar in range(0 if bars is None else METER_BARS):
        lit = GREEN if bar < 9 else ACCENT if bar < 11 else RED
        card.box((width - 4 + 6 * bar, 9, 4, 12), lit if bar < (bars or 0) else TRACK, 1)
    return card.finished()


def framed(image: Image.Image, caption: str, size: tuple[float, float], scale: float) -> Sprite:
    width, height = max(size[0], 110) + 20, size[1] + 38
    card = Card(width, height, scale)
    card.picture(((width - size[0]) / 2, 10, *size), image)
    card.text(10, height - 15, caption, FAINT, 12, most=width - 20)
    return card.finished()


def _answers(card: Card, width: float, height: float, accept: str, refuse: str = "") -> None:
    """Draw a question's buttons in the bottom right corner of a card of this size."""
    right = width - PAD
    for button in (Button("Enter", accept, ground=ACCENT, ink=SOLID), Button("Esc", refuse, ground=RAISED)):
        if button.label:
            button_width = max(text_width(button.label, card.scale, 14) + 28, 76)
            card.button((right - button_width, height - 44, button_width, 30), button)
            right -= button_width + 8


def _close_button(card: Card, width: float) -> None:
    card.button((width - 38, 10, 28, 28), Button("Esc", icon="close", tip="Close", ink=FAINT))


def _highlighted(number: int, state: State) -> State:
    return replace(state, dialog=Menu(number)) if isinstance(state.dialog, Menu) else state


def _added(number: int, state: State) -> State:
    return replace(state, dialog=Menu(number)).entered()


def menu(choice: int, shown: range, scale: float) -> Sprite:
    """Draw "Add an effect", with the effects in `shown` and a description of the one under the pointer."""
    top, bottom = 46, 46 + ROW * len(shown)
    card = Card(WIDTH, MENU_MARGINS + ROW * len(shown), scale)
    card.text(PAD, 25, "Add an effect", INK, 19, bold=True)
    _close_button(card, WIDTH)
    for place, number in enumerate(shown):
        area = 6, top + ROW * place, WIDTH - 12, ROW
        if number == choice:
            card.box(area, RAISED, 7)
        card.text(PAD, area[1] + ROW / 2, REGISTRY[ADDABLE[number]].title)
        card.spot(area, partial(_added, number), lit=False, hover=partial(_highlighted, number))
    card.scroll_bar(WIDTH - 5, top, bottom - top, shown, len(ADDABLE))
    card.box((PAD, bottom + 4, WIDTH - 2 * PAD, 1), RAISED)
    card.paragraph(PAD, bottom + 10, lines_of(REGISTRY[ADDABLE[choice]].summary(), WIDTH - 2 * PAD, scale))
    return card.finished()


def naming(question: Naming, scale: float) -> Sprite:
    card, room = Card(380, 166, scale, SOLID), 380 - 2 * PAD
    card.text(PAD, 26, "Save this look", INK, 19, bold=True)
    card.box((PAD, 50, room, 34), RAISED, 7)
    text = question.typed or question.offered
    width = card.text(PAD + 10, 67, text, INK if question.typed else FAINT, 16, most=room - 22)
    card.box((PAD + (11 + width if question.typed else 8), 58, 1.5, 18), ACCENT)
    if question.taken:
        card.text(PAD, 101, "There is already a look with this name.", ACCENT, SMALL)
    else:
        advice = f"Use it with -p {question.name}" if question.typed else "Type a name, or take this one."
        card.text(PAD, 101, advice, FAINT, SMALL, most=room)
    _answers(card, 380, 166, "Replace" if question.taken else "Save", "Cancel")
    return card.finished()


def quitting(scale: float) -> Sprite:
    card = Card(340, 120, scale, SOLID)
    card.text(PAD, 26, "End the recording and quit?", INK, 19, bold=True)
    card.text(PAD, 53, "What you have recorded is saved.", FAINT, SMALL)
    _answers(card, 340, 120, "Quit", "Go on recording")
    return card.finished()


def _message_lines(text: str, scale: float) -> Iterator[tuple[str, str]]:
    """Yield each line of a message, and the command that it is part of, if any. Commands stand between backticks."""
    for number, part in enumerate(_capitalised(text).split("`")):
        command = part if number % 2 else ""
        for line in lines_of(command or part.lstrip(",. \n"), _MESSAGE_WIDTH - 2 * PAD - 16, scale, 14, most=6):
            yield line, command


def _copied(command: str, state: State) -> State:
    return replace(state, task=Copy(command))


def message(shown: MessageDialog, scale: float) -> Sprite:
    """Draw instructions. Each command in them gets a line of its own, and a click copies it."""
    lines = list(_message_lines(shown.text, scale))
    height = 48 + _MESSAGE_ROW * len(lines) + 56
    card = Card(_MESSAGE_WIDTH, height, scale, SOLID)
    card.text(PAD, 26, shown.title, INK, 19, bold=True)
    for number, (line, command) in enumerate(lines):
        top = 48 + _MESSAGE_ROW * number
        if command:
            area = PAD, top, _MESSAGE_WIDTH - 2 * PAD, _MESSAGE_ROW
            card.box(area, RAISED, BUTTON_RADIUS)
            card.spot(area, partial(_copied, command))
        card.text(PAD + (8 if command else 0), top + _MESSAGE_ROW / 2, line, INK, 14)
    if any(command for _, command in lines):
        card.text(PAD, height - 29, "Click a command to copy it.", FAINT, SMALL)
    _answers(card, _MESSAGE_WIDTH, height, "OK")
    return card.finished()


def key_help(scale: float) -> Sprite:
    width, height = HELP_SIZE
    card = Card(width, height, scale, (*SOLID[:3], 246))
    for left, indent, headings in _HELP_COLUMNS:
        middle = 28.0
        for heading in headings:
            card.text(left, middle, heading, ACCENT, TEXT, bold=True)
            for binding in KEYS[heading]:
                x, middle = float(left), middle + _HELP_ROW
                for key in binding.keys:
                    x += card.key(x, middle, key, clickable=key in binding.actions) + 4
                card.text(left + indent, middle, binding.meaning, INK, 14)
            middle += 1.4 * _HELP_ROW
    _close_button(card, width)
    card.box((24, height - 42, width - 48, 1), RAISED)
    card.text(24, height - 21, _DROPS, FAINT, SMALL)
    return card.finished()
