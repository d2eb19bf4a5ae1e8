"""Which real camera the background camera opens. It is worked out anew each time, since cameras come and go."""

from contextlib import suppress

from livefx.devices.cameras import Camera, camera_named, find_camera, usual_camera
from livefx.errors import LivefxError
from livefx.live.settings import StoredCamera


class CameraChoice:
    """Chooses the preferred camera if it is plugged in. Otherwise any camera will do, unless one was named."""

    def __init__(self, named: str | None) -> None:
        self._named = named
        self.preferred: StoredCamera | None = None
        self.own_device = ""
        """The virtual camera. Reading it would feed our own output back."""
        if named is not None:
            # An index may mean another camera once the virtual one is among them, so it is looked up at once.
            with suppress(LivefxError):
                camera = find_camera(named)
                self.preferred = StoredCamera(camera.name, camera.device)

    def find(self) -> Camera:
        """Return the camera to open, or raise `LivefxError` if there is none."""
        camera = camera_named(self.preferred.name, self.preferred.device) if self.preferred else None
        if camera is None and self._named is None:
            camera = usual_camera(without=self.own_device)
        elif camera is None and self._named is not None:
            if self.preferred:
                raise LivefxError(f"camera '{self.preferred.name}' is not connected.")
            camera = find_camera(self._named)
        if camera is None or camera.device == self.own_device:
            raise LivefxError("no camera was found.")
        return camera
