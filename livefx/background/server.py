"""Answers the requests that other livefx processes of this user send to the background camera."""

import logging
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Thread

from livefx.background import address
from livefx.background.messages import Answer, Request, Trouble, Watch, Wire
from livefx.background.viewers import Viewers
from livefx.errors import LivefxError

_PATIENCE_SECONDS = 10.0
"""A process that neither reads nor writes for this long is dropped, so that it cannot keep the camera on."""

_log = logging.getLogger(__name__)


@contextmanager
def serving(answer: Callable[[Request], Answer], viewers: Viewers) -> Iterator[None]:
    """Answer requests during the block, each on its own thread. Raises `AlreadyRunningError` if the address
    is taken.
    """

    def converse(connection: socket.socket) -> None:
        with Wire(connection) as wire:
            try:
                if address.is_own(connection):
                    connection.settimeout(_PATIENCE_SECONDS)
                    _reply(wire, answer, viewers)
            except (OSError, ValueError) as error:
                _log.debug("a connection to the background camera ended: %s", error)

    def accept(listener: socket.socket) -> None:
        try:
            while True:
                connection, _ = listener.accept()
                Thread(target=converse, args=(connection,), name="livefx-answer", daemon=True).start()
        except OSError as error:
            _log.debug("the background camera takes no more connections: %s", error)

    with address.listening() as listener:
        thread = Thread(target=accept, args=(listener,), name="livefx-accept", daemon=True)
        thread.start()
        try:
            yield
        finally:
            listener.shutdown(socket.SHUT_RDWR)  # This wakes the thread, which closing would not.
            thread.join()
            viewers.refuse("the background camera has stopped.")


def _reply(wire: Wire, answer: Callable[[Request], Answer], viewers: Viewers) -> None:
    request = wire.receive()
    if isinstance(request, Watch):
        viewers.serve(request, wire)
    elif isinstance(request, Request):
        try:
            wire.send(answer(request))
        except LivefxError as error:
            wire.send(Trouble(str(error)))
