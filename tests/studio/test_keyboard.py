"""SDL's key and text events become the same keys on every layout."""

import pytest

from livefx.studio import keyboard
from livefx.studio.canvas import sdl
from livefx.studio.events import Key
from livefx.studio.keyboard import Keyboard

Q, R, Z, M = sdl.SDL_SCANCODE_Q, sdl.SDL_SCANCODE_R, sdl.SDL_SCANCODE_Z, sdl.SDL_SCANCODE_M


@pytest.mark.parametrize(
    ("code", "modifiers", "name"),
    [
        (sdl.SDLK_z, sdl.KMOD_LGUI | sdl.KMOD_LSHIFT, "Ctrl+Shift+z"),
        (ord("я"), sdl.KMOD_LCTRL, "Ctrl+z"),
        (sdl.SDLK_y, sdl.KMOD_LCTRL, "Ctrl+y"),  # German
        (sdl.SDLK_z, sdl.KMOD_LCTRL | sdl.KMOD_RALT, None),
        (sdl.SDLK_TAB, sdl.KMOD_LALT, None),
        (sdl.SDLK_LEFT, sdl.KMOD_LCTRL, "Ctrl+Left"),
        (sdl.SDLK_KP_ENTER, sdl.KMOD_NUM, "Enter"),
    ],
)
def test_keys_that_type_nothing(code, modifiers, name, monkeypatch):
    monkeypatch.setattr(keyboard.sys, "platform", "darwin" if modifiers & sdl.KMOD_GUI else "linux")
    assert Keyboard().key_down(code, Z, modifiers) == (name and Key(name))


@pytest.mark.parametrize(
    ("system", "non_latin", "unshifted", "position", "modifiers", "typed", "name"),
    [
        ("linux", True, "к", R, 0, "к", "r"),
        ("linux", True, ";", Q, 0, ";", "q"),  # Greek
        ("linux", True, "ю", sdl.SDL_SCANCODE_PERIOD, sdl.KMOD_LSHIFT, "Ю", ">"),
        ("linux", False, ",", M, 0, ",", ","),  # French
        ("linux", False, "q", Q, sdl.KMOD_LALT, "q", None),
        ("linux", False, "r", R, sdl.KMOD_RALT | sdl.KMOD_CAPS, "R", None),
        ("linux", False, "r", R, sdl.KMOD_LGUI, "r", None),
        ("linux", True, "й", Q, sdl.KMOD_LALT, "й", None),
        ("win32", False, "9", sdl.SDL_SCANCODE_9, sdl.KMOD_LCTRL | sdl.KMOD_RALT, "]", "]"),  # German AltGr
        ("darwin", False, "6", sdl.SDL_SCANCODE_6, sdl.KMOD_LALT, "]", "]"),  # German Option
    ],
)
def test_keys_that_type(system, non_latin, unshifted, position, modifiers, typed, name, monkeypatch):
    monkeypatch.setattr(keyboard.sys, "platform", system)
    monkeypatch.setattr(keyboard, "_layout_is_non_latin", lambda: non_latin)
    board = Keyboard()
    assert board.key_down(ord(unshifted), position, modifiers) is None
    assert board.typed(typed) == (name and Key(name, typed="" if typed == name else typed))
