"""The livefx program in a process of its own."""

import subprocess
import sys
from contextlib import contextmanager

import av
import numpy as np


@contextmanager
def running(folder, *arguments, env=None, start=("-m", "livefx")):
    """The process also gets `said()`, its stderr so far."""
    log, command = folder / "stderr.txt", [sys.executable, *start, *map(str, arguments)]
    with log.open("w") as stderr, subprocess.Popen(command, cwd=folder, env=env, stderr=stderr) as process:
        process.said = log.read_text
        try:
            yield process
        finally:
            process.kill()
            print(process.said())


def frames_in(path):
    """As RGB. A file that is still being written gives what it has."""
    frames = []
    try:
        with av.open(str(path)) as video:
            frames.extend(frame.to_ndarray(format="rgb24") for frame in video.decode(video=0))
    except (av.FFmpegError, IndexError):
        pass
    return np.array(frames)
