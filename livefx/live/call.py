"""The virtual camera of a run, which the window can switch on and off."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Protocol

from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Sink, TimedFrame
from livefx.live.sources import Input

NO_DEMO_IN_CALLS = (
    "no camera was found, and a call gets the demo scene only if you name it.\n"
    "Plug a camera in, or give demo as the source."
)


class BackgroundCamera(Protocol):
    """Another livefx process that sends to calls, and that this run adjusts."""

    running: bool

    def readapt(self) -> None: ...


class Call(Sink):
    """Sends the run's pictures to the virtual camera while it is on.

    If it is `essential`, its failure ends the run. Otherwise it goes off with a notice.
    """

    def __init__(
        self, source: Input, notify: Notify, *, essential: bool, background: BackgroundCamera | None = None
    ) -> None:
        self.background = background
        self._source, self._notify, self._essential = source, notify, essential
        self._camera: Sink | None = None
        self._lock = RLock()

    @property
    def in_background(self) -> bool:
        """Whether another livefx sends to the call, and this run only adjusts what that sends."""
        return bool(self.background and self.background.running)

    @property
    def sends(self) -> bool:
        """Whether this run itself sends its pictures."""
        return self._camera is not None

    @property
    def on(self) -> bool:
        return self.sends or self.in_background

    def switch(self, on: bool) -> None:
        """Any thread may call this. Raises `LivefxError` with the steps to take, if the camera cannot start."""
        from livefx.devices import virtual_camera

        if on == self.on:
            return
        if self.in_background:
            raise LivefxError(
                "livefx is running in the background, and sends to every call. To stop it, run "
                "`livefx autostart off`, or press Ctrl-C in its terminal."
            )
        if not on:
            self.close()
        elif self._source.shows_stand_in:
            raise LivefxError(NO_DEMO_IN_CALLS)
        else:
            self._camera = virtual_camera.VirtualCamera(self._source.rate, self._notify)

    @contextmanager
    def _sending(self) -> Iterator[Sink | None]:
        """Yield the camera, if it is on, under a lock that keeps other threads from closing it while it opens."""
        try:
            with self._lock:
                yield self._camera
        except LivefxError as error:
            if self._essential:
                raise
            self.close()
            self._notify(str(error))

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        with self._sending() as camera:
            if camera:
                camera.show(shot, original)

    def idle(self) -> None:
        with self._sending() as camera:
            if camera:
                camera.idle()

    def close(self) -> None:
        with self._lock:
            camera, self._camera = self._camera, None
        if camera:
            camera.close()
