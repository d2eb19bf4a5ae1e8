"""Names for the recordings, snapshots and LUTs that the window saves. No existing file is ever replaced."""

import os
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from livefx.files.output import claim_name, whole_file


def default_folder() -> Path:
    return Path.cwd() if os.access(".", os.W_OK) else Path.home()


def new_file(folder: Path, ending: str, kind: str = "livefx") -> Path:
    """Create an empty file whose name holds the date and time, and return its path."""
    return claim_name(folder.absolute(), f"{kind}-{datetime.now():%Y%m%d-%H%M%S}", ending)


def save(folder: Path, ending: str, write: Callable[[Path], object], kind: str = "livefx") -> Path:
    path = new_file(folder, ending, kind)
    try:
        with whole_file(path, overwrite=True) as partial:
            write(partial)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path
