"""Loading SDL, and finding out whether a window can open."""

import os
import sys
import warnings
from contextlib import suppress
from functools import cache
from glob import glob
from typing import Any

from livefx.errors import safe
from livefx.files.stderr import hushed_on_macos
from livefx.folders import install_command

_HINTS = {
    "SDL_APP_NAME": "livefx",
    "SDL_NO_SIGNAL_HANDLERS": "1",
    "SDL_MOUSE_FOCUS_CLICKTHROUGH": "1",
    "SDL_RENDER_SCALE_QUALITY": "linear",
    "SDL_VIDEO_ALLOW_SCREENSAVER": "1",
    "SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS": "0",
    "SDL_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR": "0",
    "SDL_WINDOWS_DPI_SCALING": "1",
}
_GPU_NODES = ("/dev/dri/renderD*", "/dev/nvidia[0-9]*", "/dev/dxg")
_TITLE_BARS = ("/usr/lib*/libdecor/plugins-*/*.so", "/usr/lib/*/libdecor/plugins-*/*.so")
_DISPLAYS = {"x11": "DISPLAY", "wayland": "WAYLAND_DISPLAY"}


@cache
def load_sdl() -> Any:
    """Import PySDL2, without the dozen runs of gcc and ld by which it looks for an SDL other than its own."""
    import ctypes.util

    find_library = ctypes.util.find_library
    with warnings.catch_warnings(action="ignore"):  # it announces which binaries it uses
        with suppress(ImportError):
            import sdl2dll  # type: ignore[import-untyped, unused-ignore]

            if os.environ.get("PYSDL2_DLL_PATH") == sdl2dll.get_dllpath():
                ctypes.util.find_library = lambda name: None
        try:
            with hushed_on_macos():
                import sdl2
        finally:
            ctypes.util.find_library = find_library
    return sdl2


def sdl_error() -> str:
    return str(load_sdl().SDL_GetError().decode(errors="replace"))


def system_info(window: Any) -> Any:
    """Return SDL's record of the system's own handles for a window."""
    sdl = load_sdl()
    facts = sdl.SDL_SysWMinfo()
    sdl.SDL_VERSION(facts.version)
    sdl.SDL_GetWindowWMInfo(window, facts)
    return facts.info


def _any_file(patterns: tuple[str, ...]) -> bool:
    return any(map(glob, patterns))


def may_have_gpu() -> bool:
    """Guess from the device files whether there is a graphics card. Asking OpenGL would load its slow emulation."""
    return sys.platform != "linux" or _any_file(_GPU_NODES)


def _drivers() -> list[str]:
    """List SDL's usable video drivers, best first. Wayland is sharper, but needs OpenGL, and libdecor under GNOME."""
    drivers = [driver for driver, variable in _DISPLAYS.items() if os.environ.get(variable)]
    return drivers[::-1] if len(drivers) > 1 and may_have_gpu() and _any_file(_TITLE_BARS) else drivers


def screen_fault() -> str | None:
    """Start SDL and return None, or return the reason why no window can open."""
    hints, fault = dict(_HINTS), ""
    if sys.platform not in ("darwin", "win32") and not os.environ.get("SDL_VIDEODRIVER"):
        if not (drivers := _drivers()):
            return "there is no screen (DISPLAY is not set)"
        hints["SDL_VIDEODRIVER"] = ",".join(drivers)  # left to itself, SDL falls back on a screen that nobody sees
        fault = " and ".join(f"{_DISPLAYS[each]} is {os.environ[_DISPLAYS[each]]}" for each in drivers)
    try:
        sdl = load_sdl()
    except (ImportError, RuntimeError, OSError) as error:
        cause = str(error).strip().splitlines()[0]
        return f"SDL did not load ({cause}). Run: {install_command('pysdl2-dll', again=True)}"
    for variable in ("SDL_VIDEO_X11_WMCLASS", "SDL_VIDEO_WAYLAND_WMCLASS"):
        os.environ.setdefault(variable, "livefx")  # otherwise the desktop calls the window python
    for name, value in hints.items():
        sdl.SDL_SetHint(name.encode(), value.encode())
    if sdl.SDL_WasInit(sdl.SDL_INIT_VIDEO) or not sdl.SDL_Init(sdl.SDL_INIT_VIDEO):
        return None
    return f"there is no screen ({f'{fault}, which does not answer' if fault else sdl_error()})"


def show_error(message: str) -> None:
    """Show `message` in a box and wait for a click, for a user who has no terminal. Without a screen, do nothing."""
    if not screen_fault():
        sdl = load_sdl()
        sdl.SDL_ShowSimpleMessageBox(sdl.SDL_MESSAGEBOX_ERROR, b"livefx", safe(message).encode(errors="replace"), None)
