"""The public `Look` class, which is a chain of effects."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from livefx.color.pixels import Array
from livefx.effects import Effect, Function
from livefx.effects.base.effect import ColorEffect, SpatialEffect
from livefx.errors import UsageError, quoted
from livefx.files.output import whole_file
from livefx.folders import expand_home
from livefx.looks.preset_file import MOST_EFFECTS, Preset, checked_strength, preset_text, read_preset
from livefx.looks.presets import find_preset


@dataclass(frozen=True, init=False)
class Look(Preset):
    """A chain of effects, which run in the order given. A plain function of RGB stands for `Function(function=...)`.

    `strength` is how much of the whole result is mixed with the original.
    """

    def __init__(
        self, effects: Iterable[Effect | Callable[[Array], Array]] = (), description: str = "", *, strength: float = 1.0
    ) -> None:
        if isinstance(effects, str) or not isinstance(effects, Iterable):
            raise UsageError("Look takes a list of effects. For a preset, use Look.load(NAME).")
        object.__setattr__(self, "effects", tuple(map(_as_effect, effects)))
        object.__setattr__(self, "description", description)
        object.__setattr__(self, "strength", checked_strength(strength))
        if len(self.effects) > MOST_EFFECTS:
            raise UsageError(f"a look holds at most {MOST_EFFECTS} effects, not {len(self.effects)}.")

    def __iter__(self) -> Iterator[Effect]:
        return iter(self.effects)

    @classmethod
    def load(cls, preset: str | os.PathLike[str]) -> "Look":
        """Load a preset, given its name or its path."""
        return as_look(preset)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the look as a preset. A reference picture is stored as its statistics, and not as a path."""
        path = Path(expand_home(path))
        text = preset_text(self, path.absolute().parent)
        with whole_file(path, overwrite=overwrite, inputs=self.files) as partial:
            partial.write_text(text, encoding="utf-8")

    @property
    def files(self) -> list[Path]:
        """The paths of the reference pictures and LUTs that the look reads."""
        values = (getattr(effect, name) for effect in self.effects for name in effect.settings())
        return [value for value in values if isinstance(value, Path)]

    @property
    def uses_faces(self) -> bool:
        return any(effect.active and (effect.uses_faces or effect.needs_mask) for effect in self.effects)

    def prepare(self) -> None:
        for effect in self.effects:
            if effect.active:
                effect.prepare()


LookLike: TypeAlias = Look | str | os.PathLike[str]


def as_look(look: LookLike) -> Look:
    if isinstance(look, Look):
        return look
    if not isinstance(look, str | os.PathLike):
        raise UsageError(f"a look is a preset's name or path, or a livefx.Look, not {quoted(look)}.")
    preset = read_preset(find_preset(look))
    return Look(preset.effects, preset.description, strength=preset.strength)


def _as_effect(effect: object) -> Effect:
    if isinstance(effect, ColorEffect | SpatialEffect):
        return effect
    if callable(effect) and not isinstance(effect, type):
        return Function(function=effect)
    raise UsageError(
        f"a look is made of effect objects, such as livefx.effects.Awb(), and functions, not {quoted(effect)}."
    )
