"""Bare `livefx` comes back as it was left."""

from pathlib import Path

import pytest

from livefx import Look
from livefx.effects import Gain, Lut
from livefx.folders import config_folder, preset_folder
from livefx.live.orientation import Orientation
from livefx.live.references import References
from livefx.live.settings import Settings, StoredCamera, change_settings, load_settings, settings_path
from livefx.live.stored_look import StoredLook, chosen_look
from tests.devices.linux_machine import Machine, Webcam, linux_only
from tests.devices.reading import wait_for
from tests.live.viewing import choose, edit, on_the_run, window

DEMO = "live", "demo", "--size", "64x48"
NO_RED = Look([Gain(rgb=(0, 1, 1))])


@pytest.fixture
def machine(tmp_path, monkeypatch):
    machine = Machine(tmp_path, monkeypatch)
    machine.webcams.append(Webcam("Other", "video2", (40, 190, 60)))
    return machine


@linux_only
def test_it_comes_back_with_look_camera_and_window_size_and_commands_keep_their_defaults(machine, monkeypatch):
    def facts(session):
        source = session.source
        return session.presets.path.stem, source.name, source.orientation.mirrored, session.memory.window_size

    with window(monkeypatch) as session:
        assert facts(session) == ("auto", "Webcam", False, None)
        choose(session, "noir")
        on_the_run(session, session.source.next_camera)
        on_the_run(session, lambda: session.source.orient(Orientation(0, True)))
        session.memory.window_size = 900, 600
    with window(monkeypatch, "live") as session:
        assert facts(session) == ("auto", "Webcam", False, None)
    machine.webcams[1].plugged = False
    with window(monkeypatch) as session:
        assert facts(session) == ("noir", "Webcam", False, (900, 600))
    machine.webcams[1].plugged = True
    with window(monkeypatch) as session:
        assert facts(session) == ("noir", "Other", True, (900, 600))
        assert session.fx.look == Look.load("noir") and not session.presets.is_edited(session.presets.path)


@linux_only
def test_edits_are_kept_before_the_window_closes(machine, monkeypatch):
    with window(monkeypatch, *DEMO) as session:
        edit(session, NO_RED)
        wait_for(lambda: load_settings(print).look)
    with window(monkeypatch) as session:
        assert session.fx.look == NO_RED and session.presets.is_edited(session.presets.path)


@linux_only
def test_a_look_follows_its_preset_and_outlives_it(machine, monkeypatch):
    preset_folder().mkdir()
    Look([]).save(path := preset_folder() / "mine.toml")
    with window(monkeypatch, *DEMO, "-p", "mine"):
        pass
    NO_RED.save(path, overwrite=True)
    with window(monkeypatch) as session:
        assert session.fx.look == NO_RED
    change_settings(print, look=StoredLook.of(path, NO_RED))
    path.unlink()
    with window(monkeypatch) as session:
        assert session.fx.look == NO_RED


@linux_only
def test_a_look_whose_lut_is_gone_gives_way_to_the_default(machine, monkeypatch, tmp_path, capsys):
    change_settings(print, look=StoredLook.of(tmp_path / "gone.cube", Look([Lut(file=tmp_path / "gone.cube")])))
    with window(monkeypatch) as session:
        assert session.fx.look == Look.load("auto")
    assert "the look of last time cannot be used" in capsys.readouterr().err


def test_a_look_that_is_named_for_a_file_or_a_recording_is_not_kept(livefx, monkeypatch):
    with window(monkeypatch, "record", *DEMO[1:], "-p", "noir", "-o", "out.mp4") as session:
        wait_for(lambda: session.recordings.recorder.frames)
    with window(monkeypatch, "live", "out.mp4", "-p", "noir"):
        pass
    assert not settings_path().exists()


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"version = 1\nwindow_size = [",
        b"version = 1\nwindow_size = [0, 0]",
        b'version = "1"',
        b'version = 1\n[camera]\nname = "a"\ndegrees = 45',
        b"version = 1\nlook = 3",
        b"\0\xff\1" * 9,
        pytest.param(b"a = " + b"[" * 5000, id="nested"),
    ],
)
def test_a_damaged_file_is_set_aside_with_a_notice(content):
    settings_path().write_bytes(content)
    said = []
    assert load_settings(said.append) == load_settings(said.append) == Settings()
    (kept,) = config_folder().iterdir()
    assert kept.name == "settings-damaged.toml" and kept.read_bytes() == content
    assert len(said) == 1 and str(kept) in said[0]


def test_the_file_of_a_later_release_is_left_alone(monkeypatch, capsys):
    settings_path().write_text(later := 'version = 2\nlook = "new"\n')
    with window(monkeypatch, *DEMO, "-p", "noir"):
        pass
    assert settings_path().read_text() == later and "Upgrade livefx" in capsys.readouterr().err


def test_version_1_opens_whole():
    settings_path().write_bytes((Path(__file__).parents[1] / "released" / "settings-1.toml").read_bytes())
    settings = load_settings(pytest.fail)
    assert (settings.window_size, settings.on_top, settings.look.framing) == ((1100, 640), True, True)
    assert settings.camera == StoredCamera("C920", "/dev/video2", 90, True)
    presets = settings.look.browser(References([]), pytest.fail)
    assert (presets.path.stem, chosen_look(presets).effects) == ("webcam", NO_RED.effects)
    change_settings(pytest.fail, on_top=True)
    assert load_settings(pytest.fail) == settings and "version = 1\n" in settings_path().read_text()
