"""What the studio shows, and the changes that keys make to it. No window, file or device is involved."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from livefx.effects import Effect
from livefx.effects.core.base import REGISTRY, effect_named
from livefx.looks.look import Look
from livefx.looks.preset_file import MOST_EFFECTS
from livefx.studio.sliders import Slider, sliders_of

ADDABLE = tuple(sorted(name for name in REGISTRY if name != "lut"))  # a LUT needs a file, which no key can choose


class View(Enum):
    AFTER = auto()
    SPLIT = auto()
    SIDE_BY_SIDE = auto()


class Job(Enum):
    """What a key asks of the world outside the state."""

    QUIT = auto()
    NEXT_PRESET = auto()
    PREVIOUS_PRESET = auto()
    NEXT_REFERENCE = auto()
    TAKE_REFERENCE = auto()
    NEXT_CAMERA = auto()
    READAPT = auto()
    PAUSE = auto()
    SEEK_BACK = auto()
    SEEK_FORWARD = auto()
    SNAPSHOT = auto()
    RECORD = auto()
    SAVE_PRESET = auto()
    EXPORT_LUT = auto()


@dataclass(frozen=True)
class State:
    look: Look
    effect: int = 0
    slider: int = 0
    """The selection. Slider 0 is the effect's own row."""
    menu: int | None = None
    """The choice among `ADDABLE`, while that list is open."""
    view: View = View.AFTER
    overlay: bool = True
    help: bool = False
    before: bool = False
    histograms: bool = False
    frozen: bool = False
    mirror: bool = False
    full_screen: bool = False
    job: Job | None = None

    @property
    def selected(self) -> Effect | None:
        return self.look.effects[self.effect] if self.look.effects else None

    @property
    def sliders(self) -> tuple[Slider, ...]:
        return sliders_of(self.selected) if self.selected else ()

    def with_look(self, look: Look, effect: int | None = None) -> "State":
        """The selection stays where it can."""
        state = replace(
            self, look=look, effect=max(min(self.effect if effect is None else effect, len(look.effects) - 1), 0)
        )
        return state if effect is None and type(state.selected) is type(self.selected) else replace(state, slider=0)

    def _spliced(self, start: int, stop: int, *effects: Effect, select: int | None = None) -> "State":
        chain = self.look.effects
        return self.with_look(replace(self.look, effects=(*chain[:start], *effects, *chain[stop:])), select)

    def switched(self, index: int) -> "State":
        if index >= len(self.look.effects):
            return self
        effect = self.look.effects[index]
        return self._spliced(index, index + 1, effect.changed({"enabled": not effect.enabled}), select=index)

    def stepped(self, rows: int) -> "State":
        if self.menu is not None:
            return replace(self, menu=(self.menu + rows) % len(ADDABLE))
        if 0 <= self.slider + rows < len(self.sliders):
            return replace(self, slider=self.slider + rows)
        return self.jumped(rows if rows > 0 or not self.slider else 0)

    def jumped(self, effects: int) -> "State":
        return replace(self, effect=(self.effect + effects) % max(len(self.look.effects), 1), slider=0)

    def adjusted(self, steps: int) -> "State":
        if not self.selected or self.menu is not None:
            return self
        return self._spliced(self.effect, self.effect + 1, self.sliders[self.slider].moved(self.selected, steps))

    def moved(self, places: int) -> "State":
        target = self.effect + places
        if not 0 <= target < len(self.look.effects):
            return self
        first = min(self.effect, target)
        return self._spliced(first, first + 2, *self.look.effects[first : first + 2][::-1], select=target)

    def removed(self) -> "State":
        return self._spliced(self.effect, self.effect + 1, select=self.effect)

    def restored(self) -> "State":
        """Every slider of the selected effect goes back to its default. Its file or reference stays."""
        if not self.selected:
            return self
        defaults = {slider.setting.name: slider.setting.default for slider in self.sliders}
        return self._spliced(self.effect, self.effect + 1, self.selected.changed({**defaults, "enabled": True}))

    def menu_toggled(self) -> "State":
        return replace(self, menu=0 if self.menu is None else None, overlay=True, help=False)

    def added(self) -> "State":
        if self.menu is None or len(self.look.effects) >= MOST_EFFECTS:
            return replace(self, menu=None)
        place = min(self.effect + 1, len(self.look.effects))
        return replace(self._spliced(place, place, effect_named(ADDABLE[self.menu])(), select=place), menu=None)
