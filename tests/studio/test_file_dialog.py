"""The file dialogs of Linux and macOS, with stand-ins for the programs and the portal that show them."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from threading import Event, Thread

import pytest

from livefx.errors import LivefxError
from livefx.studio.file_dialog import chooser
from livefx.studio.file_dialog.question import Question
from tests.devices.reading import wait_for

QUESTION = Question("Open a photo", "Photos", [".jpg"], Path("/pictures"), parent=255)


@pytest.fixture
def program(tmp_path, monkeypatch):
    """program(name, script) is the only kind of program that can be found, and there is no desktop portal."""
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(chooser.sys, "platform", "linux")

    def make(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return make


@pytest.mark.parametrize(("system", "name"), [("linux", "zenity"), ("linux", "kdialog"), ("darwin", "osascript")])
def test_a_program_gives_the_chosen_file_or_nothing(system, name, program, monkeypatch):
    monkeypatch.setattr(chooser.sys, "platform", system)
    program(name, 'case "$*" in *"Open a photo"*/pictures*) echo "/a b/été.jpg ";; esac')
    assert chooser.ask(QUESTION, Event()) == Path("/a b/été.jpg ")
    program(name, "exit 1")
    assert chooser.ask(QUESTION, Event()) is None


def test_a_broken_program_is_passed_over_and_with_none_the_user_is_told_what_to_do(program):
    program("zenity", "exit 127")
    with pytest.raises(LivefxError, match="Drop the file on the window, or install zenity"):
        chooser.ask(QUESTION, Event())
    program("kdialog", "echo /a.jpg")
    assert chooser.ask(QUESTION, Event()) == Path("/a.jpg")


def test_quitting_closes_a_dialog_that_is_open(program, tmp_path):
    program("zenity", f"echo $$ > '{tmp_path}/pid'; exec /bin/sleep 600")
    with chooser.FileChooser(tmp_path) as files:
        files.choose("Open", "Photos", [".jpg"], pytest.fail)
        pid = int(wait_for(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text()))
        files.finish()
    wait_for(lambda: not files._thread.is_alive())
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


@pytest.fixture
def private_bus(need, tmp_path):
    need("dbus-daemon")
    (tmp_path / "bus.conf").write_text(
        "<busconfig><listen>unix:tmpdir=/tmp</listen><policy context='default'>"
        "<allow own='*'/><allow send_destination='*'/><allow receive_sender='*'/></policy></busconfig>"
    )
    command = ["dbus-daemon", f"--config-file={tmp_path / 'bus.conf'}", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon, ExitStack() as stack:
        stack.callback(daemon.terminate)
        yield daemon.stdout.readline().strip()


@pytest.mark.skipif(sys.platform != "linux", reason="the desktop portal is Linux's")
def test_the_desktop_portal_comes_first_where_there_is_one(private_bus, program, monkeypatch):
    from jeepney import DBusAddress, MessageType, message_bus, new_method_return, new_signal
    from jeepney.io.blocking import open_dbus_connection

    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", private_bus)
    program("zenity", "echo /from-zenity.jpg")
    assert chooser.ask(QUESTION, Event()) == Path("/from-zenity.jpg")
    calls = []

    def answer(bus):
        while (call := bus.receive()).header.message_type is not MessageType.method_call:
            pass
        calls.append(call.body)
        bus.send(new_method_return(call, "o", ("/request",)))
        request = DBusAddress("/request", interface="org.freedesktop.portal.Request")
        bus.send(new_signal(request, "Response", "ua{sv}", (0, {"uris": ("as", ["file:///a%20b/%C3%A9%23.JPG"])})))

    with open_dbus_connection() as bus:
        bus.send_and_get_reply(message_bus.RequestName("org.freedesktop.portal.Desktop"))
        Thread(target=answer, args=(bus,), daemon=True).start()
        assert chooser.ask(QUESTION, Event()) == Path("/a b/é#.JPG")
    ((parent, title, options),) = calls
    assert (parent, title) == ("x11:ff", "Open a photo")
    assert options["filters"][1][0] == ("Photos", [(0, "*.jpg"), (0, "*.JPG")])
