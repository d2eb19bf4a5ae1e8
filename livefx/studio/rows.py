"""The rows of the panel that can be selected, in order."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from livefx.devices.controls import Control
from livefx.effects import Effect
from livefx.looks.look import Look
from livefx.studio.sliders import PART_SETTING, Slider, sliders_of


class RowKind(Enum):
    STRENGTH = auto()
    EFFECT = auto()
    SETTING = auto()
    MORE = auto()
    ADD = auto()
    FRAMING = auto()
    CAMERA = auto()
    CONTROL = auto()


class Row(NamedTuple):
    """Identifies one row of the panel. `effect` is an index into the look's effects."""

    kind: RowKind = RowKind.STRENGTH
    effect: int | None = None
    name: str = ""
    """The name of the setting or camera control that the row adjusts."""
    place: tuple[int, ...] = ()

    @property
    def heading(self) -> "Row":
        """The row that this one is folded under, or this row itself if it is at the top level."""
        if self.effect is not None:
            return Row(RowKind.EFFECT, self.effect)
        return Row(RowKind.CAMERA) if self.kind is RowKind.CONTROL else self

    def slider(self, effect: Effect) -> Slider:
        """Return the slider for this row's setting. On an effect's own row, that is its strength."""
        return Slider(effect.settings()[self.name or "strength"], self.place)


def _settings(index: int, effect: Effect, expert: bool) -> Iterator[Row]:
    sliders = [each for each in sliders_of(effect)[1:] if each.setting.name not in effect.unused_settings]
    everyday = [Row(RowKind.SETTING, index, each.setting.name, each.place) for each in sliders if each.is_everyday]
    rest = [Row(RowKind.SETTING, index, each.setting.name, each.place) for each in sliders if not each.is_everyday]
    yield from sorted(everyday, key=lambda row: row.name == PART_SETTING)  # the effect's own settings come first
    if rest:
        yield Row(RowKind.MORE, index)
        yield from rest if expert else ()


def rows_of(look: Look, controls: Sequence[Control], selected: Row, *, expert: bool) -> Iterator[Row]:
    """Yield the panel's rows from top to bottom. Only the selected effect, or the camera, is unfolded."""
    yield Row(RowKind.STRENGTH)
    for index, effect in enumerate(look.effects):
        yield Row(RowKind.EFFECT, index)
        if index == selected.effect and effect.enabled:
            yield from _settings(index, effect, expert)
    yield Row(RowKind.ADD)
    yield Row(RowKind.FRAMING)
    if controls:
        yield Row(RowKind.CAMERA)
        if selected.heading.kind is RowKind.CAMERA:
            yield from (Row(RowKind.CONTROL, name=control.name) for control in controls)
