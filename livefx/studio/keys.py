"""The one table of keys. The help panel and the manual are made from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from livefx.studio.dialogs import Gallery, Naming, Quitting
from livefx.studio.state import Job, State, View

Action = Callable[[State], State]

SEEK_SECONDS = 5
NEVER_REPEATED = ("Esc", "Enter", "r", "w", "f")
"""Held a moment too long, they would undo themselves or quit."""
_ALIASES = {" ": "Space", "=": "+", "Ctrl+z": "z", "Ctrl+y": "y", "Ctrl+Shift+z": "y", "Ctrl+s": "w", "?": "h"}


@dataclass(frozen=True)
class Binding:
    meaning: str
    actions: dict[str, Action]

    @property
    def keys(self) -> list[str]:
        return ["1-9"] if "1" in self.actions else list(self.actions)


def _flip(name: str) -> Action:
    return lambda state: replace(state, **{name: not getattr(state, name)})  # type: ignore[arg-type]


def _ask(job: Job) -> Action:
    return lambda state: replace(state, job=job)


def _pair(first: str, second: str, change: Callable[[State, int], State]) -> dict[str, Action]:
    return {first: lambda state: change(state, -1), second: lambda state: change(state, 1)}


def _next_view(state: State) -> State:
    return replace(state, view=View(state.view.value % len(View) + 1), before=False)


def _escape(state: State) -> State:
    if state.help:
        return replace(state, help=False)
    if state.dialog:
        return replace(state, dialog=None)
    if state.full_screen:
        return replace(state, full_screen=False)
    return replace(state, dialog=Quitting()) if state.recording else replace(state, job=Job.QUIT)


def _gallery(state: State) -> State:
    shown = isinstance(state.dialog, Gallery)
    return replace(state, dialog=None, help=False, job=None if shown else Job.OPEN_GALLERY)


KEYS: dict[str, tuple[Binding, ...]] = {
    "Look": (
        Binding("previous, next preset", {"[": _ask(Job.PREVIOUS_PRESET), "]": _ask(Job.NEXT_PRESET)}),
        Binding("gallery of presets", {"p": _gallery}),
        Binding("weaker, stronger", _pair("-", "+", State.strengthened)),
        Binding("undo, redo", {"z": _ask(Job.UNDO), "y": _ask(Job.REDO)}),
        Binding("the look you last edited", {"0": _ask(Job.LAST_PRESET)}),
        Binding("next reference", {"n": _ask(Job.NEXT_REFERENCE)}),
        Binding("take this frame as reference", {"t": _ask(Job.TAKE_REFERENCE)}),
        Binding("freeze, reset adaptation", {"l": _flip("frozen"), "u": _ask(Job.READAPT)}),
    ),
    "Edit": (
        Binding("switch an effect on or off", {str(n + 1): partial(State.switched, index=n) for n in range(9)}),
        Binding("select a setting", _pair("Up", "Down", State.stepped)),
        Binding("adjust it", _pair("Left", "Right", State.adjusted)),
        Binding("select an effect, or the camera", _pair("PgUp", "PgDn", State.jumped)),
        Binding("choose an effect, add it", {"a": State.menu_toggled, "Enter": State.entered}),
        Binding("remove the effect", {"x": State.removed}),
        Binding("move it earlier, later", _pair(",", ".", State.moved)),
        Binding("reset it, or the whole look", {"d": State.restored}),
    ),
    "Save": (
        Binding("start or stop recording", {"r": _ask(Job.RECORD)}),
        Binding("snapshot", {"s": _ask(Job.SNAPSHOT)}),
        Binding("save the look as a preset", {"w": _ask(Job.NAME_PRESET)}),
        Binding("export the look as a LUT", {"e": _ask(Job.EXPORT_LUT)}),
    ),
    "View": (
        Binding("before", {"b": _flip("before")}),
        Binding("split, side by side", {"v": _next_view}),
        Binding("move the split", _pair("<", ">", lambda state, steps: state.with_split(state.split + steps / 20))),
        Binding("RGB histograms", {"g": _flip("histograms")}),
        Binding("mirror the preview", {"m": _flip("mirror")}),
        Binding("full screen", {"f": _flip("full_screen")}),
        Binding("hide the overlay", {"Tab": _flip("overlay")}),
        Binding("help", {"h": _flip("help")}),
    ),
    "Source": (
        Binding("pause a file", {"Space": _ask(Job.PAUSE)}),
        Binding(f"{SEEK_SECONDS} s back, forward", {"j": _ask(Job.SEEK_BACK), "k": _ask(Job.SEEK_FORWARD)}),
        Binding("next camera", {"c": _ask(Job.NEXT_CAMERA)}),
        Binding(
            "rotate, flip",
            {
                "o": lambda state: replace(state, orientation=state.orientation.turned()),
                "i": lambda state: replace(state, orientation=state.orientation.flipped()),
            },
        ),
        Binding("close what is open, or quit", {"Esc": _escape}),
        Binding("quit", {"q": _ask(Job.QUIT)}),
    ),
}
_ACTIONS = {key: action for group in KEYS.values() for binding in group for key, action in binding.actions.items()}


def press(state: State, key: str) -> State:
    """`key` is the character typed, or a key's name."""
    if isinstance(state.dialog, Naming) and key != "Esc":
        if key == "Enter":
            return replace(state, job=Job.SAVE_PRESET)
        return replace(state, dialog=state.dialog.after(key))
    key = key.lower() if len(key) == 1 else key
    if isinstance(state.dialog, Quitting):
        state = replace(state, dialog=None)
        if key in ("Enter", "y", "Esc", "n"):
            return replace(state, job=Job.QUIT if key in ("Enter", "y") else None)
    action = _ACTIONS.get(_ALIASES.get(key, key))
    return action(state) if action else state
