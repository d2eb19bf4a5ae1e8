"""Fast, flicker-free colour looks for webcams and video files.

The public interface is `__all__` here and in `livefx.effects`. Names load on first use, so that importing the
package does no work.
"""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from livefx.errors import LivefxError

if TYPE_CHECKING:
    from livefx import effects
    from livefx.engine.filter import Filter
    from livefx.engine.models import download_model
    from livefx.jobs.convert import convert
    from livefx.looks.look import Look

__version__ = "1.0.0"
__all__ = ["Filter", "LivefxError", "Look", "convert", "download_model", "effects"]

# The library is silent until the host program configures logging.
logging.getLogger(__name__).addHandler(logging.NullHandler())

_HOMES = {
    "Filter": "engine.filter",
    "Look": "looks.look",
    "convert": "jobs.convert",
    "download_model": "engine.models",
}


def __getattr__(name: str) -> Any:
    if name == "effects":
        return import_module("livefx.effects")
    if name in _HOMES:
        return getattr(import_module(f"livefx.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'livefx' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
