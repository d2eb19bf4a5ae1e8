"""The commands that list what a look can be made of: `livefx effects` and `livefx presets`."""

import os
from pathlib import Path
from typing import Any

import click

from livefx.cli.help import Command
from livefx.cli.options import change_options, complete_effects, complete_presets, json_option, requested_look
from livefx.cli.output import echo, echo_json, print_table
from livefx.errors import LivefxError, UsageError

_LONGEST_DESCRIPTION = 500


@click.command(
    cls=Command,
    examples={"List every effect": "livefx effects", "See what the background blur takes": "livefx effects defocus"},
)
@click.argument("name", required=False, shell_complete=complete_effects)
@json_option
def effects(name: str | None, as_json: bool) -> None:
    """List the effects and their settings."""
    from livefx.effects.base.effect import REGISTRY, effect_named

    kinds = [effect_named(name)] if name else [REGISTRY[name] for name in sorted(REGISTRY)]
    if as_json:
        fields = ("name", "default", "allowed", "meaning")
        described = []
        for kind in kinds:
            settings = [{key: getattr(each, key) for key in fields} for each in kind.settings().values()]
            described.append({"name": kind.name, "summary": kind.summary(), "settings": settings})
        echo_json(described)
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


@click.command(
    cls=Command,
    examples={
        "List the presets": "livefx presets",
        "Keep a photo's colours as a preset of your own": "livefx presets match --reference still.jpg > mine.toml",
    },
)
@click.argument("name", required=False, shell_complete=complete_presets)
@change_options
@json_option
def presets(
    name: str | None, effects: tuple[str, ...], reference: Path | None, strength: float | None, as_json: bool
) -> None:
    """List the presets, or print one to edit.

    With a NAME, it prints that preset as TOML, with any changes that you give. A reference's colours are stored in the
    preset, so the photo is not needed again.
    """
    from livefx.folders import preset_folder
    from livefx.looks.preset_file import preset_text
    from livefx.looks.presets import all_presets, shipped_presets

    if name == "":
        raise UsageError("the preset's name is empty. `livefx presets` lists them.")
    if name or effects or reference or strength is not None:
        import tomllib

        text = preset_text(requested_look(name, effects, reference, strength))
        if as_json:
            echo_json(tomllib.loads(text))
        else:
            click.echo(text.encode(), nl=False)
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
            entry.get("error", entry["description"][:_LONGEST_DESCRIPTION]) + (" (yours)" if entry["own"] else ""),
        )
        for entry in entries
    ]
    print_table(("preset", "effects", "description"), rows)
    echo()
    folder = preset_folder()
    where = folder if os.path.isdir(folder) else f"{folder}, once you have made it"  # noqa: PTH112
    echo(f"Your own presets go in {where}. `livefx presets NAME` prints one to start from.")
