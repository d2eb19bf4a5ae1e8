"""The background camera: it always offers the virtual camera, and opens the real one only while that is watched."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from fractions import Fraction
from threading import Event

from livefx import __version__
from livefx.background import messages
from livefx.background.address import AlreadyRunningError
from livefx.background.call_look import CallLook
from livefx.background.camera_choice import CameraChoice
from livefx.background.offer import Offer
from livefx.background.server import serving
from livefx.background.viewers import SharedSource, Viewers, described
from livefx.devices.camera_source import CameraSource
from livefx.devices.cameras import Camera
from livefx.devices.modes import DEFAULT_FPS, DEFAULT_SIZE, choose_mode
from livefx.devices.virtual_camera import check_virtual_camera
from livefx.engine.picture import check_size
from livefx.errors import LivefxError, Notify, UsageError
from livefx.flow.contract import Sink, TimedFrame
from livefx.flow.loop import run
from livefx.live.awake import Awake
from livefx.live.orientation import Orientation
from livefx.live.session import RunPlan
from livefx.live.settings import Settings, StoredCamera, load_settings
from livefx.live.signals import stopping_on_signals
from livefx.live.sources import Input

_POLL_SECONDS = 0.1
"""How often readers are looked for while the camera is closed."""
RETRY_SECONDS = 1.0
"""How often a camera that is missing or busy is tried again, while it is wanted."""
DRIVER_RETRY_SECONDS = 3.0
"""How often a driver that is missing is looked for."""
_NO_PICTURE = "livefx: the camera is missing or in use"

_log = logging.getLogger(__name__)


def serve(plan: RunPlan, notify: Notify, *, at_login: bool = False) -> None:
    """Be the background camera until a signal or a request ends it. The plan's source is a camera's name, or None.

    With `at_login` nobody is there to read an error, so it waits for the driver too, and follows the settings file.
    """
    if plan.wanted_mode.size:
        check_size(*plan.wanted_mode.size)
    if not at_login:
        check_virtual_camera()
    service = Service(plan, notify, at_login=at_login)
    with stopping_on_signals(service.stop), ExitStack() as stack:
        try:
            stack.enter_context(serving(service.answer, service.viewers))
        except AlreadyRunningError:
            if at_login:
                raise
            notify("another livefx is running in the background already, so a window cannot adjust this one.")
        service.run()


class Service:
    """The background camera. `run` does the work on one thread, while `answer` takes requests on others."""

    def __init__(self, plan: RunPlan, notify: Notify, *, at_login: bool) -> None:
        self.stop, self.viewers = Event(), Viewers()
        self._wanted_mode, self._notify, self._at_login = plan.wanted_mode, notify, at_login
        self._look = CallLook(plan, notify)
        self._choice = CameraChoice(plan.source if isinstance(plan.source, str) else None)
        self._orientation = plan.orientation
        self._settings = Settings()
        self._offer: Offer | None = None
        self._source: CameraSource | None = None
        self._starting = True
        self._trouble = ""
        self._follow_settings()

    def answer(self, request: messages.Request) -> messages.Answer:
        match request:
            case messages.AskStatus():
                return self._status()
            case messages.SetLook(look, frozen, orientation):
                self._look.choose(look)
                self._look.frozen, self._orientation = frozen, orientation or self._orientation
            case messages.Readapt():
                self._look.wants_reset = True
            case messages.SetControl(name, value):
                if not (source := self._source):
                    raise LivefxError("the camera is closed.")
                source.set_control(name, value)
                return described(source)
            case messages.Quit():
                self.stop.set()
        return messages.Done()

    def _status(self) -> messages.ServiceStatus:
        offer, source = self._offer, self._source
        camera = source.camera if source else self._camera_or_none()
        return messages.ServiceStatus(
            version=__version__,
            at_login=self._at_login,
            state="starting" if self._starting else "no device" if not offer else "open" if source else "idle",
            device=offer.device if offer else "",
            watched=bool(offer and offer.watched),
            camera=camera,
            look=self._look.stored,
            orientation=self._orientation,
            trouble=self._trouble,
        )

    def _camera_or_none(self) -> Camera | None:
        with suppress(LivefxError):
            return self._choice.find()
        return None

    def _report(self, trouble: str) -> bool:
        """Say what is wrong, unless that was said last. Returns whether it is news."""
        is_news, self._trouble = trouble != self._trouble, trouble
        if is_news and trouble:
            self._notify(trouble)
        return is_news

    def _follow_settings(self) -> None:
        """Take over a look or camera that was chosen since the settings were last read."""
        if not self._at_login:
            return
        earlier, self._settings = self._settings, load_settings(self._notify)
        if (camera := self._settings.camera) and camera != earlier.camera:
            self._choice.preferred = camera
            self._orientation = camera.orientation if camera.find() else Orientation()
        if (look := self._settings.look) and look != earlier.look:
            try:
                self._look.choose(look)
            except LivefxError as error:
                self._notify(f"the look of last time cannot be used: {error}")

    def run(self) -> None:
        self._look.rehearse()
        while not self.stop.is_set():
            try:
                self._offer_camera()
            except Exception as error:
                if not self._at_login:
                    raise
                # Nothing would start it again before the next login, so it outlives even a fault of its own.
                _log.debug("The background camera starts again.", exc_info=True)
                self._report(str(error) if isinstance(error, LivefxError) else f"there was an unexpected {error!r}.")
                self._starting = False
                self.viewers.refuse(self._trouble)
                self.stop.wait(DRIVER_RETRY_SECONDS)

    def _offer_camera(self) -> None:
        check_virtual_camera()
        with Offer(*self._format(), self._notify) as offer, Awake(lambda: offer.watched, screen=False) as awake:
            self._choice.own_device = offer.device
            self._report("")
            self._notify_of_camera()
            self._offer, self._starting = offer, False
            try:
                while not self.stop.wait(_POLL_SECONDS):
                    offer.poll()
                    awake.idle()
                    if offer.watched or self.viewers:
                        self._serve_demand(offer, awake)
                    elif self._look.is_pending:
                        self._look.rehearse()
            finally:
                self._offer = None

    def _notify_of_camera(self) -> None:
        try:
            self._notify(f"{self._choice.find().name} is open only while a program watches the virtual camera.")
        except LivefxError as error:
            self._notify(f"{error} Waiting for one.")

    def _format(self) -> tuple[tuple[int, int], Fraction]:
        """Return the size and rate that the camera will have. Readers settle on them before it is open."""
        size, fps, camera = self._wanted_mode.size, self._wanted_mode.fps, self._camera_or_none()
        if camera and (mode := choose_mode(camera.modes, size, fps)):
            size, fps = (mode.width, mode.height), mode.fps
        width, height = size or DEFAULT_SIZE
        if self._orientation.degrees % 180:
            width, height = height, width
        return (max(width // 2, 1) * 2, max(height // 2, 1) * 2), Fraction(fps or DEFAULT_FPS).limit_denominator(1001)

    def _serve_demand(self, offer: Offer, awake: Awake) -> None:
        """Open the camera, and again whenever it changes or is lost, until nobody wants pictures any more."""
        self._follow_settings()
        while not self.stop.is_set() and (offer.watched or self.viewers):
            if source := self._open(offer):
                with source:
                    self._source = source
                    try:
                        self._send(source, offer, awake)
                    finally:
                        self._source = None
            offer.poll()
        offer.rest()
        self._report("")
        self._look.frozen = False

    def _open(self, offer: Offer) -> CameraSource | None:
        """Open the camera that a window asks for, or else the chosen one. Returns None if that fails."""
        wanted, asked = self._wanted_mode, self.viewers.awaited()
        if asked:
            wanted = replace(wanted, size=asked.size or wanted.size, fps=asked.fps or wanted.fps)
        try:
            camera = asked.camera if asked else self._choice.find()
            # `--control` is for the camera of the command line, and not for one that a window switches to.
            controls = wanted.controls if not asked or camera == self._camera_or_none() else {}
            source = CameraSource(camera, wanted.size, wanted.fps, self._notify, controls, wanted.deinterlace)
        except UsageError:
            raise
        except LivefxError as error:
            self.viewers.refuse(str(error), asked.camera if asked else None)
            if not asked:
                if self._report(str(error)):
                    offer.rest(_NO_PICTURE)
                self.stop.wait(RETRY_SECONDS)
            return None
        if asked and camera != self._camera_or_none():
            self._choice.preferred = StoredCamera(camera.name, camera.device)
        self._report("")
        return source

    def _send(self, camera: CameraSource, offer: Offer, awake: Awake) -> None:
        """Filter and send pictures until they are not wanted, another camera is, or this one stalls."""
        done, shared = Event(), SharedSource(camera, self.viewers)
        source = Input(shared, self._wanted_mode, self._notify, full_chroma=False)

        def between_pictures() -> None:
            self._look.update()
            if source.orientation != self._orientation:
                source.orient(self._orientation)
            offer.poll()
            asked = self.viewers.awaited()
            switches = asked and asked.camera.device != camera.camera.device
            if self.stop.is_set() or not (offer.watched or self.viewers) or switches or shared.stalled:
                done.set()

        self._look.wants_reset = True  # The light of the last call says nothing about this one.
        between_pictures()
        run(source, self._look.fx, [offer.camera, awake, _Between(between_pictures)], done)


class _Between(Sink):
    """Calls a function after each picture, and whenever the source has none."""

    def __init__(self, work: Callable[[], None]) -> None:
        self._work = work

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        self._work()

    def idle(self) -> None:
        self._work()

    def close(self) -> None:
        pass
