"""The one table of keys. The help panel and the manual are made from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from livefx.studio.state import Job, State, View

Action = Callable[[State], State]

SEEK_SECONDS = 5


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
    return replace(state, job=Job.QUIT) if state.menu is None else state.menu_toggled()


KEYS: dict[str, tuple[Binding, ...]] = {
    "Look": (
        Binding("previous, next preset", {"[": _ask(Job.PREVIOUS_PRESET), "]": _ask(Job.NEXT_PRESET)}),
        Binding("switch an effect on or off", {str(n + 1): partial(State.switched, index=n) for n in range(9)}),
        Binding("select a setting", _pair("Up", "Down", State.stepped)),
        Binding("adjust it", _pair("Left", "Right", State.adjusted)),
        Binding("select an effect", _pair("PgUp", "PgDn", State.jumped)),
        Binding("choose an effect, add it", {"a": State.menu_toggled, "Enter": State.added}),
        Binding("remove the effect", {"x": State.removed}),
        Binding("move it earlier, later", _pair(",", ".", State.moved)),
        Binding("reset it to its defaults", {"d": State.restored}),
        Binding("next reference", {"n": _ask(Job.NEXT_REFERENCE)}),
        Binding("take this frame as reference", {"t": _ask(Job.TAKE_REFERENCE)}),
        Binding("freeze adaptation", {"l": _flip("frozen")}),
        Binding("reset adaptation", {"u": _ask(Job.READAPT)}),
    ),
    "Save": (
        Binding("start or stop recording", {"r": _ask(Job.RECORD)}),
        Binding("snapshot", {"s": _ask(Job.SNAPSHOT)}),
        Binding("save the look as a preset", {"w": _ask(Job.SAVE_PRESET)}),
        Binding("export the look as a LUT", {"e": _ask(Job.EXPORT_LUT)}),
    ),
    "View": (
        Binding("before", {"b": _flip("before")}),
        Binding("split, side by side", {"v": _next_view}),
        Binding("RGB histograms", {"g": _flip("histograms")}),
        Binding("mirror", {"m": _flip("mirror")}),
        Binding("full screen", {"f": _flip("full_screen")}),
        Binding("hide the overlay", {"Tab": _flip("overlay")}),
        Binding("help", {"h": _flip("help")}),
    ),
    "Source": (
        Binding("pause a file", {"Space": _ask(Job.PAUSE)}),
        Binding(f"{SEEK_SECONDS} s back, forward", {"j": _ask(Job.SEEK_BACK), "k": _ask(Job.SEEK_FORWARD)}),
        Binding("next camera", {"c": _ask(Job.NEXT_CAMERA)}),
        Binding("quit", {"q": _ask(Job.QUIT), "Esc": _escape}),
    ),
}
_ACTIONS = {key: action for group in KEYS.values() for binding in group for key, action in binding.actions.items()}


def press(state: State, key: str) -> State:
    action = _ACTIONS.get(key)
    return action(state) if action else state
