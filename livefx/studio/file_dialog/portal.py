"""The file dialog of a Linux desktop, through its XDG desktop portal."""

import os
from collections import deque
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any
from urllib.parse import unquote_to_bytes, urlsplit

from livefx.studio.file_dialog.question import POLL_SECONDS, Question, UnavailableError

_SERVICE, _OBJECT = "org.freedesktop.portal.Desktop", "/org/freedesktop/portal/desktop"
_START_SECONDS = 10.0
"""How long the portal may take to start before another dialog is tried."""
_GLOB_FILTER = 0
_CHOSEN = 0


def ask_portal(question: Question, withdrawn: Event) -> Path | None:
    """Return the chosen file, or None if the user cancels. Leaving the bus closes a dialog that is still open."""
    if not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        raise UnavailableError
    from jeepney import DBusErrorResponse, MatchRule, message_bus
    from jeepney.io.blocking import open_dbus_connection
    from jeepney.wrappers import unwrap_msg

    rule = MatchRule(type="signal", interface="org.freedesktop.portal.Request", member="Response")
    try:
        with open_dbus_connection() as bus, bus.filter(rule, queue=deque()) as responses:
            bus.send_and_get_reply(message_bus.AddMatch(rule), timeout=_START_SECONDS)
            unwrap_msg(bus.send_and_get_reply(_open_file_call(question), timeout=_START_SECONDS))
            while not withdrawn.is_set():
                with suppress(TimeoutError):
                    return _chosen_path(*bus.recv_until_filtered(responses, timeout=POLL_SECONDS).body)
    except (OSError, RuntimeError, ValueError, DBusErrorResponse) as error:
        raise UnavailableError from error
    return None


def _open_file_call(question: Question) -> Any:
    from jeepney import DBusAddress, new_method_call

    filters = [(question.kind, question.patterns), ("All files", ["*"])]
    options = {
        "filters": ("a(sa(us))", [(name, [(_GLOB_FILTER, each) for each in patterns]) for name, patterns in filters]),
        "current_folder": ("ay", os.fsencode(question.folder) + b"\0"),
    }
    chooser = DBusAddress(_OBJECT, _SERVICE, "org.freedesktop.portal.FileChooser")
    parent = f"x11:{question.parent:x}" if question.parent else ""
    return new_method_call(chooser, "OpenFile", "ssa{sv}", (parent, question.title, options))


def _chosen_path(response: int, results: dict[str, tuple[str, Any]]) -> Path | None:
    _, uris = results.get("uris", ("as", []))
    if response != _CHOSEN or not uris:
        return None
    return Path(os.fsdecode(unquote_to_bytes(urlsplit(uris[0]).path)))
