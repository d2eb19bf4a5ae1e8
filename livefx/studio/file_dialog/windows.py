"""The file dialog of Windows, through GetOpenFileNameW."""

import ctypes
import sys
from ctypes import c_int, c_uint16, c_uint32, c_void_p, c_wchar_p
from pathlib import Path
from threading import Event

from livefx.studio.file_dialog.question import Question, UnavailableError

_LONGEST_PATH = 32_768
_HIDE_READ_ONLY, _KEEP_CURRENT_FOLDER, _FILE_MUST_EXIST, _EXPLORER_STYLE = 0x4, 0x8, 0x1000, 0x80000
_APARTMENT_THREADED = 0x2


class _OpenFileName(ctypes.Structure):
    """The Windows API's OPENFILENAMEW."""

    _fields_ = (
        ("size", c_uint32),
        ("owner", c_void_p),
        ("instance", c_void_p),
        ("filters", c_void_p),
        ("custom_filter", c_wchar_p),
        ("custom_filter_length", c_uint32),
        ("filter_index", c_uint32),
        ("file", c_void_p),
        ("file_length", c_uint32),
        ("file_title", c_wchar_p),
        ("file_title_length", c_uint32),
        ("initial_folder", c_wchar_p),
        ("title", c_wchar_p),
        ("flags", c_uint32),
        ("name_offset", c_uint16),
        ("ending_offset", c_uint16),
        ("default_ending", c_wchar_p),
        ("custom_data", c_void_p),
        ("hook", c_void_p),
        ("template_name", c_wchar_p),
        ("reserved_pointer", c_void_p),
        ("reserved_number", c_int),
        ("more_flags", c_uint32),
    )


def ask_windows(question: Question, withdrawn: Event) -> Path | None:
    """Return the chosen file, or None if the user cancels. The dialog is modal, so it is never withdrawn."""
    if sys.platform != "win32":
        raise UnavailableError
    patterns = ";".join(f"*{ending}" for ending in question.endings)
    filters = ctypes.create_unicode_buffer(f"{question.kind}\0{patterns}\0All files\0*\0")
    chosen = ctypes.create_unicode_buffer(_LONGEST_PATH)
    request = _OpenFileName(
        size=ctypes.sizeof(_OpenFileName),
        owner=question.parent,
        filters=ctypes.addressof(filters),
        file=ctypes.addressof(chosen),
        file_length=_LONGEST_PATH,
        initial_folder=str(question.folder),
        title=question.title,
        flags=_HIDE_READ_ONLY | _KEEP_CURRENT_FOLDER | _FILE_MUST_EXIST | _EXPLORER_STYLE,
    )
    ctypes.windll.ole32.CoInitializeEx(None, _APARTMENT_THREADED)  # the shell's own dialog needs COM on this thread
    try:
        return Path(chosen.value) if ctypes.windll.comdlg32.GetOpenFileNameW(ctypes.byref(request)) else None
    finally:
        ctypes.windll.ole32.CoUninitialize()
