"""Keeps the chatter of macOS's libraries off the terminal."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from livefx.effects.core.opencv import import_opencv


@contextmanager
def hushed() -> Iterator[None]:
    """Discards what any thread writes to stderr. On Windows it would close the console handle that Click keeps."""
    with ExitStack() as stack:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            saved = os.dup(2)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def load_opencv_beside_pyav() -> None:
    """Each bundles FFmpeg's AVFoundation input, and macOS warns of the twin classes. livefx uses neither copy."""
    with hushed():
        import av  # noqa: F401

        import_opencv()
