"""Opening what the user named as SOURCE, and changing it or listening to a microphone while it runs."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Item, Sound, Source, TimedFrame
from livefx.live.chroma import as_420
from livefx.live.orientation import Orientation, Turner

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.devices.microphone import Microphone

DEMO = "demo"


@dataclass(frozen=True)
class WantedMode:
    """What is asked of a source."""

    size: tuple[int, int] | None = None
    fps: float | None = None
    deinterlace: str = "frame"
    controls: Mapping[str, str] = field(default_factory=dict)


CameraOpener = Callable[["Camera", WantedMode, Notify], Source]


def is_file(spec: str) -> bool:
    return spec != DEMO and not spec.isdecimal() and os.path.exists(spec) and not Path(spec).is_char_device()  # noqa: PTH110


def is_camera(spec: "str | Camera | None") -> bool:
    """Return whether this source means a camera, plugged in or not. None means the default camera."""
    from livefx.devices.urls import is_url

    if not isinstance(spec, str):
        return True
    if spec == DEMO or is_url(spec) or is_file(spec):
        return False
    named_like_file = Path(spec).suffix[1:].isalnum() and " " not in Path(spec).suffix and not spec.startswith("/dev/")
    return not named_like_file or _names_camera(spec)


def open_camera(camera: "Camera", wanted_mode: WantedMode, notify: Notify) -> Source:
    from livefx.devices.camera_source import CameraSource

    return CameraSource(
        camera, wanted_mode.size, wanted_mode.fps, notify, wanted_mode.controls, wanted_mode.deinterlace
    )


def open_source(
    spec: "str | Camera", wanted_mode: WantedMode, notify: Notify, *, loop: bool, opener: CameraOpener = open_camera
) -> Source:
    """Open a source. A file starts again at its end if `loop` is set, and a camera is opened by `opener`."""
    if not isinstance(spec, str):
        return opener(spec, wanted_mode, notify)
    if is_camera(spec):
        from livefx.devices.cameras import find_camera

        return opener(find_camera(spec), wanted_mode, notify)
    source = _open_other(spec, wanted_mode, notify, loop)
    if wanted_mode.controls:
        notify("--control is for cameras, so it is ignored for this source.")
    return source


def _open_other(spec: str, wanted_mode: WantedMode, notify: Notify, loop: bool) -> Source:
    from livefx.devices.urls import is_url

    if spec == DEMO:
        from livefx.demo.source import DemoSource

        return DemoSource(wanted_mode.size, wanted_mode.fps)
    if is_url(spec):
        from livefx.devices.stream_source import StreamSource

        return StreamSource(spec, notify, deinterlace=wanted_mode.deinterlace)
    from livefx.video.read.playback_source import PlaybackSource

    if wanted_mode.size or wanted_mode.fps:
        notify("--size and --fps are for cameras, so they are ignored for a file.")
    return PlaybackSource(Path(spec), notify, loop=loop, deinterlace=wanted_mode.deinterlace)


def _names_camera(spec: str) -> bool:
    from livefx.devices.cameras import list_cameras

    return any(spec.casefold() in camera.name.casefold() for camera in list_cameras())


class Input(Source):
    """One timeline over whichever source is current, with a microphone's sound on it while one is set."""

    def __init__(
        self,
        source: Source,
        wanted_mode: WantedMode,
        notify: Notify,
        *,
        is_file: bool = False,
        full_chroma: bool = True,
        stand_in: bool = False,
        opener: CameraOpener = open_camera,
    ) -> None:
        """With `stand_in`, `source` is the demo scene in the place of a camera that was not found."""
        self._stand_in = source if stand_in else None
        self.full_chroma, self._opener = full_chroma, opener
        self.source, self._wanted_mode, self._notify = source, wanted_mode, notify
        self.name, self.rate, self.has_sound = source.name, source.rate, source.has_sound
        self.microphone: Microphone | None = None
        self.orient(Orientation())
        self._dropped_earlier = 0
        self._shots = 0
        self._warms_up = not (is_file or source.has_sound)  # a file loses no frame, and sound must keep its picture
        self._ahead: float | None = None
        """How far the timeline is ahead of `time.perf_counter`, in seconds."""

    @property
    def camera(self) -> "Camera | None":
        return getattr(self.source, "camera", None)

    @property
    def shows_stand_in(self) -> bool:
        """Whether the pictures are of the demo scene, though nobody asked for it."""
        return self.source is self._stand_in

    def orient(self, orientation: Orientation) -> None:
        self.orientation, self._turner = orientation, Turner(orientation)

    def __iter__(self) -> Iterator[Item]:
        shift, latest = 0.0, None
        while True:
            source = self.source
            for item in source:
                if self._shots < 2:  # frames missed while the window opens and kernels compile are not counted
                    self._dropped_earlier = -source.dropped
                self.dropped = self._dropped_earlier + source.dropped
                if isinstance(item, TimedFrame):
                    restarts = item.restarts or (latest is not None and source is not latest)
                    if source is not latest:
                        shift = 0.0 if self._ahead is None else item.captured + self._ahead - item.time
                        latest = source
                    frame, warm_up = self._turner(item.frame), self._warms_up and not self._shots
                    frame = frame if self.full_chroma else as_420(frame)
                    item = replace(item, frame=frame, time=item.time + shift, warm_up=warm_up, restarts=restarts)
                    self._shots += 1
                    ahead = item.time - item.captured  # a late frame makes this too small, never too large
                    self._ahead = ahead if self._ahead is None else max(self._ahead, ahead)
                elif isinstance(item, Sound):
                    unplaced = latest is not None and source is not latest  # only its first picture tells the shift
                    item = None if self.microphone or unplaced else replace(item, time=item.time + shift)
                yield from self.heard()
                yield item
                if self.source is not source:
                    break
            else:
                return

    def heard(self) -> list[Sound]:
        if not self.microphone or self._ahead is None:
            return []
        return [replace(sound, time=sound.time + self._ahead) for sound in self.microphone.take()]

    def open_file(self, path: Path, *, loop: bool) -> Source:
        return open_source(str(path), WantedMode(deinterlace=self._wanted_mode.deinterlace), self._notify, loop=loop)

    def cameras(self) -> "list[Camera]":
        """List the cameras to choose from. Virtual ones of our own kind are left out, since our output would
        feed back.
        """
        from livefx.devices.cameras import list_cameras

        return [camera for camera in list_cameras() if not camera.is_loopback]

    def open_camera(self, camera: "Camera") -> Source:
        """Open another camera. `--control` was meant for the first one alone, so it is not applied."""
        return self._opener(camera, replace(self._wanted_mode, controls={}), self._notify)

    def open_next_camera(self) -> Source | None:
        """Open the next camera that works, or return None if there is no other."""
        cameras = self.cameras()
        place = next(
            (n for n, camera in enumerate(cameras) if self.camera and camera.device == self.camera.device), None
        )
        others = cameras if place is None else cameras[place + 1 :] + cameras[:place]
        if not others:
            raise LivefxError("there is no other camera.")
        for camera in others:
            try:
                return self.open_camera(camera)
            except LivefxError as error:
                self._notify(str(error))
        return None

    def next_camera(self) -> None:
        if source := self.open_next_camera():
            self.switch(source)

    def switch(self, source: Source) -> None:
        """Change to an open source.

        Call it on the thread that iterates, but open the source on another, as that is slow.
        """
        self.source.close()
        self._dropped_earlier, self.source = self.dropped, source
        self.name, self.rate, self.has_sound = source.name, source.rate, source.has_sound

    def close(self) -> None:
        self.source.close()
