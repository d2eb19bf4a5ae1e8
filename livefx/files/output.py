"""Writing files so that nothing is lost: no input is written to, and no partial file takes the final name."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from livefx.errors import LivefxError, option, reason


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one existing file, through any kind of link."""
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
    except OSError as error:
        raise write_error(path, error) from error


def write_error(path: Path | str, error: BaseException) -> LivefxError:
    return LivefxError(f"cannot write {path}: {reason(error)}.")


@contextmanager
def whole_file(path: Path, *, overwrite: bool, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a temporary name beside `path`. The file takes the final name only when the block ends well."""
    check_output(path, overwrite=overwrite, inputs=inputs)
    partial = path.with_name(f".livefx-{secrets.token_hex(6)}.part")
    try:
        partial.touch(exist_ok=False)
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        check_output(path, overwrite=overwrite)  # another process may have taken the name meanwhile
        partial.replace(path)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        with suppress(OSError):  # Windows refuses while an abandoned encoder still has it open
            partial.unlink()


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
