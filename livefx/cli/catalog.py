"""`livefx effects` and `livefx presets`."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from livefx.cli.options import (
    change_options,
    complete_effects,
    complete_presets,
    echo,
    echo_json,
    json_option,
    requested_look,
)
from livefx.errors import LivefxError, UsageError, safe

_LONGEST_DESCRIPTION = 500


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    from rich.console import Console
    from rich.table import Column, Table

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 240  # a program that reads it wants one row a line
    table = Table(*(Column(text, overflow="fold") for text in headings), box=None, show_header=any(headings))
    table.columns[0].style, table.columns[0].no_wrap = "cyan", True
    for row in rows:
        table.add_row(*map(safe, row))
    if title:
        console.print(title, style="bold")
    console.print(table)


@click.command()
@click.argument("name", required=False, shell_complete=complete_effects)
@json_option
def effects(name: str | None, as_json: bool) -> None:
    """Show each effect's settings, with default, range and meaning."""
    from livefx.effects.base.effect import REGISTRY, effect_named

    kinds = [effect_named(name)] if name else [REGISTRY[name] for name in sorted(REGISTRY)]
    if as_json:
        fields = ("name", "default", "allowed", "meaning")
        described = [
            [{key: getattr(each, key) for key in fields} for each in kind.settings().values()] for kind in kinds
        ]
        echo_json(
            [
                {"name": kind.name, "summary": kind.summary(), "settings": s}
                for kind, s in zip(kinds, described, strict=True)
            ]
        )
        return
    for kind in kinds:
        rows = [(each.name, each.text(each.default), each.allowed, each.meaning) for each in kind.settings().values()]
        print_table(("setting", "default", "range", "meaning"), rows, f"{kind.name}: {kind.summary()}")
        echo()


def _describe(name: str, path: Path, shipped: bool) -> dict[str, Any]:
    from livefx.looks.look import as_look

    entry = {"name": name, "path": str(path), "own": not shipped}
    try:
        look = as_look(path)
    except LivefxError as error:
        return {**entry, "effects": [], "description": "", "error": str(error)}
    return {**entry, "effects": [effect.name for effect in look], "description": look.description}


@click.command()
@click.argument("name", required=False, shell_complete=complete_presets)
@change_options
@json_option
def presets(
    name: str | None, effects: tuple[str, ...], reference: Path | None, strength: float | None, as_json: bool
) -> None:
    """List the presets, or print one as TOML to start from.

    With -e or --reference, the printed preset has those changes, and holds the reference as its statistics.
    """
    from livefx.folders import preset_folder
    from livefx.looks.preset_file import preset_text
    from livefx.looks.presets import all_presets, shipped_presets

    if name == "":
        raise UsageError("the preset's name is empty. `livefx presets` lists them.")
    if name or effects or reference or strength is not None:
        import tomllib

        text = preset_text(requested_look(name, effects, reference, strength))
        echo_json(tomllib.loads(text)) if as_json else click.echo(text.encode(), nl=False)
        return
    shipped = shipped_presets().values()
    entries = [_describe(name, path, path in shipped) for name, path in all_presets().items()]
    if as_json:
        echo_json(entries)
        return
    rows = [
        (
            entry["name"],
            ", ".join(entry["effects"]),
            entry.get("error", entry["description"][:_LONGEST_DESCRIPTION]) + " (yours)" * entry["own"],
        )
        for entry in entries
    ]
    print_table(("preset", "effects", "description"), rows)
    echo()
    folder = preset_folder()
    where = folder if os.path.isdir(folder) else f"{folder}, once you have made it"  # noqa: PTH112
    echo(f"Your own go in {where}. `livefx presets NAME` prints one to start from.")
