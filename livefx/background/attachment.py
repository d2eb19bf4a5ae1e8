"""Joins a run to the background camera, so that the two share the real camera and a window adjusts the call."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import msgspec

from livefx.background import client
from livefx.background.messages import Readapt, ServiceStatus, SetLook
from livefx.background.shared_camera import SharedCamera
from livefx.devices.cameras import Camera
from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Source
from livefx.flow.threads import Periodic
from livefx.live.orientation import Orientation
from livefx.live.session import RunPlan, Session
from livefx.live.sources import WantedMode, is_camera, open_camera
from livefx.live.stored_look import StoredLook
from livefx.looks.look import Look
from livefx.looks.request import Request

_FORWARD_SECONDS = 1 / 30
"""The call follows a slider this promptly."""
_CHECK_SECONDS = 1.0
"""A window notices this soon that the background camera has gone."""


def attached(plan: RunPlan, notify: Notify, *, source_named: bool) -> RunPlan:
    """Return the plan for a run beside the background camera, if there is one.

    A window on a camera starts with the call's camera and look, unless others are named, and then adjusts the call. Any
    other run leaves the call as it is, and only shares its camera.
    """
    try:
        status = client.status()
    except LivefxError as error:
        notify(str(error))
        return plan
    if status is None or not status.device:
        return plan
    if not source_named:  # The first camera on the machine may be the virtual one itself.
        plan = replace(plan, source=status.camera)
        if plan.orientation == Orientation():
            plan = replace(plan, orientation=status.orientation)
    if not plan.viewer or plan.one_take or not is_camera(plan.source):
        return replace(plan, open_camera=_shared_if_open)
    if plan.request == Request():
        plan = replace(plan, remembered=msgspec.structs.replace(plan.remembered, look=status.look))
    return replace(plan, open_camera=_Opener(status), background=Steering(), virtual_camera=False)


def _shared_if_open(camera: Camera, wanted_mode: WantedMode, notify: Notify) -> Source:
    status = client.status()
    if status and status.state == "open" and status.camera and status.camera.device == camera.device:
        return SharedCamera(camera, wanted_mode, notify)
    return open_camera(camera, wanted_mode, notify)


class _Opener:
    """Opens every camera through the background camera, except the virtual one itself."""

    def __init__(self, status: ServiceStatus) -> None:
        self._virtual_device = status.device

    def __call__(self, camera: Camera, wanted_mode: WantedMode, notify: Notify) -> Source:
        kind = open_camera if camera.device == self._virtual_device else SharedCamera
        return kind(camera, wanted_mode, notify)


class Steering:
    """Passes a window's look, orientation and adaptation on to the call. It is the `Background` of a session."""

    def __init__(self) -> None:
        self.running = True
        self._sent: tuple[tuple[Path, Look, bool], bool, Orientation | None] | None = None
        self._readapt = False
        self._checked = perf_counter()

    def readapt(self) -> None:
        self._readapt = True

    @contextmanager
    def steering(self, session: Session) -> Iterator[None]:
        session.notices("calls get the look that you choose here, and keep it when you close the window.")
        with closing(Periodic(lambda: self._forward(session), _FORWARD_SECONDS, "livefx-steer")):
            yield

    def _forward(self, session: Session) -> None:
        try:
            if self.running:
                self._send_changes(session)
        except client.NotRunningError:
            self.running = False
            session.notices("the background camera has stopped, so calls get no picture. Run `livefx autostart on`.")
        except LivefxError as error:
            session.notices(f"the call keeps its look: {error}")

    def _send_changes(self, session: Session) -> None:
        # Turning a file that is open in the window must not turn the camera in the call.
        orientation = session.source.orientation if isinstance(session.source.source, SharedCamera) else None
        look, frozen = (session.presets.path, session.fx.look, session.fx.framing), session.fx.frozen
        choices = look, frozen, orientation
        if choices != self._sent:
            self._sent = choices
            client.ask(SetLook(StoredLook.of(*look), frozen, orientation))
        if self._readapt:
            self._readapt = False
            client.ask(Readapt())
        if perf_counter() - self._checked > _CHECK_SECONDS:
            self._checked = perf_counter()
            client.open_wire().close()
