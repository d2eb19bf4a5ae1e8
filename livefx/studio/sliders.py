"""An effect's settings as sliders, straight from its field definitions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from livefx.effects import Effect
from livefx.effects.core.settings import Setting


@dataclass(frozen=True)
class Slider:
    """One number or choice. `place` tells which number of a list or matrix."""

    setting: Setting
    place: tuple[int, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.setting.name.replace('_', ' ')} {','.join(str(index + 1) for index in self.place)}".strip()

    def value(self, effect: Effect) -> Any:
        value = getattr(effect, self.setting.name)
        for index in self.place:
            value = value[index]
        return value

    def text(self, effect: Effect) -> str:
        value = self.value(effect)
        return ("off", "on")[value] if isinstance(value, bool) else self.setting.text(value)

    def position(self, effect: Effect) -> float | None:
        """From 0 to 1, or None for a choice."""
        if not self.setting.bounds:
            return None
        low, high = self.setting.bounds
        return float((self.value(effect) - low) / (high - low))

    def moved(self, effect: Effect, steps: int) -> Effect:
        setting, value = self.setting, self.value(effect)
        if not setting.bounds:
            return effect.changed(
                {setting.name: setting.choices[(setting.choices.index(value) + steps) % len(setting.choices)]}
            )
        low, high = setting.bounds
        step = max(round(setting.step), 1) if isinstance(value, int) else setting.step
        values = np.array(getattr(effect, setting.name))
        values[self.place] = round(min(max(value + steps * step, low), high), 6)
        return effect.changed({setting.name: values})


def sliders_of(effect: Effect) -> tuple[Slider, ...]:
    """Strength comes first: it is the slider on the effect's own row."""
    settings = sorted(effect.settings().values(), key=lambda setting: setting.name != "strength")
    adjustable = [each for each in settings if (each.bounds or each.choices) and each.name != "enabled"]
    return tuple(Slider(setting, place) for setting in adjustable for place in np.ndindex(setting.shape))
