"""Where livefx keeps the user's files, and what ~ stands for."""

import os
import re
from pathlib import Path

import platformdirs


def expand_home(path: str | os.PathLike[str]) -> str:
    """`~` and `~/a` as a shell reads them, and `~ann/a` where Ann exists. `~draft.mp4` is a file's name."""
    text = os.fspath(path)
    # Windows would make up a home for any name.
    if "\0" in text or not re.match(r"~([/\\]|$)" if os.name == "nt" else r"~([\w.-]*/|$)", text):
        return text
    return os.path.expanduser(text)  # noqa: PTH111 - Path.expanduser raises on an unknown name, and drops a last slash


def _named_by(variable: str) -> str:
    return expand_home(os.environ.get(variable, ""))


def preset_folder() -> Path:
    return Path(_named_by("LIVEFX_CONFIG_DIR") or platformdirs.user_config_dir("livefx", appauthor=False)) / "presets"


def model_folder() -> Path:
    return Path(_named_by("LIVEFX_MODEL_DIR") or cache_folder() / "models")


def cache_folder() -> Path:
    return Path(_named_by("LIVEFX_CACHE_DIR") or platformdirs.user_cache_dir("livefx", appauthor=False))
