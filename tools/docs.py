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
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
_GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"

    return line(headings) + "|---" * len(headings) + "|\n" + "".join(map(line, rows))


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
    rows = ((f"`{name}`", as_look(path).description) for name, path in shipped_presets().items())
    return _table(("preset", "look"), rows)


def _settings(settings: Iterable[Setting]) -> str:
    rows = []
    for setting in settings:
        allowed = setting.allowed.removeprefix("a number from ")
        rows.append((f"`{setting.name}`", setting.text(setting.default), allowed, setting.meaning))
    return _table(("setting", "default", "range", "meaning"), rows)


def _effects() -> str:
    """Describe each effect. A setting that several inherit unchanged is described once, at the top."""
    common, adaptive = Effect.settings(), AdaptiveEffect.settings()
    adaptive_names = [f"`{name}`" for name, kind in sorted(REGISTRY.items()) if issubclass(kind, AdaptiveEffect)]
    parts = [
        f"Every effect has these settings:\n\n{_settings(common.values())}",
        f"{', '.join(adaptive_names[:-1])} and {adaptive_names[-1]} also have these:\n\n"
        + _settings(setting for setting in adaptive.values() if setting.name not in common),
    ]
    for name, kind in sorted(REGISTRY.items()):
        own = (setting for setting in kind.settings().values() if setting != adaptive.get(setting.name))
        parts.append(f"### `{name}`\n\n{kind.summary()}\n\n{_settings(own)}")
    return "\n".join(parts)


def _commands() -> str:
    rows = []
    for name, command in group.commands.items():
        arguments = " ".join([name, *command.collect_usage_pieces(click.Context(command))[1:]])
        rows.append((f"`{arguments}`", command.get_short_help_str(limit=200)))
    return _table(("command", "job"), rows)


def _options() -> str:
    """List each option once, under the commands that share it."""
    commands_of: dict[tuple[str, str], list[str]] = {}
    for name, command in group.commands.items():
        for option in command.params:
            if isinstance(option, click.Option) and (record := option.get_help_record(click.Context(command))):
                commands_of.setdefault(record, []).append(name)
    rows_under: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for (flags, meaning), names in commands_of.items():
        rows_under.setdefault(tuple(names), []).append((f"`{flags}`", meaning.partition("  [")[0]))
    rows = []
    for names in sorted(rows_under, key=len, reverse=True):
        label = "all" if len(names) == len(group.commands) else ", ".join(names)
        rows += [("" if number else label, *row) for number, row in enumerate(rows_under[names])]
    return _table(("commands", "option", "meaning"), rows)


def refreshed(text: str) -> str:
    """Return a page with each of its generated tables made anew."""
    makers = {"keys": _keys, "presets": _presets, "effects": _effects, "commands": _commands, "options": _options}
    return _GENERATED.sub(lambda match: f"{match[1]}{makers[match[2]]()}{match[3]}", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8", newline="\n")
