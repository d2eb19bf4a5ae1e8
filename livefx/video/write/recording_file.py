"""The file under a recording. It never stays empty, and it takes an old file's place only once it holds a picture."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

import av

from livefx.files.output import write_error


def _holds_picture(path: Path) -> bool:
    with suppress(av.FFmpegError, IndexError), av.open(f"file:{path}") as video:
        return any(packet.size and not packet.is_corrupt for packet in video.demux(video=0))
    return False


class _Replacement:
    """A file that can be renamed while a muxer writes to it. Windows renames no file that is open."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)

    def write(self, data: bytes) -> int:
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def rename(self, path: Path) -> None:
        current, position = Path(self._file.name), self.tell()
        self._file.close()
        try:
            current = current.replace(path)
        finally:
            self._file = current.open("r+b", buffering=0)
            self._file.seek(position)

    def release(self) -> None:
        """Close the file. This is not named `close`, because PyAV would call that."""
        self._file.close()


class RecordingFile:
    """The file of a recording. It has its final name from the first fragment on, so that it plays after a crash."""

    def __init__(self, path: Path) -> None:
        self._path = self._written = path
        self._replacement: _Replacement | None = None
        self._size = 0
        self.saved = False
        try:
            self._regular = path.is_file() or not path.exists()  # a pipe or device cannot be read back
            if path.is_file() and path.stat().st_size:
                self._written = path.with_name(f".livefx-{secrets.token_hex(6)}.part")
                self._replacement = _Replacement(self._written)
            elif self._regular:
                path.touch()
        except OSError as error:
            raise write_error(path, error) from error

    @property
    def target(self) -> "str | _Replacement":
        """The name or file object to give to `av.open`."""
        return self._replacement or f"file:{self._path}"

    def check(self) -> None:
        """Replace the old file once a picture is written. Call it after writing. Raises `OSError` if that fails."""
        if not self._regular:
            self.saved = True
        elif not self.saved and (size := self._written.stat().st_size) != self._size:
            self._size = size
            if _holds_picture(self._written):
                if self._replacement:
                    self._replacement.rename(self._path)
                self.saved = True

    def close(self) -> None:
        """Close the file. Closing it twice is harmless."""
        if self._replacement:
            self._replacement.release()
        elif self._regular and not self.saved:  # the write that failed may have brought the first pictures
            self.saved = _holds_picture(self._path)
        if self._regular and not self.saved:
            with suppress(OSError):
                self._written.unlink()
