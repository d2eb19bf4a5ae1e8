"""Sends requests to this user's background camera."""

from livefx.background import address
from livefx.background.messages import AskStatus, Request, ServiceStatus, Trouble, Wire
from livefx.errors import LivefxError, reason

_PATIENCE_SECONDS = 10.0


class NotRunningError(LivefxError):
    """Raised when this user has no background camera."""


def open_wire() -> Wire:
    if connection := address.connect(_PATIENCE_SECONDS):
        return Wire(connection)
    raise NotRunningError("the background camera is not running.")


def is_running() -> bool:
    try:
        open_wire().close()
    except NotRunningError:
        return False
    return True


def silence(error: Exception) -> LivefxError:
    """Return the error for a background camera that is stuck, or that uses the messages of another release."""
    return LivefxError(
        f"the background camera does not answer ({reason(error)}).\nRun `livefx autostart on` to start it afresh."
    )


def ask(request: Request) -> object:
    """Send a request and return the answer. Raises `LivefxError` if none comes, or if the request is refused."""
    with open_wire() as wire:
        try:
            wire.send(request)
            answer = wire.receive()
        except (OSError, ValueError) as error:
            raise silence(error) from error
    if isinstance(answer, Trouble):
        raise LivefxError(answer.message)
    return answer


def status() -> ServiceStatus | None:
    """Return the background camera's status, or None if none is running."""
    try:
        answer = ask(AskStatus())
    except NotRunningError:
        return None
    return answer if isinstance(answer, ServiceStatus) else None
