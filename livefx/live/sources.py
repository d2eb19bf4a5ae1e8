"""Opening what the user named as SOURCE, and changing camera or listening to a microphone while it runs."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from livefx.errors import LivefxError, Notify
from livefx.flow.contract import Item, Shot, Sound, Source

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.devices.microphone import Microphone

DEMO = "demo"


@dataclass(frozen=True)
class WantedMode:
    """The camera mode wanted."""

    size: tuple[int, int] | None = None
    fps: float | None = None


def is_file(spec: str) -> bool:
    return spec != DEMO and not spec.isdecimal() and os.path.exists(spec) and not Path(spec).is_char_device()  # noqa: PTH110


def open_source(spec: "str | Camera", wanted_mode: WantedMode, notify: Notify, *, loop: bool) -> Source:
    from livefx.devices.urls import is_url

    if isinstance(spec, str):
        if spec == DEMO:
            from livefx.demo.source import DemoSource

            return DemoSource(wanted_mode.size, wanted_mode.fps)
        if is_url(spec):
            from livefx.devices.stream_source import StreamSource

            return StreamSource(spec, notify)
        named_like_file = (
            Path(spec).suffix[1:].isalnum() and " " not in Path(spec).suffix and not spec.startswith("/dev/")
        )
        if is_file(spec) or (named_like_file and not _names_camera(spec)):
            from livefx.video.read.playback_source import PlaybackSource

            if wanted_mode != WantedMode():
                notify("--size and --fps choose a camera's mode, and do nothing to a file.")
            return PlaybackSource(Path(spec), notify, loop=loop)
    from livefx.devices.camera_source import CameraSource
    from livefx.devices.cameras import find_camera

    return CameraSource(find_camera(spec) if isinstance(spec, str) else spec, wanted_mode.size, wanted_mode.fps, notify)


def _names_camera(spec: str) -> bool:
    from livefx.devices.cameras import list_cameras

    return any(spec.casefold() in camera.name.casefold() for camera in list_cameras())


class Input(Source):
    """One timeline over whichever source is current, with a microphone's sound on it while one is set."""

    def __init__(self, source: Source, wanted_mode: WantedMode, notify: Notify, *, is_file: bool = False) -> None:
        self.source, self._wanted_mode, self._notify = source, wanted_mode, notify
        self.name, self.rate, self.has_sound = source.name, source.rate, source.has_sound
        self.microphone: Microphone | None = None
        self._dropped_earlier = 0
        self._shots = 0
        self._warms_up = not (is_file or source.has_sound)  # a file loses no frame, and sound must keep its picture
        self._ahead: float | None = None
        """The timeline less `time.perf_counter`."""

    @property
    def camera(self) -> "Camera | None":
        return getattr(self.source, "camera", None)

    def __iter__(self) -> Iterator[Item]:
        shift, latest = 0.0, None
        while True:
            source = self.source
            for item in source:
                if self._shots < 2:  # frames missed while the window opens and kernels compile are not counted
                    self._dropped_earlier = -source.dropped
                self.dropped = self._dropped_earlier + source.dropped
                if isinstance(item, Shot):
                    if latest is None or source is not latest:
                        shift = 0.0 if self._ahead is None else item.captured + self._ahead - item.time
                        latest = source
                    item = replace(item, time=item.time + shift, warm_up=self._warms_up and not self._shots)
                    self._shots += 1
                    ahead = item.time - item.captured  # a late frame makes this too small, never too large
                    self._ahead = ahead if self._ahead is None else max(self._ahead, ahead)
                elif isinstance(item, Sound):
                    item = None if self.microphone else replace(item, time=item.time + shift)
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

    def next_camera(self) -> None:
        """The current source stays if the next camera does not open."""
        from livefx.devices.cameras import list_cameras

        cameras = [camera for camera in list_cameras() if not camera.is_loopback]  # our own output would feed back
        place = next(
            (n for n, camera in enumerate(cameras) if self.camera and camera.device == self.camera.device), None
        )
        others = cameras if place is None else cameras[place + 1 :] + cameras[:place]
        if not others:
            raise LivefxError("there is no other camera.")
        for camera in others:
            try:
                source = open_source(camera, self._wanted_mode, self._notify, loop=True)
                break
            except LivefxError as error:
                self._notify(str(error))
        else:
            return
        self.source.close()
        self._dropped_earlier, self.source, self.name, self.has_sound = self.dropped, source, source.name, False

    def close(self) -> None:
        self.source.close()
