"""The window as a sink: it shows each picture, reads the keys, and does what they ask."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import Any

from livefx.engine.filter import Filter, fitted_steps
from livefx.engine.warm_up import warm_up
from livefx.errors import LivefxError
from livefx.files.stills import write_still
from livefx.folders import preset_folder
from livefx.live import keepsakes
from livefx.live.keys import SEEK_SECONDS, press
from livefx.live.notices import Notices
from livefx.live.overlay import Overlay, Status, clock
from livefx.live.pace import Pace
from livefx.live.shelf import Shelf
from livefx.live.sources import Input
from livefx.live.state import Job, State
from livefx.live.taping import Taping
from livefx.live.views import Views, first_window_size
from livefx.live.window import Window
from livefx.looks.look import Look
from livefx.looks.preset_file import preset_text
from livefx.media.flow import Extra, Shot, Sink
from livefx.media.player import Player
from livefx.pipeline.export import lut_text
from livefx.pipeline.moment import still_of


@dataclass(frozen=True)
class Rig:
    """What the studio works."""

    source: Input
    fx: Filter
    shelf: Shelf
    taping: Taping
    notices: Notices
    stop: Event
    folder: Path
    one_take: bool
    """The run is for one recording, and ends with it."""


class Studio(Sink):
    """It passes pictures and sound on to the rig's `taping`, so that a recording that fails leaves the preview."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.state = State(rig.fx.look)
        self._views, self._overlay, self._pace = Views(), Overlay(), Pace()
        self._chores = ThreadPoolExecutor(1, "livefx-save")
        self._window: Window | None = None
        self._latest: tuple[Shot, Shot] | None = None
        self._drawn = perf_counter()
        self._preset_error = ""
        self._shown = self._missed_while_opening = 0

    @property
    def dropped(self) -> int:
        """By the source, and by the recording under way."""
        recorder = self._rig.taping.recorder
        return self._rig.source.dropped - self._missed_while_opening + (recorder.dropped if recorder else 0)

    def show(self, shot: Shot, original: Shot) -> None:
        self._shown += 1
        if self._shown <= 2:
            self._missed_while_opening = self._rig.source.dropped
        with self._recording():
            self._rig.taping.show(shot, original)
        self._latest = shot, original
        self._draw(shot, original)
        self._serve()
        self._pace.shown(shot.captured, perf_counter())

    def carry(self, extra: Extra) -> None:
        with self._recording():
            self._rig.taping.carry(extra)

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
            if self._rig.one_take:
                raise
            self._rig.notices(f"the recording has stopped: {error}")
            with self._forgiving():
                self._rig.taping.stop()

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except LivefxError as error:
            self._rig.notices(str(error))

    def _draw(self, shot: Shot, original: Shot) -> None:
        if self._window is None:
            warm_up(original.frame)
            self._window = Window(self._rig.source.name, first_window_size((shot.frame.width, shot.frame.height)))
        if self._window.closed:  # drawing would open it again
            self._rig.stop.set()
            return
        self._drawn = perf_counter()
        scenery = self._views.compose(self.state, shot.frame, original.frame, self._window.size)
        self._overlay.draw(scenery, self.state, self._status(self._drawn))
        self._window.show(scenery.canvas, full_screen=self.state.full_screen)

    def _status(self, now: float) -> Status:
        rig, recorder = self._rig, self._rig.taping.recorder
        marks = ["adaptation frozen"] * self.state.frozen
        if isinstance(player := rig.source.source, Player) and player.paused:
            marks.append(f"paused at {clock(player.position)}")
        return Status(
            title=rig.shelf.title(self.state.look),
            pace=self._pace.text(now, self.dropped),
            marks=tuple(marks),
            recorded_seconds=recorder.seconds if recorder else None,
            level=rig.taping.level,
            reference=rig.shelf.thumbnail(self.state.look),
            notices=tuple(dict.fromkeys(filter(None, (self._preset_error, *rig.notices.current(now))))),
            tick=int(now * 8),
        )

    def _serve(self) -> None:
        rig = self._rig
        if self._window and not rig.stop.is_set() and (key := self._window.key()):
            with self._forgiving():
                self.press(key)
        try:
            if (look := rig.shelf.reloaded()) is not None:
                self._use(look)
        except LivefxError as error:
            self._preset_error = str(error)  # it stays up until the file is mended or the look changes
            rig.notices(self._preset_error)

    def press(self, key: str) -> None:
        state = press(self.state, key)
        if state.look is not self.state.look:
            self.state = replace(self.state, menu=None)
            state = replace(state, look=self._rig.shelf.completed(state.look))
            self._use(state.look)
        self.state = replace(state, job=None)
        self._rig.fx.frozen = state.frozen
        if state.job and self._latest:
            self._do(state.job, *self._latest)

    def _use(self, look: Look) -> None:
        self._rig.fx.look = look
        self.state, self._preset_error = self.state.with_look(look), ""

    def _do(self, job: Job, shot: Shot, original: Shot) -> None:
        rig, look = self._rig, self.state.look
        match job:
            case Job.QUIT:
                rig.stop.set()
            case Job.NEXT_PRESET | Job.PREVIOUS_PRESET:
                self._use(rig.shelf.next_preset(1 if job is Job.NEXT_PRESET else -1))
                self.state = replace(self.state, effect=0, slider=0)
            case Job.NEXT_REFERENCE:
                self._use(rig.shelf.next_reference(look))
            case Job.TAKE_REFERENCE:
                self._use(rig.shelf.take_reference(look, still_of(shot.frame)))
            case Job.NEXT_CAMERA:
                rig.source.next_camera()
                if self._window:
                    self._window.name_after(rig.source.name)
            case Job.READAPT:
                rig.fx.reset()
                rig.notices.flash("adaptation reset")
            case Job.PAUSE | Job.SEEK_BACK | Job.SEEK_FORWARD:
                self._steer(job)
            case Job.RECORD:
                self._record()
            case Job.SNAPSHOT:
                self._save_later(".png", lambda path: write_still(still_of(shot.frame), path, ".png", rig.notices))
            case Job.EXPORT_LUT:
                steps, title = fitted_steps(rig.fx), rig.shelf.title(look)
                self._save_later(
                    ".cube", lambda path: path.write_text(lut_text(look, steps, title, rig.notices), "utf-8")
                )
            case Job.SAVE_PRESET:
                text = preset_text(look, preset_folder())
                path = keepsakes.save(preset_folder(), ".toml", lambda path: path.write_text(text, "utf-8"), "look")
                rig.shelf.adopt(path, look)
                rig.notices(f"saved {path}\nUse it with -p {path.stem}")

    def _steer(self, job: Job) -> None:
        player = self._rig.source.source
        if not isinstance(player, Player):
            self._rig.notices.flash("only a file can pause or seek")
        elif job is Job.PAUSE:
            player.paused = not player.paused
        else:
            player.seek(SEEK_SECONDS if job is Job.SEEK_FORWARD else -SEEK_SECONDS)

    def _record(self) -> None:
        rig = self._rig
        if rig.one_take:
            rig.stop.set()
        elif finished := rig.taping.stop():
            finished.add_done_callback(self._report_failure)
        else:
            rig.taping.listen()
            path = keepsakes.new_file(rig.folder, ".mp4")
            rig.taping.start(path)
            rig.notices(f"recording to {path}")

    def _save_later(self, ending: str, write: Callable[[Path], object]) -> None:
        saved = self._chores.submit(
            lambda: self._rig.notices(f"saved {keepsakes.save(self._rig.folder, ending, write)}")
        )
        saved.add_done_callback(self._report_failure)

    def _report_failure(self, done: Future[Any]) -> None:
        if error := done.exception():
            self._rig.notices(str(error))
