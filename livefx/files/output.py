"""Writing files so that nothing is lost: no input is written to, and no partial file takes the final name."""

import logging
import os
import secrets
import sys
import time
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from livefx.errors import LivefxError, option, reason

_PAUSE_SECONDS = (0, 0.1, 0.4)  # a virus scanner or an indexer holds a file for a moment
_log = logging.getLogger(__name__)


class KeptBeside(LivefxError):
    """Raised when a finished file could not take its name, and has been saved as `kept` instead."""

    kept: Path


class Leftovers:
    """The partial files that killed runs have left in some folders."""

    def __init__(self, folders: Iterable[Path]) -> None:
        self._found: dict[Path, list[Path]] = defaultdict(list)
        for folder in set(folders):
            with suppress(OSError):
                for partial in folder.glob(".livefx-*-*.part"):
                    self._found[partial.with_name(partial.name.rpartition("-")[0])].append(partial)

    def remove(self, output: Path) -> None:
        """Remove the partial files that were to become this output."""
        for partial in self._found.get(output.parent / _partial_prefix(output), ()):
            _log.debug("Removing %s, which an earlier run left of %s.", partial, output)
            with suppress(OSError):
                partial.unlink()


def _partial_prefix(path: Path) -> str:
    """Return how the names of this output's partial files start. The final name may be too long to add to."""
    return f".livefx-{zlib.crc32(os.fsencode(path.name)):08x}"


def same_file(first: Path, second: Path) -> bool:
    """Return whether two names lead to one existing file, through any kind of link."""
    try:
        return first.samefile(second)
    except OSError:
        return False


def check_output(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that would destroy something or cannot be written, before any work is done."""
    try:
        if any(same_file(path, source) for source in inputs):
            raise LivefxError(f"{path} is an input, and inputs are never written to. Choose another output name.")
        if path.is_dir():
            raise LivefxError(f"{path} is a folder. Give the name of a file to write.")
        if os.path.lexists(path) and not overwrite:
            raise LivefxError(f"{path} already exists. Add {option('overwrite', True)} to replace it.")
        if not path.parent.is_dir():
            raise LivefxError(f"cannot write {path}: the folder {path.parent} does not exist.")
        if path.is_file():
            _check_replaceable(path)
    except OSError as error:
        raise write_error(path, error) from error


def _check_replaceable(path: Path) -> None:
    """Fail early on a file that is open or read-only, which Windows would refuse to replace only at the end."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        write_and_delete, open_existing, sharing_violation = 0x4001_0000, 3, 32
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = wintypes.HANDLE
        for pause in _PAUSE_SECONDS:
            time.sleep(pause)
            handle = wintypes.HANDLE(kernel.CreateFileW(str(path), write_and_delete, 0, None, open_existing, 0, None))
            if handle.value != wintypes.HANDLE(-1).value:
                kernel.CloseHandle(handle)
                return
            if (number := ctypes.get_last_error()) != sharing_violation:
                raise ctypes.WinError(number)
        raise LivefxError(f"{path} is open in another program. Close it there, or choose another output name.")


def write_error(path: Path | str, error: BaseException) -> LivefxError:
    return LivefxError(f"cannot write {path}: {reason(error).rstrip('.')}.")


@contextmanager
def whole_file(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a temporary name beside `path`. The file takes the final name only when the block ends well."""
    check_output(path, overwrite=overwrite, inputs=inputs)
    partial = path.with_name(f"{_partial_prefix(path)}-{secrets.token_hex(6)}.part")
    try:
        partial.touch(exist_ok=False)
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
    except BaseException as error:
        with suppress(OSError):  # Windows refuses while an abandoned encoder still has it open
            partial.unlink()
        if isinstance(error, OSError):
            raise write_error(path, error) from error
        raise
    try:
        check_output(path, overwrite=overwrite)  # another program may have taken or opened the name meanwhile
        _rename(partial, path)
    except LivefxError as error:
        kept = _kept_beside(partial, path)
        failure = KeptBeside(f"{error}\nThe finished file is kept as {kept}.")
        failure.kept = kept
        raise failure from error


def _rename(partial: Path, path: Path) -> None:
    for pause in _PAUSE_SECONDS:
        time.sleep(pause)
        try:
            partial.replace(path)
            return
        except OSError as error:
            if not isinstance(error, PermissionError) or pause == _PAUSE_SECONDS[-1]:
                raise write_error(path, error) from error


def _kept_beside(partial: Path, path: Path) -> Path:
    """Move a finished file to the next free name and return that, or return `partial` if it cannot be moved."""
    with suppress(LivefxError, OSError):
        spare = claim_name(path.parent, path.stem, path.suffix)
        try:
            return partial.replace(spare)
        except OSError:
            spare.unlink()
    return partial


def claim_name(folder: Path, stem: str, ending: str) -> Path:
    """Create an empty file under the first free name of `stem`, `stem-2`, ... and return its path."""
    for number in count(1):
        path = folder / f"{stem}{f'-{number}' if number > 1 else ''}{ending}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not os.path.lexists(path):
                path.touch(exist_ok=False)
                break
        except OSError as error:
            raise write_error(path, error) from error
    return path
