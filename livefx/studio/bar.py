"""The bar of buttons at the bottom of the window, and the row above it that plays a file or steps through a folder."""

from dataclasses import replace
from typing import NamedTuple

from livefx.live.playlist import FileNumber
from livefx.studio.card import ACCENT, FAINT, INK, RAISED, RED, SMALL, SOLID, Button, Card, Sprite, text_width
from livefx.studio.dialogs import Popup
from livefx.studio.state import SeekTo, State, ViewMode

BAR_WIDTH, BAR_HEIGHT = 720, 44
PLAYER_HEIGHT = 36
_EDGE, _GAP = 6, 2
_BUTTON_HEIGHT = BAR_HEIGHT - 2 * _EDGE
_ICON_BUTTON = 30
_COMPARE_WIDTH, _SNAPSHOT_WIDTH, _RECORD_WIDTH, _CALL_WIDTH, _MORE_WIDTH = 128, 104, 92, 120, 36
"""These are fixed, so that no button moves from under the pointer when its label changes."""


class Buttons(NamedTuple):
    """What the bar's buttons show."""

    source: str
    is_camera: bool
    comparing: bool
    recording: bool
    sending: bool
    in_background: bool
    """Whether the background camera serves calls, so that this window has nothing to switch."""
    popup: Popup | None

    @classmethod
    def of(cls, state: State, source: str, *, is_camera: bool, in_background: bool) -> "Buttons":
        popup = state.dialog if isinstance(state.dialog, Popup) else None
        comparing = state.before or state.view is not ViewMode.AFTER
        return cls(source, is_camera, comparing, state.recording, state.sending, in_background, popup)


class Player(NamedTuple):
    """What the row for files shows. Times are in seconds."""

    place: FileNumber | None = None
    """The position in a folder, if there is more than one file."""
    position: float | None = None
    """This is None for a photograph."""
    duration: float | None = None
    paused: bool = False


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes:02}:{second:02}"


def _toggle_comparison(state: State) -> State:
    comparing = state.before or state.view is not ViewMode.AFTER
    return replace(state, view=ViewMode.AFTER if comparing else ViewMode.SPLIT, before=False)


def _record_button(recording: bool) -> Button:
    if recording:
        return Button("r", "Stop", "stop", "Stop and save the recording", ground=RED, ink=SOLID)
    return Button("r", "Record", "record", "Record a video with this look", icon_color=RED)


def _call_button(buttons: Buttons) -> Button:
    if buttons.in_background:
        tip = "Calls get this look, even after you close the window"
        return Button("Ctrl+k", "In every call", "call", tip, ground=ACCENT, ink=SOLID)
    if buttons.sending:
        return Button("Ctrl+k", "Sending", "call", "Stop the virtual camera", ground=ACCENT, ink=SOLID)
    return Button("Ctrl+k", "Send to call", "call", "Offer this picture to call programs as a virtual camera")


def draw_bar(buttons: Buttons, scale: float) -> Sprite:
    card = Card(BAR_WIDTH, BAR_HEIGHT, scale)
    compare = Button(_toggle_comparison, "Before / after", "compare", "Compare with the original picture", "v")
    more = Button(lambda state: replace(state, dialog=Popup.MORE), icon="more", tip="More")
    others = (
        (_COMPARE_WIDTH, compare._replace(ground=RAISED, ink=ACCENT) if buttons.comparing else compare),
        (_SNAPSHOT_WIDTH, Button("s", "Snapshot", "snapshot", "Save this picture")),
        (_RECORD_WIDTH, _record_button(buttons.recording)),
        (_CALL_WIDTH, _call_button(buttons)),
        (_MORE_WIDTH, more._replace(ground=RAISED) if buttons.popup is Popup.MORE else more),
    )
    x = BAR_WIDTH - _EDGE + _GAP - sum(width + _GAP for width, _ in others)
    _draw_source(card, buttons, right=x - 2 * _EDGE)
    card.box((x - _EDGE, 12, 1, BAR_HEIGHT - 24), RAISED)
    for width, button in others:
        card.button((x, _EDGE, width, _BUTTON_HEIGHT), button)
        x += width + _GAP
    return card.finished()


def _draw_source(card: Card, buttons: Buttons, right: float) -> None:
    button = Button(
        lambda state: replace(state, dialog=Popup.SOURCE),
        tip="Choose a camera, or open a video or photo",
        ground=RAISED if buttons.popup is Popup.SOURCE else None,
    )
    card.button((_EDGE, _EDGE, right - _EDGE, _BUTTON_HEIGHT), button)
    middle = BAR_HEIGHT / 2
    card.icon(_EDGE + 17, middle, "camera" if buttons.is_camera else "picture")
    card.text(_EDGE + 32, middle, buttons.source, INK, 14, most=right - _EDGE - 54)
    card.icon(right - 12, middle, "up", FAINT, 14)


def draw_player(player: Player, scale: float) -> Sprite:
    """Draw the seek bar of a video, and the arrows that step through a folder. A photograph gets only the arrows."""
    count = f"{player.place.number} of {player.place.total}" if player.place else ""
    widest_count = text_width("0" * 2 * len(str(player.place.total)) + " of ", scale, SMALL) if player.place else 0
    stepper_width = widest_count + 2 * _ICON_BUTTON + 12 if player.place else 0
    width = 2 * _EDGE + stepper_width if player.position is None else BAR_WIDTH
    card = Card(width, PLAYER_HEIGHT, scale)

    def icon_button(x: float, button: Button) -> None:
        card.button((x, 4, _ICON_BUTTON, PLAYER_HEIGHT - 8), button)

    if player.place:
        icon_button(_EDGE, Button("Ctrl+Left", icon="left", tip="Previous file"))
        card.text(_EDGE + stepper_width / 2, PLAYER_HEIGHT / 2, count, INK, SMALL, "m")
        icon_button(_EDGE + stepper_width - _ICON_BUTTON, Button("Ctrl+Right", icon="right", tip="Next file"))
    if player.position is not None:
        x = _EDGE + stepper_width
        if player.place:
            card.box((x + _EDGE, 10, 1, PLAYER_HEIGHT - 20), RAISED)
            x += 2 * _EDGE
        action = "Play" if player.paused else "Pause"
        icon_button(x, Button("Space", icon=action.lower(), tip=action))
        _draw_seek_bar(card, x + _ICON_BUTTON + 6, player.position, player.duration)
    return card.finished()


def _draw_seek_bar(card: Card, left: float, position: float, duration: float | None) -> None:
    middle, right = PLAYER_HEIGHT / 2, BAR_WIDTH - 14
    card.text(left, middle, clock(position), INK, SMALL)
    if not duration:  # a file that does not tell its length can only be skipped through
        for x, button in ((left + 60, Button("j", "Back")), (left + 124, Button("k", "Forward"))):
            card.button((x, 4, 62, PLAYER_HEIGHT - 8), button)
        return
    label_width = card.text(right, middle, clock(duration), FAINT, SMALL, "r") + 16
    start, end = left + label_width, right - label_width
    card.slider(start, end, middle, position / duration, ACCENT)
    card.track(start, end, middle, lambda state, share: replace(state, task=SeekTo(share * duration)))
