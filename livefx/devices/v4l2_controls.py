"""Reads and sets a Linux camera's controls. They belong to the device, so any handle on it will do."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from livefx.devices.controls import Control, Kind, name_for
from livefx.devices.v4l2 import ask, opened, text

# From <linux/videodev2.h> and <linux/v4l2-controls.h>.
_G_CTRL, _S_CTRL, _QUERYCTRL, _QUERYMENU = (27, "Ii"), (28, "Ii"), (36, "2I32s4i3I"), (37, "2I32sI")
_NEXT = 1 << 31
_NUMBER_MENU = 9
_KINDS: dict[int, Kind] = {1: "number", 2: "switch", 3: "menu", _NUMBER_MENU: "menu"}
_DISABLED, _READ_ONLY, _INACTIVE, _WRITE_ONLY, _ARRAY, _CHANGES_LAYOUT = 0x1, 0x4, 0x10, 0x40, 0x100, 0x400
_USER, _CAMERA = 0x980900, 0x9A0900
_MOST_CONTROLS = _MOST_CHOICES = 512

_USUAL = {
    _CAMERA + 1: ("auto_exposure", "Automatic exposure"),
    _CAMERA + 2: ("exposure", "Exposure"),
    _USER + 18: ("auto_gain", "Automatic gain"),
    _USER + 19: ("gain", "Gain"),
    _USER + 12: ("auto_white_balance", "Automatic white balance"),
    _USER + 26: ("white_balance", "White balance"),
    _USER + 24: ("power_line_frequency", "Power-line frequency"),
    _CAMERA + 12: ("auto_focus", "Automatic focus"),
    _CAMERA + 10: ("focus", "Focus"),
    _CAMERA + 13: ("zoom", "Zoom"),
    _CAMERA + 8: ("pan", "Pan"),
    _CAMERA + 9: ("tilt", "Tilt"),
    _USER + 25: ("auto_hue", "Automatic hue"),
}
"""The controls that are listed first, under names that do not change with the kernel's version or the system."""


class V4l2Controls:
    """The controls of a Linux camera that hold one number and can be both read and set."""

    knows_ranges = True

    def __init__(self, device: str) -> None:
        self._device = device
        self._ids: dict[str, int] = {}

    def read(self) -> list[Control]:
        controls, ids, rank = [], {}, {key: place for place, key in enumerate(_USUAL)}
        with opened(self._device) as handle:
            entries = sorted(_entries(handle), key=lambda entry: rank.get(entry[0], len(rank)))
            for key, kind, label, minimum, maximum, step, default, flags, *_ in entries:
                name, title = _USUAL.get(key) or (name_for(text(label)), text(label))
                name = f"{name}_{key:x}" if name in ids or not name else name
                try:
                    _, value = ask(handle, _G_CTRL, key)
                except OSError:  # some cameras list a control that they lack
                    continue
                choices = dict(_choices(handle, key, kind, minimum, maximum)) if _KINDS[kind] == "menu" else {}
                limits = minimum, maximum, max(1, step), default
                controls.append(Control(name, title, _KINDS[kind], value, *limits, choices, not flags & _INACTIVE))
                ids[name] = key
        self._ids = ids
        return controls

    def write(self, name: str, value: int) -> None:
        if name not in self._ids:
            self.read()
        with opened(self._device) as handle:
            ask(handle, _S_CTRL, self._ids.get(name, 0), value)


def _entries(handle: int) -> Iterator[tuple[Any, ...]]:
    key = 0
    for _ in range(_MOST_CONTROLS):
        try:
            entry = ask(handle, _QUERYCTRL, key | _NEXT)
        except OSError:
            return
        key, kind, flags = entry[0], entry[1], entry[7]
        if kind in _KINDS and not flags & (_DISABLED | _READ_ONLY | _WRITE_ONLY | _ARRAY | _CHANGES_LAYOUT):
            yield entry


def _choices(handle: int, key: int, kind: int, first: int, last: int) -> Iterator[tuple[int, str]]:
    for index in range(max(0, first), last + 1)[:_MOST_CHOICES]:
        with suppress(OSError):  # a menu may have gaps
            label = ask(handle, _QUERYMENU, key, index)[2]
            yield index, str(int.from_bytes(label[:8], "little", signed=True)) if kind == _NUMBER_MENU else text(label)
