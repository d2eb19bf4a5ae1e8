"""Compiling ahead, so that no key press has to."""

import subprocess
import sys
from contextlib import ExitStack, suppress

import av
import numpy as np

from livefx.color.coding import copy_tags
from livefx.effects import Denoise, Gamma, Sharpen
from livefx.engine.bands import usable_cores
from livefx.engine.frames import native_format
from livefx.engine.processor import Processor
from livefx.jit import before_compiling, compile_all
from livefx.looks.look import Look


def _start_partner(stack: ExitStack) -> None:
    """A second process compiles from the other end of the list, and the two meet in the cache."""
    if usable_cores() > 1:
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            partner = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=quiet, stdout=quiet, stderr=quiet)
            stack.enter_context(partner)
            stack.callback(partner.kill)


def _filter_a_frame(like: av.VideoFrame | None) -> None:
    frame = av.VideoFrame(64, 32, native_format(like.format) if like else "yuv420p")
    if like:
        copy_tags(like, frame)
    for plane in frame.planes:
        np.frombuffer(plane, np.uint8)[:] = 0  # type: ignore[call-overload]
    fx = Processor(Look([Gamma(), Denoise(), Sharpen()]), threads=1)
    fx(fx(frame))


def warm_up(like: av.VideoFrame | None = None) -> None:
    """Compile all that any look needs for frames of this format, by default the usual one."""
    with ExitStack() as stack:
        before_compiling.append(start := lambda: _start_partner(stack))
        compile_all()
        if start in before_compiling:
            before_compiling.remove(start)
    _filter_a_frame(like)


if __name__ == "__main__":
    compile_all(backwards=True)
