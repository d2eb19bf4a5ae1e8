"""Writes a shortcut into Windows's Start menu, through the shell's own COM object."""

import ctypes
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from uuid import UUID

from livefx.files.output import write_error

assert sys.platform == "win32"

_SHELL_LINK = UUID("00021401-0000-0000-C000-000000000046")
_ISHELL_LINK = UUID("000214F9-0000-0000-C000-000000000046")
_IPERSIST_FILE = UUID("0000010B-0000-0000-C000-000000000046")
_IN_PROCESS = 1
_PROGRAMS_FOLDER = 2
_MAX_PATH = 260

# The places of methods in the tables of IUnknown, IShellLinkW and IPersistFile.
_QUERY_INTERFACE, _RELEASE = 0, 2
_SET_DESCRIPTION, _SET_ARGUMENTS, _SET_ICON_LOCATION, _SET_PATH = 7, 11, 17, 20
_SAVE = 6


def programs_folder() -> Path:
    """Return the folder that holds this user's part of the Start menu."""
    name = ctypes.create_unicode_buffer(_MAX_PATH)
    ctypes.OleDLL("shell32").SHGetFolderPathW(None, _PROGRAMS_FOLDER, None, 0, name)
    return Path(name.value)


def _call(instance: ctypes.c_void_p, method: int, *arguments: object) -> None:
    """Call a COM method, and raise `OSError` if it fails."""
    table = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
    kinds = [{str: ctypes.c_wchar_p, int: ctypes.c_int}.get(type(each), ctypes.c_void_p) for each in arguments]
    ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *kinds)(table[method])(instance, *arguments)


def write_shortcut(path: Path, program: Path, arguments: Sequence[str], icon: Path, description: str) -> None:
    com, link, file = ctypes.OleDLL("ole32"), ctypes.c_void_p(), ctypes.c_void_p()
    try:
        with ExitStack() as stack:
            com.CoInitialize(None)
            stack.callback(ctypes.WinDLL("ole32").CoUninitialize)
            com.CoCreateInstance(_SHELL_LINK.bytes_le, None, _IN_PROCESS, _ISHELL_LINK.bytes_le, ctypes.byref(link))
            stack.callback(_call, link, _RELEASE)
            _call(link, _SET_PATH, str(program))
            _call(link, _SET_ARGUMENTS, subprocess.list2cmdline(arguments))
            _call(link, _SET_DESCRIPTION, description)
            _call(link, _SET_ICON_LOCATION, str(icon), 0)
            _call(link, _QUERY_INTERFACE, _IPERSIST_FILE.bytes_le, ctypes.byref(file))
            stack.callback(_call, file, _RELEASE)
            path.parent.mkdir(parents=True, exist_ok=True)
            _call(file, _SAVE, str(path), 1)
    except OSError as error:
        raise write_error(path, error) from error
