"""Adds livefx to this user's applications menu, and takes it away again."""

import plistlib
import shlex
import sys
from contextlib import suppress
from io import BytesIO
from pathlib import Path

from livefx import __version__
from livefx.desktop import entries
from livefx.desktop.icon import draw_icon
from livefx.errors import LivefxError
from livefx.files.output import write_error
from livefx.folders import config_folder

_DESCRIPTION = "Make your camera look right, in calls and recordings"
_ARGUMENTS = "menu", "run"
_BUNDLE_IDENTIFIER = "org.livefx.app"
_INFO, _PROGRAM, _BUNDLE_ICON = "Contents/Info.plist", "Contents/MacOS/livefx", "Contents/Resources/livefx.icns"


def entry_path() -> Path:
    """Return the file, or on macOS the bundle, that the menu shows."""
    if sys.platform == "win32":
        from livefx.desktop.windows_shortcut import programs_folder

        return programs_folder() / "livefx.lnk"
    if sys.platform == "darwin":
        return Path.home() / "Applications" / "livefx.app"
    return entries.xdg_folder("XDG_DATA_HOME", ".local/share") / "applications" / "livefx.desktop"


def _icon_path() -> Path:
    return config_folder().absolute() / ("icon.ico" if sys.platform == "win32" else "icon.png")


def _icon(file_format: str, size: int = 256) -> bytes:
    draw_icon(size).save(data := BytesIO(), file_format)
    return data.getvalue()


def add() -> Path:
    """Write the menu entry, in place of any that is there, and return its path."""
    path, command = entry_path(), entries.livefx_command(*_ARGUMENTS)
    if sys.platform == "win32":
        from livefx.desktop.windows_shortcut import write_shortcut

        entries.write_file(_icon_path(), _icon("ICO"))
        without_console = Path(command[0]).with_name("pythonw.exe")
        program = without_console if without_console.exists() else Path(command[0])
        write_shortcut(path, program, command[1:], _icon_path(), _DESCRIPTION)
    elif sys.platform == "darwin":
        _write_bundle(path, command)
    else:
        keys = {"Name": "livefx", "GenericName": "Webcam looks", "Comment": _DESCRIPTION, "Icon": str(_icon_path())}
        keys |= {"Categories": "AudioVideo;Video;", "Keywords": "webcam;camera;call;", "StartupWMClass": "livefx"}
        entries.write_file(_icon_path(), _icon("PNG"))
        entries.write_desktop_entry(path, command, keys)
    return path


def _write_bundle(bundle: Path, command: list[str]) -> None:
    _check_own_bundle(bundle)
    info = {
        "CFBundleName": "livefx",
        "CFBundleIdentifier": _BUNDLE_IDENTIFIER,
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": __version__,
        "CFBundleExecutable": Path(_PROGRAM).name,
        "CFBundleIconFile": Path(_BUNDLE_ICON).name,
        "NSHighResolutionCapable": True,
        # macOS ends an application that opens a camera or a microphone without saying why.
        "NSCameraUsageDescription": "livefx shows and records your camera.",
        "NSMicrophoneUsageDescription": "livefx records your microphone with the picture.",
    }
    script = f"#!/bin/sh\nexec {shlex.join(entries.with_folder_variables(command))}\n"
    entries.write_file(bundle / _INFO, plistlib.dumps(info))
    entries.write_file(bundle / _BUNDLE_ICON, _icon("ICNS", 1024))
    entries.write_file(bundle / _PROGRAM, script.encode(errors="surrogateescape"))
    try:
        (bundle / _PROGRAM).chmod(0o755)
    except OSError as error:
        raise write_error(bundle / _PROGRAM, error) from error


def _check_own_bundle(bundle: Path) -> None:
    with suppress(OSError):
        if _BUNDLE_IDENTIFIER.encode() not in (bundle / _INFO).read_bytes():
            raise LivefxError(f"{bundle} is another application, so it is left alone.")


def remove() -> None:
    """Remove all that `add` made."""
    path = entry_path()
    if sys.platform == "darwin":
        _check_own_bundle(path)
        for name in (_PROGRAM, _BUNDLE_ICON, _INFO):
            entries.remove_file(path / name)
            with suppress(OSError):
                (path / name).parent.rmdir()
        with suppress(OSError):
            path.rmdir()
        return
    entries.remove_file(_icon_path())
    entries.remove_entry(path)
