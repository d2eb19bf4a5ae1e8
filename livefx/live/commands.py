"""The commands that a viewer can give a run. None of them waits, and slow work stays off the run's thread."""

import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from livefx.engine.warm_up import warm_up
from livefx.errors import LivefxError
from livefx.files.stills import write_still
from livefx.flow.contract import Closing, Source
from livefx.jobs.chosen_frame import still_of
from livefx.jobs.export import lut_text
from livefx.live import saved_files
from livefx.live.orientation import Orientation
from livefx.live.session import Session
from livefx.looks.look import Look
from livefx.video.read.playback_source import PlaybackSource

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.devices.controls import Control


class Commands(Closing):
    """Passes a viewer's commands on to the run. Use it from the viewer's thread only."""

    def __init__(self, session: Session) -> None:
        self._session, self._notices, self._later = session, session.notices, session.pipeline.later
        self._saver, self._opener = ThreadPoolExecutor(1, "livefx-save"), ThreadPoolExecutor(1, "livefx-device")
        self._compiler = ThreadPoolExecutor(1, "livefx-compile")
        self._toggles: list[None] = []
        """This holds one item for each start or stop of a recording that the run has yet to see."""
        self._wanted_controls: dict[str, int] = {}
        self._setting: Future[None] | None = None
        self._wanted_positions: deque[float] = deque(maxlen=1)
        self.cameras: tuple[Camera, ...] | None = None
        """The cameras that `look_for_cameras` found last."""

    def warm_up(self) -> None:
        """Compile what other looks need for this source, so that no key has to."""
        if latest := self._session.pipeline.latest:
            self._watched(self._compiler.submit(warm_up, latest.before.frame, self._session.stop))

    def _watched(self, work: "Future[Any]") -> "Future[Any]":
        """Turn a failure of work on another thread into a notice."""

        def report(done: "Future[Any]") -> None:
            if error := done.exception():
                self._notices(str(error))

        work.add_done_callback(report)
        return work

    def use(self, look: Look) -> None:
        self._later(lambda: self._session.change_look(look), changes_picture=True)

    def freeze(self, frozen: bool) -> None:
        self._later(lambda: setattr(self._session.fx, "frozen", frozen))

    def set_framing(self, framing: bool) -> None:
        self._later(lambda: self._session.change_look.frame(framing), changes_picture=True)

    def readapt(self) -> None:
        self._later(self._session.readapt, changes_picture=True)
        self._notices.flash("the look is fitted to the picture again")

    def orient(self, orientation: Orientation) -> None:
        self._later(lambda: self._session.source.orient(orientation), changes_picture=True)
        self._notices.flash(f"{str(orientation) or 'upright and unflipped'}, in the output too", "orientation")

    def quit(self) -> None:
        self._later(self._session.stop.set)

    def _playing(self, do: Callable[[PlaybackSource], None]) -> None:
        def command() -> None:
            if isinstance(playback := self._session.source.source, PlaybackSource):
                do(playback)
            else:
                self._wanted_positions.clear()
                self._notices.flash("only a file can pause or seek")

        self._later(command, changes_picture=True)

    def pause(self) -> None:
        self._playing(lambda playback: setattr(playback, "paused", not playback.paused))

    def seek(self, seconds: float) -> None:
        self._playing(lambda playback: playback.seek(seconds))

    def seek_to(self, seconds: float) -> None:
        """Go to a time in the file. During a drag, each seek is shown before the newest time is sought."""

        def seek(playback: PlaybackSource) -> None:
            if self._wanted_positions:
                playback.seek(self._wanted_positions.pop() - playback.position)

        is_queued = bool(self._wanted_positions)
        self._wanted_positions.append(seconds)
        if not is_queued:
            self._later(lambda: None)  # this waits for the picture of the seek before
            self._playing(seek)

    def position(self, playback: PlaybackSource) -> float:
        """Return the time in the file, counting a seek that the run has yet to carry out."""
        return next(iter(self._wanted_positions.copy()), playback.position)

    def _switch(self, open_source: Callable[[], Source | None]) -> None:
        if source := open_source():
            self._later(lambda: self._session.source.switch(source), changes_picture=True)

    def _switch_to_camera(self, open_camera: Callable[[], Source | None]) -> None:
        def leave_folder() -> Source | None:
            if source := open_camera():
                self._session.playlist.clear()
            return source

        if sys.platform == "darwin":  # only the main thread can ask for permission
            self._switch(leave_folder)
        else:
            self._watched(self._opener.submit(self._switch, leave_folder))

    def next_camera(self) -> None:
        self._switch_to_camera(self._session.source.open_next_camera)

    def use_camera(self, camera: "Camera") -> None:
        self._switch_to_camera(lambda: self._session.source.open_camera(camera))

    def look_for_cameras(self) -> None:
        def look() -> None:
            self.cameras = tuple(self._session.source.cameras())

        self._watched(self._opener.submit(look))

    def _open_file(self, path: Path) -> Source:
        return self._session.source.open_file(path, loop=not self._session.recordings.one_take)

    def play(self, path: Path) -> None:
        """Show a video or photo. The others in its folder become the playlist."""

        def open_file() -> Source:
            source = self._open_file(path)
            self._session.playlist.move_to(path)
            return source

        self._watched(self._opener.submit(self._switch, open_file))

    def step_through_folder(self, step: int) -> None:
        """Show the playlist's next file, or with a `step` of -1 its previous one."""

        def open_file() -> Source:
            if not (playlist := self._session.playlist):
                raise LivefxError("there is no other file to go to. Open a video or photo first.")
            return playlist.open(self._open_file, step, self._notices)

        self._watched(self._opener.submit(self._switch, open_file))

    def switch_call(self) -> "Future[None]":
        """Switch the virtual camera on or off. If that fails, the future holds an error with the steps to take."""
        call = self._session.call
        return self._opener.submit(lambda: call.switch(not call.on))

    def controls(self) -> "tuple[Control, ...] | None":
        """Return the camera's own controls, or None while one of them is being set."""
        if self._setting and not self._setting.done():
            return None
        return tuple(getattr(self._session.source.source, "controls", tuple)())

    def set_control(self, name: str, value: int) -> None:
        """Set one of the camera's own controls. During a drag, a slow camera gets only the newest value."""
        camera: Any = self._session.source.source
        self._wanted_controls[name] = value

        def write() -> None:
            if (newest := self._wanted_controls.pop(name, None)) is not None:
                camera.set_control(name, newest)

        self._setting = self._watched(self._opener.submit(write))

    @property
    def recording(self) -> bool:
        """Whether a recording is under way, or may be about to start."""
        return bool(self._toggles or self._session.recordings.recorder)

    def record(self) -> None:
        """Start a recording, or stop the one that is under way."""
        self._toggles.append(None)
        self._later(self._toggle_recording)

    def _toggle_recording(self) -> None:
        recordings = self._session.recordings
        try:
            if recordings.one_take:
                self._session.stop.set()
            elif finished := recordings.stop():
                self._watched(finished)
            else:
                path = recordings.start_new(self._session.folder, ".mp4")
                self._notices(f"recording to {path}")
        finally:
            self._toggles.pop()

    def _save(self, ending: str, write: Callable[[Path], object]) -> None:
        folder = self._session.folder
        self._watched(self._saver.submit(lambda: self._notices(f"saved {saved_files.save(folder, ending, write)}")))

    def snapshot(self) -> None:
        def command() -> None:
            if latest := self._session.pipeline.latest:
                self._save(".png", lambda path: write_still(still_of(latest.after.frame), path, ".png", self._notices))

        self._later(command)

    def export_lut(self, title: str) -> None:
        def command() -> None:
            look, steps = self._session.fx.look, self._session.fx.steps
            self._save(".cube", lambda path: path.write_text(lut_text(look, steps, title, self._notices), "utf-8"))

        self._later(command)

    def close(self) -> None:
        """End the run, and wait until every command has been carried out."""
        self._session.stop.set()
        self._opener.shutdown()
        self._session.pipeline.close()
        self._saver.shutdown()
        self._compiler.shutdown()
