"""The SDL window, which offers a canvas to draw on and yields the user's events. Use it on the main thread."""

import ctypes
import os
from collections.abc import Iterator
from pathlib import Path
from threading import Lock
from typing import Any

from livefx.desktop.icon import draw_icon
from livefx.errors import LivefxError
from livefx.flow.contract import Closing
from livefx.studio import x11
from livefx.studio.canvas import Canvas, GpuCanvas, SurfaceCanvas, made, sdl
from livefx.studio.events import Drop, Event, Pointer, Signal, Wheel
from livefx.studio.geometry import Size, first_window_size, guessed_density, within_screen
from livefx.studio.keyboard import Keyboard
from livefx.studio.screen import may_have_gpu, screen_fault, system_info

_LEAST_SIZE = 320, 200
_ICON_SIDE = 128
_CURSORS = {"": sdl.SDL_SYSTEM_CURSOR_ARROW, "hand": sdl.SDL_SYSTEM_CURSOR_HAND, "across": sdl.SDL_SYSTEM_CURSOR_SIZEWE}


class Window(Closing):
    """A window that suits a picture of `picture_size`, unless `size` gives the size that the user chose last time."""

    def __init__(self, title: str, picture_size: Size, size: Size | None = None) -> None:
        if fault := screen_fault():
            raise LivefxError(f"{fault}.")
        self._driver = sdl.SDL_GetCurrentVideoDriver().decode()
        bounds = sdl.SDL_Rect(0, 0, 1920, 1080)
        sdl.SDL_GetDisplayUsableBounds(0, bounds)
        screen = bounds.w, bounds.h
        # Other systems scale a window by themselves. X11 counts in pixels, and leaves that to each program.
        self._zoom = (x11.desktop_density() or guessed_density(screen)) if self._driver == "x11" else 1.0
        self._open(within_screen(size, screen) if size else first_window_size(picture_size, screen, self._zoom))
        self._x11 = x11.Connection(self._window) if self._driver == "x11" else None
        sdl.SDL_SetWindowMinimumSize(self._window, *_LEAST_SIZE)
        self._set_title(title)
        self._set_icon()
        sdl.SDL_ShowWindow(self._window)
        sdl.SDL_StartTextInput()
        self._title, self._full_screen, self._on_top, self._cursor = title, False, False, ""
        self._cursors: dict[str, Any] = {}
        self._keyboard = Keyboard()
        self._held = False
        self._wheel = 0.0
        self._event, self._wake_up = sdl.SDL_Event(), sdl.SDL_Event(type=sdl.SDL_USEREVENT)
        self._waking, self._woken = Lock(), False
        self.resized_to: Size | None = None
        """The size that the user last gave the window, in the system's units. Full screen does not count."""
        self._first_size = self._system_size()
        self._measure()

    @property
    def can_stay_on_top(self) -> bool:
        """Wayland lets only the desktop decide which window is on top."""
        return bool(self._driver != "wayland")

    @property
    def handle(self) -> int:
        """The number by which X11 or Windows knows the window, or 0 on other systems."""
        if self._driver not in ("x11", "windows"):
            return 0
        info = system_info(self._window)
        return int(info.x11.window if self._driver == "x11" else info.win.window)

    @property
    def _lost(self) -> bool:
        return self._x11 is not None and self._x11.lost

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

    def _set_title(self, title: str) -> None:
        sdl.SDL_SetWindowTitle(self._window, title.encode())
        if self._x11:
            self._x11.set_title(title)

    def _set_icon(self) -> None:
        pixels = draw_icon(_ICON_SIDE).tobytes("raw", "BGRA")
        layout = _ICON_SIDE, _ICON_SIDE, 32, 4 * _ICON_SIDE, sdl.SDL_PIXELFORMAT_ARGB8888
        surface = sdl.SDL_CreateRGBSurfaceWithFormatFrom(pixels, *layout)
        sdl.SDL_SetWindowIcon(self._window, surface)
        sdl.SDL_FreeSurface(surface)

    def _system_size(self) -> Size:
        width, height = ctypes.c_int(), ctypes.c_int()
        sdl.SDL_GetWindowSize(self._window, width, height)
        return width.value, height.value

    def _measure(self) -> None:
        system_size, flags = self._system_size(), sdl.SDL_GetWindowFlags(self._window)
        self.size: Size = self.canvas.begin()
        self._ratio = self.size[0] / max(system_size[0], 1)
        self.density = self._ratio * self._zoom
        """How many pixels make up one pixel of an ordinary screen."""
        self.visible = not flags & (sdl.SDL_WINDOW_MINIMIZED | sdl.SDL_WINDOW_HIDDEN)
        fills_screen = flags & (sdl.SDL_WINDOW_FULLSCREEN | sdl.SDL_WINDOW_MAXIMIZED)
        if not fills_screen and (self.resized_to or system_size != self._first_size):
            self.resized_to = system_size

    def arrange(self, title: str, *, full_screen: bool, on_top: bool, cursor: str) -> None:
        """Pass on to the system whichever of these have changed."""
        if title != self._title:
            self._set_title(title)
        if full_screen != self._full_screen:
            sdl.SDL_SetWindowFullscreen(self._window, sdl.SDL_WINDOW_FULLSCREEN_DESKTOP * full_screen)
            self._measure()
        if on_top != self._on_top:
            sdl.SDL_SetWindowAlwaysOnTop(self._window, on_top)
        if cursor != self._cursor:
            if cursor not in self._cursors:
                self._cursors[cursor] = sdl.SDL_CreateSystemCursor(_CURSORS[cursor])
            sdl.SDL_SetCursor(self._cursors[cursor])
        self._title, self._full_screen, self._on_top, self._cursor = title, full_screen, on_top, cursor

    def copy(self, text: str) -> None:
        sdl.SDL_SetClipboardText(text.encode())

    def wake(self) -> None:
        """End the wait for events. Any thread may call this."""
        with self._waking:
            if not self._window or self._woken:  # a window that is stuck must not find its queue full of wake-ups
                return
            self._woken = True
            if self._x11:
                self._x11.wake()
            else:
                self._woken = sdl.SDL_PushEvent(self._wake_up) == 1

    def _was_woken(self) -> None:
        with self._waking:
            self._woken = False

    def _wait_for_event(self, seconds: float) -> bool:
        if not self._x11:
            return bool(sdl.SDL_WaitEventTimeout(self._event, round(1000 * seconds)))
        if sdl.SDL_PollEvent(self._event):
            return True
        if self._x11.wait(seconds):
            self._was_woken()
        return bool(sdl.SDL_PollEvent(self._event))

    def events(self, seconds: float) -> Iterator[Event]:
        """Yield all events that have come, after waiting at most `seconds` for the first."""
        has_event = not self._lost and self._wait_for_event(seconds)
        while has_event and not self._lost:
            yield from self._translated(self._event)
            has_event = sdl.SDL_PollEvent(self._event)
        if self._lost:
            self.visible = False
            yield Signal.LOST

    def _translated(self, event: Any) -> Iterator[Event]:
        match event.type:
            case sdl.SDL_USEREVENT:
                self._was_woken()
            case sdl.SDL_KEYDOWN:
                down = event.key.keysym
                if key := self._keyboard.key_down(down.sym, down.scancode, down.mod, repeated=bool(event.key.repeat)):
                    yield key
            case sdl.SDL_TEXTINPUT:
                yield from filter(None, map(self._keyboard.typed, event.text.text.decode(errors="replace")))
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
        if not window:
            return
        if not self._lost:  # SDL would wait for ever for a server that is gone
            self.canvas.close()
            sdl.SDL_DestroyWindow(window)
            sdl.SDL_Quit()
        if self._x11:
            self._x11.close()
