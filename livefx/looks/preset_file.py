"""Reading and writing presets, which are looks stored as TOML."""

import json
import os
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import msgspec

from livefx.effects.base.effect import REGISTRY, Effect, effect_named
from livefx.effects.base.settings import from_percent, tidy_keys
from livefx.errors import CONTROL, LivefxError, UsageError, quoted, unknown
from livefx.files.text import read_text
from livefx.files.toml import parse_toml
from livefx.folders import expand_home
from livefx.looks.names import by_label, setting_named
from livefx.looks.typed_effects import typed_number, typed_value

VERSION = 1
MOST_EFFECTS = 64
_LIMIT_BYTES = 1 << 20
_KEYS = ("version", "description", "strength", "effect")


@dataclass(frozen=True)
class Preset:
    """What a preset file holds."""

    effects: tuple[Effect, ...]
    description: str
    strength: float = 1.0


def checked_strength(value: object) -> float:
    share: Any = from_percent(value)
    if isinstance(share, bool) or not isinstance(share, Real) or share < 0 or not share <= 1:
        raise UsageError(f"a look's strength must be a number from 0 to 1, not {quoted(value)}.")
    return float(share)


def read_preset(path: Path) -> Preset:
    text = read_text(path, limit_bytes=_LIMIT_BYTES, kind="preset")
    try:
        return parse_preset(text, path.absolute().parent)
    except LivefxError as error:
        raise UsageError(f"{path}: {error}") from None


def parse_preset(text: str, folder: Path) -> Preset:
    """Parse the text of a preset. Paths in it are relative to `folder`."""
    path_keys = {name for kind in REGISTRY.values() for name, setting in kind.settings().items() if setting.is_path}
    document = tidy_keys(parse_toml(text, path_keys))
    if not document:
        raise UsageError("the preset is empty. `livefx presets auto` prints one to start from.")
    version = _unquoted(document.get("version", VERSION))
    if type(version) not in (int, float) or not version >= VERSION:
        raise UsageError(f"version must be {VERSION}, not {quoted(version)}.")
    if version > VERSION:
        raise UsageError(
            f"this preset has version {quoted(version)}, and this livefx reads version {VERSION}. Upgrade livefx."
        )
    for key in document:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    description, tables = document.get("description", ""), document.get("effect", [])
    strength = checked_strength(_unquoted(document.get("strength", 1.0)))
    if not isinstance(description, str):
        raise UsageError(f"description must be text in quotes, not {quoted(description)}.")
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise UsageError("each effect must be a table that starts with [[effect]], in double brackets.")
    if len(tables) > MOST_EFFECTS:
        raise UsageError(f"a preset holds at most {MOST_EFFECTS} effects, not {len(tables)}.")
    return Preset(
        tuple(_effect(number, table, folder) for number, table in enumerate(tables, 1)), description, strength
    )


def _unquoted(value: object) -> Any:
    """Turn a number that was written in quotes into a number, also inside lists."""
    if isinstance(value, list):
        return list(map(_unquoted, value))
    return typed_number(value) if isinstance(value, str) else value


def _effect(number: int, table: dict[str, Any], folder: Path) -> Effect:
    try:
        values = tidy_keys(table)
        if "type" not in values:
            raise UsageError('it has no type. Add a line such as type = "awb".')
        typed = str(values.pop("type")).strip().lower()
        if typed not in REGISTRY and (owner := setting_named(typed)):
            raise UsageError(f'{typed} is a setting. Write type = "{owner[0]}", and below it {owner[1]} = VALUE.')
        kind = effect_named(typed)
        values = tidy_keys({by_label(kind, key): value for key, value in values.items()})
        for name, setting in kind.settings().items():
            value = values.get(name)
            if value and isinstance(value, str):
                values[name] = _beside(folder, value) if setting.is_path else typed_value(value, setting)
            elif isinstance(value, list):
                values[name] = _unquoted(value)
        return kind().changed(values)
    except LivefxError as error:
        raise UsageError(f"effect {number}: {error}") from None


def _beside(folder: Path, name: str) -> str:
    """Resolve a path against the preset's folder. One that was written on Windows may use backslashes."""
    path = str(folder / expand_home(name))
    return path if os.path.exists(path) else str(folder / expand_home(name.replace("\\", "/")))  # noqa: PTH110


def _line(key: str, value: Any) -> str:
    """Format one key and its value as a line of TOML."""
    import tomli_w

    if isinstance(value, str):
        line = tomli_w.dumps({key: value.encode(errors="replace").decode()}).rstrip("\n")
        # Control characters are escaped, because the text may be printed on a terminal.
        return CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", line)
    # JSON writes numbers, booleans and their arrays as TOML does, and keeps them on one line.
    return f"{key} = {json.dumps(value)}"


def _relative(path: Path, folder: Path | None) -> str:
    return (path.relative_to(folder) if folder and path.is_relative_to(folder) else path).as_posix()


def preset_text(look: Preset, folder: Path | None = None) -> str:
    """Return a look as TOML. Every setting is written, so the look stays the same if a default changes."""
    lines = [_line("version", VERSION), _line("description", look.description)]
    if look.strength < 1:
        lines.append(_line("strength", look.strength))
    for effect in (effect.portable() for effect in look.effects):
        if REGISTRY.get(effect.name) is not type(effect):
            raise UsageError("a look that holds a Python function cannot be saved as a preset.")
        lines += ["", "[[effect]]", _line("type", effect.name)]
        tables = []
        for name in effect.settings():
            value = getattr(effect, name)
            if isinstance(value, msgspec.Struct):
                tables += ["", f"[effect.{name}]", *(_line(*item) for item in msgspec.to_builtins(value).items())]
            elif value is not None:
                lines.append(_line(name, _relative(value, folder) if isinstance(value, Path) else value))
        lines += tables
    return "\n".join(lines) + "\n"
