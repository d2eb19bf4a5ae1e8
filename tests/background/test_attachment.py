"""A window or a recording beside the background camera."""

import os
import socket
import stat
from types import SimpleNamespace

import av
import numpy as np
import pytest

from livefx import Look
from livefx.background import address, client
from livefx.background.messages import AskStatus, Quit, SetLook, SharedPicture, Wire
from livefx.effects import Gain
from livefx.engine.processor import Processor
from livefx.errors import LivefxError
from livefx.flow.contract import TimedFrame
from livefx.folders import runtime_folder
from livefx.live.orientation import Orientation
from livefx.live.stored_look import StoredLook
from tests.background.test_service import DARK, GREEN, RED, call
from tests.devices.linux_machine import Webcam, linux_only
from tests.devices.reading import wait_for
from tests.live.program import frames_in
from tests.live.viewing import colour_before, edit, on_the_run, window

pytestmark = linux_only
NO_RED = Look([Gain(rgb=(0, 1, 1))])


def test_a_window_adjusts_the_call_and_closing_it_leaves_the_call_going(machine, background, monkeypatch):
    with background():
        call(machine, RED)
        with window(monkeypatch) as session:
            assert session.presets.path.stem == "none" and session.call.on and session.call.in_background
            edit(session, NO_RED)
            call(machine, (0, 60, 40))
            assert colour_before(session) == pytest.approx(RED, abs=4)
            session.source.source.set_control("gain", 7)
            assert machine.webcam.gain == session.source.source.controls()[0].value == 7
            with pytest.raises(LivefxError, match="0 to 99"):
                session.source.source.set_control("gain", 100)
            with pytest.raises(LivefxError, match="autostart off"):
                session.call.switch(False)
        machine.webcam.rgb = GREEN
        call(machine, (0, 190, 60))
        with window(monkeypatch, "live") as session:
            assert session.fx.look == NO_RED and session.presets.is_edited(session.presets.path)
        assert machine.webcam.opens == 1


def test_turning_freezing_and_readapting_reach_the_call(machine, background, monkeypatch):
    filters, make = [], Processor.__init__
    monkeypatch.setattr(
        Processor, "__init__", lambda fx, *given, **named: (filters.append(fx), make(fx, *given, **named))[1]
    )
    with background():
        call(machine, RED)
        resets = []
        monkeypatch.setattr(filters[0], "reset", lambda: resets.append(1))
        with window(monkeypatch) as session:
            on_the_run(session, lambda: session.source.orient(Orientation(90)))
            wait_for(lambda: machine.picture()[:, 0].max() < 5)  # A tall picture gets bars.
            on_the_run(session, session.readapt)
            wait_for(lambda: resets)
            on_the_run(session, lambda: setattr(session.fx, "frozen", True))
            wait_for(lambda: filters[0].frozen)


def test_a_window_opens_the_camera_when_there_is_no_call_and_closes_it_again(machine, background, monkeypatch):
    with background():
        with window(monkeypatch, "live", "-p", "noir"):
            wait_for(lambda: client.status().look.preset == "noir")
        wait_for(lambda: not machine.webcam.is_open and machine.shows(DARK))


def test_a_window_changes_the_calls_camera_and_a_busy_one_changes_nothing(machine, background, monkeypatch):
    machine.webcams.append(other := Webcam("Other", "video2", GREEN))
    with background():
        call(machine, RED)
        with window(monkeypatch) as session:
            other.busy = True
            with pytest.raises(LivefxError, match="'Other' is busy"):
                session.source.open_camera(session.source.cameras()[1])
            wait_for(lambda: machine.webcam.is_open)
            other.busy = False
            source = session.source.open_next_camera()
            on_the_run(session, lambda: session.source.switch(source))
            assert colour_before(session) == pytest.approx(GREEN, abs=4)
        call(machine, GREEN)
        assert not machine.webcam.is_open


def test_a_recording_or_a_file_leaves_the_calls_look_alone(machine, background, livefx, monkeypatch):
    with background():
        call(machine, RED)
        livefx("record", "-o", "out.mp4", "-p", "noir", "--no-window", "--no-mic", "--duration", 0.1)
        assert np.ptp(frames_in("out.mp4")[-1], axis=-1).max() < 6
        with window(monkeypatch, "live", "out.mp4") as session:
            edit(session, NO_RED)
        assert (client.status().look.preset, client.status().look.edited, machine.webcam.opens) == ("none", False, 1)


def test_a_window_takes_the_camera_over_when_the_background_camera_ends(machine, background, monkeypatch):
    with background(), window(monkeypatch) as session:
        client.ask(Quit())
        wait_for(lambda: not session.call.on and machine.webcam.opens == 2)
        machine.webcam.rgb = GREEN
        wait_for(lambda: colour_before(session)[1] > 180)
        session.call.switch(True)
        call(machine, GREEN)


@pytest.mark.parametrize("name", ["yuyv422", "yuvj422p", "yuv420p", "nv12", "gray16le", "bgr24"])
def test_a_picture_arrives_as_it_was_sent(name):
    noise = np.random.default_rng(1).integers(0, 256, (18, 34, 3), np.uint8)
    frame = av.VideoFrame.from_ndarray(noise).reformat(format=name)
    frame.color_primaries = 9
    near, far = map(Wire, socket.socketpair())
    with near, far:
        near.send(SharedPicture.of(TimedFrame(frame, 3.0, 4.0), restarts=True))
        shot = far.receive().shot()
    assert np.array_equal(shot.frame.to_ndarray(format="rgb24"), frame.to_ndarray(format="rgb24"))
    assert (shot.time, shot.captured, shot.restarts, shot.frame.color_primaries) == (3, 4, True, 9)


def test_nonsense_and_a_broken_look_leave_the_call_as_it_is(machine, background):
    with background():
        for nonsense in (b"", b"\0\0\0\2no", b"\xff\xff\xff\xff"):
            with address.connect(30) as connection:
                connection.sendall(nonsense)
                connection.shutdown(socket.SHUT_WR)
                assert connection.recv(1) == b""
        with pytest.raises(LivefxError, match="unknown effect"):
            client.ask(SetLook(StoredLook("none", True, '[[effect]]\ntype = "nothing"')))
        call(machine, RED)


def test_no_other_user_is_let_in(machine, background, monkeypatch):
    with background():
        assert stat.S_IMODE(runtime_folder().stat().st_mode) == 0o700
        with address.connect(30) as connection:
            assert connection.family == socket.AF_UNIX and address.is_own(connection)
        with monkeypatch.context() as patch, socket.socket(socket.AF_UNIX) as stranger:
            patch.setattr(address, "os", SimpleNamespace(geteuid=lambda: os.geteuid() + 1))
            patch.chdir(runtime_folder())
            stranger.connect("camera.socket")
            with pytest.raises(ConnectionError):
                Wire(stranger).send(AskStatus())
                Wire(stranger).receive()
    assert not runtime_folder().exists()


def test_a_folder_that_others_can_enter_is_refused(machine, livefx):
    runtime_folder().mkdir()
    runtime_folder().chmod(0o755)
    assert "open to other users" in livefx("live", "--virtual-camera", "--no-window", status=1).err


def test_a_second_login_starts_no_second_background_camera(machine, background, livefx):
    with background(at_login=True):
        assert "already" in livefx("autostart", "run", status=1).err
        call(machine, RED)


def test_framing_reaches_the_call_and_is_remembered_with_the_look(machine, background, monkeypatch):
    fetched, framed = [], []
    monkeypatch.setattr("livefx.live.session.provide_model", lambda *given, framing: fetched.append(framing))
    monkeypatch.setattr(Processor, "framed", lambda fx, frame: framed.append(fx.framing) or frame)
    with background():
        with window(monkeypatch) as session:
            on_the_run(session, lambda: session.change_look.frame(True))
        wait_for(lambda: fetched.count(True) == 2)  # The window and the background camera each need the models.
        framed.clear()
        call(machine, RED)
        assert wait_for(lambda: framed)[-1] and client.status().look.framing
    for arguments, framing in (
        ((), True),
        (("live",), False),
        (("-p", "noir"), False),
        ((), False),
        (("--framing",), True),
    ):
        with window(monkeypatch, *arguments) as session:
            assert session.fx.framing == framing
