"""OpenCV's window: a picture out, and named keys in. Use it on the main thread, after `screen_fault`."""

import os
import sys
from contextlib import suppress

import cv2

from livefx.color.pixels import Array
from livefx.flow.contract import Closing

_NAME = "livefx"
_SETTLING_FRAMES = 3  # before that, some versions of OpenCV tell the size of a window that is not laid out yet
_KEY_CODES = {  # X11, Windows, macOS
    "Left": (0xFF51, 0x250000, 0xF702),
    "Up": (0xFF52, 0x260000, 0xF700),
    "Right": (0xFF53, 0x270000, 0xF703),
    "Down": (0xFF54, 0x280000, 0xF701),
    "PgUp": (0xFF55, 0x210000, 0xF72C),
    "PgDn": (0xFF56, 0x220000, 0xF72D),
    "Tab": (9, 0xFF09),
    "Enter": (10, 13, 3, 0xFF0D, 0xFF8D),
    "Esc": (27, 0xFF1B),
    "Space": (32,),
}
_KEY_NAMES = {code: name for name, codes in _KEY_CODES.items() for code in codes}


def key_name(code: int) -> str | None:
    if code < 0:
        return None
    for form in (code, code & 0xFFFF):  # GTK adds the state of Shift and Num Lock above the lower 16 bits
        if form in _KEY_NAMES:
            return _KEY_NAMES[form]
    return chr(code & 0xFFFF).lower() if 32 < code & 0xFFFF < 127 else None


class Window(Closing):
    def __init__(self, title: str, size: tuple[int, int]) -> None:
        os.environ["QT_QPA_FONTDIR"] = os.path.dirname(__file__)  # noqa: PTH120 - Qt draws no text here, but complains without a folder
        self._size, self._full_screen, self._seen = size, False, False
        self._shown = 0
        cv2.namedWindow(_NAME, cv2.WINDOW_NORMAL | cv2.WINDOW_FREERATIO | cv2.WINDOW_GUI_NORMAL)
        cv2.resizeWindow(_NAME, *size)
        self.name_after(title)

    def name_after(self, title: str) -> None:
        cv2.setWindowTitle(_NAME, f"{_NAME} - {title.encode('ascii', 'replace').decode()}")

    @property
    def size(self) -> tuple[int, int]:
        """The picture is drawn at this size, so that the overlay stays sharp. macOS tells none, and stretches it."""
        with suppress(cv2.error):
            _, _, width, height = cv2.getWindowImageRect(_NAME)
            if self._seen and self._shown >= _SETTLING_FRAMES and min(width, height) >= 16:
                self._size = width, height
        return self._size

    @property
    def closed(self) -> bool:
        if sys.platform == "darwin":  # the window has no close button, and is invisible while it is in the Dock
            return False
        try:
            visible = cv2.getWindowProperty(_NAME, cv2.WND_PROP_VISIBLE)
            if visible < 0:  # GTK does not tell, but forgets every property of a closed window
                visible = cv2.getWindowProperty(_NAME, cv2.WND_PROP_AUTOSIZE) + 1
        except cv2.error:
            return True
        self._seen |= visible >= 1
        return self._seen and visible < 1

    def show(self, bgr: Array, *, full_screen: bool) -> None:
        if full_screen != self._full_screen:
            self._full_screen = full_screen
            cv2.setWindowProperty(
                _NAME, cv2.WND_PROP_FULLSCREEN, cv2.WINDOW_FULLSCREEN if full_screen else cv2.WINDOW_NORMAL
            )
        cv2.imshow(_NAME, bgr)
        self._shown += 1

    def key(self) -> str | None:
        """Also paints the window. Only the last key since the previous call arrives."""
        # Windows rounds a wait up to its timer's tick, which can be a whole frame. Only there does polling not wait.
        return key_name(cv2.pollKey() if sys.platform == "win32" else cv2.waitKeyEx(1))

    def close(self) -> None:
        with suppress(cv2.error):
            cv2.destroyWindow(_NAME)
            cv2.waitKey(1)
