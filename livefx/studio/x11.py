"""A window's title on X11. SDL writes it in the locale's encoding, which few programs read, or else not at all."""

import ctypes
from ctypes import c_char_p, c_int, c_ulong, c_void_p
from typing import Any

from livefx.studio.screen import load_sdl

_REPLACE = 0


def set_title(window: Any, title: str) -> None:
    sdl, xlib = load_sdl(), ctypes.CDLL("libX11.so.6")
    facts = sdl.SDL_SysWMinfo()
    sdl.SDL_VERSION(facts.version)
    if not sdl.SDL_GetWindowWMInfo(window, facts):
        return
    xlib.XInternAtom.argtypes, xlib.XInternAtom.restype = [c_void_p, c_char_p, c_int], c_ulong
    xlib.XChangeProperty.argtypes = [c_void_p, c_ulong, c_ulong, c_ulong, c_int, c_int, c_char_p, c_int]
    display, text = facts.info.x11.display, title.encode()
    kind, *names = (xlib.XInternAtom(display, name, False) for name in (b"UTF8_STRING", b"WM_NAME", b"_NET_WM_NAME"))
    for name in names:
        xlib.XChangeProperty(display, facts.info.x11.window, name, kind, 8, _REPLACE, text, len(text))
