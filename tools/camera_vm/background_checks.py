"""The checks of the background camera. The times that they report are those of an emulated processor."""

import errno
import os
import socket
from pathlib import Path
from time import monotonic, sleep

import numpy as np

from livefx.background import address, client
from livefx.background.attachment import attached
from livefx.devices.cameras import find_camera, list_cameras
from livefx.devices.v4l2_capture import V4l2Capture
from livefx.devices.virtual_camera import check_virtual_camera
from livefx.errors import ignore
from livefx.folders import runtime_folder
from livefx.live.session import RunPlan, Session, perform
from livefx.looks.request import Request
from tools.camera_vm import guest as vm

IDLE_SECONDS = 3


def is_filming(process: Path) -> bool:
    """Whether the process has the real camera's buffers mapped, which is when its light would be on."""
    return "/dev/video0" in (process / "maps").read_text()


def processor_seconds(process: Path) -> float:
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def read_until(call: V4l2Capture, *, colourful: bool) -> None:
    """Read the virtual camera until it shows vivid's bars, in colour or in grey."""

    def seen() -> bool:
        shot = None
        while newer := call.read():
            shot = newer
        if not shot:
            return False
        row = vm.as_rgb(shot.frame)[-4].astype(int)
        return bool(np.ptp(row[:, 1]) > 100 and (np.ptp(row, axis=1).max() > 60) == colourful)

    vm.wait_for(seen)


def adjust_in_a_window(call: V4l2Capture) -> None:
    def view(session: Session) -> None:
        first = session.pipeline.first()
        assert first and session.call.in_background
        vm.colour_error(vm.as_rgb(first.before.frame), vm.BARS)
        read_until(call, colourful=False)

    perform(attached(RunPlan(None, Request("noir"), viewer=view), ignore, source_named=False), ignore)


def check_that_a_stranger_is_kept_out() -> None:
    with vm.unprivileged(), socket.socket(socket.AF_UNIX) as stranger:
        assert address.connect(1) is None
        assert stranger.connect_ex(str(runtime_folder() / "camera.socket")) == errno.EACCES


def follow_calls(process: Path) -> str:
    virtual = find_camera("livefx")
    check_that_a_stranger_is_kept_out()
    vm.run("v4l2-ctl", "--list-devices")
    used, began = processor_seconds(process), monotonic()
    for _ in range(IDLE_SECONDS):
        assert not is_filming(process), "the camera is open with no reader"
        sleep(1)
    idle = (processor_seconds(process) - used) / (monotonic() - began)

    began = monotonic()
    with V4l2Capture(virtual, None, None) as call:
        read_until(call, colourful=True)
        opening = monotonic() - began
        adjust_in_a_window(call)
        read_until(call, colourful=False)
        assert is_filming(process)
    began = monotonic()
    vm.wait_for(lambda: not is_filming(process))
    closing = monotonic() - began

    vm.plug(False)
    with V4l2Capture(virtual, None, None) as call:
        vm.wait_for(lambda: (status := client.status()) and "no camera" in status.trouble)
        vm.plug(True)
        read_until(call, colourful=False)
    return f"idle at {idle:.1%} of a core; a picture after {opening:.1f} s; closed after {closing:.1f} s"


@vm.webcam()
@vm.loopback()
def background_camera() -> object:
    command = "live --virtual-camera --no-window -p none --size 320x180 --fps 10"
    with vm.background(*vm.LIVEFX, *command.split()) as process:
        vm.wait_for_words(process, "only while a program watches")
        vm.wait_for(lambda: len(list_cameras()) == 2)
        seen = follow_calls(Path(f"/proc/{process.pid}"))
        assert "compiling" not in vm.LOG.read_text()
    return f"{seen}; {check_virtual_camera()} is free again after a kill"
