"""An effect's settings as sliders, straight from its field definitions."""

from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np

from livefx.effects import Effect
from livefx.effects.base.settings import Setting

PART_SETTING = "on"
"""The setting of every effect that limits it to the person or to the background."""
PART_LABELS = {"all": "All", "person": "Person", "background": "Background"}


@dataclass(frozen=True)
class Slider:
    """The control for one number or choice. In a setting that is a list or a matrix, `place` is the number's index."""

    setting: Setting
    place: tuple[int, ...] = ()

    @property
    def is_everyday(self) -> bool:
        """Whether the panel shows the slider at once, and not only under "Expert settings"."""
        return bool(self.setting.label) or self.setting.name == PART_SETTING

    @property
    def label(self) -> str:
        if self.setting.name == PART_SETTING:
            return "Apply to"
        if self.setting.name == "rgb":
            return ("Red", "Green", "Blue")[self.place[0]]
        name = self.setting.label or self.setting.name.replace("_", " ").capitalize()
        return f"{name} {','.join(str(index + 1) for index in self.place)}".strip()

    def value(self, effect: Effect) -> Any:
        value = getattr(effect, self.setting.name)
        for index in self.place:
            value = value[index]
        return value

    def text(self, effect: Effect) -> str:
        value = self.value(effect)
        if self.setting.bounds == (0, 1):
            return f"{value:.0%}"
        return f"{value:.4g}" if isinstance(value, float) else self.setting.text(value)

    def _track(self) -> tuple[float, float, float]:
        """Return the track's ends and an exponent, which puts a default near the low end in the middle of the track."""
        low, high = self.setting.bounds or (0, 1)
        share = (np.array(self.setting.default)[self.place] - low) / (high - low)
        return low, high, log(share, 0.5) if 0 < share < 0.25 and high > 1 else 1.0

    def position(self, effect: Effect) -> float | None:
        """Return the knob's position from 0 to 1, or None if the setting is a choice."""
        if not self.setting.bounds:
            return None
        low, high, exponent = self._track()
        return float(((self.value(effect) - low) / (high - low)) ** (1 / exponent))

    def _step(self, effect: Effect) -> float:
        return max(round(self.setting.step), 1) if isinstance(self.value(effect), int) else self.setting.step

    def _set(self, effect: Effect, value: float) -> Effect:
        low, high, _ = self._track()
        values = np.array(getattr(effect, self.setting.name))
        values[self.place] = round(min(max(value, low), high), 6)
        return effect.changed({self.setting.name: values})

    def moved(self, effect: Effect, steps: int) -> Effect:
        choices, value = self.setting.choices, self.value(effect)
        if not self.setting.bounds:
            return effect.changed({self.setting.name: choices[(choices.index(value) + steps) % len(choices)]})
        return self._set(effect, value + steps * self._step(effect))

    def placed(self, effect: Effect, position: float) -> Effect:
        """Return the effect with the value for a knob at `position`, rounded to a step unless the knob is at an end."""
        (low, high, exponent), step = self._track(), self._step(effect)
        value = low + (high - low) * position**exponent
        return self._set(effect, round(value / step) * step if 0 < position < 1 else value)


def sliders_of(effect: Effect) -> tuple[Slider, ...]:
    """Return an effect's sliders. The first is its strength, which the panel shows on the effect's own row."""
    settings = sorted(effect.settings().values(), key=lambda setting: setting.name != "strength")
    adjustable = [each for each in settings if (each.bounds or each.choices) and each.name != "enabled"]
    return tuple(Slider(setting, place) for setting in adjustable for place in np.ndindex(setting.shape))
