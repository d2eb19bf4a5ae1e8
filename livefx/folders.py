"""Where livefx keeps the user's files."""

import os
from pathlib import Path

import platformdirs


def preset_folder() -> Path:
    root = os.environ.get("LIVEFX_CONFIG_DIR") or platformdirs.user_config_dir("livefx", appauthor=False)
    return Path(root) / "presets"


def model_folder() -> Path:
    return Path(os.path.expanduser(os.environ.get("LIVEFX_MODEL_DIR", "")) or cache_folder() / "models")  # noqa: PTH111


def cache_folder() -> Path:
    return Path(os.environ.get("LIVEFX_CACHE_DIR") or platformdirs.user_cache_dir("livefx", appauthor=False))
