"""Whether a window can open. OpenCV aborts the process if it cannot, so this finds out first.

On Linux nothing here imports PyAV: OpenCV's window hangs if PyAV's X libraries were loaded before its own.
"""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from livefx.devices.stderr import load_opencv_beside_pyav

_LIBRARIES = "On Debian or Ubuntu: sudo apt install libgl1 libglib2.0-0 libsm6"
_CURES = {
    "darwin": "Run: pip install --force-reinstall opencv-python",
    "win32": "Install the Visual C++ redistributable and, on an N edition of Windows, the Media Feature Pack",
}


def av_came_first() -> bool:
    loaded = [name for name in sys.modules if name in ("av", "cv2")]
    return sys.platform == "linux" and loaded[:1] == ["av"]


def _x_server_answers() -> bool:
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # loading OpenCV will name what is missing
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        xcb.xcb_disconnect(connection)
        return False
    return True  # it stays open: an X server resets when its last client leaves


def _load_qt_plugin(plugin: Path) -> None:
    """The wheel has its own libX11-xcb but uses the system's Xlib, whose private fields can lie elsewhere. Xlib then
    never learns that the events are Qt's and swallows some, and a window that misses its first ones stays blank.
    So the system's libX11-xcb goes ahead of it."""
    with suppress(OSError):
        ctypes.CDLL("libX11-xcb.so.1", ctypes.RTLD_GLOBAL)
    ctypes.CDLL(str(plugin))
    os.environ["QT_QPA_PLATFORM"] = "xcb"  # the only one that the wheel has, whatever the desktop asks for


def screen_fault() -> str | None:
    """Why there can be no window, or None. Where there can be one, OpenCV is loaded."""
    if sys.platform not in ("darwin", "win32"):
        if not (display := os.environ.get("DISPLAY")):
            return "there is no screen (DISPLAY is not set)"
        if not _x_server_answers():
            return f"there is no screen (DISPLAY is {display}, which does not answer)"
    try:
        if sys.platform == "darwin":
            load_opencv_beside_pyav()
        import cv2

        for plugin in Path(cv2.__file__).parent.glob("qt/plugins/platforms/libqxcb.so"):
            _load_qt_plugin(plugin)
    except (ImportError, OSError) as error:
        cure = _CURES.get(sys.platform, _LIBRARIES)
        return f"OpenCV's window did not load ({str(error).strip().splitlines()[0]}). {cure}"
    if not cv2.currentUIFramework():
        return "this OpenCV has no windows. Replace opencv-python-headless with opencv-python"
    return None
