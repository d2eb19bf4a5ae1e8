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
from livefx.engine.warm_up import warm_up
from livefx.files.cube import read_cube
from livefx.folders import preset_folder
from livefx.live.settings import load_settings
from tests.devices.reading import PATIENCE_SECONDS, wait_for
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


@pytest.fixture(scope="module")
def compiled():
    """With an empty kernel cache, the window would take no keys at first."""
    warm_up()


@pytest.fixture
def studio(need, compiled, tmp_path):
    need(*screen.PROGRAMS)
    Image.fromarray(ORIGINAL).save(tmp_path / "in.png")
    Look([Gain(rgb=(1, 1, 0))]).save(tmp_path / "mine.toml")

    @contextmanager
    def start(*arguments, size=(1280, 720), repeat=False, layout=None, dpi=None, **options):
        with screen.screen(size, repeat=repeat) as display:
            if layout:
                subprocess.run(["setxkbmap", layout], env=display, check=True)
            if dpi:
                subprocess.run(["xrdb", "-nocpp"], input=f"Xft.dpi: {dpi}\n", text=True, env=display, check=True)
            with running(tmp_path, *arguments, env=display, **options) as process:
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
            wait_for(lambda expected=expected: window.shows(expected, CLEAR), what=places)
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
            ("bracketright", None),
            ("bracketleft", NO_BLUE),
        ):
            window.press(key)
            wait_for(lambda to=expected: not window.shows(NO_BLUE) if to is None else window.shows(to), what=key)
        for key, shape in (("f", (720, 1280, 3)), ("Escape", ORIGINAL.shape)):
            window.press(key)
            wait_for(lambda shape=shape: screen.screenshot(window.environment, window.id).shape == shape)
        window.press("Escape")
        assert window.process.wait(PATIENCE_SECONDS) == 0


def test_saved_files_hold_the_look_alone_and_closing_the_window_finishes_them(studio, tmp_path):
    with studio("live", "in.png", "-p", "mine.toml", "--save-to", "kept") as window:
        wait_for(lambda: window.shows(NO_BLUE, CLEAR))
        window.press(*"mbrss", *["1"] * 20, *"ew", "Return")
        wait_for(lambda: len(re.findall("livefx: (saved|recording)", window.process.said())) == 5)
        wait_for(lambda: len(frames_in(next((tmp_path / "kept").glob("*.mp4")))) > 9)
        subprocess.run(["wmctrl", "-i", "-c", window.id], env=window.environment, check=True)
        assert window.process.wait(PATIENCE_SECONDS) == 0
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
        ask_for_icon = ["xprop", "-id", window.id, "32c", " = $0x$1", "_NET_WM_ICON"]
        assert b"128x128" in subprocess.check_output(ask_for_icon, env=window.environment)
        window.press("--delay", "5", *["minus", "Left"] * 8, "q")
        assert window.process.wait(PATIENCE_SECONDS) == 0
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
        assert window.process.wait(PATIENCE_SECONDS) == (0 if ending == "Escape" else 130)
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
        wait_for(lambda: window.shows(stripes * np.array([1, 1, 0], np.uint8), clear))
        for corner in ((1279, 719), (0, 0)):  # Weston counts only moves, so it must first be driven into a corner
            screen.xdotool(display, "mousemove", "--window", window.id, *corner)
        window.drag((472, 178))
        wait_for(lambda: window.shows(stripes, clear))
        window.press("q")
        assert process.wait(PATIENCE_SECONDS) == 0


@pytest.mark.parametrize("layout", ["ru", pytest.param("gr", marks=pytest.mark.slow)])
def test_letter_keys_work_by_position_in_russian_and_greek_and_not_with_alt(layout, studio):
    minus, q, r, y, z, ctrl, alt = "20", "24", "27", "29", "52", "37", "64"  # X11's key codes
    with studio("live", "in.png", "-p", "mine.toml", layout=layout) as window:
        window.press(f"{alt}+{q}", f"{alt}+{r}", minus, minus, minus, minus, f"{ctrl}+{z}", z, y, q)
        assert window.process.wait(PATIENCE_SECONDS) == 0
        assert "recording" not in window.process.said()
    assert Look.load("last").strength == 0.85


@pytest.mark.slow
def test_r_held_with_caps_lock_on_makes_one_recording(studio, tmp_path):
    with studio("live", "demo", "--size", "160x90", "-p", "mine.toml", repeat=True) as window:
        window.press("Caps_Lock")
        screen.xdotool(window.environment, "keydown", 27)
        wait_for(lambda: any(len(frames_in(path)) > 30 for path in tmp_path.glob("*.mp4")))
        screen.xdotool(window.environment, "keyup", 27)
    assert len(list(tmp_path.glob("*.mp4"))) == 1


@pytest.mark.slow
def test_xft_dpi_sets_the_density_and_always_on_top_and_the_size_are_remembered(studio):
    with studio("live", "in.png", "-p", "mine.toml", size=(2200, 1300), dpi=192) as window:
        doubled = np.s_[120:760, 660:1480]
        wait_for(lambda: window.shows(NO_BLUE.repeat(2, 0).repeat(2, 1), doubled))
        window.drag((472, 178))  # the effect's switch
        wait_for(lambda: window.shows(ORIGINAL.repeat(2, 0).repeat(2, 1), doubled))
        window.press("ctrl+t")
        state = ["xprop", "-id", window.id, "_NET_WM_STATE"]
        wait_for(lambda: b"ABOVE" in subprocess.check_output(state, env=window.environment))
        screen.xdotool(window.environment, "windowsize", "--sync", window.id, 900, 600)
        window.press("q")
        assert window.process.wait(PATIENCE_SECONDS) == 0
    settings = load_settings(pytest.fail)
    assert (settings.on_top, settings.window_size) == (True, (900, 600))


def test_losing_the_display_keeps_the_edits_and_finishes_the_recording(studio, tmp_path):
    with studio("live", "in.png", "-p", "mine.toml") as window:
        window.press("minus", "r")
        wait_for(lambda: any(len(frames_in(path)) for path in tmp_path.glob("*.mp4")))
        screen.xdotool(window.environment, "windowkill", window.id)  # the server drops the connection
        assert window.process.wait(PATIENCE_SECONDS) == 0
        assert all(words in window.process.said() for words in ("the display has gone away", "saved "))
    assert Look.load("last").strength == 0.95


@pytest.mark.slow
def test_a_first_start_shows_the_picture_and_then_the_look_in_one_window(studio, tmp_path, monkeypatch):
    monkeypatch.setenv("LIVEFX_CACHE_DIR", str(tmp_path / "cache"))
    with studio("live", "in.png", "-p", "mine.toml", "--debug") as window:
        wait_for(lambda: window.shows(ORIGINAL, CLEAR))
        wait_for(lambda: window.shows(NO_BLUE, CLEAR), 600)
        screen.xdotool(window.environment, "windowsize", "--sync", window.id, 900, 600)
        window.press("g", "Escape", "bracketright", "q")
        assert window.process.wait(PATIENCE_SECONDS) == 0
        assert "compiling for this processor" in window.process.said()
        assert "not in the kernel cache" not in window.process.said()  # The helper processes compiled it all.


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
