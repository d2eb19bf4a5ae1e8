"""The window as a sink: it shows each picture, reads the keys, and does what they ask."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from livefx.engine.warm_up import warm_up
from livefx.errors import LivefxError
from livefx.files.stills import write_still
from livefx.flow.contract import Extra, Shot, Sink
from livefx.folders import preset_folder
from livefx.jobs.chosen_frame import still_of
from livefx.jobs.export import lut_text
from livefx.live import saved_files
from livefx.live.session import Session
from livefx.looks.look import Look
from livefx.looks.preset_file import preset_text
from livefx.studio.keys import SEEK_SECONDS, press
from livefx.studio.overlay import Overlay, Status, clock
from livefx.studio.pace import Pace
from livefx.studio.state import Job, State
from livefx.studio.views import Views, first_window_size
from livefx.studio.window import Window
from livefx.video.read.playback_source import PlaybackSource


class Studio(Sink):
    """It feeds the session's recordings, so that a recording that fails leaves the preview."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.state = State(session.fx.look)
        self._views, self._overlay, self._pace = Views(), Overlay(), Pace()
        self._chores = ThreadPoolExecutor(1, "livefx-save")
        self._window: Window | None = None
        self._latest: tuple[Shot, Shot] | None = None
        self._drawn = perf_counter()
        self._preset_error = ""

    @property
    def dropped(self) -> int:
        """By the source, and by the recording under way."""
        recorder = self._session.recordings.recorder
        return self._session.source.dropped + (recorder.dropped if recorder else 0)

    def show(self, shot: Shot, original: Shot) -> None:
        with self._recording():
            self._session.recordings.show(shot, original)
        self._latest = shot, original
        self._draw(shot, original)
        self._serve()
        self._pace.shown(shot.captured, perf_counter())

    def carry(self, extra: Extra) -> None:
        with self._recording():
            self._session.recordings.carry(extra)

    def idle(self) -> None:
        if self._latest:
            if perf_counter() - self._drawn > 0.1:  # the source has stalled, but notices and keys must still show
                self._draw(*self._latest)
            self._serve()

    def close(self) -> None:
        if self._window:
            self._window.close()
        self._chores.shutdown()

    @contextmanager
    def _recording(self) -> Iterator[None]:
        try:
            yield
        except LivefxError as error:
            if self._session.one_take:
                raise
            self._session.notices(f"the recording has stopped: {error}")
            with self._forgiving():
                self._session.recordings.stop()

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except LivefxError as error:
            self._session.notices(str(error))

    def _draw(self, shot: Shot, original: Shot) -> None:
        if self._window is None:
            warm_up(original.frame)
            self._window = Window(self._session.source.name, first_window_size((shot.frame.width, shot.frame.height)))
        if self._window.closed:  # drawing would open it again
            self._session.stop.set()
            return
        self._drawn = perf_counter()
        composition = self._views.compose(self.state, shot.frame, original.frame, self._window.size)
        self._overlay.draw(composition, self.state, self._status(self._drawn))
        self._window.show(composition.canvas, full_screen=self.state.full_screen)

    def _status(self, now: float) -> Status:
        session, recorder = self._session, self._session.recordings.recorder
        marks = ["adaptation frozen"] * self.state.frozen
        if isinstance(playback := session.source.source, PlaybackSource) and playback.paused:
            marks.append(f"paused at {clock(playback.position)}")
        return Status(
            title=session.presets.title(self.state.look),
            pace=self._pace.text(now, self.dropped),
            marks=tuple(marks),
            recorded_seconds=recorder.seconds if recorder else None,
            level=session.recordings.level,
            reference=session.presets.thumbnail(self.state.look),
            notices=tuple(dict.fromkeys(filter(None, (self._preset_error, *session.notices.current(now))))),
            tick=int(now * 8),
        )

    def _serve(self) -> None:
        session = self._session
        if self._window and not session.stop.is_set() and (key := self._window.key()):
            with self._forgiving():
                self.press(key)
        try:
            if (look := session.presets.reloaded()) is not None:
                self._use(look)
        except LivefxError as error:
            self._preset_error = str(error)  # it stays up until the file is mended or the look changes
            session.notices(self._preset_error)

    def press(self, key: str) -> None:
        state = press(self.state, key)
        if state.look is not self.state.look:
            self.state = replace(self.state, menu=None)
            state = replace(state, look=self._session.presets.completed(state.look))
            self._use(state.look)
        self.state = replace(state, job=None)
        self._session.fx.frozen = state.frozen
        if state.job and self._latest:
            self._do(state.job, *self._latest)

    def _use(self, look: Look) -> None:
        self._session.fx.look = look
        self.state, self._preset_error = self.state.with_look(look), ""

    def _do(self, job: Job, shot: Shot, original: Shot) -> None:
        session, look = self._session, self.state.look
        match job:
            case Job.QUIT:
                session.stop.set()
            case Job.NEXT_PRESET | Job.PREVIOUS_PRESET:
                self._use(session.presets.next_preset(1 if job is Job.NEXT_PRESET else -1))
                self.state = replace(self.state, effect=0, slider=0)
            case Job.NEXT_REFERENCE:
                self._use(session.presets.next_reference(look))
            case Job.TAKE_REFERENCE:
                self._use(session.presets.take_reference(look, still_of(shot.frame)))
            case Job.NEXT_CAMERA:
                session.source.next_camera()
                if self._window:
                    self._window.name_after(session.source.name)
            case Job.READAPT:
                session.fx.reset()
                session.notices.flash("adaptation reset")
            case Job.PAUSE | Job.SEEK_BACK | Job.SEEK_FORWARD:
                self._steer(job)
            case Job.RECORD:
                self._record()
            case Job.SNAPSHOT:
                self._save_later(".png", lambda path: write_still(still_of(shot.frame), path, ".png", session.notices))
            case Job.EXPORT_LUT:
                steps, title = session.fx.steps, session.presets.title(look)
                self._save_later(
                    ".cube", lambda path: path.write_text(lut_text(look, steps, title, session.notices), "utf-8")
                )
            case Job.SAVE_PRESET:
                text = preset_text(look, preset_folder())
                path = saved_files.save(preset_folder(), ".toml", lambda path: path.write_text(text, "utf-8"), "look")
                session.presets.adopt(path, look)
                session.notices(f"saved {path}\nUse it with -p {path.stem}")

    def _steer(self, job: Job) -> None:
        playback = self._session.source.source
        if not isinstance(playback, PlaybackSource):
            self._session.notices.flash("only a file can pause or seek")
        elif job is Job.PAUSE:
            playback.paused = not playback.paused
        else:
            playback.seek(SEEK_SECONDS if job is Job.SEEK_FORWARD else -SEEK_SECONDS)

    def _record(self) -> None:
        session = self._session
        if session.one_take:
            session.stop.set()
        elif finished := session.recordings.stop():
            finished.add_done_callback(self._report_failure)
        else:
            session.recordings.listen()
            path = saved_files.new_file(session.folder, ".mp4")
            session.recordings.start(path)
            session.notices(f"recording to {path}")

    def _save_later(self, ending: str, write: Callable[[Path], object]) -> None:
        saved = self._chores.submit(
            lambda: self._session.notices(f"saved {saved_files.save(self._session.folder, ending, write)}")
        )
        saved.add_done_callback(self._report_failure)

    def _report_failure(self, done: Future[Any]) -> None:
        if error := done.exception():
            self._session.notices(str(error))
