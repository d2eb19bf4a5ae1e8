"""The virtual camera on Linux."""

import errno
import subprocess
import sys
from fractions import Fraction

import pytest

from livefx.devices import readers, v4l2
from livefx.devices.readers import CountedReaders
from livefx.devices.virtual_camera import VirtualCamera
from livefx.errors import LivefxError
from tests.devices.linux_machine import I420, Machine, linux_only
from tests.devices.reading import wait_for
from tests.devices.test_virtual_camera import COLOUR, rgb_shot

pytestmark = linux_only


@pytest.fixture
def machine(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvirtualcam", None)
    return Machine(tmp_path, monkeypatch)


def send(machine, shot, notify=print):
    with VirtualCamera(Fraction(30), notify) as sink:
        sink.show(shot, shot)
        wait_for(lambda: machine.writes)


def test_it_needs_no_pyvirtualcam_and_prefers_the_device_named_for_it(machine, notices):
    machine.loopbacks.insert(0, v4l2.Node("video2", "OBS", v4l2.LOOPBACK_DRIVER, outputs=True))
    send(machine, rgb_shot(65, 49), notices.append)
    assert machine.shows(COLOUR)
    assert notices == [f"virtual camera: livefx ({machine.device}), 64x48"]


def test_pictures_get_the_size_that_a_call_holds_the_device_to(machine):
    machine.held = 32, 24, I420
    send(machine, rgb_shot(64, 48))
    assert machine.picture().shape == (24, 32, 3) and machine.shows(COLOUR)


def test_a_device_that_is_held_to_another_format_is_not_written_to(machine):
    machine.held = 64, 48, int.from_bytes(b"YUYV", "little")
    with pytest.raises(LivefxError, match=r"held to a format .*64x48 YUYV"):
        send(machine, rgb_shot())
    assert not machine.writes


def test_a_failure_to_write_is_raised(machine):
    machine.failure = OSError(errno.ENODEV, "No such device")
    with VirtualCamera(Fraction(30), print) as sink, pytest.raises(LivefxError, match="failed: No such device"):
        sink.show(rgb_shot(), rgb_shot())
        wait_for(sink.idle)


@pytest.mark.parametrize(
    ("node", "words"),
    [
        (v4l2.Node("video0", "Encoder", "other", outputs=True), "modprobe v4l2loopback exclusive_caps=1"),
        (v4l2.Node("video9", "livefx", v4l2.LOOPBACK_DRIVER, forbidden=True), "no permission"),
        (v4l2.Node("video9", "livefx", v4l2.LOOPBACK_DRIVER, captures=True), "is busy"),
    ],
)
def test_each_obstacle_has_its_cure(machine, node, words):
    machine.loopbacks = [node]
    with pytest.raises(LivefxError, match=words):
        VirtualCamera(Fraction(30), print)


@pytest.fixture
def clock(monkeypatch):
    """`clock()` lets the time of a probe pass."""
    now = [0.0]
    monkeypatch.setattr(readers, "perf_counter", lambda: now[0])
    return lambda: now.__setitem__(0, now[0] + 1.1 * readers.PROBE_SECONDS)


def test_counting_follows_readers_that_come_and_go_together(machine, clock):
    with CountedReaders(str(machine.device)) as counted:
        first, second, third = (machine.device.open() for _ in range(3))
        assert not counted.present()
        clock()
        assert counted.present()
        first.close()
        assert counted.present()
        second.close()
        third.close()
        assert not counted.present()


def test_counting_passes_over_programs_that_only_list_cameras(machine, clock):
    with CountedReaders(str(machine.device)) as counted:
        for _ in range(3):
            with machine.device.open():
                assert not counted.present()
            clock()
        assert not counted.present()


def test_counting_finds_a_call_that_was_there_first(machine, clock):
    with machine.device.open() as handle:
        call = subprocess.Popen(["sleep", "600"], stdin=handle)
    with call, CountedReaders(str(machine.device)) as counted:
        try:
            assert counted.present()
            later = machine.device.open()
            counted.present()
            clock()
        finally:
            call.kill()
        call.wait()
        assert counted.present()
        later.close()
        assert not counted.present()
