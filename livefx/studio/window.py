"""SDL's window: a canvas out, and events in. Use it on the main thread."""

import ctypes
import os
from collections.abc import Iterator
from pathlib import Path
from threading import Lock
from typing import Any

from livefx.errors import LivefxError
from livefx.flow.contract import Closing
from livefx.studio import x11
from livefx.studio.canvas import Canvas, GpuCanvas, SurfaceCanvas, made, sdl
from livefx.studio.events import Drop, Event, Key, Pointer, Signal, Wheel
from livefx.studio.geometry import Size, first_window_size
from livefx.studio.screen import may_have_gpu, screen_fault

_LEAST_SIZE = 320, 200
_KEY_NAMES = {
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
_CURSORS = {"": sdl.SDL_SYSTEM_CURSOR_ARROW, "hand": sdl.SDL_SYSTEM_CURSOR_HAND, "across": sdl.SDL_SYSTEM_CURSOR_SIZEWE}


def key_name(code: int, modifiers: int) -> str | None:
    """Of a key that types nothing. The rest arrive as text, so that `]` is `]` on every layout."""
    if modifiers & (sdl.KMOD_CTRL | sdl.KMOD_GUI) and not modifiers & sdl.KMOD_ALT and ord("a") <= code <= ord("z"):
        return f"Ctrl+{'Shift+' * bool(modifiers & sdl.KMOD_SHIFT)}{chr(code)}"  # with Alt, it is AltGr on Windows
    return None if modifiers & (sdl.KMOD_LALT | sdl.KMOD_GUI) else _KEY_NAMES.get(code)  # Alt+Tab is the desktop's


class Window(Closing):
    def __init__(self, title: str, picture_size: Size) -> None:
        if fault := screen_fault():
            raise LivefxError(f"{fault}.")
        self._driver = sdl.SDL_GetCurrentVideoDriver().decode()
        screen = sdl.SDL_Rect(0, 0, 1920, 1080)
        sdl.SDL_GetDisplayUsableBounds(0, screen)
        # X11 counts in pixels and tells no density, so a large screen is taken for a dense one.
        self._zoom = max(min(screen.w / 1920, screen.h / 1000) // 0.25 * 0.25, 1.0) if self._driver == "x11" else 1.0
        self._open(first_window_size(picture_size, (screen.w, screen.h), self._zoom))
        sdl.SDL_SetWindowMinimumSize(self._window, *_LEAST_SIZE)
        self._name(title)
        sdl.SDL_ShowWindow(self._window)
        sdl.SDL_StartTextInput()
        self._title, self._full_screen, self._cursor = title, False, ""
        self._cursors: dict[str, Any] = {}
        self._repeated = self._held = False
        self._wheel = 0.0
        self._event, self._wake_up = sdl.SDL_Event(), sdl.SDL_Event(type=sdl.SDL_USEREVENT)
        self._waking, self._woken = Lock(), False
        self._measure()

    def _open(self, size: Size) -> None:
        def create() -> Any:
            flags = sdl.SDL_WINDOW_RESIZABLE | sdl.SDL_WINDOW_ALLOW_HIGHDPI | sdl.SDL_WINDOW_HIDDEN
            middle = sdl.SDL_WINDOWPOS_CENTERED
            return made(sdl.SDL_CreateWindow(b"", middle, middle, *size, flags))

        self._window = create()
        chosen = os.environ.get("SDL_RENDER_DRIVER")
        needed = self._driver == "wayland" or chosen not in (None, "", "software")  # Wayland has no surface to draw on
        if needed or (not chosen and may_have_gpu()):
            try:
                gpu = GpuCanvas(self._window)
                if needed or not gpu.emulated:
                    self.canvas: Canvas = gpu
                    return
                gpu.close()
            except LivefxError:
                if needed:
                    raise
            sdl.SDL_DestroyWindow(self._window)
            self._window = create()
        self.canvas = SurfaceCanvas(self._window)

    def _name(self, title: str) -> None:
        sdl.SDL_SetWindowTitle(self._window, title.encode())
        if self._driver == "x11":
            x11.set_title(self._window, title)

    def _measure(self) -> None:
        width = ctypes.c_int()
        sdl.SDL_GetWindowSize(self._window, width, None)
        self.size: Size = self.canvas.begin()
        self._ratio = self.size[0] / max(width.value, 1)
        self.density = self._ratio * self._zoom
        """Pixels to one of an ordinary screen."""
        self.visible = not sdl.SDL_GetWindowFlags(self._window) & (sdl.SDL_WINDOW_MINIMIZED | sdl.SDL_WINDOW_HIDDEN)

    def arrange(self, title: str, *, full_screen: bool, cursor: str) -> None:
        if title != self._title:
            self._name(title)
        if full_screen != self._full_screen:
            sdl.SDL_SetWindowFullscreen(self._window, sdl.SDL_WINDOW_FULLSCREEN_DESKTOP * full_screen)
            self._measure()
        if cursor != self._cursor:
            if cursor not in self._cursors:
                self._cursors[cursor] = sdl.SDL_CreateSystemCursor(_CURSORS[cursor])
            sdl.SDL_SetCursor(self._cursors[cursor])
        self._title, self._full_screen, self._cursor = title, full_screen, cursor

    def wake(self) -> None:
        """From any thread: end the wait for events."""
        with self._waking:
            if self._window and not self._woken:  # a window that is stuck must not find its queue full of these
                self._woken = True
                self._woken = sdl.SDL_PushEvent(self._wake_up) == 1

    def events(self, seconds: float) -> Iterator[Event]:
        """All that have come, after waiting at most so long for the first."""
        waiting = sdl.SDL_WaitEventTimeout(self._event, round(1000 * seconds))
        while waiting:
            yield from self._translated(self._event)
            waiting = sdl.SDL_PollEvent(self._event)

    def _translated(self, event: Any) -> Iterator[Event]:
        match event.type:
            case sdl.SDL_USEREVENT:
                with self._waking:
                    self._woken = False
            case sdl.SDL_KEYDOWN:
                self._repeated = bool(event.key.repeat)
                if name := key_name(event.key.keysym.sym, event.key.keysym.mod):
                    yield Key(name, self._repeated)
            case sdl.SDL_TEXTINPUT:
                yield from (Key(letter, self._repeated) for letter in event.text.text.decode(errors="replace"))
            case sdl.SDL_MOUSEMOTION:
                yield Pointer(event.motion.x * self._ratio, event.motion.y * self._ratio, held=self._held)
            case sdl.SDL_MOUSEBUTTONDOWN | sdl.SDL_MOUSEBUTTONUP if event.button.button == sdl.SDL_BUTTON_LEFT:
                self._held = event.type == sdl.SDL_MOUSEBUTTONDOWN
                yield Pointer(event.button.x * self._ratio, event.button.y * self._ratio, self._held, self._held)
            case sdl.SDL_MOUSEWHEEL:
                self._wheel -= event.wheel.preciseY  # a touchpad sends fractions
                steps = int(self._wheel)
                self._wheel -= steps
                yield Wheel(steps)
            case sdl.SDL_DROPFILE:
                path = Path(os.fsdecode(event.drop.file))
                sdl.SDL_free(ctypes.c_void_p.from_buffer(event, sdl.SDL_DropEvent.file.offset))
                yield Drop(path)
            case sdl.SDL_QUIT:
                yield Signal.CLOSE
            case sdl.SDL_RENDER_DEVICE_RESET:
                self.canvas.forget()
                yield Signal.REDRAW
            case sdl.SDL_WINDOWEVENT:
                if event.window.event == sdl.SDL_WINDOWEVENT_LEAVE and not self._held:
                    yield Pointer(-1, -1)
                self._measure()
                yield Signal.REDRAW

    def close(self) -> None:
        with self._waking:
            window, self._window = self._window, None
        if window:
            self.canvas.close()
            sdl.SDL_DestroyWindow(window)
            sdl.SDL_Quit()
