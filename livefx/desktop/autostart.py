"""Starts the background camera at every login on Linux, through the desktop's autostart folder."""

import re
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from glob import glob
from pathlib import Path
from time import perf_counter, sleep

from livefx import __version__
from livefx.background import address, client
from livefx.background.messages import Quit, ServiceStatus
from livefx.desktop import entries
from livefx.devices import loopback
from livefx.errors import LivefxError

_DRIVER = "v4l2loopback"
ETC = Path("/etc")
_START_SECONDS = 120.0
"""How long to wait for the background camera to start. Compiling takes this long only on a very slow machine."""
_STOP_SECONDS = 15.0
_POLL_SECONDS = 0.1


def check_system() -> None:
    if sys.platform != "linux":
        raise LivefxError(
            "autostart is only for Linux, so nothing was changed. On this system livefx cannot tell when a program "
            "is watching, and your camera would be on all day.\nStart livefx before a call, and switch its virtual "
            "camera on."
        )


def entry_path() -> Path:
    return entries.xdg_folder("XDG_CONFIG_HOME", ".config") / "autostart" / "livefx.desktop"


def is_on() -> bool:
    """Return whether the entry exists and is enabled. A desktop's own settings switch it off by adding a key."""
    path = entry_path()
    hidden = entries.desktop_entry_value(path, "Hidden") == "true"
    return path.is_file() and not hidden and entries.desktop_entry_value(path, "X-GNOME-Autostart-enabled") != "false"


def switch_on() -> ServiceStatus:
    """Write the entry, and start the background camera now, unless it runs already. Returns how that stands."""
    command = entries.livefx_command("autostart", "run")
    keys = {"Name": "livefx camera", "Comment": "Offers your camera with its look to calls", "Icon": "camera-web"}
    entries.write_desktop_entry(entry_path(), command, keys)
    if _is_outdated():
        _stop()
    process = None
    if not client.is_running():
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, cwd="/", start_new_session=True)

    def settled() -> bool:
        if status := client.status():
            return status.state != "starting"
        return process is None or process.poll() is not None

    _wait_until(settled, _START_SECONDS)
    if status := client.status():
        return status
    raise LivefxError("autostart is on, but the background camera did not start.\n`livefx autostart run` shows why.")


def _is_outdated() -> bool:
    """Return whether the background camera of an earlier login or release is still running."""
    try:
        status = client.status()
    except LivefxError:
        return True
    return bool(status and status.at_login and status.version != __version__)


def switch_off() -> None:
    """Remove the entry and stop what it started. A background camera that runs in a terminal is left alone."""
    try:
        if _is_outdated() or ((status := client.status()) and status.at_login):
            _stop()
    finally:
        address.clear()
        entries.remove_entry(entry_path())


def _stop() -> None:
    with suppress(LivefxError):  # It may end before it has answered.
        client.ask(Quit())
    if not _wait_until(address.clear, _STOP_SECONDS):
        raise LivefxError("the background camera does not stop. End it in your system monitor, or log out.")


def _wait_until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = perf_counter() + seconds
    while not condition():
        if perf_counter() > deadline:
            return False
        sleep(_POLL_SECONDS)
    return True


def _is_configured(pattern: str, *files: str) -> bool:
    """Return whether a line of one of these files under /etc starts with this pattern."""
    for name in (name for each in files for name in glob(each, root_dir=ETC)):  # noqa: PTH207
        with suppress(OSError):
            if re.search(rf"^\s*{pattern}", (ETC / name).read_text(errors="replace"), re.MULTILINE):
                return True
    return False


def root_commands() -> list[str]:
    """Return the commands that the user must still run so that the driver is loaded now and after every boot."""
    loaded, commands = bool(loopback.loopback_nodes()), []
    if not loaded:
        commands.append(loopback.INSTALL_DRIVER)
    # Options that another program has set are kept: a second line would override some of them.
    if not _is_configured(rf"options\s+{_DRIVER}\b", "modprobe.d/*.conf"):
        commands.append(f"echo 'options {_DRIVER} {loopback.DRIVER_OPTIONS}' | sudo tee /etc/modprobe.d/livefx.conf")
    if not _is_configured(rf"{_DRIVER}\b", "modules", "modules-load.d/*.conf"):
        commands.append(f"echo {_DRIVER} | sudo tee /etc/modules-load.d/livefx.conf")
    if not loaded:
        commands.append(f"sudo modprobe {_DRIVER}")
    return commands


def root_commands_to_undo() -> list[str]:
    """Return the commands that remove the files which `root_commands` made, if the user ran them."""
    folders = [folder for folder in ("modprobe.d", "modules-load.d") if (ETC / folder / "livefx.conf").exists()]
    return [f"sudo rm /etc/{folder}/livefx.conf" for folder in folders]
