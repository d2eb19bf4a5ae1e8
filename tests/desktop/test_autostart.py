import os
import subprocess
from types import SimpleNamespace

import pytest

from livefx.background import client
from livefx.background.messages import Quit
from livefx.desktop import autostart
from livefx.devices import loopback
from livefx.live.settings import load_settings
from tests.devices.linux_machine import linux_only
from tests.devices.reading import wait_for

pytestmark = linux_only


@pytest.fixture(autouse=True)
def etc(tmp_path, monkeypatch, home):
    """The machine has no driver, and the background camera that a test has started ends with it."""
    monkeypatch.setattr(autostart, "ETC", tmp_path / "etc")
    monkeypatch.setattr(loopback, "loopback_nodes", list)
    yield tmp_path / "etc"
    if client.is_running():
        client.ask(Quit())


def test_on_starts_it_and_off_removes_all_that_on_made(livefx, home, etc, need, monkeypatch):
    need("desktop-file-validate")
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda command, **more: started.append(command) or popen(command, **more))
    assert "Autostart is off" in livefx("autostart", "status").out
    said = livefx("autostart", "on").out
    assert "Autostart is on" in said and client.status().at_login
    assert "sudo tee /etc/modprobe.d/livefx.conf" in said and "sudo tee /etc/modules-load.d/livefx.conf" in said
    assert livefx("autostart", "on").out == livefx("autostart").out == said
    assert [command[-2:] for command in started] == [["autostart", "run"]] and not etc.exists()
    subprocess.run(["desktop-file-validate", home / ".config/autostart/livefx.desktop"], check=True)
    for _ in range(2):
        assert "Autostart is off" in livefx("autostart", "off").out
        assert not client.is_running() and not list(home.iterdir())


def test_a_login_starts_it_with_the_chosen_look(livefx, home, need, monkeypatch):
    need("gio")
    with monkeypatch.context() as patch:
        patch.setenv("LIVEFX_CONFIG_DIR", str(home / "own"))
        patch.setattr(autostart, "subprocess", SimpleNamespace(DEVNULL=None, Popen=lambda *given, **more: None))
        assert "did not start" in livefx("autostart", "on", "-p", "noir", status=1).err
        assert load_settings(print).look.preset == "noir"
    bare = {"HOME": str(home), "PATH": os.defpath, "LIVEFX_OFFLINE": "1", "PYTHONPATH": os.getenv("PYTHONPATH", "")}
    subprocess.run(["gio", "launch", autostart.entry_path()], env=bare, check=True)
    monkeypatch.setenv("LIVEFX_CONFIG_DIR", str(home / "own"))
    assert wait_for(client.status, 120).look.preset == "noir"
    client.ask(Quit())


def test_an_entry_that_the_desktop_has_switched_off_counts_as_off(livefx):
    autostart.entry_path().parent.mkdir(parents=True)
    autostart.entry_path().write_text("[Desktop Entry]\nHidden=true\n")
    assert "Autostart is off" in livefx("autostart").out


def test_only_the_root_commands_that_are_still_needed_are_printed(livefx, etc, monkeypatch):
    assert len(autostart.root_commands()) == 4
    monkeypatch.setattr(loopback, "loopback_nodes", lambda: ["video9"])
    commands = autostart.root_commands()
    for folder in ("modprobe.d", "modules-load.d"):
        (etc / folder).mkdir(parents=True)
    for command in commands:
        subprocess.run(command.replace("sudo tee /etc", "tee ."), shell=True, cwd=etc, check=True)
    assert (etc / "modprobe.d/livefx.conf").read_text() == "options v4l2loopback exclusive_caps=1 card_label=livefx\n"
    assert len(commands) == 2 and autostart.root_commands() == []
    assert "sudo rm /etc/modules-load.d/livefx.conf" in livefx("autostart", "off").out


@pytest.mark.parametrize("system", ["win32", "darwin"])
@pytest.mark.parametrize("action", ["on -p noir", "off", "status"])
def test_elsewhere_it_says_why_not_and_changes_nothing(system, action, livefx, home, monkeypatch):
    monkeypatch.setattr(autostart, "sys", SimpleNamespace(platform=system))
    assert "cannot tell when a program is watching" in livefx("autostart", *action.split(), status=1).err
    assert not list(home.iterdir())


def test_a_wrong_look_changes_nothing(livefx, home):
    assert "unknown preset" in livefx("autostart", "on", "-p", "noire-x", status=2).err
    assert "takes a look" in livefx("autostart", "off", "-p", "noir", status=2).err
    assert not list(home.iterdir())
