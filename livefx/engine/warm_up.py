"""Compiling ahead: what a look needs before its first picture, and then the rest, so that no key press has to."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import Event

import av
import numpy as np

from livefx.color.coding import copy_tags
from livefx.effects import Denoise, Gamma, Sharpen
from livefx.engine.bands import usable_cores
from livefx.engine.frames import native_format
from livefx.engine.processor import Processor
from livefx.jit import FIRST, LATER, kernels_until
from livefx.looks.look import Look


@contextmanager
def _partner(turn: int) -> Iterator["subprocess.Popen[bytes] | None"]:
    """A second process that fills the cache from the other end of the list, if the cache lacks anything."""
    with ExitStack() as stack:
        partner, quiet = None, subprocess.DEVNULL
        if (turn > FIRST or usable_cores() > 1) and not all(each.at_hand for each in kernels_until(turn)):
            with suppress(OSError):
                command = [sys.executable, "-P", "-m", __name__, str(turn)]
                partner = stack.enter_context(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))
                stack.callback(partner.kill)
        yield partner


def _filter_a_frame(look: Look, like: av.VideoFrame | None) -> None:
    """It is too small to be searched for faces."""
    frame = av.VideoFrame(64, 32, native_format(like.format) if like else "yuv420p")
    if like:
        copy_tags(like, frame)
    for plane in frame.planes:
        np.frombuffer(plane, np.uint8)[:] = np.arange(plane.buffer_size) % 4 * 40 + 60  # type: ignore[call-overload]
    fx = Processor(look, threads=1)
    fx(fx(frame))


def warm_up_for(look: Look) -> None:
    """Before a source is opened, so that its first pictures do not wait."""
    with _partner(FIRST):
        for each in kernels_until(FIRST):
            each.compile()
    _filter_a_frame(look, None)


def warm_up(like: av.VideoFrame | None = None, stop: Event | None = None) -> None:
    """All that any look needs for frames of this format, by default the usual one.

    Another process does the compiling, which here would hold up the pictures.
    """
    stop = stop or Event()
    with _partner(LATER) as partner:
        while partner and partner.poll() is None and not stop.wait(0.1):
            pass
    for each in kernels_until(LATER):
        if stop.is_set():
            return
        each.compile()
    _filter_a_frame(Look([Gamma(), Denoise(), Sharpen()]), like)


if __name__ == "__main__":
    if int(sys.argv[1]) > FIRST and hasattr(os, "nice"):
        os.nice(10)
    for kernel in reversed(kernels_until(int(sys.argv[1]))):
        kernel.compile()
