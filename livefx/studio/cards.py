"""The overlay's smaller cards: labels, notices, the menu, the questions and the help."""

from dataclasses import replace

from PIL import Image

from livefx.effects.core.base import REGISTRY
from livefx.studio.card import (
    ACCENT,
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
    Card,
    Color,
    Layer,
    key_width,
    lines_of,
    text_width,
)
from livefx.studio.dialogs import ADDABLE, Menu, Naming
from livefx.studio.keys import KEYS
from livefx.studio.panel import ROW, WIDTH

HELP_SIZE = 690, 574
MENU_MARGINS = 46 + 3 * LINE + 46
"""The menu's height, less its rows."""
METER_BARS = 12
_HELP_COLUMNS, _HELP_ROW = (("Look", "Edit"), ("Save", "View", "Source")), 23
_DROPS = "Drop a picture to match its colours, a video to play it, or a preset or .cube file to use it."


def label(text: str, color: Color, scale: float) -> Layer:
    card = Card(text_width(text, scale, SMALL) + 22, 26, scale, radius=13)
    card.text(11, 13, text, color, SMALL)
    return card.finished()


def glow(width: int, height: int, scale: float) -> Layer:
    """For what is under the pointer. Its size is in pixels."""
    return Card(width / scale, height / scale, scale, (255, 255, 255, 22), 6).finished()


def handle(scale: float) -> Layer:
    """Of the split line."""
    card = Card(18, 36, scale, INK, 9)
    for x in (6, 10.5):
        card.box((x, 12, 1.5, 12), OFF)
    return card.finished()


def notice(text: str, most_width: float, scale: float) -> Layer:
    sentence = text[:1].upper() + text[1:] if text.partition(" ")[0].isalpha() else text
    lines = lines_of(sentence, most_width - 2 * PAD, scale, 14, 5) or [""]
    card = Card(max(text_width(line, scale, 14) for line in lines) + 2 * PAD, 20 * len(lines) + 14, scale)
    for number, line in enumerate(lines):
        card.text(PAD, 17 + 20 * number, line, INK, 14)
    return card.finished()


def offer(key: str, words: str, scale: float) -> Layer:
    card = Card(key_width(key, scale) + 6 + text_width(words, scale, SMALL) + 24, 36, scale)
    card.key(11, 18, key, words)
    return card.finished()


def recording(clock: str, bars: int | None, scale: float) -> Layer:
    """`bars` of the microphone's meter are lit."""
    width = 62 + text_width("0" * len(clock), scale) + 12
    card = Card(width + (0 if bars is None else 6 * METER_BARS + 8), 30, scale, radius=15)
    card.box((12, 9, 12, 12), RED, 6)
    card.text(30, 15, f"REC {clock}")
    for bar in range(0 if bars is None else METER_BARS):
        lit = GREEN if bar < 9 else ACCENT if bar < 11 else RED
        card.box((width - 4 + 6 * bar, 9, 4, 12), lit if bar < (bars or 0) else TRACK, 1)
    return card.finished()


def framed(image: Image.Image, caption: str, size: tuple[float, float], scale: float) -> Layer:
    width, height = max(size[0], 110) + 20, size[1] + 38
    card = Card(width, height, scale)
    card.picture(((width - size[0]) / 2, 10, *size), image)
    card.text(10, height - 15, caption, FAINT, 12, most=width - 20)
    return card.finished()


def _answers(card: Card, middle: float, *answers: tuple[str, str]) -> None:
    x = float(PAD)
    for key, words in answers:
        x += card.key(x, middle, key, words) + 20


def menu(choice: int, shown: range, scale: float) -> Layer:
    top, bottom = 46, 46 + ROW * len(shown)
    card = Card(WIDTH, MENU_MARGINS + ROW * len(shown), scale)
    card.text(PAD, 25, "Add an effect", INK, 19)
    for place, number in enumerate(shown):
        area = 6, top + ROW * place, WIDTH - 12, ROW
        if number == choice:
            card.box(area, RAISED, 7)
        card.text(PAD, area[1] + ROW / 2, REGISTRY[ADDABLE[number]].title)
        card.text(WIDTH - PAD, area[1] + ROW / 2, ADDABLE[number], OFF, 12, "r")
        card.spot(area, lambda state, number=number: replace(state, dialog=Menu(number)).entered())  # type: ignore[misc]
    card.scroll_bar(WIDTH - 5, top, bottom - top, shown, len(ADDABLE))
    card.paragraph(PAD, bottom + 6, lines_of(REGISTRY[ADDABLE[choice]].summary(), WIDTH - 2 * PAD, scale))
    _answers(card, bottom + 3 * LINE + 24, ("Enter", "Add"), ("Esc", "Close"))
    return card.finished()


def naming(question: Naming, scale: float) -> Layer:
    card, room = Card(380, 160, scale, SOLID), 380 - 2 * PAD
    card.text(PAD, 26, "Save this look as a preset", INK, 19)
    card.box((PAD, 50, room, 34), RAISED, 7)
    text = question.typed or question.offered
    width = card.text(PAD + 10, 67, text, INK if question.typed else FAINT, 16, most=room - 22)
    card.box((PAD + (11 + width if question.typed else 8), 58, 1.5, 18), ACCENT)
    if question.taken:
        card.text(PAD, 101, "A preset has this name. Enter again replaces it.", ACCENT, SMALL)
    else:
        advice = f"Use it with -p {question.name}" if question.typed else "Type a name, or take this one."
        card.text(PAD, 101, advice, FAINT, SMALL, most=room)
    _answers(card, 135, ("Enter", "Replace" if question.taken else "Save"), ("Esc", "Cancel"))
    return card.finished()


def quitting(scale: float) -> Layer:
    card = Card(340, 112, scale, SOLID)
    card.text(PAD, 26, "End the recording and quit?", INK, 19)
    card.text(PAD, 53, "What you have recorded is saved.", FAINT, SMALL)
    _answers(card, 87, ("Enter", "Quit"), ("Esc", "Go on recording"))
    return card.finished()


def key_help(scale: float) -> Layer:
    width, height = HELP_SIZE
    card = Card(width, height, scale, (*SOLID[:3], 246))
    for left, indent, headings in zip((24, 384), (104, 64), _HELP_COLUMNS, strict=True):
        middle = 28.0
        for heading in headings:
            card.text(left, middle, heading, ACCENT, TEXT)
            for binding in KEYS[heading]:
                x, middle = float(left), middle + _HELP_ROW
                for key in binding.keys:
                    x += card.key(x, middle, key, clickable=key in binding.actions) + 4
                card.text(left + indent, middle, binding.meaning, INK, 14)
            middle += 1.4 * _HELP_ROW
    card.box((24, height - 42, width - 48, 1), RAISED)
    card.text(24, height - 21, _DROPS, FAINT, SMALL)
    return card.finished()
