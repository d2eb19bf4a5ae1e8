"""The look that `-p`, `-e`, `--reference` and `--strength` ask for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from livefx.effects import Effect, Transfer
from livefx.errors import LivefxError, Notify
from livefx.looks.look import Look, as_look
from livefx.looks.presets import DEFAULT, all_presets
from livefx.looks.typed_effects import parse_effects


def with_changes(look: Look, kind: type[Effect], changes: dict[str, Any], among: int | None = None) -> Look:
    """Return the look with its first effect of this kind changed, or with such an effect appended if it has none.

    If `among` is given, only that many effects from the start are searched.
    """
    effects = list(look.effects)
    for index, effect in enumerate(effects[:among]):
        if type(effect) is kind:
            effects[index] = effect.changed(changes)
            break
    else:
        effects.append(kind().changed(changes))
    return Look(effects, look.description if look.effects else "", strength=look.strength)


@dataclass(frozen=True)
class Request:
    preset: str | None = None
    effects: Sequence[str] = ()
    reference: Path | None = None
    strength: float | None = None
    reference_seconds: float | None = None

    @property
    def reference_settings(self) -> dict[str, Any]:
        """The settings of `transfer` that the request gives."""
        settings = {"reference": self.reference, "reference_seconds": self.reference_seconds}
        return {key: value for key, value in settings.items() if value is not None}

    @property
    def preset_name(self) -> str:
        if self.preset is not None:
            return self.preset
        return "none" if self.effects or self.reference else DEFAULT

    def look(self) -> Look:
        look = as_look(self.preset_name)
        from_preset = len(look.effects)
        for text in self.effects:
            for kind, changes in parse_effects(text):
                look = with_changes(look, kind, changes, among=from_preset)
        if self.reference_settings:
            look = with_changes(look, Transfer, self.reference_settings)
        return look if self.strength is None else replace(look, strength=self.strength)


def lend_reference(look: Look, reference: dict[str, Any]) -> Look:
    """Give these settings to each `transfer` that has no reference of its own."""
    return Look(
        [
            effect.changed(reference) if isinstance(effect, Transfer) and not effect.has_reference else effect
            for effect in look
        ],
        look.description,
        strength=look.strength,
    )


def usable_presets(reference: dict[str, Any], notify: Notify) -> Iterator[tuple[str, Look]]:
    """Yield the name and look of every preset, except those that are broken or lack a reference."""
    if reference:
        Transfer().changed(reference).prepare()
    for name, path in all_presets().items():
        try:
            look = lend_reference(as_look(path), reference)
            look.prepare()
        except LivefxError as error:
            notify(f"{name} is left out: {error}")
        else:
            yield name, look
