import json
import os
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import av
import pytest

from livefx.devices import cameras, v4l2
from livefx.devices.cameras import Mode, find_camera, first_camera, list_cameras
from livefx.errors import LivefxError

COLOUR, GREY = (Mode(640, 480, 30, "YUYV"),), (Mode(640, 360, 30, "GREY"),)


@pytest.fixture
def laptop(monkeypatch, tmp_path):
    described = [
        ("Calls", v4l2.LOOPBACK_DRIVER, COLOUR),
        ("Integrated Camera", "uvcvideo", GREY),
        ("Integrated Camera", "uvcvideo", COLOUR),
        ("Integrated Camera", "uvcvideo", ()),
        ("Desk Camera", "uvcvideo", COLOUR),
    ]
    nodes = []
    for number, (name, driver, modes) in enumerate(described):
        (tmp_path / f"video{number}").touch()
        nodes.append(v4l2.Node(str(tmp_path / f"video{number}"), name, driver, bool(modes), modes=modes))
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(v4l2, "DEV", tmp_path)
    monkeypatch.setattr(v4l2, "list_nodes", lambda: nodes)
    return tmp_path


def test_the_default_is_the_first_real_colour_camera(laptop):
    assert first_camera().index == 2


@pytest.mark.parametrize(("spec", "node"), [("0", 0), ("3", 4), ("03", 4), ("desk", 4), ("Integrated Camera", 2)])
def test_finding(laptop, spec, node):
    assert find_camera(spec).device == str(laptop / f"video{node}")


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_finding_by_a_link_to_the_node(laptop):
    (laptop / "by-id").mkdir()
    (laptop / "by-id/usb-desk").symlink_to("../video4")
    assert find_camera(str(laptop / "by-id/usb-desk")).name == "Desk Camera"
    with pytest.raises(LivefxError, match="not a camera that gives pictures"):
        find_camera(str(laptop / "video3"))


@pytest.mark.parametrize("spec", ["4", "", "garden", "9" * 5000, "a\0b"], ids=lambda spec: repr(spec[:6]))
def test_a_wrong_name_gets_the_choices(laptop, spec):
    with pytest.raises(LivefxError, match=r"there is no camera .* 3 \(Desk Camera\)"):
        find_camera(spec)


def test_an_unclear_name(laptop):
    with pytest.raises(LivefxError, match=r"several cameras. Choose from: 2 \(Integrated Camera\), 3"):
        find_camera("camera")


def test_no_camera(monkeypatch):
    monkeypatch.setattr(cameras, "list_cameras", list)
    assert first_camera() is None
    with pytest.raises(LivefxError, match="use 'demo'"):
        find_camera("0")


def test_macos_cameras_are_numbered_by_their_ids_as_in_opencv(monkeypatch):
    entries = [("FaceTime HD Camera", "EAB7A68F"), ("OBS Virtual Camera", "7626645E"), ("C920", "0x1340001")]
    report = {"SPCameraDataType": [{"_name": name, "spcamera_unique-id": key} for name, key in entries]}
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=json.dumps(report)))
    assert [camera.name for camera in list_cameras()] == ["C920", "OBS Virtual Camera", "FaceTime HD Camera"]
    assert [camera.is_loopback for camera in list_cameras()] == [False, True, False]
    report.clear()
    assert list_cameras() == []


@pytest.mark.parametrize(
    "model",
    [
        "MacBook Pro Camera",
        "FaceTime HD Camera",
        "UVC Camera VendorID_1452 ProductID_34304",
        "Apple Camera VendorID_0x106B ProductID_0x1570",
    ],
)
def test_macos_takes_its_own_camera_first_and_an_iphone_last(model, monkeypatch):
    entries = [
        ("Ann", "1DCE", "iPhone15,2"),
        ("OBS Virtual Camera", "0A", "OBS"),
        ("Webcam", "2B00", "UVC Camera VendorID_14520 ProductID_2085"),
        ("Kamera", "6C70", model),
    ]
    listed = [dict(zip(("_name", "spcamera_unique-id", "spcamera_model-id"), each, strict=True)) for each in entries]
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(
        subprocess, "run", lambda *_, **__: SimpleNamespace(stdout=json.dumps({"SPCameraDataType": listed}))
    )
    assert (first_camera().name, find_camera("ann").index) == ("Kamera", 1)
    listed.pop()
    assert first_camera().name == "Webcam"
    listed.pop()
    assert first_camera().name == "Ann"


@pytest.mark.parametrize(("abilities", "listed"), [(0x04200001, 1), (0x24200001, 0)], ids=["webcam", "IPU6"])
def test_linux_skips_nodes_that_need_a_media_controller(monkeypatch, tmp_path, abilities, listed):
    def answer(handle, request, *fields):
        if request == v4l2._QUERYCAP:
            return b"driver", b"Camera", b"", 0, 1 << 31 | abilities, abilities
        if request == v4l2._ENUM_FMT and fields[0] == 0:
            return 0, 1, 0, b"", int.from_bytes(b"YUYV", "little")
        raise OSError

    (tmp_path / "video0").touch()
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(v4l2, "DEV", tmp_path)
    monkeypatch.setattr(v4l2, "opened", nullcontext)
    monkeypatch.setattr(v4l2, "ask", answer)
    assert len(list_cameras()) == listed


def test_windows_keeps_a_place_for_an_idle_virtual_camera(monkeypatch):
    devices = [
        av.device.DeviceInfo("@device_sw_{860BB310}\\obs", "OBS Virtual Camera", False, []),
        av.device.DeviceInfo("@device_pnp_usb", "C920", False, ["video"]),
        av.device.DeviceInfo("@device_cm_{33D9A762}\\wave_1", "Microphone", False, ["audio"]),
        av.device.DeviceInfo("@device_cm_{33d9a762}\\wave_2", "Forbidden microphone", False, []),
    ]
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(av, "enumerate_input_devices", {"dshow": devices}.get)
    assert [camera.is_loopback for camera in list_cameras()] == [True, False]
    assert (first_camera().index, first_camera().name) == (1, "C920")


def test_windows_lists_cameras_where_there_is_no_microphone(monkeypatch):
    def fail(*_):
        raise av.FFmpegError(5, "I/O error")

    def log_the_list(*_, format, container_options):
        assert (format, container_options) == ("dshow", {"list_devices": "1"})
        pieces = ['"Caméra (USB)"', " (audio", ", video", ")", "\n", '  Alternative name "@device_pnp_usb"\n']
        pieces += ['"OBS Virtual Camera"', " (none)", "\n", '  Alternative name "@device_sw_obs"\n']
        for piece in pieces:
            av.logging.log(av.logging.INFO, "dshow", piece)
        fail()

    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(av, "enumerate_input_devices", fail)
    monkeypatch.setattr(av, "open", log_the_list)
    found = [(camera.index, camera.name, camera.device) for camera in list_cameras()]
    assert found == [(0, "Caméra (USB)", "@device_pnp_usb"), (1, "OBS Virtual Camera", "@device_sw_obs")]
    assert av.logging.get_level() is None
