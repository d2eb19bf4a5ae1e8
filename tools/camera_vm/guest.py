"""What the checks in checks.py do to the virtual machine's drivers, and how they look at pictures."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from time import monotonic, sleep

import av
import numpy as np
from av.video.reformatter import Interpolation
from numpy.typing import NDArray

from livefx.color.coding import BT709
from livefx.engine.frames import coding_of
from livefx.errors import LivefxError
from livefx.flow.contract import Item, Source, TimedFrame

PATIENCE_SECONDS = 900
"""Emulation is slow, and slower on a busy host."""
LIVEFX = (sys.executable, "-m", "livefx")
SMALL = (320, 180)
LOG = Path("/dev/shm/log")
LOOPBACKS = Path("/dev/shm/lib/v4l2loopback")
loopback_version = ""
"""The version of v4l2loopback that `driver` loads."""
NOBODY = 65534
BARS = 255 * np.array([[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0]])
"""vivid's 100% colour bars."""
DIM_BARS = BARS * 3 // 4
SWATCHES = np.array([[200, 40, 40], [40, 190, 60], [50, 60, 210], [224, 172, 140], [235] * 3, [20] * 3], np.uint8)
"""Colours inside the gamut, where clipping cannot hide a wrong matrix or range."""

Colours = NDArray[np.generic]


def run(*command: str) -> bytes:
    done = subprocess.run(command, capture_output=True, timeout=2 * PATIENCE_SECONDS)
    assert done.returncode == 0, f"{command}: {done.stderr.decode(errors='replace')}"
    return done.stdout


@contextmanager
def background(*command: str) -> Iterator[subprocess.Popen[bytes]]:
    """Its stderr goes to `LOG`. It is killed outright at the end, and a failure shows where a Python program stood."""
    variables = {**os.environ, "PYTHONFAULTHANDLER": "1"}
    with (
        LOG.open("wb") as log,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=log, env=variables) as process,
    ):
        try:
            yield process
        except AssertionError as error:
            process.send_signal(signal.SIGABRT)
            process.wait()
            error.add_note(LOG.read_text())
            raise
        finally:
            process.kill()


def wait_for_words(process: subprocess.Popen[bytes], words: str) -> None:
    wait_for(lambda: words in LOG.read_text() or process.poll() is not None)
    assert words in LOG.read_text(), f"it ended without saying {words!r}"


def frames_in(path: str) -> list[av.VideoFrame]:
    with av.open(path) as container:
        return list(container.decode(video=0))


@contextmanager
def driver(name: str, *settings: str) -> Iterator[None]:
    """Unloading fails if a check has left a device open."""
    if name == "v4l2loopback":
        run("modprobe", "--dirname", "/dev/shm", "videodev")
        run("insmod", str(LOOPBACKS / f"{loopback_version}.ko"), *settings)
    else:
        run("modprobe", "--dirname", "/dev/shm", name, *settings)
    try:
        yield
    finally:
        run("rmmod", name)


@contextmanager
def webcam() -> Iterator[None]:
    """A webcam at /dev/video0 that shows plain colour bars, beside a metadata node and an output node."""
    with driver("vivid", "num_inputs=1", "input_types=0", "node_types=0x20101"):
        control("test_pattern=1,osd_text_mode=2")
        yield


@contextmanager
def loopback() -> Iterator[None]:
    """A virtual camera at /dev/video9, loaded as the manual says."""
    with driver("v4l2loopback", "exclusive_caps=1", "card_label=livefx", "video_nr=9"):
        yield
        wait_until_sent()


def wait_until_sent() -> None:
    """A closed `VirtualCamera` waits only a second for its thread to let go of the device."""
    wait_for(lambda: all(thread.name != "livefx-virtual-camera" for thread in threading.enumerate()))


def control(settings: str) -> None:
    run("v4l2-ctl", "--device=/dev/video0", f"--set-ctrl={settings}")


def plug(connected: bool) -> None:
    """Binding the driver makes its nodes, and unbinding removes them, as with a USB cable."""
    Path("/sys/bus/platform/drivers/vivid", "bind" if connected else "unbind").write_text("vivid.0")


@contextmanager
def unprivileged() -> Iterator[None]:
    os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(0)


def refusal(action: Callable[[], object]) -> str:
    try:
        action()
    except LivefxError as error:
        return str(error)
    raise AssertionError("no error was raised")


def wait_for(condition: Callable[[], object]) -> None:
    deadline = monotonic() + PATIENCE_SECONDS
    while not condition():
        assert monotonic() < deadline, "waited in vain"
        sleep(0.1)


def shots(source: Iterable[Item], count: int) -> list[TimedFrame]:
    return list(islice(_shots_until(source, lambda: False), count))


def read_until(source: Source, notices: list[str], words: str) -> list[TimedFrame]:
    """The pictures before a notice with these words."""
    notices.clear()
    return list(_shots_until(source, lambda: any(words in notice for notice in notices)))


def _shots_until(source: Iterable[Item], done: Callable[[], bool]) -> Iterator[TimedFrame]:
    deadline = monotonic() + PATIENCE_SECONDS
    for item in source:
        if isinstance(item, TimedFrame):
            yield item
        if done():
            return
        assert monotonic() < deadline, "waited in vain"
    raise AssertionError("the source ended")


def swatches(width: int, height: int, colours: Colours = SWATCHES) -> av.VideoFrame:
    row = colours[np.arange(width) * len(colours) // width]
    return av.VideoFrame.from_ndarray(np.tile(row, (height, 1, 1)), "rgb24")


def as_rgb(frame: av.VideoFrame) -> Colours:
    """Converted by FFmpeg, with the matrix and range that livefx takes the frame to have."""
    coding = coding_of(frame)
    matrix, levels = "ITU709" if coding.matrix == BT709 else "ITU601", "JPEG" if coding.full_range else "MPEG"
    exactly = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
    return frame.to_ndarray(format="rgb24", src_colorspace=matrix, src_color_range=levels, interpolation=exactly)


def seen_by_ffmpeg(width: int, height: int, *source: str) -> Colours:
    output = ["-frames:v", "3", "-fps_mode", "passthrough", "-pix_fmt", "rgb24", "-f", "rawvideo", "-"]
    data = run("ffmpeg", "-v", "error", "-nostdin", *source, "-sws_flags", "accurate_rnd+full_chroma_int", *output)
    return np.frombuffer(data, np.uint8).reshape(3, height, width, 3)[-1]  # type: ignore[no-any-return]


def colour_error(picture: Colours, wanted: Colours, tolerance: int = 3) -> int:
    """The worst error in a picture's vertical bars, in 8-bit steps. It looks low down, below vivid's captions."""
    width = picture.shape[1]
    found = picture[-4, (2 * np.arange(len(wanted)) + 1) * width // (2 * len(wanted))]
    error = int(np.abs(found.astype(int) - wanted.astype(int)).max())
    assert error <= tolerance, f"colours are {found.tolist()}, not {wanted.tolist()}"
    return error
