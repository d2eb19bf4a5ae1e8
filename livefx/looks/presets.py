"""Finding presets: those that livefx ships, and the user's own."""

import os
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

from livefx.effects.base.effect import REGISTRY
from livefx.errors import LivefxError, UsageError, unknown, worded
from livefx.files.text import read_text
from livefx.folders import expand_home, preset_folder

DEFAULT = "auto"
_FIRST = (DEFAULT, "webcam", "studio", "low-light", "vivid", "autumn", "match")  # These are listed before the rest.


def _in_folder(folder: Path) -> dict[str, Path]:
    with suppress(OSError):
        paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml" and path.name[0] != ".")
        return {path.stem.lower(): path for path in paths}
    return {}


def shipped_presets() -> dict[str, Path]:
    found = _in_folder(Path(str(files("livefx.presets"))))
    last = [name for name in found if name.startswith("classic") or name == "none"]
    middle = [name for name in found if name not in _FIRST and name not in last]
    return {name: found[name] for name in (*_FIRST, *middle, *last)}


def all_presets() -> dict[str, Path]:
    """Return the path of every preset by name. A user's preset replaces a shipped one of that name, unless it is empty.

    The exception lets `livefx presets auto > FOLDER/auto.toml` work, where the shell makes an empty file first.
    """
    shipped, own = shipped_presets(), _in_folder(preset_folder())
    return shipped | {name: path for name, path in own.items() if name not in shipped or not _is_blank(path)}


def _is_blank(path: Path) -> bool:
    with suppress(LivefxError):
        return not read_text(path, limit_bytes=64, kind="preset").strip()
    return False


def find_preset(preset: str | os.PathLike[str]) -> Path:
    """Return the path of a preset that is given by name or by path, or raise an error that says what was probably
    meant.
    """
    known, text = all_presets(), expand_home(preset)
    if isinstance(preset, str) and (path := known.get(text.strip().lower().replace("_", "-"), known.get(text.lower()))):
        return path
    if Path(text).suffix or Path(text).name != text or os.path.isfile(text):  # noqa: PTH113 - Path.is_file can raise
        if Path(text).suffix.lower() in (".cube", ".3dl"):
            cure = worded(command_line=f"-e lut:file={text}", python=f"Look([effects.Lut(file={text!r})])")
            raise UsageError(f"{text} is a LUT, not a preset. Use {cure}")
        return Path(text)
    if os.path.isfile(f"{text}.toml"):  # noqa: PTH113
        raise UsageError(f"unknown preset {text!r}. Did you mean the file {text}.toml?")
    if kind := REGISTRY.get(text.partition(":")[0].lower()):
        cure = worded(command_line=f"-e {text}", python=f"Look([effects.{kind.__name__}()])")
        raise UsageError(f"{text} is an effect, not a preset. Use {cure}")
    raise unknown("preset", text, known)
