"""The virtual camera of a run with a window, and staying awake."""

import errno
from contextlib import contextmanager
from functools import partial

import pytest
import wakepy

from livefx.cli import live as live_command
from livefx.engine.processor import Processor
from livefx.errors import LivefxError
from livefx.live.awake import Awake
from tests.devices.linux_machine import Machine, linux_only
from tests.devices.reading import wait_for
from tests.live.viewing import on_the_run, window

pytestmark = linux_only
RED = 200, 60, 40


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Machine(tmp_path, monkeypatch)


@pytest.fixture
def awake(monkeypatch):
    """The kinds of staying awake that are held now."""
    held = []

    @contextmanager
    def hold(kind, real, **options):
        with real(**options):
            held.append(kind)
            yield
            held.remove(kind)

    for kind in ("running", "presenting"):
        monkeypatch.setattr(wakepy.keep, kind, partial(hold, kind, getattr(wakepy.keep, kind)))
    return held


def test_the_window_switches_it_on_and_off_and_outlives_its_failure(machine, monkeypatch, awake, capsys):
    driver, machine.loopbacks = machine.loopbacks, []
    with window(monkeypatch, "live", "-p", "none") as session:
        with pytest.raises(LivefxError, match="modprobe"):
            session.call.switch(True)
        assert not (session.call.on or awake)
        machine.loopbacks = driver
        session.call.switch(True)
        wait_for(lambda: machine.shows(RED) and awake == ["presenting"])
        session.call.switch(False)
        wait_for(lambda: not awake)
        machine.failure = OSError(errno.ENODEV, "No such device")
        session.call.switch(True)
        wait_for(lambda: not session.call.on)
        on_the_run(session, lambda: None)
    assert "virtual camera failed" in capsys.readouterr().err


def test_a_call_gets_the_demo_scene_only_if_it_was_named(machine, monkeypatch, livefx):
    machine.webcam.plugged = False
    assert "no camera" in livefx("record", "--virtual-camera", "--no-window", status=1).err
    monkeypatch.setattr(live_command, "screen_fault", lambda: None)
    assert "only if you name it" in livefx("live", "--virtual-camera", status=1).err
    with window(monkeypatch, "live", "-p", "none", "--size", "64x48") as session:
        with pytest.raises(LivefxError, match="only if you name it"):
            session.call.switch(True)
        assert not machine.writes
        machine.webcam.plugged = True
        on_the_run(session, session.source.next_camera)
        session.call.switch(True)
        wait_for(lambda: machine.shows(RED))
    with window(monkeypatch, "live", "demo", "--virtual-camera", "--size", "64x48"):
        wait_for(lambda: machine.picture().std((0, 1)).min() > 10)


def test_a_change_of_source_resets_the_filter_before_its_first_picture(machine, monkeypatch):
    events, filter_picture = [], Processor.__call__

    def note(fx, frame, time):
        events.append(frame.width)
        return filter_picture(fx, frame, time)

    with window(monkeypatch, "live", "demo", "-p", "none", "--size", "32x18") as session:
        monkeypatch.setattr(Processor, "reset", lambda fx: events.append("reset"))
        monkeypatch.setattr(Processor, "__call__", note)
        on_the_run(session, session.source.next_camera)
    assert events.count("reset") == 1 and events.index(64) == events.index("reset") + 1


def test_a_recording_with_no_window_keeps_the_machine_awake_and_lets_the_screen_sleep(livefx, awake, monkeypatch):
    held, close = [], Awake.close
    monkeypatch.setattr(Awake, "close", lambda self: (held.extend(wait_for(lambda: awake)), close(self)))
    livefx("record", "demo", "--size", "64x48", "--no-window", "--duration", 0.1, "-p", "none")
    assert held == ["running"]
    wait_for(lambda: not awake)
