"""The settings file, which holds the look, camera and window of last time."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import msgspec
import tomli_w
from msgspec import Meta, Struct

from livefx.devices.cameras import Camera, camera_named
from livefx.errors import LivefxError, Notify, reason
from livefx.files.output import claim_name, whole_file, write_error
from livefx.files.text import read_text
from livefx.folders import config_folder
from livefx.live.orientation import Orientation
from livefx.live.stored_look import StoredLook

VERSION = 1
_LIMIT_BYTES = 2 << 20
_HEADING = "# livefx keeps the look, camera and window of last time here. Delete this file to start afresh.\n"

_Side = Annotated[int, Meta(ge=1, le=1 << 15)]


class StoredCamera(Struct, frozen=True):
    """A remembered camera. Its name finds it again, and its device tells two of one name apart."""

    name: str
    device: str = ""
    degrees: Annotated[int, Meta(ge=0, lt=360, multiple_of=90)] = 0
    mirrored: bool = False

    @property
    def orientation(self) -> Orientation:
        return Orientation(self.degrees, self.mirrored)

    def find(self) -> Camera | None:
        """Return the camera, or None if it is not plugged in."""
        return camera_named(self.name, self.device)


class Settings(Struct, frozen=True, omit_defaults=True):
    look: StoredLook | None = None
    camera: StoredCamera | None = None
    window_size: tuple[_Side, _Side] | None = None
    on_top: bool = False


class _NewerVersionError(LivefxError):
    pass


def settings_path() -> Path:
    return config_folder() / "settings.toml"


def load_settings(notify: Notify) -> Settings:
    """Return the stored settings, or the defaults.

    A damaged file is set aside, and that of a later livefx is left alone.
    """
    try:
        return _read(notify)
    except LivefxError as error:
        notify(str(error))
        return Settings()


def change_settings(notify: Notify, **changes: Any) -> None:
    """Store these fields of `Settings`, and keep the others as they are in the file. Raises `LivefxError`."""
    path, settings = settings_path(), msgspec.structs.replace(_read(notify), **changes)
    text = _HEADING + tomli_w.dumps({"version": VERSION, **msgspec.to_builtins(settings)}, multiline_strings=True)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(path, error) from error
    with whole_file(path, overwrite=True) as partial:
        partial.write_text(text, "utf-8", errors="replace")


def _read(notify: Notify) -> Settings:
    path = settings_path()
    try:
        if not path.exists():
            return Settings()
        return _parse(read_text(path, limit_bytes=_LIMIT_BYTES, kind="settings file"))
    except _NewerVersionError:
        raise
    except (LivefxError, OSError, ValueError, RecursionError, msgspec.ValidationError) as error:
        cause = reason(error).rstrip(".")
        notify(f"the settings were damaged ({cause}), so livefx starts afresh. They are kept as {_set_aside(path)}.")
        return Settings()


def _parse(text: str) -> Settings:
    document = tomllib.loads(text)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise ValueError("they have no version")
    if version > VERSION:
        raise _NewerVersionError(
            f"{settings_path()} has version {version}, and this livefx reads version {VERSION}. "
            "It is neither used nor changed. Upgrade livefx."
        )
    return msgspec.convert(document, Settings)


def _set_aside(path: Path) -> Path:
    spare = claim_name(path.parent, f"{path.stem}-damaged", path.suffix)
    try:
        return path.replace(spare)
    except OSError as error:
        with suppress(OSError):
            spare.unlink()
        raise LivefxError(f"{path} cannot be read, or set aside: {reason(error)}. Delete it.") from error
