"""The two menus that open from the bar: the choice of source, and "More"."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from livefx.devices.cameras import Camera
from livefx.studio.card import ACCENT, INK, KEY, OFF, PAD, RAISED, SOLID, Card, Sprite
from livefx.studio.keys import press, shown_key
from livefx.studio.state import State, UseCamera

_WIDTH, _ROW, _DIVIDER, _EDGE = 270, 27, 9, 6
_LABEL_LEFT = 34


class MenuItem(NamedTuple):
    """One line of a menu. It presses `key`, or switches to `camera`. With neither, it is only a remark."""

    label: str
    key: str = ""
    checked: bool = False
    camera: Camera | None = None


Groups = tuple[tuple[MenuItem, ...], ...]
"""The items of a menu. A line is drawn between one group and the next."""


def source_items(cameras: Sequence[Camera] | None, current: Camera | None) -> Groups:
    """List the sources. `cameras` is None while they are still being looked for."""
    in_use = current.device if current else None
    choices = tuple(MenuItem(each.name, checked=each.device == in_use, camera=each) for each in cameras or ())
    remark = MenuItem("Looking for cameras…" if cameras is None else "No camera was found")
    return (
        choices or (remark,),
        (MenuItem("Open a video or photo…", "Ctrl+o"),),
        (MenuItem("Rotate", "o"), MenuItem("Flip", "i")),
    )


def more_items(state: State) -> Groups:
    return (
        (MenuItem("Undo", "z"), MenuItem("Redo", "y")),
        (MenuItem("Open a look or LUT…", "Ctrl+l"), MenuItem("Export the look as a LUT", "e")),
        (
            MenuItem("Mirror the preview", "m", state.mirror),
            MenuItem("Histograms", "g", state.histograms),
            MenuItem("Always on top", "Ctrl+t", state.on_top),
            MenuItem("Full screen", "f", state.full_screen),
        ),
        (MenuItem("Keyboard shortcuts", "h"),),
    )


def popup_height(groups: Groups) -> float:
    return 2 * _EDGE + _ROW * sum(map(len, groups)) + _DIVIDER * (len(groups) - 1)


def _chosen(item: MenuItem, state: State) -> State:
    state = replace(state, dialog=None)
    if item.camera:
        return state if item.checked else replace(state, task=UseCamera(item.camera))
    return press(state, item.key)


def draw_popup(groups: Groups, scale: float) -> Sprite:
    height, top = popup_height(groups), float(_EDGE)
    card = Card(_WIDTH, height, scale, KEY)  # this stays as an outline, which sets the menu off from the cards below
    card.box((1, 1, _WIDTH - 2, height - 2), SOLID, 11)
    for number, group in enumerate(groups):
        if number:
            card.box((PAD, top + _DIVIDER // 2, _WIDTH - 2 * PAD, 1), RAISED)
            top += _DIVIDER
        for item in group:
            middle, can_be_chosen = top + _ROW / 2, bool(item.key or item.camera)
            if item.checked:
                card.icon(PAD + 3, middle, "check", ACCENT, 16)
            right = _WIDTH - PAD - card.text(_WIDTH - PAD, middle, shown_key(item.key), OFF, 12, "r")
            card.text(_LABEL_LEFT, middle, item.label, INK if can_be_chosen else OFF, 14, most=right - _LABEL_LEFT)
            if can_be_chosen:
                card.spot((_EDGE, top, _WIDTH - 2 * _EDGE, _ROW), partial(_chosen, item))
            top += _ROW
    return card.finished()
