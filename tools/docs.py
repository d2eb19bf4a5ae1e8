"""Rewrites the manual's reference tables from the code: python -m tools.docs"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from livefx.cli.group import group
from livefx.effects.base.effect import REGISTRY, AdaptiveEffect, Effect
from livefx.effects.base.settings import Setting
from livefx.looks.look import as_look
from livefx.looks.presets import shipped_presets
from livefx.studio.keys import KEYS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _keys() -> str:
    return _table(
        ("", "key", "action"),
        (
            ("" if number else f"**{heading}**", " ".join(f"`{key}`" for key in binding.keys), binding.meaning)
            for heading, bindings in KEYS.items()
            for number, binding in enumerate(bindings)
        ),
    )


def _presets() -> str:
    looks = {name: as_look(path) for name, path in shipped_presets().items()}
    rows = ((f"`{name}`", ", ".join(each.name for each in look), look.description) for name, look in looks.items())
    return _table(("preset", "effects", "look"), rows)


def _settings(settings: Iterable[Setting]) -> str:
    rows = ((f"`{each.name}`", each.text(each.default), each.allowed, each.meaning) for each in settings)
    return _table(("setting", "default", "range", "meaning"), rows)


def _effects() -> str:
    parts = [f"### Every effect\n\n{_settings(Effect.settings().values())}"]
    for name, kind in sorted(REGISTRY.items()):
        own = (each for key, each in kind.settings().items() if key not in Effect.settings())
        adapts = " It adapts to the picture." * issubclass(kind, AdaptiveEffect)
        parts.append(f"### `{name}`\n\n{kind.summary()}{adapts}\n\n{_settings(own)}")
    return "\n".join(parts)


def _commands() -> str:
    usages, users = [], dict[tuple[str, str], list[str]]()
    for name, command in group.commands.items():
        context = click.Context(command)
        arguments = " ".join([name, *command.collect_usage_pieces(context)[1:]])
        usages.append((f"`livefx {arguments}`", command.get_short_help_str(200)))
        for option in command.params:
            if isinstance(option, click.Option) and (record := option.get_help_record(context)):
                users.setdefault(record, []).append(name)
    options = (
        (f"`{flags}`", "all" if len(names) == len(usages) else ", ".join(names), meaning.partition("  [")[0])
        for (flags, meaning), names in sorted(users.items(), key=lambda item: item[0][0].partition("--")[2])
    )
    return f"{_table(('command', 'job'), usages)}\n{_table(('option', 'on', 'meaning'), options)}"


def refreshed(text: str) -> str:
    makers = {"keys": _keys, "presets": _presets, "effects": _effects, "commands": _commands}
    return _GENERATED.sub(lambda match: f"{match[1]}{makers[match[2]]()}{match[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8", newline="\n")
