"""Compiling kernels ahead of their use, with helper processes that fill the kernel cache.

Compiling holds Python's interpreter lock for most of the time, so in this process it would hold up the pictures.
"""

import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from tempfile import TemporaryFile
from threading import Event

import av
import numpy as np

from livefx.color.coding import copy_tags
from livefx.effects import Denoise, Gamma, Sharpen
from livefx.engine.bands import usable_cores
from livefx.engine.frames import native_format
from livefx.engine.processor import Processor
from livefx.jit import FIRST, LATER, announce_compiling, can_store_kernels, kernels_until
from livefx.looks.look import Look

Rehearsal = Callable[[], object]
"""A function that is called only so that the kernels it uses get compiled. It must be picklable."""

_SAMPLE_SIZE = 64, 32
"""A frame of this size is too small to be searched for faces, so it needs no model."""
_MOST_HELPERS = 4
"""Each helper takes about a second to start and holds its own compiler in memory, so more would gain little."""
_HELPER_NICENESS = 10
"""Helpers give way to the pictures that are shown meanwhile."""
_POLL_SECONDS = 0.05
_log = logging.getLogger(__name__)


@dataclass
class FrameKind:
    """The pixel format and colour tags of a frame, which decide what kernels it needs. The default is untagged."""

    name: str = "yuv420p"
    colorspace: int = 2
    color_range: int = 0
    color_trc: int = 2
    color_primaries: int = 2

    @classmethod
    def of(cls, frame: av.VideoFrame) -> "FrameKind":
        copy_tags(frame, kind := cls(native_format(frame.format)))
        return kind

    def sample(self) -> av.VideoFrame:
        """Make a small frame of this kind, with a few shades in it."""
        frame = av.VideoFrame(*_SAMPLE_SIZE, self.name)
        copy_tags(self, frame)
        for plane in frame.planes:
            np.asarray(memoryview(plane))[:] = np.arange(plane.buffer_size) % 4 * 40 + 60
        return frame


def is_compiled(turn: int = LATER) -> bool:
    """Return whether the kernels of this turn and the earlier ones would all be ready without compiling."""
    return all(kernel.at_hand for kernel in kernels_until(turn))


def _compile_kernels(turn: int, share: slice) -> None:
    for kernel in kernels_until(turn)[share]:
        kernel.compile()


@contextmanager
def _helper(rehearsals: Sequence[Rehearsal]) -> Iterator["subprocess.Popen[bytes] | None"]:
    """Run the rehearsals in another process, until the block ends. If that fails, the caller compiles by itself."""
    with ExitStack() as stack:
        try:
            orders, errors = stack.enter_context(TemporaryFile()), stack.enter_context(TemporaryFile())
            pickle.dump(rehearsals, orders)
            orders.seek(0)
            command = [sys.executable, "-P", "-m", __name__]
            helper = subprocess.Popen(command, stdin=orders, stdout=subprocess.DEVNULL, stderr=errors)
        except OSError as error:
            _log.debug("A helper process for compiling could not be started: %r", error)
            helper = None
        try:
            yield helper
        finally:
            if helper and helper.poll():
                errors.seek(0)
                output = errors.read().decode(errors="replace")
                _log.debug("A helper process for compiling ended with status %s: %s", helper.returncode, output)
            if helper:
                helper.kill()
                helper.wait()


def _lower_priority() -> None:
    if hasattr(os, "nice"):
        os.nice(_HELPER_NICENESS)


def _compile_in_helpers(rehearsals: Sequence[Rehearsal], stop: Event) -> None:
    """Share all kernels and the rehearsals out among helper processes, and wait for those or for `stop`."""
    count = min(usable_cores(), _MOST_HELPERS)
    with ExitStack() as stack:
        helpers = []
        for number in range(count):
            share = slice(number, None, count)
            work: list[Rehearsal] = [_lower_priority, partial(_compile_kernels, LATER, share), *rehearsals[share]]
            helpers.append(stack.enter_context(_helper(work)))
        while any(helper and helper.poll() is None for helper in helpers) and not stop.wait(_POLL_SECONDS):
            pass


def _filter_twice(look: Look, frame: av.VideoFrame) -> None:
    """Some effects take another path once they have seen an earlier frame."""
    fx = Processor(look, threads=1)
    fx(fx(frame))


def _rehearse_filtering(kinds: Sequence[FrameKind]) -> None:
    """Compile the kernels that are made for each pixel format on its first use."""
    for kind in kinds:
        _filter_twice(Look([Gamma(), Denoise(), Sharpen()]), kind.sample())


def warm_up_for(look: Look) -> None:
    """Compile what this look needs, so that its first pictures do not wait. It is for when none is shown yet."""
    with ExitStack() as stack:
        if usable_cores() > 1 and not is_compiled(FIRST) and can_store_kernels():
            stack.enter_context(_helper([partial(_compile_kernels, FIRST, slice(None, None, -1))]))
        _compile_kernels(FIRST, slice(None))
    _filter_twice(look, FrameKind().sample())


def warm_up(like: av.VideoFrame | None = None, stop: Event | None = None, more: Sequence[Rehearsal] = ()) -> None:
    """Compile all that any look needs for frames of this kind, and what `more` needs. Pictures can go on meanwhile."""
    stop = stop or Event()
    kinds = [FrameKind(), FrameKind.of(like)] if like else [FrameKind()]  # The gallery's tiles are of the usual kind.
    rehearsals: list[Rehearsal] = [partial(_rehearse_filtering, kinds), *more]
    if not is_compiled() and can_store_kernels():
        announce_compiling()
        _compile_in_helpers(rehearsals, stop)
    for step in (*(kernel.compile for kernel in kernels_until(LATER)), *rehearsals):
        if not stop.is_set():
            step()


if __name__ == "__main__":
    for rehearsal in pickle.load(sys.stdin.buffer):
        rehearsal()
