"""What the menu and autostart share: the command that starts livefx, and writing and removing their files."""

import os
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from livefx.errors import LivefxError, reason
from livefx.files.output import whole_file, write_error
from livefx.folders import FOLDER_VARIABLES, config_folder

_MADE_FOLDERS = "X-Livefx-Made-Folders"
"""The key under which a desktop entry counts the folders that had to be made for it."""


def livefx_command(*arguments: str) -> list[str]:
    """Return a command that starts livefx without PATH, which at login often lacks pipx's folder.

    The command imports nothing from the current folder.
    """
    return [sys.executable, "-P", "-m", "livefx", *arguments]


def with_folder_variables(command: Sequence[str]) -> list[str]:
    """Return the command with this shell's LIVEFX folder variables set, which the desktop does not know."""
    chosen = [
        f"{name}={Path(os.environ[name]).expanduser().absolute()}" for name in FOLDER_VARIABLES if os.getenv(name)
    ]
    return ["env", *chosen, *command] if chosen else list(command)


def xdg_folder(variable: str, default: str) -> Path:
    """Return the folder that an XDG variable names. As the specification says, a relative path is ignored."""
    folder = Path(os.environ.get(variable, ""))
    return folder if folder.is_absolute() else Path.home() / default


def _exec_argument(argument: str) -> str:
    if not re.fullmatch(r"[\w@+=:,./-]+", argument):
        argument = '"' + re.sub(r'["`$\\]', r"\\\g<0>", argument) + '"'
    return argument.replace("%", "%%")


def write_desktop_entry(path: Path, command: Sequence[str], keys: Mapping[str, str]) -> None:
    """Write a freedesktop.org entry that runs `command`. Desktops ignore it once livefx is uninstalled."""
    missing = sum(not folder.exists() for folder in path.parents)
    keys = {
        "Type": "Application",
        **keys,
        "TryExec": sys.executable,
        "Exec": " ".join(map(_exec_argument, with_folder_variables(command))),
        "Terminal": "false",
        _MADE_FOLDERS: str(missing or _made_folders(path)),
    }
    escaped = {key: value.replace("\\", "\\\\").replace("\n", "\\n") for key, value in keys.items()}
    write_file(path, os.fsencode("[Desktop Entry]\n" + "".join(f"{key}={text}\n" for key, text in escaped.items())))


def desktop_entry_value(path: Path, key: str) -> str:
    """Return the value of a key in a desktop entry, or an empty string if the file or the key is missing."""
    with suppress(OSError):
        if found := re.search(rf"^{re.escape(key)}\s*=\s*(.*)", path.read_text("utf-8", "replace"), re.MULTILINE):
            return found[1].strip()
    return ""


def _made_folders(path: Path) -> int:
    count = desktop_entry_value(path, _MADE_FOLDERS)
    return int(count) if re.fullmatch(r"[0-9]{1,2}", count) else 0


def remove_entry(path: Path) -> None:
    """Remove an entry. Also remove livefx's own folder and those that were made for the entry, if they are empty."""
    folders = path.parents[: _made_folders(path)]
    remove_file(path)
    with suppress(OSError):
        config_folder().rmdir()
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()


def write_file(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(path, error) from error
    with whole_file(path, overwrite=True) as partial:
        partial.write_bytes(data)


def remove_file(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise LivefxError(f"cannot remove {path}: {reason(error)}.") from error
