"""The real window, under Xvfb, driven by xdotool."""

import ctypes
import re
import signal
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from livefx import Look
from livefx.effects import Gain
from livefx.files.cube import read_cube
from livefx.folders import preset_folder
from tests.devices.reading import wait_for
from tests.live.program import frames_in, running
from tests.pictures import scene
from tools import screen
from tools.quality.measures import delta_e

SIZE = (960, 540)
ORIGINAL = scene(SIZE)
NO_BLUE = ORIGINAL * np.array([1, 1, 0], np.uint8)
CLEAR = np.s_[60:380, 330:740]  # of every panel
PYAV_FIRST = ("-c", "import av; from livefx.cli import main; main()")


def halved(rgb):
    return np.asarray(Image.fromarray(rgb).reduce(2))


class Window:
    def __init__(self, process, environment, *pattern):
        self.process, self.environment = process, environment
        self.id = screen.find_window(environment, *pattern)

    def press(self, *keys):
        screen.press(self.environment, self.id, *keys)

    def drag(self, *places):
        screen.drag(self.environment, self.id, *places)

    def shows(self, expected, part=np.s_[:]):
        shot = screen.screenshot(self.environment, self.id)
        return shot.shape == expected.shape and np.percentile(np.abs(shot - expected.astype(int))[part], 98) < 25


@pytest.fixture
def studio(need, tmp_path):
    need(*screen.PROGRAMS)
    Image.fromarray(ORIGINAL).save(tmp_path / "in.png")
    Look([Gain(rgb=(1, 1, 0))]).save(tmp_path / "mine.toml")

    @contextmanager
    def start(*arguments, **options):
        with screen.screen((1280, 720)) as display, running(tmp_path, *arguments, env=display, **options) as process:
            yield Window(process, display)

    return start


def test_keys_and_mouse_change_what_is_shown_with_pyav_imported_first(studio):
    with studio("live", "in.png", "-p", "mine.toml", start=PYAV_FIRST) as window:
        wait_for(lambda: window.shows(NO_BLUE, CLEAR))
        assert not window.shows(NO_BLUE)
        for places, expected in (
            ([(236, 86)], ORIGINAL),  # the effect's switch
            ([(236, 86)], NO_BLUE),
            ([(200, 64), (150, 200), (5, 300)], ORIGINAL),  # the strength
        ):
            window.drag(*[(x, y + 3) for x, y in places])
            wait_for(lambda expected=expected: window.shows(expected, CLEAR), 20, places)
        window.press("ctrl+z", "v")
        window.drag((480, 100), (720, 100))
        wait_for(lambda: window.shows(np.hstack([ORIGINAL[:, :720], NO_BLUE[:, 720:]]), np.s_[60:240, 330:]))
        window.drag((720, 100), (480, 100))
        window.press("v", "v")
        split = np.hstack([ORIGINAL[:, :480], NO_BLUE[:, 480:]])
        paired = np.pad(np.hstack([halved(ORIGINAL), halved(NO_BLUE)]), ((135, 135), (0, 0), (0, 0)))
        for key, expected in (
            ("Tab", NO_BLUE),
            ("1", ORIGINAL),
            ("1", NO_BLUE),
            ("m", NO_BLUE[:, ::-1]),
            ("m", NO_BLUE),
            ("b", ORIGINAL),
            ("v", split),
            ("v", paired),
            ("v", NO_BLUE),
            ("bracketleft", ORIGINAL),
            ("bracketright", NO_BLUE),
        ):
            window.press(key)
            wait_for(lambda expected=expected: window.shows(expected), 20, key)
        for key, shape in (("f", (720, 1280, 3)), ("Escape", ORIGINAL.shape)):
            window.press(key)
            wait_for(lambda shape=shape: screen.screenshot(window.environment, window.id).shape == shape, 20)
        window.press("Escape")
        assert window.process.wait(30) == 0


def test_saved_files_hold_the_look_alone_and_closing_the_window_finishes_them(studio, tmp_path):
    with studio("live", "in.png", "-p", "mine.toml", "--save-to", "kept") as window:
        wait_for(lambda: window.shows(NO_BLUE, CLEAR))
        window.press(*"mbrss", *["1"] * 20, *"ew", "Return")
        wait_for(lambda: len(re.findall("livefx: (saved|recording)", window.process.said())) == 5)
        wait_for(lambda: len(frames_in(next((tmp_path / "kept").glob("*.mp4")))) > 9)
        subprocess.run(["wmctrl", "-i", "-c", window.id], env=window.environment, check=True)
        assert window.process.wait(30) == 0
    (cube,), (video,), snapshots = (list((tmp_path / "kept").glob(f"*.{end}")) for end in ("cube", "mp4", "png"))
    assert len(snapshots) == 2
    for picture in (*(np.asarray(Image.open(path)) for path in snapshots), frames_in(video)[-1]):
        assert np.percentile(delta_e(picture, NO_BLUE), 95) < 8
    assert read_cube(cube).lattice.values[-1].tolist() == [1, 1, 0]
    assert [Look.load(path) for path in preset_folder().iterdir()] == [Look.load(tmp_path / "mine.toml")]


def test_no_quick_key_is_dropped_and_the_title_holds_any_name(studio, tmp_path):
    (tmp_path / "in.png").rename(tmp_path / "été 雪\x1b.png")
    with studio("live", "été 雪\x1b.png", "-p", "mine.toml") as window:
        assert screen.xdotool(window.environment, "getwindowname", window.id) == "livefx - été 雪\\x1b.png"
        window.press("--delay", "5", *["minus", "Left"] * 8, "q")
        assert window.process.wait(30) == 0
    assert Look.load("last") == Look([Gain(rgb=(1, 1, 0))], strength=0.2)


@pytest.mark.parametrize("ending", ["Escape", "SIGTERM"])
def test_a_recording_goes_on_while_minimised_and_ends_whole(ending, studio, tmp_path):
    with studio("record", "demo", "--size", "160x90", "-o", "out.mp4") as window:
        if ending == "Escape":
            window.press("h", "Escape", "Escape", "Escape")
        else:
            screen.xdotool(window.environment, "windowminimize", "--sync", window.id)
        seen = len(frames_in(tmp_path / "out.mp4"))
        wait_for(lambda: len(frames_in(tmp_path / "out.mp4")) > seen + 20)
        window.press("Escape", "Return") if ending == "Escape" else window.process.send_signal(signal.SIGTERM)
        assert window.process.wait(30) == (0 if ending == "Escape" else 130)
        assert "saved out.mp4" in window.process.said()


def test_on_wayland_at_twice_the_density_it_is_sharp_and_the_mouse_finds_its_mark(studio, need, tmp_path):
    need("weston")
    stripes = np.zeros((720, 1280, 3), np.uint8)
    stripes[:, ::2] = 255
    Image.fromarray(stripes).save(tmp_path / "in.png")
    with (
        screen.screen((1400, 800)) as display,
        screen.wayland(display, (640, 360), 2) as (wayland, _),
        running(tmp_path, "live", "in.png", "-p", "mine.toml", env=wayland) as process,
    ):
        window, clear = Window(process, display, "--class", "weston"), np.s_[100:500, 700:]
        wait_for(lambda: window.shows(stripes * np.array([1, 1, 0], np.uint8), clear), 90)
        for corner in ((1279, 719), (0, 0)):  # Weston counts only moves, so it must first be driven into a corner
            screen.xdotool(display, "mousemove", "--window", window.id, *corner)
        window.drag((472, 178))
        wait_for(lambda: window.shows(stripes, clear))
        window.press("q")
        assert process.wait(30) == 0


def test_the_private_screen_shows_a_window_that_opens_at_once(need):
    need(*screen.PROGRAMS)
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XOpenDisplay.restype = ctypes.c_void_p
    with screen.screen() as display:
        server = ctypes.c_void_p(xlib.XOpenDisplay(display["DISPLAY"].encode()))
        window = xlib.XCreateSimpleWindow(server, xlib.XDefaultRootWindow(server), 0, 0, 99, 99, 0, 0, 0)
        xlib.XStoreName(server, window, b"livefx - probe")
        xlib.XMapWindow(server, window)
        xlib.XFlush(server)
        assert screen.find_window(display) == str(window)
        xlib.XCloseDisplay(server)
