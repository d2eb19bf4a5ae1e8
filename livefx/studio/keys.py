"""The one table of keys. The help panel and the manual are made from it."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from livefx.studio.dialogs import Gallery, MessageDialog, Naming, Popup, Quitting
from livefx.studio.state import State, Task, ViewMode

Action = Callable[[State], State]

SEEK_SECONDS = 5
_SPLIT_STEP = 0.05
_ALIASES = {" ": "Space", "=": "+", "Ctrl+z": "z", "Ctrl+y": "y", "Ctrl+Shift+z": "y", "Ctrl+s": "w", "?": "h"}


@dataclass(frozen=True)
class Binding:
    """One line of the help: a few related keys, with the action of each."""

    meaning: str
    actions: dict[str, Action]
    repeats: bool = False
    """Whether holding the key does it again and again. A held switch would flicker, and a held `s` fill the disk."""

    @property
    def keys(self) -> list[str]:
        return ["1-9"] if "1" in self.actions else list(self.actions)


def _flip(name: str) -> Action:
    return lambda state: replace(state, **{name: not getattr(state, name)})  # type: ignore[arg-type]


def _ask(task: Task) -> Action:
    return lambda state: replace(state, task=task)


def _pair(first: str, second: str, change: Callable[[State, int], State]) -> dict[str, Action]:
    return {first: lambda state: change(state, -1), second: lambda state: change(state, 1)}


def _next_view(state: State) -> State:
    return replace(state, view=ViewMode(state.view.value % len(ViewMode) + 1), before=False)


def _move_split(state: State, steps: int) -> State:
    return state.with_split(state.split + steps * _SPLIT_STEP)


def _escape(state: State) -> State:
    if state.help:
        return replace(state, help=False)
    if state.dialog:
        return replace(state, dialog=None)
    if state.full_screen:
        return replace(state, full_screen=False)
    return replace(state, dialog=Quitting()) if state.recording else replace(state, task=Task.QUIT)


def _gallery(state: State) -> State:
    shown = isinstance(state.dialog, Gallery)
    return replace(state, dialog=None, help=False, task=None if shown else Task.OPEN_GALLERY)


KEYS: dict[str, tuple[Binding, ...]] = {
    "Look": (
        Binding("previous, next preset", {"[": _ask(Task.PREVIOUS_PRESET), "]": _ask(Task.NEXT_PRESET)}, repeats=True),
        Binding("gallery of presets", {"p": _gallery}),
        Binding("weaker, stronger", _pair("-", "+", State.strengthened), repeats=True),
        Binding("undo, redo", {"z": _ask(Task.UNDO), "y": _ask(Task.REDO)}, repeats=True),
        Binding("the look you last edited", {"0": _ask(Task.LAST_PRESET)}),
        Binding("open a look or LUT", {"Ctrl+l": _ask(Task.OPEN_LOOK)}),
        Binding("choose a reference to match", {"Ctrl+r": _ask(Task.OPEN_REFERENCE)}),
        Binding("next reference", {"n": _ask(Task.NEXT_REFERENCE)}),
        Binding("take this frame as reference", {"t": _ask(Task.TAKE_REFERENCE)}),
        Binding("freeze, reset adaptation", {"l": _flip("frozen"), "u": _ask(Task.READAPT)}),
    ),
    "Edit": (
        Binding("switch an effect on or off", {str(n + 1): partial(State.switched, index=n) for n in range(9)}),
        Binding("select a setting", _pair("Up", "Down", State.stepped), repeats=True),
        Binding("adjust it", _pair("Left", "Right", State.adjusted), repeats=True),
        Binding("select an effect, or the camera", _pair("PgUp", "PgDn", State.jumped), repeats=True),
        Binding("choose an effect, add it", {"a": State.menu_toggled, "Enter": State.entered}),
        Binding("remove the effect", {"x": State.removed}),
        Binding("move it earlier, later", _pair(",", ".", State.moved), repeats=True),
        Binding("reset it, or the whole look", {"d": State.restored}),
    ),
    "Output": (
        Binding("start or stop recording", {"r": _ask(Task.RECORD)}),
        Binding("virtual camera on or off", {"Ctrl+k": _ask(Task.SWITCH_CALL)}),
        Binding("snapshot", {"s": _ask(Task.SNAPSHOT)}),
        Binding("save the look as a preset", {"w": _ask(Task.NAME_PRESET)}),
        Binding("export the look as a LUT", {"e": _ask(Task.EXPORT_LUT)}),
    ),
    "View": (
        Binding("before", {"b": _flip("before")}),
        Binding("split, side by side", {"v": _next_view}),
        Binding("move the split", _pair("<", ">", _move_split), repeats=True),
        Binding("RGB histograms", {"g": _flip("histograms")}),
        Binding("mirror the preview", {"m": _flip("mirror")}),
        Binding("full screen", {"f": _flip("full_screen")}),
        Binding("always on top", {"Ctrl+t": _flip("on_top")}),
        Binding("hide the overlay", {"Tab": _flip("overlay")}),
        Binding("help", {"h": _flip("help")}),
    ),
    "Source": (
        Binding("open a video or photo", {"Ctrl+o": _ask(Task.OPEN_SOURCE)}),
        Binding("previous, next file", {"Ctrl+Left": _ask(Task.PREVIOUS_FILE), "Ctrl+Right": _ask(Task.NEXT_FILE)}),
        Binding("pause a file", {"Space": _ask(Task.PAUSE)}),
        Binding(
            f"{SEEK_SECONDS} s back, forward", {"j": _ask(Task.SEEK_BACK), "k": _ask(Task.SEEK_FORWARD)}, repeats=True
        ),
        Binding("automatic framing", {"Ctrl+f": _flip("framing")}),
        Binding("next camera", {"c": _ask(Task.NEXT_CAMERA)}),
        Binding(
            "rotate, flip",
            {
                "o": lambda state: replace(state, orientation=state.orientation.turned()),
                "i": lambda state: replace(state, orientation=state.orientation.flipped()),
            },
        ),
        Binding("close what is open, or quit", {"Esc": _escape}),
        Binding("quit", {"q": _ask(Task.QUIT)}),
    ),
}
_BINDINGS = {key: binding for group in KEYS.values() for binding in group for key in binding.actions}


def _bound_name(key: str) -> str:
    """Return the name under which `KEYS` lists a key. Shift and Caps Lock make no difference to a letter."""
    key = key.lower() if len(key) == 1 else key
    return _ALIASES.get(key, key)


def shown_key(key: str) -> str:
    """Return a key's name as the window shows it. On a Mac, Cmd takes the place of Ctrl."""
    if not key.startswith("Ctrl+"):
        return key
    return f"{'Cmd' if sys.platform == 'darwin' else 'Ctrl'}+{key.removeprefix('Ctrl+').capitalize()}"


def repeats(state: State, key: str) -> bool:
    """Return whether a key that is held down should act again."""
    if isinstance(state.dialog, Naming):  # the `w` that opened the question must not fill in the name
        return bool(state.dialog.typed) and (len(key) == 1 or key == "Backspace")
    binding = _BINDINGS.get(_bound_name(key))
    return binding is not None and binding.repeats


def press(state: State, key: str, typed: str = "") -> State:
    """Return the state after a key is pressed. `key` and `typed` are as in the `Key` event."""
    if isinstance(state.dialog, Naming) and key != "Esc":
        if key == "Enter":
            return replace(state, task=Task.SAVE_PRESET)
        return replace(state, dialog=state.dialog.after(typed or key))
    key = _bound_name(key)
    if isinstance(state.dialog, Quitting):
        state = replace(state, dialog=None)
        if key in ("Enter", "y", "Esc", "n"):
            return replace(state, task=Task.QUIT if key in ("Enter", "y") else None)
    if isinstance(state.dialog, Popup | MessageDialog):
        state = replace(state, dialog=None)
        if key in ("Enter", "Esc"):
            return state
    binding = _BINDINGS.get(key)
    return binding.actions[key](state) if binding else state
