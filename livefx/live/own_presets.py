"""The presets that the window writes: one under a chosen name, and `last`, for edits that were never saved."""

from pathlib import Path

from livefx.errors import Notify
from livefx.files.output import whole_file, write_error
from livefx.folders import preset_folder
from livefx.looks.look import Look
from livefx.looks.preset_file import preset_text
from livefx.looks.presets import all_presets

LAST = "last"
_MARK = "# livefx replaces this file whenever it quits with an edited look. Rename it to keep it.\n"


def free_name(stem: str) -> str:
    """Return `stem`, or if a preset has that name, the first free one of `stem-2`, `stem-3` and so on."""
    known = all_presets()
    name, number = stem, 1
    while name in known:
        number += 1
        name = f"{stem}-{number}"
    return name


def own_path(name: str) -> Path:
    known = all_presets().get(name)  # its file may be in other letter case
    return known if known and known.parent == preset_folder() else preset_folder() / f"{name}.toml"


def save_preset(name: str, look: Look, heading: str = "") -> Path:
    path = own_path(name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(path, error) from error
    with whole_file(path, overwrite=True) as partial:
        partial.write_text(heading + preset_text(look, path.parent), "utf-8")
    return path


def save_last(look: Look, notify: Notify) -> None:
    """Save `look` as the preset `last`. If the user has made a preset with that name, it is renamed first."""
    path = own_path(LAST)
    try:
        if path.is_file() and not path.read_bytes().startswith(_MARK.strip().encode()):
            notify(f"your own preset {LAST} is renamed to {path.rename(own_path(free_name(LAST))).stem}.")
    except OSError as error:
        raise write_error(path, error) from error
    save_preset(LAST, look, _MARK)
    notify(f"your edits are kept. Use them with -p {LAST}")
