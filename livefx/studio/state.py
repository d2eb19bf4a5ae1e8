"""What the studio shows, and the changes that keys and the mouse make to it. No window, file or device is involved."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from livefx.devices.cameras import Camera
from livefx.devices.controls import Control
from livefx.effects import Effect
from livefx.effects.base.effect import effect_named
from livefx.live.orientation import Orientation
from livefx.looks.look import Look
from livefx.looks.preset_file import MOST_EFFECTS
from livefx.studio.dialogs import ADDABLE, Dialog, Gallery, Menu
from livefx.studio.rows import Row, RowKind, rows_of
from livefx.studio.sliders import PART_SETTING, sliders_of

_STRENGTH_STEP = 0.05
_STEPS_OF_A_CONTROL = 50


class ViewMode(Enum):
    AFTER = auto()
    SPLIT = auto()
    SIDE_BY_SIDE = auto()


class Task(Enum):
    """Something that a key or button asks for, and that the editor must do outside the state."""

    QUIT = auto()
    NEXT_PRESET = auto()
    PREVIOUS_PRESET = auto()
    LAST_PRESET = auto()
    OPEN_GALLERY = auto()
    PICK_PRESET = auto()
    RESTORE_PRESET = auto()
    UNDO = auto()
    REDO = auto()
    NEXT_REFERENCE = auto()
    TAKE_REFERENCE = auto()
    NEXT_CAMERA = auto()
    READAPT = auto()
    PAUSE = auto()
    SEEK_BACK = auto()
    SEEK_FORWARD = auto()
    SNAPSHOT = auto()
    RECORD = auto()
    NAME_PRESET = auto()
    SAVE_PRESET = auto()
    EXPORT_LUT = auto()
    ASK_FOR_EFFECT = auto()
    SWITCH_CALL = auto()
    OPEN_SOURCE = auto()
    OPEN_REFERENCE = auto()
    OPEN_LOOK = auto()
    NEXT_FILE = auto()
    PREVIOUS_FILE = auto()


@dataclass(frozen=True)
class SeekTo:
    """The task of going to a time in the file that is playing."""

    seconds: float


@dataclass(frozen=True)
class Copy:
    """The task of putting text on the clipboard."""

    text: str


@dataclass(frozen=True)
class UseCamera:
    """The task of switching to a camera."""

    camera: Camera


def _share(value: float) -> float:
    return round(min(max(value, 0.0), 1.0), 6)


@dataclass(frozen=True)
class State:
    """Everything that the user can change in the window. It is immutable: each method returns a new state."""

    look: Look
    row: Row = Row()  # noqa: RUF009 - a tuple
    """The selected row of the panel."""
    expert: bool = False
    """Whether the selected effect shows all its settings."""
    controls: tuple[Control, ...] = ()
    orientation: Orientation = Orientation()  # noqa: RUF009 - frozen
    dialog: Dialog | None = None
    view: ViewMode = ViewMode.AFTER
    split: float = 0.5
    overlay: bool = True
    help: bool = False
    before: bool = False
    histograms: bool = False
    frozen: bool = False
    framing: bool = False
    mirror: bool = False
    full_screen: bool = False
    on_top: bool = False
    recording: bool = False
    sending: bool = False
    """Whether the virtual camera is on."""
    task: Task | SeekTo | Copy | UseCamera | None = None

    @property
    def rows(self) -> list[Row]:
        return list(rows_of(self.look, self.controls, self.row, expert=self.expert))

    @property
    def selected(self) -> Effect | None:
        return None if self.row.effect is None else self.look.effects[self.row.effect]

    @property
    def control(self) -> Control | None:
        return next((each for each in self.controls if Row(RowKind.CONTROL, name=each.name) == self.row), None)

    def at(self, row: Row) -> "State":
        """Select `row`, or the nearest row that exists."""
        if row.effect is not None and row.effect >= len(self.look.effects):
            row = Row(RowKind.EFFECT, len(self.look.effects) - 1) if self.look.effects else Row()
        state = replace(self, row=row, expert=self.expert and row.heading == self.row.heading)
        rows = state.rows
        return replace(state, row=next(each for each in (row, row.heading, Row()) if each in rows))

    def with_look(self, look: Look) -> "State":
        return replace(self, look=look).at(self.row)

    def with_controls(self, controls: tuple[Control, ...]) -> "State":
        return replace(self, controls=controls).at(self.row)

    def with_strength(self, strength: float) -> "State":
        return replace(self, look=replace(self.look, strength=_share(strength)))

    def strengthened(self, steps: int) -> "State":
        return self.with_strength(self.look.strength + steps * _STRENGTH_STEP)

    def with_split(self, split: float) -> "State":
        return replace(self, split=_share(split), view=ViewMode.SPLIT, before=False)

    def _spliced(self, start: int, stop: int, *effects: Effect, select: int | None = None) -> "State":
        """Replace the look's effects from `start` up to `stop` with `effects`."""
        chain = self.look.effects
        state = replace(self, look=replace(self.look, effects=(*chain[:start], *effects, *chain[stop:])))
        return state.at(self.row if select is None else Row(RowKind.EFFECT, select))

    def _with_selected(self, effect: Effect) -> "State":
        assert self.row.effect is not None
        return self._spliced(self.row.effect, self.row.effect + 1, effect)

    def with_part(self, part: str) -> "State":
        """Make the selected effect act on "all" of the picture, on the "person" or on the "background"."""
        return self._with_selected(self.selected.changed({PART_SETTING: part})) if self.selected else self

    def _with_control(self, control: Control, value: float) -> "State":
        step = control.step or 1
        value = control.minimum + round((value - control.minimum) / step) * step
        changed = replace(control, value=min(max(value, control.minimum), control.maximum))
        return replace(self, controls=tuple(changed if each is control else each for each in self.controls))

    def switched(self, index: int, *, select: bool = True) -> "State":
        """Switch the effect at `index` on or off."""
        if index >= len(self.look.effects):
            return self
        effect = self.look.effects[index]
        switched = effect.changed({"enabled": not effect.enabled})
        return self._spliced(index, index + 1, switched, select=index if select else None)

    def stepped(self, steps: int) -> "State":
        """Move the selection down by `steps`, in the panel or in the open menu or gallery."""
        if isinstance(self.dialog, Menu):
            return replace(self, dialog=Menu((self.dialog.choice + steps) % len(ADDABLE)))
        if isinstance(self.dialog, Gallery):
            return replace(self, dialog=self.dialog.moved_down(steps))
        rows = self.rows
        return self.at(rows[(rows.index(self.row) + steps) % len(rows)])

    def jumped(self, steps: int) -> "State":
        """Move the selection down by `steps` headings, passing over their settings."""
        stops = [row for row in self.rows if row.kind in (RowKind.EFFECT, RowKind.CAMERA)]
        if self.row.heading in stops:
            return self.at(stops[(stops.index(self.row.heading) + steps) % len(stops)])
        return self.at(stops[min(steps, 0)]) if stops else self

    def adjusted(self, steps: int) -> "State":
        """Do what Left and Right do: change the selected value by `steps`, or move across the gallery."""
        if isinstance(self.dialog, Gallery):
            return replace(self, dialog=self.dialog.moved_across(steps))
        if self.dialog:
            return self
        if self.row.kind is RowKind.MORE:
            return replace(self, expert=steps > 0)
        if self.row.kind is RowKind.FRAMING:
            return replace(self, framing=steps > 0)
        if effect := self.selected:
            return self._with_selected(self.row.slider(effect).moved(effect, steps))
        if control := self.control:
            if control.kind == "number":
                stride = max((control.maximum - control.minimum) / _STEPS_OF_A_CONTROL, control.step)
                return self._with_control(control, control.value + steps * stride)
            values = list(control.choices) if control.kind == "menu" else [0, 1]
            place = values.index(int(control.value)) if control.value in values else 0
            return self._with_control(control, values[(place + steps) % len(values)] if values else control.value)
        return self.strengthened(steps) if self.row.kind is RowKind.STRENGTH else self

    def slid(self, position: float) -> "State":
        """Move the selected slider to `position`, which runs from 0 to 1."""
        position = _share(position)
        if effect := self.selected:
            slider = self.row.slider(effect)
            return self._with_selected(slider.placed(effect, position)) if slider.setting.bounds else self
        if control := self.control:
            return self._with_control(control, control.minimum + position * (control.maximum - control.minimum))
        return self.with_strength(round(position, 2)) if self.row.kind is RowKind.STRENGTH else self

    def entered(self) -> "State":
        """Do what Enter does: accept the open menu's choice, or operate the selected row if it is not a slider."""
        if isinstance(self.dialog, Menu):
            return self._added(ADDABLE[self.dialog.choice])
        if isinstance(self.dialog, Gallery):
            return replace(self, task=Task.PICK_PRESET)
        effect, control = self.selected, self.control
        if self.row.kind is RowKind.ADD:
            return self.menu_toggled()
        if self.row.kind is RowKind.MORE:
            return replace(self, expert=not self.expert)
        if self.row.kind is RowKind.FRAMING:
            return replace(self, framing=not self.framing)
        if (effect and not self.row.slider(effect).setting.bounds) or (control and control.kind != "number"):
            return self.adjusted(1)
        return self

    def moved(self, places: int) -> "State":
        """Swap the selected effect with the one before it (`places` is -1) or after it (1)."""
        if self.row.effect is None:
            return replace(self, task=Task.ASK_FOR_EFFECT)
        target = self.row.effect + places
        if not 0 <= target < len(self.look.effects):
            return self
        first = min(self.row.effect, target)
        return self._spliced(first, first + 2, *self.look.effects[first : first + 2][::-1], select=target)

    def removed(self) -> "State":
        if self.row.effect is None:
            return replace(self, task=Task.ASK_FOR_EFFECT)
        return self._spliced(self.row.effect, self.row.effect + 1, select=self.row.effect)

    def restored(self) -> "State":
        """Reset the selected effect or control, keeping its file or reference. On Strength, reset the whole look."""
        if effect := self.selected:
            defaults = {slider.setting.name: slider.setting.default for slider in sliders_of(effect)}
            return self._with_selected(effect.changed({**defaults, "enabled": True}))
        if control := self.control:
            return self._with_control(control, control.default)
        return replace(self, task=Task.RESTORE_PRESET) if self.row.kind is RowKind.STRENGTH else self

    def menu_toggled(self) -> "State":
        return replace(self, dialog=None if isinstance(self.dialog, Menu) else Menu(), overlay=True, help=False)

    def _added(self, name: str) -> "State":
        state, count = replace(self, dialog=None), len(self.look.effects)
        place = count if self.row.effect is None else self.row.effect + 1
        return state._spliced(place, place, effect_named(name)(), select=place) if count < MOST_EFFECTS else state
