"""Times the background camera at 720p: python -m tools.background_timing [PRESET]

The driver and the webcam are the tests' stand-ins, so a real webcam's own start, often half a second, is not counted.
tools.camera_vm has real drivers, but an emulated processor.
"""

import errno
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from time import perf_counter, process_time, sleep
from typing import Any

import pytest

from livefx.background import client
from livefx.background.messages import Quit
from livefx.background.service import serve
from livefx.demo.scene import DemoScene
from livefx.devices import v4l2
from livefx.devices.modes import Mode
from livefx.errors import ignore
from livefx.live.session import RunPlan
from livefx.looks.request import Request
from tests.devices.linux_machine import Machine, Webcam

MODE = Mode(1280, 720, 30, "YUYV")
IDLE_SECONDS = 10
CALLS = 3


def seconds_until(condition: Callable[[], object]) -> float:
    began = perf_counter()
    while not condition():
        sleep(0.005)
    return perf_counter() - began


def without_events(ask: Callable[..., Any]) -> Callable[..., Any]:
    def ask_old_driver(handle: int, request: tuple[int, str], *fields: int) -> Any:
        if request == v4l2.SUBSCRIBE_EVENT:
            raise OSError(errno.EINVAL, "no such event")
        return ask(handle, request, *fields)

    return ask_old_driver


def measure(preset: str, folder: Path, patch: pytest.MonkeyPatch, *, reports_readers: bool) -> str:
    machine = Machine(folder, patch)
    machine.webcams = [
        Webcam("Webcam", "video0", DemoScene(MODE.width, MODE.height).frame(0).to_ndarray(format="rgb24"), MODE)
    ]
    if not reports_readers:
        patch.setattr(v4l2, "ask", without_events(v4l2.ask))
    thread = Thread(target=serve, args=(RunPlan(None, Request(preset)), ignore))
    thread.start()
    opening, closing = [], []
    try:
        seconds_until(lambda: machine.writes)
        for _ in range(CALLS):
            sleep(1)
            with machine.device.open():
                machine.readers = 1
                opening.append(seconds_until(lambda: machine.last[: MODE.height : 16, ::16].std() > 10))
                sleep(1)
            machine.readers = 0
            closing.append(seconds_until(lambda: not machine.webcam.is_open))
        used = process_time()
        sleep(IDLE_SECONDS)
        idle = (process_time() - used) / IDLE_SECONDS
    finally:
        client.ask(Quit())
        thread.join()
    return (
        f"a picture after {max(opening):.2f} s at most, closed after {max(closing):.2f} s, idle at {idle:.2%} of a core"
    )


def main() -> None:
    preset = sys.argv[1] if len(sys.argv) > 1 else "webcam"
    for driver, reports_readers in ("0.13 and later", True), ("0.12.7", False):
        with TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
            patch.setenv("LIVEFX_CONFIG_DIR", folder)
            print(f"As on {driver}: {measure(preset, Path(folder), patch, reports_readers=reports_readers)}")


if __name__ == "__main__":
    main()
