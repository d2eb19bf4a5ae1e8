"""Keeps the machine from going to sleep while livefx records or sends."""

from collections.abc import Callable
from threading import Event, Thread

from livefx.flow.contract import Sink, TimedFrame

_RELEASE_SECONDS = 1.0
"""How long closing waits for a desktop that does not answer. The system lets go anyway when the process ends."""


class Awake(Sink):
    """Keeps the machine awake for as long as `needed()` holds, and with `screen` its screen too.

    It asks `needed` whenever the run passes. A system that offers no way to stay awake is left as it is.
    """

    def __init__(self, needed: Callable[[], bool], *, screen: bool) -> None:
        self._needed, self._screen = needed, screen
        self._release: Event | None = None
        self._thread: Thread | None = None

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        self.idle()

    def idle(self) -> None:
        if not self._needed():
            self._let_go()
        elif self._release is None:
            self._release = Event()
            self._thread = Thread(target=self._hold, args=(self._release,), name="livefx-awake", daemon=True)
            self._thread.start()

    def _hold(self, release: Event) -> None:
        """Keep the machine awake until `release`.

        It runs on its own thread, since a desktop can take seconds to answer.
        """
        from wakepy import keep

        with keep.presenting(on_fail="pass") if self._screen else keep.running(on_fail="pass"):
            release.wait()

    def _let_go(self) -> None:
        if self._release:
            self._release.set()
            self._release = None

    def close(self) -> None:
        self._let_go()
        if self._thread:
            self._thread.join(_RELEASE_SECONDS)
