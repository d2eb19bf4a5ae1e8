"""The background camera by itself."""

from threading import Thread

import pytest

from livefx import Look
from livefx.background import client
from livefx.background.messages import Quit
from livefx.cli import doctor
from livefx.devices import feed, v4l2
from livefx.effects import Gain
from livefx.engine.processor import Processor
from livefx.folders import preset_folder
from livefx.live.settings import StoredCamera, change_settings
from livefx.live.stored_look import StoredLook
from tests.devices.linux_machine import MODE, Webcam, linux_only
from tests.devices.reading import wait_for

pytestmark = linux_only
RED, GREEN, DARK = (200, 60, 40), (40, 190, 60), (24, 24, 24)


def call(machine, rgb):
    """A program starts to read, and gets this colour."""
    machine.readers = 1
    wait_for(lambda: machine.shows(rgb))


def hang_up(machine):
    machine.readers = 0
    wait_for(lambda: machine.shows(DARK) and not any(webcam.is_open for webcam in machine.webcams))


def test_the_camera_is_open_only_while_a_program_watches(machine, background):
    with background():
        wait_for(lambda: machine.shows(DARK))
        assert (machine.webcam.opens, machine.size, client.status().state) == (0, (64, 48), "idle")
        for calls in (1, 2):
            call(machine, RED)
            assert (machine.webcam.opens, client.status().state) == (calls, "open")
            hang_up(machine)


def test_the_command_line_runs_it_and_never_sends_the_demo_scene(machine, livefx):
    machine.webcam.plugged = False

    def caller():
        try:
            wait_for(lambda: machine.writes, 120)
            machine.readers = 1
            wait_for(lambda: client.status().trouble == "no camera was found.")
            seen.append(machine.picture())
            machine.webcam.plugged = True
            seen.append(wait_for(lambda: machine.shows(RED)))
        finally:
            client.ask(Quit())

    seen, thread = [], Thread(target=caller)
    thread.start()
    said = livefx("live", "--virtual-camera", "--no-window", "-p", "none", "--size", "64x48").err
    thread.join()
    waiting, found = seen
    assert abs(waiting[..., 0] - waiting[..., 2]).max() <= 3 and found
    assert "no camera was found. Waiting for one." in said


def test_reopening_the_camera_resets_the_filter(machine, background, monkeypatch):
    events, filter_picture = [], Processor.__call__
    with background():
        monkeypatch.setattr(Processor, "reset", lambda fx: events.append("reset"))
        monkeypatch.setattr(Processor, "__call__", lambda *given: events.append("picture") or filter_picture(*given))
        for _ in range(2):
            events.clear()
            call(machine, RED)
            hang_up(machine)
            assert events[:2] == ["reset", "picture"] and events.count("reset") == 1


def test_a_busy_camera_is_explained_once_and_taken_when_it_is_free(machine, background):
    machine.webcam.busy, machine.readers = True, 1
    with background() as said:
        wait_for(lambda: "is busy" in client.status().trouble)
        wait_for(lambda: machine.picture().max() > 40)  # The placeholder has words on it.
        machine.webcam.busy = False
        call(machine, RED)
    assert sum("is busy" in notice for notice in said) == 1


def test_an_unplugged_camera_gives_way_to_another_unless_it_was_named(machine, background, monkeypatch):
    monkeypatch.setattr(feed, "STALL_SECONDS", 0.1)
    machine.webcams.append(Webcam("Other", "video2", GREEN))
    with background("Webcam"):
        call(machine, RED)
        machine.webcam.plugged = False
        wait_for(lambda: "'Webcam' is not connected" in client.status().trouble)
        assert not machine.webcams[1].opens
    machine.webcam.plugged = True
    with background():
        wait_for(lambda: machine.webcam.is_open)
        machine.webcam.plugged = False
        call(machine, GREEN)


def test_it_never_reads_its_own_output(machine, background):
    machine.webcam.plugged, machine.readers = False, 1
    machine.loopbacks = [v4l2.Node(str(machine.device), "livefx", v4l2.LOOPBACK_DRIVER, True, True, (MODE,))]
    with background():
        assert wait_for(lambda: client.status().trouble) == "no camera was found."


def test_a_missing_driver_is_an_error_in_a_terminal_and_waited_for_at_login(machine, background, livefx):
    driver, machine.loopbacks = machine.loopbacks, []
    assert "modprobe v4l2loopback" in livefx("live", "--virtual-camera", "--no-window", status=1).err
    with background(at_login=True):
        assert client.status().state == "no device"
        machine.loopbacks = driver
        call(machine, RED)


@pytest.mark.parametrize("at_login", [True, False])
def test_only_at_login_it_follows_the_look_and_camera_chosen_last(machine, background, at_login):
    def choose(*gains):
        change_settings(print, look=StoredLook.of(preset_folder() / "gone.toml", Look([Gain(rgb=gains)])))

    machine.webcams.append(Webcam("Other", "video2", GREEN))
    choose(0, 1, 1)
    with background(at_login=at_login):
        call(machine, (0, 60, 40) if at_login else RED)
        hang_up(machine)
        choose(1, 1, 0)
        change_settings(print, camera=StoredCamera("Other"))
        call(machine, (40, 190, 0) if at_login else RED)


def test_a_preset_that_is_saved_reaches_the_call(machine, background, tmp_path):
    Look([]).save(tmp_path / "mine.toml")
    with background(preset=str(tmp_path / "mine.toml")):
        call(machine, RED)
        Look([Gain(rgb=(0, 1, 1))]).save(tmp_path / "mine.toml", overwrite=True)
        call(machine, (0, 60, 40))


def test_at_login_it_outlives_a_fault_of_its_own(machine, background, monkeypatch):
    with background(at_login=True) as said:
        with monkeypatch.context() as patch:
            patch.setattr(Processor, "__call__", lambda *given: 1 / 0)
            machine.readers = 1
            wait_for(lambda: any("ZeroDivisionError" in notice for notice in said))
        call(machine, RED)


def test_status_and_doctor_say_how_it_stands(machine, background, livefx, monkeypatch):
    monkeypatch.setattr(doctor, "_CHECKS", {"virtual camera": doctor._virtual_camera})
    with background():
        assert "Camera: Webcam, closed" in livefx("autostart", "status").out
        assert "in the background" in livefx("doctor").out
        machine.webcam.busy, machine.readers = True, 1
        wait_for(lambda: "no picture, because camera 'Webcam' is busy" in livefx("autostart", "status").out)
        machine.webcam.busy = False
        call(machine, RED)
        assert "Camera: Webcam, open" in livefx("autostart", "status").out
