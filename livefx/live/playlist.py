"""The clips and photographs of a folder, which the window steps through."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from livefx.errors import LivefxError, Notify, UsageError
from livefx.flow.contract import Source
from livefx.jobs.batch import is_media, media_under
from livefx.live.sources import DEMO

_CAMERA_INDEX_DIGITS = 2
"""A source such as 0 is a camera even if a folder has that name. One such as 2024 is the folder."""


class FileNumber(NamedTuple):
    """The position of the current file in a playlist. `number` counts from 1."""

    number: int
    total: int


def _names_folder(source: str) -> bool:
    is_camera_index = source.isdecimal() and len(source) <= _CAMERA_INDEX_DIGITS
    return source != DEMO and not is_camera_index and os.path.isdir(source)  # noqa: PTH112 - Path.is_dir can raise


class Playlist:
    """A list of files, one of which is current. An empty playlist is false.

    One thread changes it, and any other may read `place`.
    """

    def __init__(self, paths: Sequence[Path] = ()) -> None:
        self._set(paths, 0)

    @classmethod
    def of(cls, source: object, *, one_take: bool) -> "Playlist":
        """List the files that `convert` would find under `source`. The list is empty if `source` is no folder."""
        if not isinstance(source, str) or not _names_folder(source):
            return cls()
        if one_take:
            raise UsageError(f"{source} is a folder, and `record` takes one source. Use `livefx convert` for a folder.")
        if not (paths := media_under(Path(source))):
            raise LivefxError(f"there are no videos or photos in {source}.")
        return cls(paths)

    def _set(self, paths: Sequence[Path], index: int) -> None:
        self._paths, self._index = tuple(paths), index
        self.place = FileNumber(index + 1, len(paths)) if paths else None

    def __bool__(self) -> bool:
        return bool(self._paths)

    @property
    def current(self) -> Path:
        return self._paths[self._index]

    def open(self, open_file: Callable[[Path], Source], step: int, notify: Notify) -> Source:
        """Open the next file (`step` is 1), the previous one (-1) or the current one (0), and make it current.

        The list wraps around. A file that cannot be read is passed over with a notice.
        """
        count = len(self._paths)
        for turn in range(count):
            index = (self._index + step + turn * (step or 1)) % count
            try:
                source = open_file(self._paths[index])
            except LivefxError as error:
                notify(str(error))
            else:
                self._set(self._paths, index)
                return source
        raise LivefxError("none of the videos and photos in this folder could be opened.")

    def move_to(self, path: Path) -> None:
        """Make `path` current, among the videos and photos that lie beside it, as a photo viewer does."""
        paths = {path}
        with suppress(OSError):
            paths.update(each for each in path.parent.iterdir() if is_media(each) and each.is_file())
        ordered = sorted(paths)
        self._set(ordered, ordered.index(path))

    def clear(self) -> None:
        self._set((), 0)
