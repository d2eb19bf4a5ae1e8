"""The livefx program as a Windows user meets it. .ci/windows runs this under Wine."""

import ctypes
import json
import shutil
import subprocess
import sys
from ctypes import wintypes
from pathlib import Path

import av
import numpy as np
import pytest
import wakepy
from PIL import ImageGrab

from livefx.studio.file_dialog.chooser import FileChooser
from tests.devices.reading import wait_for
from tests.live.program import frames_in

LIVEFX = sys.executable, "-m", "livefx"
PATIENCE_SECONDS = 300
WM_CLOSE, WM_KEYDOWN, WM_CHAR, WM_SYSCOMMAND = 0x10, 0x100, 0x102, 0x112
SC_MOVE, VK_RETURN, GUI_INMOVESIZE = 0xF010, 0x0D, 0x2
WM_COMMAND, IDOK, FILE_NAME_BOX = 0x111, 1, 0x47C
user32 = ctypes.WinDLL("user32")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIVEFX_OFFLINE", "1")
    monkeypatch.setenv("LIVEFX_CONFIG_DIR", str(tmp_path / "config"))


def livefx(*arguments, status=0):
    done = subprocess.run([*LIVEFX, *map(str, arguments)], input="", capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done


def colourfulness(pictures):
    return np.ptp(pictures[..., :3], axis=-1).mean()


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "demo.mp4"
    livefx("record", "demo", "--no-window", "--no-mic", "--size", "320x180", "--duration", 1, "-p", "none", "-o", path)
    return path


def test_a_recording(clip):
    frames = frames_in(clip)
    assert frames.shape[1:] == (180, 320, 3) and colourfulness(frames) > 20


def test_a_conversion_with_wildcards_and_names_that_windows_and_click_would_change(clip, tmp_path):
    names = ["$$ 100%% %OS% [1].mp4", "夕焼け Ελλάδα.mp4"]
    for name in names:
        shutil.copy(clip, name)
    (tmp_path / "out").mkdir()
    said = livefx("convert", names[0], "夕*.mp4", "-o", "out", "-p", "noir").stdout
    for name in names:
        frames = frames_in(tmp_path / "out" / name)
        assert name in said and len(frames) == len(frames_in(clip)) and colourfulness(frames) < 4


def test_overwriting_a_file_that_a_player_has_open_is_refused_at_once(clip, tmp_path):
    shutil.copy(clip, "old.mp4")
    with av.open("old.mp4"):
        said = livefx("convert", clip, "-o", "old.mp4", "--overwrite", status=1).stderr
    assert "is open in another program" in said
    assert [path.read_bytes() for path in tmp_path.glob("*.*")] == [clip.read_bytes()]


def test_av1_is_quiet(clip):
    done = livefx("convert", clip, "-o", "av1.mkv", "-p", "none", "--codec", "av1", "--encoder-preset", 12, "-q")
    assert (done.stdout, done.stderr) == ("", "")
    assert len(frames_in("av1.mkv")) == len(frames_in(clip))


def test_doctor_and_devices():
    works = {each["check"] for each in json.loads(livefx("doctor", "--json").stdout) if each["ok"]}
    assert works >= {"screen", "encoders", "kernel cache"}
    assert set(json.loads(livefx("devices", "--json").stdout)) == {"cameras", "microphones"}


def title_of(window):
    user32.GetWindowTextW(window, text := ctypes.create_unicode_buffer(200), len(text))
    return text.value


def find_window():
    window = user32.FindWindowW("SDL_app", None)
    return window if window and user32.IsWindowVisible(window) else None


def shown_in(window):
    user32.GetWindowRect(window, ctypes.byref(box := wintypes.RECT()))
    picture = np.asarray(ImageGrab.grab((box.left, box.top, box.right, box.bottom)))
    return picture[len(picture) // 4 : -len(picture) // 4, picture.shape[1] // 2 : -20]


def is_dragged(window):
    facts = (ctypes.c_uint32 * 18)(72)  # GUITHREADINFO: its size, then its flags
    return user32.GetGUIThreadInfo(user32.GetWindowThreadProcessId(window, None), facts) and facts[1] & GUI_INMOVESIZE


def test_the_window_shows_takes_keys_and_records_on_while_it_is_dragged(tmp_path):
    command = [*LIVEFX, "record", "demo", "--no-mic", "--size", "640x360", "-p", "noir", "-o", "clip.mkv"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, **pipes, encoding="utf-8") as process:

        def until(condition, what):
            result = wait_for(lambda: process.poll() is not None or condition(), PATIENCE_SECONDS, what)
            assert process.poll() is None
            return result

        try:
            window = until(find_window, "the window")
            assert title_of(window).startswith("livefx")
            until(lambda: (seen := shown_in(window)).std() > 15 and colourfulness(seen) < 8, "a grey picture")
            user32.PostMessageW(window, WM_CHAR, ord("]"), 0)
            until(lambda: colourfulness(shown_in(window)) > 20, "the next preset")

            user32.PostMessageW(window, WM_SYSCOMMAND, SC_MOVE, 0)
            until(lambda: is_dragged(window), "the drag")
            before = len(frames_in("clip.mkv"))
            until(lambda: len(frames_in("clip.mkv")) > before + 45, "more pictures in the recording")
            assert is_dragged(window)
            user32.PostMessageW(window, WM_KEYDOWN, VK_RETURN, 0)
            until(lambda: not is_dragged(window), "the drag's end")

            user32.PostMessageW(window, WM_CLOSE, 0, 0)
            assert process.wait(PATIENCE_SECONDS) == 0
        finally:
            process.kill()
            print(said := process.stdout.read())
    assert "clip.mkv" in said and colourfulness(frames_in("clip.mkv")[-1]) > 20


def test_the_file_dialog_gives_the_chosen_file_and_leaves_the_current_folder(tmp_path):
    (folder := tmp_path / "été").mkdir()
    (folder / "a.jpg").touch()
    chosen = []
    with FileChooser(folder) as chooser:
        chooser.choose("Open a test photo", "Photos", [".jpg"], chosen.append)
        dialog = wait_for(lambda: user32.FindWindowW(None, "Open a test photo"), PATIENCE_SECONDS)
        wait_for(lambda: user32.IsWindowVisible(dialog))
        user32.SetDlgItemTextW(dialog, FILE_NAME_BOX, "a.jpg")
        user32.PostMessageW(dialog, WM_COMMAND, IDOK, 0)
        wait_for(lambda: chooser.finish() or chosen)
    assert (chosen, Path.cwd()) == ([folder / "a.jpg"], tmp_path)


def test_the_start_menu_gets_a_shortcut_and_loses_it_again(tmp_path):
    shortcut = Path(livefx("menu", "on").stdout.partition(": ")[2].strip())
    try:
        assert "Start Menu" in shortcut.parts and str(shortcut) in livefx("menu", "status").stdout
        stored = shortcut.read_bytes()
        assert b"pythonw.exe" in stored and "-P -m livefx menu run".encode("utf-16-le") in stored
        assert str(icon := tmp_path / "config" / "icon.ico").encode("utf-16-le") in stored and icon.exists()
    finally:
        livefx("menu", "off")
    assert not shortcut.exists() and not icon.exists()


def test_autostart_says_why_it_cannot_and_changes_nothing(tmp_path):
    assert "only for Linux" in livefx("autostart", "on", "-p", "noir", status=1).stderr
    assert not list(tmp_path.iterdir())


def test_wakepy_can_keep_windows_awake(monkeypatch):
    monkeypatch.delenv("WAKEPY_FAKE_SUCCESS", raising=False)
    with wakepy.keep.presenting(on_fail="pass") as mode:
        assert mode.active
