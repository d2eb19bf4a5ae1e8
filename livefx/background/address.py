"""The Unix socket of the background camera. It lies in a private folder, and both ends check who the other is."""

import os
import socket
import stat
import struct
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from livefx.errors import LivefxError, reason
from livefx.folders import runtime_folder

_PRIVATE = 0o700
_NAME = "camera.socket"
_CREDENTIALS = struct.Struct("iII")
"""The process, user and group of a socket's other end."""


class AlreadyRunningError(LivefxError):
    """Raised when this user has a background camera already."""


def is_own(connection: socket.socket) -> bool:
    """Return whether the process at the other end belongs to this user."""
    answer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    _, user, _ = _CREDENTIALS.unpack(answer)
    return bool(user == os.geteuid())


@contextmanager
def _private_folder() -> Iterator[int]:
    """Open the folder, and make sure that no other user can reach into it."""
    handle = os.open(runtime_folder(), os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        status = os.fstat(handle)
        if status.st_uid != os.geteuid() or stat.S_IMODE(status.st_mode) & ~_PRIVATE & 0o777:
            raise PermissionError("it is open to other users")
        yield handle
    finally:
        os.close(handle)


def _address(folder: int) -> str:
    """Return the socket's path by way of the open folder, because a socket's path may have only 107 bytes."""
    return f"/proc/self/fd/{folder}/{_NAME}"


@contextmanager
def listening() -> Iterator[socket.socket]:
    """Take the address. A lock on the folder keeps it, so a process that is killed leaves nothing in the way."""
    import fcntl

    with ExitStack() as stack:
        try:
            runtime_folder().mkdir(_PRIVATE, parents=True, exist_ok=True)
            folder = stack.enter_context(_private_folder())
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            path = Path(_address(folder))
            path.unlink(missing_ok=True)
            listener = stack.enter_context(socket.socket(socket.AF_UNIX))
            listener.bind(str(path))
            stack.callback(_tidy, path)
            listener.listen()
        except BlockingIOError as error:
            raise AlreadyRunningError("another livefx is running in the background already.") from error
        except OSError as error:
            raise LivefxError(f"cannot use {runtime_folder()}: {reason(error)}. Remove that folder.") from error
        yield listener


def _tidy(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
        runtime_folder().rmdir()


def clear() -> bool:
    """Remove what a killed background camera has left. Returns False while one still holds the address."""
    try:
        if runtime_folder().exists():
            with listening():
                pass
    except LivefxError:
        return False
    return True


def connect(timeout_seconds: float) -> socket.socket | None:
    """Connect to this user's background camera. Returns None if there is none."""
    if sys.platform != "linux":
        return None
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(timeout_seconds)
    with suppress(OSError), _private_folder() as folder:
        connection.connect(_address(folder))
        if is_own(connection):
            return connection
    connection.close()
    return None
