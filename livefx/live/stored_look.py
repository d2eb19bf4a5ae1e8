"""A chosen look as plain text, for the settings file and for another livefx process."""

from contextlib import suppress
from pathlib import Path

from msgspec import Struct

from livefx.errors import LivefxError, Notify
from livefx.live.preset_browser import PresetBrowser
from livefx.live.references import References
from livefx.looks.look import Look, as_look
from livefx.looks.preset_file import parse_preset, preset_text
from livefx.looks.presets import all_presets
from livefx.looks.request import Request


class StoredLook(Struct, frozen=True):
    preset: str
    """The name of the preset that the look came from, or the path of a file that has no name among the presets."""
    edited: bool
    """Whether the user has changed the look. If not, it follows its preset when that changes."""
    text: str
    """The whole look, as a preset's file holds it. It serves if the look is edited, or if its preset is gone."""
    framing: bool = False

    @classmethod
    def of(cls, preset: Path, look: Look, framing: bool = False) -> "StoredLook":
        names = {path: name for name, path in all_presets().items()}
        edited = True
        with suppress(LivefxError):
            edited = look != as_look(preset)
        name = names.get(preset, str(preset.absolute()))
        return cls(name.encode(errors="replace").decode(), edited, preset_text(look), framing)

    def browser(self, references: References, notify: Notify) -> PresetBrowser:
        """Return a preset browser that is set to this look.

        Raises `LivefxError` if it is unusable, as when its LUT is gone.
        """
        try:
            presets, edited = PresetBrowser(Request(self.preset), references, notify), self.edited
        except LivefxError:
            presets, edited = PresetBrowser(Request("none"), references, notify), True
        if edited:
            parsed = parse_preset(self.text, Path.home())
            presets.keep(Look(parsed.effects, parsed.description, strength=parsed.strength))
        chosen_look(presets).prepare()
        return presets


def starting_presets(
    stored: StoredLook | None, request: Request, references: References, notify: Notify
) -> PresetBrowser:
    """Return a preset browser that is set to the stored look if that is usable, and otherwise to the request."""
    if stored:
        try:
            return stored.browser(references, notify)
        except LivefxError as error:
            notify(f"the look of last time cannot be used: {error}")
    presets = PresetBrowser(request, references, notify)
    presets.look.prepare()
    return presets


def chosen_look(presets: PresetBrowser) -> Look:
    """Return the look of the current preset, with its edits."""
    return presets.peek(presets.path) if presets.is_edited(presets.path) else presets.look
