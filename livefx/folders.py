"""Where livefx keeps the user's files, where it is installed, and what ~ stands for."""

import os
import re
import sys
from pathlib import Path

import platformdirs

FOLDER_VARIABLES = "LIVEFX_CONFIG_DIR", "LIVEFX_CACHE_DIR", "LIVEFX_MODEL_DIR"


def expand_home(path: str | os.PathLike[str]) -> str:
    """Expand `~`, `~/a` and `~ann/a` as a shell would. A name such as `~draft.mp4` is left as it is."""
    text = os.fspath(path)
    # `~ann/a` is not expanded on Windows, which would make up a home for any name.
    if "\0" in text or not re.match(r"~([/\\]|$)" if os.name == "nt" else r"~([\w.-]*/|$)", text):
        return text
    return os.path.expanduser(text)  # noqa: PTH111 - Path.expanduser raises on an unknown name, and drops a last slash


def _named_by(variable: str) -> str:
    return expand_home(os.environ.get(variable, ""))


def config_folder() -> Path:
    return Path(_named_by("LIVEFX_CONFIG_DIR") or platformdirs.user_config_dir("livefx", appauthor=False))


def preset_folder() -> Path:
    return config_folder() / "presets"


def runtime_folder() -> Path:
    """Return the folder of the background camera's socket. Each configuration folder has its own."""
    session = Path(os.environ.get("XDG_RUNTIME_DIR", ""))
    if session.is_absolute() and session.is_dir() and not _named_by("LIVEFX_CONFIG_DIR"):
        return session / "livefx"
    return config_folder() / "running"


def model_folder() -> Path:
    return Path(_named_by("LIVEFX_MODEL_DIR") or cache_folder() / "models")


def cache_folder() -> Path:
    return Path(_named_by("LIVEFX_CACHE_DIR") or platformdirs.user_cache_dir("livefx", appauthor=False))


def install_command(package: str, *, again: bool = False) -> str:
    """Return the command that installs a package beside this livefx, or with `again` replaces a broken one.

    A plain `pip` would reach another Python when livefx is installed as a tool.
    """
    home = Path(sys.prefix)
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    if (home / "pipx_metadata.json").exists():
        return f"pipx reinstall {home.name}" if again else f"pipx inject {home.name} {package}"
    if (home / "uv-receipt.toml").exists():
        return f"uv pip install --python {python} {'--reinstall ' if again else ''}{package}"
    return f"{python} -m pip install {'--force-reinstall ' if again else ''}{package}"
