"""The windows and recordings that get the background camera's unfiltered pictures."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Condition
from time import perf_counter

from livefx.background.messages import Opened, SharedPicture, Trouble, Watch, Wire
from livefx.devices import feed
from livefx.devices.camera_source import CameraSource
from livefx.devices.cameras import Camera
from livefx.flow.contract import Item, Source, TimedFrame

_CHECK_SECONDS = 0.25
"""While no pictures come, this is how soon a viewer that has hung up is noticed."""


class _Viewer:
    def __init__(self, watch: Watch) -> None:
        self.awaited: Watch | None = watch
        """The viewer's request, until that camera is open. After that it follows whichever camera the call has."""
        self.opened: Opened | None = None
        """The camera that it was last told about."""
        self.next: tuple[Opened, TimedFrame] | Trouble | None = None


class Viewers:
    """Each viewer gets the newest picture on a thread of its own, so a slow one never holds up the call."""

    def __init__(self) -> None:
        self._changed = Condition()
        self._viewers: list[_Viewer] = []

    def __bool__(self) -> bool:
        return bool(self._viewers)

    def awaited(self) -> Watch | None:
        """Return the newest request for a camera that has been neither met nor refused."""
        with self._changed:
            return next((viewer.awaited for viewer in reversed(self._viewers) if viewer.awaited), None)

    def offer(self, opened: Opened, shot: TimedFrame) -> None:
        with self._changed:
            for viewer in self._viewers:
                if not viewer.awaited or viewer.awaited.camera.device == opened.camera.device:
                    viewer.awaited, viewer.next = None, (opened, shot)
            self._changed.notify_all()

    def refuse(self, message: str, camera: Camera | None = None) -> None:
        """Send away the viewers that wait for this camera, or without one, all viewers."""
        with self._changed:
            for viewer in self._viewers[:]:
                if camera is None or (viewer.awaited and viewer.awaited.camera.device == camera.device):
                    viewer.next = Trouble(message)
                    self._viewers.remove(viewer)
            self._changed.notify_all()

    def serve(self, watch: Watch, wire: Wire) -> None:
        """Send pictures until the viewer hangs up or is sent away. Call it on the connection's thread."""
        with self._joined(watch) as viewer:
            while not wire.ready(0):
                with self._changed:
                    self._changed.wait_for(lambda: viewer.next, _CHECK_SECONDS)
                    item, viewer.next = viewer.next, None
                if isinstance(item, Trouble):
                    wire.send(item)
                    return
                if item:
                    opened, shot = item
                    earlier, viewer.opened = viewer.opened, opened
                    if opened != earlier:
                        wire.send(opened)
                    wire.send(SharedPicture.of(shot, restarts=earlier is not None and earlier.camera != opened.camera))

    @contextmanager
    def _joined(self, watch: Watch) -> Iterator[_Viewer]:
        viewer = _Viewer(watch)
        with self._changed:
            self._viewers.append(viewer)
        try:
            yield viewer
        finally:
            with self._changed:
                if viewer in self._viewers:
                    self._viewers.remove(viewer)


def described(source: CameraSource) -> Opened:
    return Opened(source.camera, source.mode, float(source.rate), source.controls())


class SharedSource(Source):
    """Yields a camera's pictures, and offers each to the viewers first. It leaves closing the camera to its owner."""

    def __init__(self, camera: CameraSource, viewers: Viewers) -> None:
        self._camera, self._viewers = camera, viewers
        self.name, self.rate = camera.name, camera.rate
        self.stalled = False
        """Whether the camera has sent nothing for a while, as when it is unplugged."""

    def __iter__(self) -> Iterator[Item]:
        patience, waiting_since = max(feed.STALL_SECONDS, 3 / float(self.rate)), perf_counter()
        for item in self._camera:
            self.stalled = item is None and perf_counter() - waiting_since > patience
            if isinstance(item, TimedFrame) and self._viewers:
                self._viewers.offer(described(self._camera), item)
            yield item
            if item:
                waiting_since = perf_counter()

    def close(self) -> None:
        pass
