"""The real window, under Xvfb, driven by xdotool."""

import ctypes
import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image

from livefx import Look
from livefx.effects import Awb, Gain
from livefx.files.cube import read_cube
from livefx.folders import preset_folder
from tests.devices.reading import wait_for
from tests.live.program import frames_in, running
from tests.pictures import dusk, scene
from tools import screen
from tools.quality.measures import delta_e

SIZE = (960, 540)
ORIGINAL = scene(SIZE)
NO_BLUE = ORIGINAL * np.array([1, 1, 0], np.uint8)
CLEAR = np.s_[60:380, 330:740]  # of every panel


def halved(rgb):
    return np.asarray(Image.fromarray(rgb).reduce(2))


class Window:
    def __init__(self, process, environment):
        self.process, self.environment = process, environment
        self.id = screen.find_window(environment)

    def press(self, *keys):
        screen.press(self.environment, self.id, *keys)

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


def test_keys_change_what_is_shown(studio):
    with studio("live", "in.png", "-p", "mine.toml") as window:
        wait_for(lambda: window.shows(NO_BLUE, CLEAR))
        assert not window.shows(NO_BLUE)
        split = np.hstack([ORIGINAL[:, :480], NO_BLUE[:, 480:]])
        paired = np.pad(np.hstack([halved(ORIGINAL), halved(NO_BLUE)]), ((135, 135), (0, 0), (0, 0)))
        for key, expected in (  # each is seen to act before the next: a busy machine could lose one of two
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
        for key, shape in (("f", (720, 1280, 3)), ("f", ORIGINAL.shape)):
            window.press(key)
            wait_for(lambda shape=shape: screen.screenshot(window.environment, window.id).shape == shape, 20)
        window.press("Escape")
        assert window.process.wait(30) == 0


def test_saved_files_hold_the_look_alone_and_closing_the_window_finishes_them(studio, tmp_path):
    with studio("live", "in.png", "-p", "mine.toml", "--save-to", "kept") as window:
        wait_for(lambda: window.shows(NO_BLUE, CLEAR))
        for key, expected in (("m", NO_BLUE[:, ::-1]), ("b", ORIGINAL[:, ::-1])):
            window.press(key)
            wait_for(lambda expected=expected: window.shows(expected, CLEAR))
        for count, key in enumerate("rssew", 1):
            window.press(key)
            wait_for(lambda count=count: len(re.findall("livefx: (saved|recording)", window.process.said())) == count)
        subprocess.run(["wmctrl", "-i", "-c", window.id], env=window.environment, check=True)
        assert window.process.wait(30) == 0
    (cube,), (video,), snapshots = (list((tmp_path / "kept").glob(f"*.{end}")) for end in ("cube", "mp4", "png"))
    assert len(snapshots) == 2
    for picture in (*(np.asarray(Image.open(path)) for path in snapshots), *frames_in(video)[[0, -1]]):
        assert np.percentile(delta_e(picture, NO_BLUE), 95) < 8
    assert read_cube(cube).lattice.values[-1].tolist() == [1, 1, 0]
    assert [Look.load(path) for path in preset_folder().iterdir()] == [Look.load(tmp_path / "mine.toml")]


def test_a_saved_preset_reloads_and_a_broken_one_keeps_the_look(studio, tmp_path):
    with studio("live", "in.png", "-p", "mine.toml") as window:
        wait_for(lambda: window.shows(NO_BLUE, CLEAR))
        (tmp_path / "mine.toml").write_text('[[effect]]\ntype = "gian"')
        wait_for(lambda: "Did you mean 'gain'" in window.process.said())
        assert window.shows(NO_BLUE, CLEAR)
        Look([Awb(strength=0)]).save(tmp_path / "mine.toml", overwrite=True)
        wait_for(lambda: window.shows(ORIGINAL, CLEAR))


def test_n_steps_through_a_folder_of_references(studio, tmp_path):
    (tmp_path / "stills").mkdir()
    Image.fromarray(dusk()).save(tmp_path / "stills" / "a.png")
    Image.fromarray(ORIGINAL).save(tmp_path / "stills" / "b.png")
    with studio("live", "in.png", "--reference", "stills") as window:
        window.press("n")
        wait_for(lambda: window.shows(ORIGINAL, CLEAR))
        window.press("n")
        wait_for(lambda: not window.shows(ORIGINAL, CLEAR))


@pytest.mark.parametrize("ending", ["q", "SIGINT", "SIGTERM"])
def test_the_window_opens_and_ends_for_a_caller_that_imported_pyav_first(ending, studio, tmp_path):
    start = ("-c", "import av; from livefx.cli import main; main()")
    with studio("record", "demo", "--size", "320x180", "-o", "out.mp4", start=start) as window:
        wait_for(lambda: len(frames_in(tmp_path / "out.mp4")))
        window.press("q") if ending == "q" else window.process.send_signal(getattr(signal, ending))
        assert window.process.wait(30) == (0 if ending == "q" else 130)
        assert "saved out.mp4" in window.process.said()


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


def test_qt_claims_the_events_through_the_xlib_that_it_uses(need):
    """With the wheel's libX11-xcb, events are lost and a few windows in a hundred stay blank: too few to wait for."""
    need(*screen.PROGRAMS)
    command = [sys.executable, "-c", "from livefx.studio.screen import screen_fault; assert not screen_fault()"]
    with screen.screen() as display:
        log = subprocess.run(command, env=display | {"LD_DEBUG": "bindings"}, capture_output=True, check=True).stderr
    bound = re.findall(rb"XcbQpa\S+ \[0\] to (.+)/libX11.*`(?:XOpenDisplay|XSetEventQueueOwner)'", log)
    assert len(bound) == 2
    assert bound[0] == bound[1]
