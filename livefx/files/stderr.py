"""Keeps the chatter of macOS's libraries off the terminal."""

import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress


@contextmanager
def hushed() -> Iterator[None]:
    """Discard what any thread writes to stderr. Do not use it on Windows, where it would close Click's
    console handle.
    """
    with ExitStack() as stack:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            saved = os.dup(2)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def hushed_on_macos() -> AbstractContextManager[None]:
    """Use this around the import of a library that bundles FFmpeg or SDL.

    PyAV, OpenCV and PySDL2 carry copies of the same Objective-C classes, and macOS warns of each one that is loaded
    twice. The copies do no harm, since livefx never passes an object from one library to another.
    """
    return hushed() if sys.platform == "darwin" else nullcontext()
