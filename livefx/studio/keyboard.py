"""Turns SDL's key and text events into `Key` events, on any keyboard layout.

A key that types a character is named by that character, so `]` is `]` wherever the layout puts it. On a layout with
no Latin letters, such as Russian or Greek, it is named by what a US keyboard has in that position.
"""

import sys
import unicodedata
from string import ascii_lowercase

from livefx.studio.canvas import sdl
from livefx.studio.events import Key

_NAMED_KEYS = {
    sdl.SDLK_LEFT: "Left",
    sdl.SDLK_RIGHT: "Right",
    sdl.SDLK_UP: "Up",
    sdl.SDLK_DOWN: "Down",
    sdl.SDLK_PAGEUP: "PgUp",
    sdl.SDLK_PAGEDOWN: "PgDn",
    sdl.SDLK_TAB: "Tab",
    sdl.SDLK_RETURN: "Enter",
    sdl.SDLK_KP_ENTER: "Enter",
    sdl.SDLK_ESCAPE: "Esc",
    sdl.SDLK_BACKSPACE: "Backspace",
}
_US_LETTERS = {sdl.SDL_SCANCODE_A + offset: letter for offset, letter in enumerate(ascii_lowercase)}
_US_SYMBOLS = {  # without Shift, and with it
    sdl.SDL_SCANCODE_LEFTBRACKET: "[{",
    sdl.SDL_SCANCODE_RIGHTBRACKET: "]}",
    sdl.SDL_SCANCODE_COMMA: ",<",
    sdl.SDL_SCANCODE_PERIOD: ".>",
}


def _is_non_latin_letter(character: str) -> bool:
    return character.isalpha() and not unicodedata.name(character, "").startswith("LATIN")


def _character(keycode: int) -> str:
    """Return the character that an SDL keycode stands for, or an empty string for keys such as F1."""
    return chr(keycode) if 0 < keycode <= sys.maxunicode else ""


def _layout_is_non_latin() -> bool:
    return _is_non_latin_letter(_character(sdl.SDL_GetKeyFromScancode(sdl.SDL_SCANCODE_A)))


class Keyboard:
    """Remembers the last key that went down, because SDL's text events tell neither position nor modifiers."""

    def __init__(self) -> None:
        self._keycode = self._scancode = self._modifiers = 0
        self._repeated = False

    def key_down(self, keycode: int, scancode: int, modifiers: int, *, repeated: bool = False) -> Key | None:
        """Return the event for a key that types nothing, such as Left or Ctrl+z. Other keys arrive through `typed`."""
        self._keycode, self._scancode, self._modifiers, self._repeated = keycode, scancode, modifiers, repeated
        name = _NAMED_KEYS.get(keycode)
        control = sdl.KMOD_CTRL | sdl.KMOD_GUI if sys.platform == "darwin" else sdl.KMOD_CTRL
        if modifiers & control and not modifiers & sdl.KMOD_ALT:  # Windows reports AltGr as Ctrl with Alt
            letter = self._by_position(_character(keycode))
            if name in ("Left", "Right"):
                return Key(f"Ctrl+{name}", repeated)
            if letter in _US_LETTERS.values():
                shift = "Shift+" if modifiers & sdl.KMOD_SHIFT else ""
                return Key(f"Ctrl+{shift}{letter}", repeated)
        if name is None or modifiers & (sdl.KMOD_LALT | sdl.KMOD_GUI):  # Alt+Tab belongs to the desktop
            return None
        return Key(name, repeated)

    def typed(self, character: str) -> Key | None:
        """Return the event for a character that the last key typed, or None if that was a shortcut such as Alt+Q."""
        if self._is_shortcut(character):
            return None
        name = self._by_position(character)
        return Key(name, self._repeated, character if name != character else "")

    def _by_position(self, character: str) -> str:
        # Greek has a semicolon where Q is, so the character alone does not show that the layout is non-Latin.
        if self._scancode in _US_LETTERS and (_is_non_latin_letter(character) or _layout_is_non_latin()):
            return _US_LETTERS[self._scancode]
        if self._scancode in _US_SYMBOLS and _is_non_latin_letter(character):
            return _US_SYMBOLS[self._scancode][bool(self._modifiers & sdl.KMOD_SHIFT)]
        return character

    def _is_shortcut(self, character: str) -> bool:
        """X11 types text even while Ctrl, Alt or Super is down. Only AltGr and a Mac's Option key are meant to."""
        modifiers = self._modifiers
        if modifiers & sdl.KMOD_GUI or (modifiers & sdl.KMOD_CTRL and not modifiers & sdl.KMOD_ALT):
            return True
        if modifiers & sdl.KMOD_LALT and not modifiers & sdl.KMOD_CTRL and sys.platform != "darwin":
            return True
        return bool(modifiers & sdl.KMOD_ALT) and character.lower() == _character(self._keycode)
