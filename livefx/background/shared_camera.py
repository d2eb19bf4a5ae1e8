"""A camera as a source, while the background camera has it open."""

from fractions import Fraction

from livefx.background import client
from livefx.background.messages import Opened, SetControl, SharedPicture, Trouble, Watch, Wire
from livefx.devices import feed
from livefx.devices.camera_source import CameraSource
from livefx.devices.cameras import Camera
from livefx.devices.controls import Control
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import IDLE_SECONDS, TimedFrame
from livefx.live.sources import WantedMode


class SharedCamera(feed.Feed):
    """Yields the unfiltered pictures, as `CameraSource` does. If the background camera ends, it opens the camera."""

    def __init__(self, camera: Camera, wanted_mode: WantedMode, notify: Notify) -> None:
        super().__init__(camera.name, notify)
        self.camera, self._wanted_mode = camera, wanted_mode
        self._controls: list[Control] = []
        self._direct: CameraSource | None = None
        self._start()
        try:
            for name, value in wanted_mode.controls.items():
                self.set_control(name, value)
        except BaseException:
            self.close()
            raise

    def controls(self) -> list[Control]:
        return self._direct.controls() if self._direct else self._controls

    def set_control(self, name: str, value: str | float) -> None:
        if self._direct:
            self._direct.set_control(name, value)
        elif isinstance(answer := client.ask(SetControl(name, value)), Opened):
            self._controls = answer.controls

    def _connect(self) -> feed.Connection:
        try:
            wire = client.open_wire()
        except client.NotRunningError:
            yield from self._without_background()
            return
        with wire:
            try:
                yield from self._pictures(wire)
            except (OSError, ValueError) as error:
                raise client.silence(error) from error

    def _pictures(self, wire: Wire) -> feed.Connection:
        wire.send(Watch(self.camera, self._wanted_mode.size, self._wanted_mode.fps))
        announced = None
        while True:
            match wire.receive() if wire.ready(IDLE_SECONDS) else None:
                case SharedPicture() as picture:
                    yield picture.shot()
                case Opened(camera, mode, rate, controls):
                    self.camera, self.name, self._controls = camera, camera.name, controls
                    self.rate = Fraction(rate).limit_denominator(1001)
                    if (camera, mode) != announced:
                        announced = camera, mode
                        self._notices.append(f"{camera.name}: {mode}, shared with the background camera")
                case Trouble(message):
                    raise LivefxError(message)
                case _:
                    yield None

    def _without_background(self) -> feed.Connection:
        size, fps, deinterlace = self._wanted_mode.size, self._wanted_mode.fps, self._wanted_mode.deinterlace
        with CameraSource(self.camera, size, fps, self._notices.append, deinterlace=deinterlace) as self._direct:
            for item in self._direct:
                yield item if isinstance(item, TimedFrame) else None
