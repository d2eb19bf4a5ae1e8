"""Parsing effects as people type them after `-e`."""

import re
from typing import Any

from livefx.effects import Effect
from livefx.effects.base.effect import REGISTRY, effect_named, find_effect
from livefx.effects.base.settings import Setting, tidy_keys
from livefx.errors import UsageError, quoted
from livefx.looks.names import by_label, setting_named
from livefx.looks.presets import all_presets

_NEXT_SETTING = re.compile(r",(?=\s*[A-Za-z_][\w-]*\s*=)")  # Any other comma belongs to a list or to a file's name.
_UNFINISHED_PATH = re.compile(r"(?:file|reference)\s*=[^=.]*$", re.IGNORECASE)
_TRUTH = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}
_FORMULAS = {"gain", "gamma", "lab", "log", "matrix", "median", "saturation"}
"""For these effects a bare value is the first setting and not the strength: gamma:0.8 means an exponent."""


def parse_effects(text: str) -> list[tuple[type[Effect], dict[str, Any]]]:
    """Parse `NAME[:VALUE][,KEY=VALUE...]`, or several of those with commas between them.

    Return each effect's class with the settings that were given for it.
    """
    first, *parts = text.rstrip(", ").split(",")
    typed = [first]
    for part in parts:
        name = part.partition(":")[0].strip().lower()
        after_bare_name = ":" not in typed[-1] and "=" not in typed[-1]
        if after_bare_name:
            if "=" in name and name.partition("=")[0].strip() not in REGISTRY:  # A comma was typed for the colon.
                typed[-1] += f":{part}"
            else:
                typed.append(part)
        elif find_effect(name) and not _UNFINISHED_PATH.search(typed[-1]):
            typed.append(part)
        else:
            typed[-1] += f",{part}"
    return [_parse_effect(each.strip()) for each in typed]


def _parse_effect(text: str) -> tuple[type[Effect], dict[str, Any]]:
    name, mark, rest = re.split(r"([:=]|$)", text, maxsplit=1)
    name = name.strip().lower()
    if not find_effect(name) or mark == "=":
        _advise(name, rest)
    kind = effect_named(name)
    values = {}
    for part in filter(str.strip, _NEXT_SETTING.split(rest)):
        named = re.match(r"\s*([\w-]+)\s*=", part)
        if named:
            key, value = named[1], part[named.end() :]
        else:
            key, value = _meant_setting(kind, part.strip()), part
        values[by_label(kind, key)] = value
    return kind, {key: typed_value(value, kind.settings().get(key)) for key, value in tidy_keys(values).items()}


def _advise(name: str, value: str) -> None:
    """Raise an error that shows the right way to type it, if it is clear what a mistyped effect was meant to be."""
    shown = value if re.fullmatch(r"[-+\w.,%]{1,30}", value) else "VALUE"
    if name == "strength":
        raise UsageError(f"strength is a setting. Use --strength {shown}, or -e NAME:strength={shown} for one effect.")
    if (kind := find_effect(name)) and name not in REGISTRY["adjust"].settings():
        key = _meant_setting(kind, value)
        raise UsageError(f"an effect's settings follow a colon. Use -e {kind.name}:{key}={shown}")
    if owner := setting_named(name):
        raise UsageError(f"{name} is a setting of {owner[0]}. Use -e {owner[0]}:{owner[1]}={shown}")
    if name in all_presets():
        raise UsageError(f"{name} is a preset, not an effect. Use -p {name}")
    if re.search(r"\.(cube|3dl)$", f"{name}:{value}".rstrip(":").lower()):
        raise UsageError("a LUT is given as -e lut:file=NAME")


def _meant_setting(kind: type[Effect], value: str) -> str:
    """Return the name of the setting that a value without a key is meant for."""
    first = next(iter(kind.settings().values()))
    if value.lower() in ("on", "off"):
        return "enabled"
    if kind.name in _FORMULAS:
        return first.name
    if not isinstance(typed_number(value.rstrip("% ")), str):
        return "strength"
    if (first.is_path or first.choices) and value not in kind.settings():
        return first.name
    example = value if value in kind.settings() else first.name
    raise UsageError(f"-e {kind.name}: {quoted(value)} must be key=value, such as {kind.name}:{example}=...")


def typed_number(text: str) -> int | float | str:
    """Return text as an int or a float, or unchanged if it is not a number."""
    for kind in (int, float):
        try:
            return kind(text.replace("−", "-"))
        except ValueError:
            continue
    return text


def typed_value(text: str, setting: Setting | None) -> Any:
    """Convert typed text to a setting's type. Text that does not suit it stays text, for the setting to refuse."""
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    if setting is None or setting.is_path:
        return text
    if setting.shape:
        return [typed_number(item) for item in re.findall(r"[^][()\s,;:/]+", text)]
    return _TRUTH.get(text.lower(), text) if isinstance(setting.default, bool) else typed_number(text)
