"""Compiling ahead, so that no key press has to."""

import av
import numpy as np

from livefx.color.coding import copy_tags
from livefx.effects import Denoise, Gamma, Sharpen
from livefx.engine.filter import Filter
from livefx.engine.frames import native_format
from livefx.jit import compile_all
from livefx.looks.look import Look


def warm_up(like: av.VideoFrame | None = None) -> None:
    """Compile all that any look needs for frames of this format, by default the usual one."""
    compile_all()
    frame = av.VideoFrame(64, 32, native_format(like.format) if like else "yuv420p")
    if like:
        copy_tags(like, frame)
    for plane in frame.planes:
        np.frombuffer(plane, np.uint8)[:] = 0  # type: ignore[call-overload]
    fx = Filter(Look([Gamma(), Denoise(), Sharpen()]), threads=1)
    fx(fx(frame))
