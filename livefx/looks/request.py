"""The look that `-p`, `-e`, `--reference` and `--strength` ask for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from livefx.effects import Effect, Transfer
from livefx.effects.core.base import REGISTRY, effect_named
from livefx.effects.core.settings import Setting, tidy_keys
from livefx.errors import LivefxError, Notify, UsageError
from livefx.looks.look import Look, as_look
from livefx.looks.presets import DEFAULT, all_presets

_NEXT_SETTING = re.compile(r",(?=\s*[A-Za-z_][\w-]*\s*=)")  # other commas belong to a list or a file's name
_TRUTH = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _value(text: str, setting: Setting | None) -> Any:
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    if setting is None or setting.is_path:
        return text
    if setting.shape:
        return [_number(item) for item in re.findall(r"[^][()\s,;:/]+", text)]
    return _TRUTH.get(text.lower(), text) if isinstance(setting.default, bool) else _number(text)


def parse_effect(text: str) -> tuple[type[Effect], dict[str, Any]]:
    """NAME[:key=value,...]"""
    name, _, rest = text.partition(":")
    if "=" in name:
        raise UsageError(f"-e {text!r:.60} must be NAME:key=value, such as gamma:exponent=0.8.")
    if name not in REGISTRY and name in all_presets():
        raise UsageError(f"{name} is a preset, not an effect. Use -p {name}")
    kind = effect_named(name)
    pairs = [part.partition("=") for part in _NEXT_SETTING.split(rest.rstrip(", ")) if part.strip()]
    for key, equals, _ in pairs:
        if not equals:
            example = next(iter(kind.settings()))
            raise UsageError(f"-e {kind.name}: {key!r:.60} must be key=value, such as {kind.name}:{example}=...")
    values = tidy_keys({key: value for key, _, value in pairs})
    return kind, {key: _value(value, kind.settings().get(key)) for key, value in values.items()}


def with_changes(look: Look, kind: type[Effect], changes: dict[str, Any], among: int | None = None) -> Look:
    """Change the first such effect, if there is one `among` the first so many. Else append one."""
    effects = list(look.effects)
    index = next((index for index, effect in enumerate(effects[:among]) if type(effect) is kind), len(effects))
    effects[index : index + 1] = [(effects[index] if index < len(effects) else kind()).changed(changes)]
    return Look(effects, look.description if look.effects else "", strength=look.strength)


@dataclass(frozen=True)
class Request:
    preset: str | None = None
    effects: Sequence[str] = ()
    reference: Path | None = None
    strength: float | None = None

    @property
    def preset_name(self) -> str:
        if self.preset is not None:
            return self.preset
        return "none" if self.effects or self.reference else DEFAULT

    def look(self) -> Look:
        look = as_look(self.preset_name)
        from_preset = len(look.effects)
        for text in self.effects:
            look = with_changes(look, *parse_effect(text), among=from_preset)
        if self.reference:
            look = with_changes(look, Transfer, {"reference": self.reference})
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


def usable_presets(reference: Path | None, notify: Notify) -> Iterator[tuple[str, Look]]:
    """Every preset, but for those that are broken or lack a reference."""
    if reference:
        Transfer(reference=reference).prepare()
    for name, path in all_presets().items():
        try:
            look = lend_reference(as_look(path), {"reference": reference})
            look.prepare()
        except LivefxError as error:
            notify(f"{name} is left out: {error}")
        else:
            yield name, look
