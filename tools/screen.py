"""A private X server with a window manager, in which the real window can be driven."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

import numpy as np
from PIL import ImageGrab

from livefx.color.pixels import Array

PROGRAMS = ("Xvfb", "openbox", "xdotool", "xwininfo", "wmctrl", "xprop", "xrdb", "setxkbmap")


@contextmanager
def _running(command: list[str], **options: object) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(command, text=True, stderr=subprocess.DEVNULL, **options) as process:  # type: ignore[call-overload]
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def screen(size: tuple[int, int] = (1920, 1080), *, repeat: bool = False) -> Iterator[dict[str, str]]:
    """Start the X server, and yield the environment that leads to it. With `repeat`, a held key repeats."""
    with ExitStack() as stack:
        command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size[0]}x{size[1]}x24", "-nolisten", "tcp", "-noreset"]
        if not repeat:  # on a busy machine a key can stay down long enough to count twice
            command.append("-r")
        server = stack.enter_context(_running(command, stdout=subprocess.PIPE))
        assert server.stdout
        environment = {**os.environ, "DISPLAY": f":{int(server.stdout.readline())}"}
        for variable in ("WAYLAND_DISPLAY", "DBUS_SESSION_BUS_ADDRESS"):  # these lead to the real desktop
            environment.pop(variable, None)
        command = ["openbox", "--startup", "echo ready"]
        manager = stack.enter_context(_running(command, env=environment, stdout=subprocess.PIPE))
        assert manager.stdout
        # Other lines can come first. A window that opens before this one stays hidden until Openbox's next event.
        if "ready\n" not in manager.stdout:
            raise RuntimeError("Openbox did not start")
        yield environment


@contextmanager
def wayland(environment: dict[str, str], size: tuple[int, int], density: int) -> Iterator[tuple[dict[str, str], str]]:
    """Start Weston in a window of an X screen. Yield the environment that leads only to Weston, and its window."""
    with TemporaryDirectory() as folder:
        shared = environment | {"XDG_RUNTIME_DIR": folder}
        command = ["weston", "--backend=x11-backend.so", "--use-pixman", "--shell=kiosk-shell.so", "--no-config"]
        command += ["--socket=livefx", f"--width={size[0]}", f"--height={size[1]}", f"--scale={density}"]
        with _running(command, env=shared) as weston:
            while not Path(folder, "livefx").exists():
                if weston.poll() is not None:
                    raise RuntimeError("Weston did not start")
                sleep(0.05)
            del shared["DISPLAY"]
            yield shared | {"WAYLAND_DISPLAY": "livefx"}, find_window(environment, "--class", "weston")


def xdotool(environment: dict[str, str], *words: object) -> str:
    return subprocess.check_output(["xdotool", *map(str, words)], env=environment, text=True, timeout=90).strip()


def find_window(environment: dict[str, str], by: str = "--name", pattern: str = "^livefx - ") -> str:
    """Wait for a window to appear, and return its id."""
    return xdotool(environment, "search", "--sync", "--onlyvisible", by, pattern)


def press(environment: dict[str, str], window: str, *keys: str) -> None:
    xdotool(environment, "windowactivate", "--sync", window, "key", *keys)


def drag(environment: dict[str, str], window: str, *places: tuple[int, int]) -> None:
    """Drag the mouse through `places` in a window. With one place, this is a click."""
    first, *rest = (["mousemove", "--window", window, x, y] for x, y in places)
    xdotool(environment, *first, "mousedown", 1, *(word for move in rest for word in move), "mouseup", 1)


def screenshot(environment: dict[str, str], window: str) -> Array:
    """Return the contents of a window as RGB, without its frame."""
    facts = subprocess.check_output(["xwininfo", "-id", window], env=environment, text=True)
    left, top, width, height = map(int, re.findall(r"(?:Absolute upper-left .|Width|Height): +(-?\d+)", facts))
    return np.asarray(ImageGrab.grab((left, top, left + width, top + height), xdisplay=environment["DISPLAY"]))
