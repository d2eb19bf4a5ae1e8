"""The command line: a thin layer over the library. Commands import what they need when they run, so help is quick."""

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NoReturn

import click

from livefx.cli.group import group
from livefx.cli.output import say
from livefx.cli.process import logging_to_stderr, own_arguments, prepare_output
from livefx.errors import LivefxError, UsageError, naming_flags, reason, redact

FAILED, BAD_USAGE, INTERRUPTED = 1, 2, 130
_LONGEST_CAUSE = 300  # In characters. Some libraries put a whole program listing into an error.


def run(given: Sequence[str] | None = None) -> int:
    """Run the command line, by default with the process's own arguments, and return the exit status."""
    arguments = own_arguments() if given is None else list(given)
    try:
        with naming_flags(), logging_to_stderr() if "--debug" in arguments else nullcontext():
            status = group.main(arguments, "livefx", standalone_mode=False)
        return status if isinstance(status, int) else 0
    except (KeyboardInterrupt, click.Abort):
        say("interrupted.")
        return INTERRUPTED
    except click.UsageError as error:
        say(f"error: {error.format_message()}\nSee `{error.ctx.command_path if error.ctx else 'livefx'} --help`.")
        return BAD_USAGE
    except Exception as error:
        if "--debug" in arguments:
            raise
        if isinstance(error, LivefxError):
            say(f"error: {error}")
        elif isinstance(error, MemoryError):
            say("error: there is not enough memory. Close other programs, or use a smaller picture.")
        else:
            cause = " ".join(redact(reason(error)).split())[:_LONGEST_CAUSE]
            say(f"error: unexpected {type(error).__name__}: {cause}\nRun it again with --debug to see where.")
        return BAD_USAGE if isinstance(error, UsageError) else FAILED


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our matrices are small, so more threads would only spin.
    # Pillow keeps this many 16 MB blocks for the next photo, because fresh memory is slow to get.
    os.environ.setdefault("PILLOW_BLOCKS_MAX", "4")
    prepare_output()
    status = run()
    gc.freeze()  # Collecting Numba's objects at exit would take a tenth of a second.
    sys.exit(status)
