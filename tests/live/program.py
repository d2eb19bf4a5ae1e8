"""The livefx program in a process of its own."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from time import sleep

import av
import numpy as np


@contextmanager
def running(folder, *arguments, env=None, start=("-m", "livefx")):
    """The process also gets `said()`, its stderr so far. A failing test shows that, and where the program stood."""
    log, command = folder / "stderr.txt", [sys.executable, *start, *map(str, arguments)]
    options = {"cwd": folder, "env": {**(env or os.environ), "PYTHONFAULTHANDLER": "1"}, "start_new_session": True}
    with log.open("w") as stderr, subprocess.Popen(command, stderr=stderr, **options) as process:
        process.said = log.read_text
        try:
            yield process
        except Exception:
            print(f"exit status: {process.poll()}")
            _signal_all(process, "SIGABRT")
            sleep(1)
            raise
        finally:
            _signal_all(process, "SIGKILL")
            print(process.said())


def _signal_all(process, name):
    """The program may have started another."""
    if sys.platform == "win32":
        process.kill()
        return
    with suppress(ProcessLookupError):
        os.killpg(process.pid, getattr(signal, name))


def frames_in(path):
    """As RGB. A file that is still being written gives what it has."""
    frames = []
    try:
        with av.open(str(path)) as video:
            frames.extend(frame.to_ndarray(format="rgb24") for frame in video.decode(video=0))
    except (av.FFmpegError, IndexError):
        pass
    return np.array(frames)
