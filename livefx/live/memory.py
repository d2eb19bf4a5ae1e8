"""Remembers what the user chooses in a window, by writing it to the settings file."""

from pathlib import Path
from typing import Any, NamedTuple

from livefx.engine.processor import Processor
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Closing
from livefx.flow.threads import Periodic
from livefx.live.preset_browser import PresetBrowser
from livefx.live.settings import Settings, StoredCamera, change_settings
from livefx.live.sources import Input
from livefx.live.stored_look import StoredLook
from livefx.looks.look import Look

_SAVE_SECONDS = 1.0
"""The settings are saved at most this often, even during a drag. A crash loses no more than this."""


class _Choices(NamedTuple):
    """What the user has chosen. The fields have the same names as those of `Settings`."""

    look: tuple[Path, Look, bool] | None
    camera: StoredCamera | None
    window_size: tuple[int, int] | None
    on_top: bool


class Memory(Closing):
    """Stores only what changes during the run, so that a command's defaults never replace an earlier choice.

    The window reads `window_size` and `on_top` when it opens, and assigns to them when they change.
    """

    def __init__(self, source: Input, fx: Processor, presets: PresetBrowser, start: Settings, notify: Notify) -> None:
        self.window_size, self.on_top = start.window_size, start.on_top
        self._source, self._fx, self._presets, self._notify = source, fx, presets, notify
        self._saved = self._choices()
        self._complained = False
        self._saver: Periodic | None = None

    def start(self, *, named_look: bool, named_camera: bool) -> None:
        """Start watching for changes. A look or camera that was named on the command line counts as chosen already."""
        if named_look:
            self._saved = self._saved._replace(look=None)
        if named_camera:
            self._saved = self._saved._replace(camera=None)
        self._saver = Periodic(self.save, _SAVE_SECONDS, "livefx-settings")

    def _choices(self) -> _Choices:
        camera, orientation = self._source.camera, self._source.orientation
        stored_camera = None
        if camera:
            stored_camera = StoredCamera(camera.name, camera.device, orientation.degrees, orientation.mirrored)
        return _Choices(
            (self._presets.path, self._fx.look, self._fx.framing), stored_camera, self.window_size, self.on_top
        )

    def save(self) -> None:
        choices = self._choices()
        changes: dict[str, Any] = {
            name: value
            for name, value, saved in zip(choices._fields, choices, self._saved, strict=True)
            if value is not None and value != saved
        }
        self._saved = choices
        try:
            if "look" in changes:
                changes["look"] = StoredLook.of(*changes["look"])
            if changes:
                change_settings(self._notify, **changes)
        except LivefxError as error:
            if not self._complained:
                self._notify(f"your choices will not be remembered: {error}")
            self._complained = True

    def close(self) -> None:
        if self._saver:
            self._saver.close()
