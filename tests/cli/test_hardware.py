import json
from pathlib import Path

import pytest

from livefx.devices import cameras, microphone
from livefx.devices.cameras import Camera, Mode
from livefx.devices.controls import Control
from tests.devices.sound_device import SoundDevice


@pytest.fixture
def sound(monkeypatch):
    fake = SoundDevice()
    monkeypatch.setattr(microphone, "_sounddevice", lambda: fake)
    return fake


def test_devices_lists_modes_controls_and_microphones(livefx, sound, monkeypatch):
    mains = Control("power_line_frequency", "Mains", "menu", 2, 0, 2, 1, 2, {1: "50 Hz", 2: "60 Hz"})
    exposure = Control("exposure", "Exposure", "number", 250, 5, 2000, 5, 250, active=False)
    camera = Camera(0, "C\x1b920", "/dev/video0", (Mode(640, 480, 30, "YUYV"),))
    monkeypatch.setattr(cameras, "list_cameras", lambda: [camera])
    monkeypatch.setattr(cameras, "list_controls", lambda _: [exposure, mains])
    assert [line.strip() for line in livefx("devices").out.splitlines()] == [
        "Cameras:",
        r"0: C\x1b920 (/dev/video0)",
        "640x480: YUYV 30 fps",
        "Controls, for --control NAME=VALUE:",
        "exposure: 250, overruled. Takes 5 to 2000 in steps of 5",
        "power_line_frequency: 60 Hz. Takes 1 (50 Hz), 2 (60 Hz)",
        *("Microphones:", "USB Mic", "Array Mic"),
    ]
    controls = json.loads(livefx("devices", "--json").out)["cameras"][0]["controls"]
    assert (controls[0]["active"], controls[1]["choices"]) == (False, {"1": "50 Hz", "2": "60 Hz"})


def test_doctor_gives_a_cure_for_each_fault(livefx, sound, monkeypatch):
    Path("file").touch()
    monkeypatch.setattr(cameras, "list_cameras", list)
    monkeypatch.setattr("livefx.jit.kernel_folder", lambda: Path("file", "cache"))
    monkeypatch.setattr(microphone, "sleep", lambda seconds: sound.hear(0, sound.now + seconds))
    monkeypatch.setattr(microphone, "perf_counter", lambda: sound.now)
    found = {each["check"]: each for each in json.loads(livefx("doctor", "--json").out)}
    assert list(found) == [
        "screen",
        "cameras",
        "microphone",
        "virtual camera",
        "encoders",
        "kernel cache",
        "models",
    ]
    assert found["encoders"]["ok"]
    cures = {"cameras": "demo", "microphone": "Unmute", "kernel cache": "LIVEFX_CACHE_DIR", "models": "Save by hand"}
    for check, cure in cures.items():
        assert not found[check]["ok"] and cure in found[check]["detail"]
