"""Linux, and macOS as far as files go. .ci/test_windows.py has Windows."""

import os
import plistlib
import subprocess
from types import SimpleNamespace

import pytest
from PIL import Image

from livefx import __version__
from livefx.desktop import entries, menu
from livefx.studio import screen
from tests.devices.linux_machine import Machine, linux_only
from tests.live.viewing import choose, window

pytestmark = linux_only


def test_on_adds_a_valid_entry_with_an_icon_and_off_takes_all_away(livefx, home, need):
    need("desktop-file-validate")
    (home / ".config").mkdir()
    assert "is not in" in livefx("menu").out
    assert livefx("menu", "on").out == livefx("menu", "on").out == livefx("menu", "status").out
    entry = home / ".local/share/applications/livefx.desktop"
    assert subprocess.run(["desktop-file-validate", entry], capture_output=True, check=True).stdout == b""
    with Image.open(entries.desktop_entry_value(entry, "Icon")) as icon:
        assert icon.size == (256, 256) and icon.getpixel((0, 0))[3] == 0 and icon.getpixel((128, 128))[3] == 255
    livefx("menu", "off")
    assert list(home.rglob("*")) == [home / ".config"]


def test_the_menu_starts_it_as_last_time_and_saves_among_the_videos(home, tmp_path, monkeypatch):
    Machine(tmp_path, monkeypatch)
    (home / "Videos").mkdir()
    monkeypatch.delenv("XDG_VIDEOS_DIR", raising=False)
    with window(monkeypatch, "menu", "run") as session:
        choose(session, "noir")
    with window(monkeypatch, "menu", "run") as session:
        assert (session.presets.path.stem, session.folder) == ("noir", home / "Videos")


def test_a_failed_start_from_the_menu_is_shown_in_a_box(livefx, home, tmp_path, monkeypatch):
    Machine(tmp_path, monkeypatch).webcam.busy = True
    monkeypatch.setattr("livefx.cli.live.screen_fault", lambda: None)
    monkeypatch.setattr(screen, "show_error", (shown := []).append)
    livefx("menu", "run", status=1)
    assert shown == ["camera 'Webcam' is busy."]


@pytest.fixture
def bundle(home, monkeypatch):
    monkeypatch.setattr(menu, "sys", SimpleNamespace(platform="darwin"))
    return home / "Applications/livefx.app"


def test_macos_gets_a_bundle_that_starts_livefx(livefx, bundle, monkeypatch):
    monkeypatch.setattr(menu, "_ARGUMENTS", ["--version"])
    livefx("menu", "on")
    info = plistlib.loads((bundle / "Contents/Info.plist").read_bytes())
    assert {"NSCameraUsageDescription", "NSMicrophoneUsageDescription"} <= set(info)
    with Image.open(bundle / "Contents/Resources" / info["CFBundleIconFile"]) as icon:
        assert icon.format == "ICNS"
    assert __version__ in os.fsdecode(subprocess.check_output(bundle / "Contents/MacOS" / info["CFBundleExecutable"]))
    livefx("menu", "off")
    assert not bundle.exists()


@pytest.mark.parametrize("action", ["on", "off"])
def test_macos_leaves_another_application_of_that_name_alone(livefx, bundle, action):
    (bundle / "Contents").mkdir(parents=True)
    (bundle / "Contents/Info.plist").write_text("theirs")
    assert "another application" in livefx("menu", action, status=1).err
    assert (bundle / "Contents/Info.plist").read_text() == "theirs"
