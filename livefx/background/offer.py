"""The virtual camera of the background camera, and whether anybody wants its pictures."""

from contextlib import ExitStack
from fractions import Fraction
from time import perf_counter

from livefx.background.placeholder import placeholder
from livefx.devices.loopback import Loopback
from livefx.devices.virtual_camera import VirtualCamera
from livefx.errors import Notify
from livefx.flow.contract import Closing

LINGER_SECONDS = 2.0
"""A reader counts for this long after it has left. Browsers reopen a camera between their preview and the call."""


class Offer(Closing):
    """An open virtual camera. It shows a placeholder until it is given pictures."""

    def __init__(self, size: tuple[int, int], rate: Fraction, notify: Notify) -> None:
        self._size = size
        self._last_read = float("-inf")
        with ExitStack() as stack:
            self.camera = stack.enter_context(VirtualCamera(rate, notify))
            self.rest()
            assert isinstance(self.camera.device, Loopback)
            self.device = self.camera.device.device
            self._size = self.camera.device.width, self.camera.device.height
            self._readers = stack.enter_context(self.camera.device.readers())
            self._resources = stack.pop_all()

    def poll(self) -> None:
        """Bring `watched` up to date. Raises `LivefxError` if the virtual camera has failed."""
        self.camera.idle()
        if self._readers.present():
            self._last_read = perf_counter()
        self.camera.unwatched = not self.watched

    @property
    def watched(self) -> bool:
        return perf_counter() - self._last_read < LINGER_SECONDS

    def rest(self, words: str = "") -> None:
        """Show the placeholder, so that the next reader does not get the last picture of an earlier call."""
        shot = placeholder(self._size, words)
        self.camera.show(shot, shot)

    def close(self) -> None:
        self._resources.close()
