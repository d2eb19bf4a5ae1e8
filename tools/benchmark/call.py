"""What a call costs: the processor time of the whole program, on a camera's kind of stream, beside decoding alone."""

import os
import resource
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter, sleep

from tools import footage
from tools.benchmark.common import CALLS, FPS, Row
from tools.screen import screen

_SECONDS, _SETTLING_SECONDS = 15, 6
_NO_DRIVER = """
from livefx.cli import main
from livefx.devices import virtual_camera

class Device:
    def __init__(self, width, height, rate): self.width, self.height = width, height
    def send(self, pixels): pass
    def close(self): pass

virtual_camera.Loopback = Device
virtual_camera.check_virtual_camera = lambda: "none"
main()
"""


def _stream(scratch: Path) -> Path:
    """With a sensor's grain, since a scaled-up clip is far smoother than a camera's picture."""
    filters = f"scale=1920:1080:flags=lanczos,setsar=1,setpts=N/{FPS}/TB,noise=c0s=5:c0f=t,format=yuvj422p"
    options = [
        "-an",
        "-vf",
        filters,
        "-r",
        str(FPS),
        "-t",
        str(_SECONDS + _SETTLING_SECONDS + 2),
        "-c:v",
        "mjpeg",
        "-q:v",
        "3",
    ]
    subprocess.run(
        ["ffmpeg", "-v", "error", "-i", footage.find(CALLS[0]), *options, path := scratch / "call.avi"], check=True
    )
    return path


def _decoding(stream: Path) -> float:
    """Milliseconds a frame."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        ["ffmpeg", "-v", "error", "-threads", "1", "-i", stream, "-t", str(_SECONDS), "-f", "null", "-"], check=True
    )
    return (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) * 1000 / (_SECONDS * FPS)


def _running(command: list[str], environment: dict[str, str]) -> float:
    """Milliseconds a frame, in all threads, once it has started."""

    def ticks() -> int:
        return sum(map(int, Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]))

    with subprocess.Popen(command, env=environment) as process:
        try:
            sleep(_SETTLING_SECONDS)
            before, start = ticks(), perf_counter()
            sleep(_SECONDS)
            if process.poll() is not None:
                raise SystemExit("livefx ended early.")
            return (ticks() - before) / os.sysconf("SC_CLK_TCK") * 1000 / ((perf_counter() - start) * FPS)
        finally:
            process.send_signal(signal.SIGINT)


def call(scratch: Path) -> Iterator[Row]:
    stream = _stream(scratch)
    live = ["live", str(stream), "-q", "-p", "webcam"]
    with screen() as environment:
        environment["LIVEFX_CONFIG_DIR"] = str(scratch)
        for name, command in {
            "`live -p webcam` on 4:2:2 MJPEG, in the window, against FFmpeg's decoding": ["-m", "livefx", *live],
            "The same into the virtual camera's format, with no window": [
                "-c",
                _NO_DRIVER,
                *live,
                "--no-window",
                "--virtual-camera",
            ],
        }.items():
            ours, peer = _running([sys.executable, *command], environment), _decoding(stream)
            yield Row(name, f"{ours:.1f} ms against {peer:.1f} ms: **{ours / peer:.2f} times** the processor time")
