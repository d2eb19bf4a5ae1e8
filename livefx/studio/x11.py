"""What SDL leaves undone on X11: the screen's density, UTF-8 titles, and surviving the loss of the X server."""

import ctypes
import os
import select
from contextlib import suppress
from ctypes import c_char_p, c_int, c_ulong, c_void_p
from functools import cache
from typing import Any

from livefx.flow.contract import Closing
from livefx.studio.screen import system_info

_REPLACE_PROPERTY = 0
_ORDINARY_DPI = 96
_DENSITY_RANGE = 1.0, 4.0
"""A mistyped Xft.dpi must not make the window unusably small or large."""

_lost_displays: set[int] = set()


def _note_lost_display(display: int) -> int:
    _lost_displays.add(display)
    return 0


_NOTE_LOSS = ctypes.CFUNCTYPE(c_int, c_void_p)(_note_lost_display)
_DO_NOT_EXIT = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)(lambda display, data: None)


@cache
def _xlib() -> Any:
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.argtypes, xlib.XOpenDisplay.restype = [c_char_p], c_void_p
    xlib.XGetDefault.argtypes, xlib.XGetDefault.restype = [c_void_p, c_char_p, c_char_p], c_char_p
    xlib.XInternAtom.argtypes, xlib.XInternAtom.restype = [c_void_p, c_char_p, c_int], c_ulong
    xlib.XChangeProperty.argtypes = [c_void_p, c_ulong, c_ulong, c_ulong, c_int, c_int, c_char_p, c_int]
    xlib.XSetIOErrorHandler.argtypes, xlib.XSetIOErrorHandler.restype = [c_void_p], c_void_p
    xlib.XCloseDisplay.argtypes = xlib.XConnectionNumber.argtypes = [c_void_p]
    return xlib


def desktop_density() -> float | None:
    """Return the scale that the desktop asks for through the resource Xft.dpi, or None if that is not set."""
    xlib = _xlib()
    if not (display := xlib.XOpenDisplay(None)):
        return None
    dpi = xlib.XGetDefault(display, b"Xft", b"dpi") or b""
    xlib.XCloseDisplay(display)
    least, most = _DENSITY_RANGE
    with suppress(ValueError):
        return min(most, max(least, float(dpi) / _ORDINARY_DPI))
    return None


class Connection(Closing):
    """SDL's connection to the X server, for one window.

    Xlib ends the process on the spot when the server goes away, which would lose edits and cut a recording short.
    Here that only sets `lost`, given libX11 1.7 or later. SDL would wake its own wait through a second connection
    that we cannot protect in this way, so `wait` and `wake` use a pipe.
    """

    def __init__(self, window: Any) -> None:
        xlib, info = _xlib(), system_info(window).x11
        self._display, self._window = info.display, info.window
        self._socket = xlib.XConnectionNumber(self._display)
        self._pipe_out, self._pipe_in = os.pipe()
        self._earlier_handler = None
        if hasattr(xlib, "XSetIOErrorExitHandler"):
            xlib.XSetIOErrorExitHandler(c_void_p(self._display), _DO_NOT_EXIT, None)
            self._earlier_handler = xlib.XSetIOErrorHandler(_NOTE_LOSS)

    @property
    def lost(self) -> bool:
        return self._display in _lost_displays

    def set_title(self, title: str) -> None:
        """Set the title as UTF-8. SDL writes it in the locale's encoding, which few programs read, or not at all."""
        xlib, text = _xlib(), title.encode()
        utf8 = xlib.XInternAtom(self._display, b"UTF8_STRING", False)
        for name in (b"WM_NAME", b"_NET_WM_NAME"):
            atom = xlib.XInternAtom(self._display, name, False)
            xlib.XChangeProperty(self._display, self._window, atom, utf8, 8, _REPLACE_PROPERTY, text, len(text))

    def wait(self, seconds: float) -> bool:
        """Wait until the server sends something or `wake` is called. Return whether `wake` was called."""
        ready, _, _ = select.select([self._socket, self._pipe_out], [], [], seconds)
        return self._pipe_out in ready and bool(os.read(self._pipe_out, 1))

    def wake(self) -> None:
        os.write(self._pipe_in, b"!")

    def close(self) -> None:
        os.close(self._pipe_in)
        os.close(self._pipe_out)
        if self._earlier_handler:
            _xlib().XSetIOErrorHandler(self._earlier_handler)
