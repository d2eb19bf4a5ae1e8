"""The settings that people mean by everyday words such as brightness."""

from livefx.effects import Adjust, Effect
from livefx.effects.base.effect import REGISTRY


def by_label(kind: type[Effect], word: str) -> str:
    """Return the name of the setting that has this label in the window. Any other word is returned as it is."""
    labels = {each.label.lower(): name for name, each in kind.settings().items() if each.label}
    return word if word.lower() in kind.settings() else labels.get(word.lower(), word)


def setting_named(word: str) -> tuple[str, str] | None:
    """Find a setting by its name or label, and return its effect's name and its own. `adjust` is searched first."""
    for kind in (REGISTRY[Adjust.name], *REGISTRY.values()):
        if (key := by_label(kind, word)) in kind.settings().keys() - Effect.settings().keys():
            return kind.name, key
    return None
