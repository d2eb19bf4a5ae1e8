"""The process's own arguments and output streams, made to behave alike on every system."""

import glob
import logging
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from livefx.cli.output import say
from livefx.errors import safe
from livefx.folders import expand_home


def own_arguments() -> list[str]:
    return expand_wildcards(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:]


def expand_wildcards(arguments: list[str]) -> list[str]:
    """Expand `*` and `?`, which Windows's shells leave to the program. No file's name there can hold them.

    Click's own expansion would also change `$$`, `%%` and brackets, which names and passwords do hold.
    """
    expanded = []
    for argument in arguments:
        is_pattern = ("*" in argument or "?" in argument) and "://" not in argument
        pattern = expand_home(argument).replace("[", "[[]")
        expanded += (is_pattern and sorted(glob.glob(pattern, recursive=True))) or [argument]  # noqa: PTH207
    return expanded


def prepare_output() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows gives pipes and files a legacy code page, which lacks most of the world's letters.
            legacy = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="backslashreplace")
    sys.excepthook = lambda kind, error, trace: _print_traceback(error)
    threading.excepthook = lambda failure: _print_traceback(failure.exc_value)


def _print_traceback(error: BaseException | None) -> None:
    """Print a traceback with passwords masked, because the errors of other libraries quote URLs in full."""
    if error is not None and not isinstance(error, SystemExit):
        print(safe("".join(traceback.format_exception(error))), end="", file=sys.stderr)


class _SayHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        try:
            say(f"debug: {record.name.removeprefix('livefx.')}: {self.format(record)}")
        except Exception:
            self.handleError(record)


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    """Show all that the library logs, with passwords masked as in every other message."""
    logger, handler = logging.getLogger("livefx"), _SayHandler()
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
