"""Doing what the user asks of a run. It holds the state, and needs no window."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from livefx.errors import LivefxError
from livefx.files.stills import is_still
from livefx.flow.contract import Closing
from livefx.jobs.chosen_frame import still_of
from livefx.live import own_presets
from livefx.live.commands import Commands
from livefx.live.session import Session
from livefx.looks.look import Look
from livefx.looks.presets import all_presets
from livefx.studio.dialogs import Gallery, Naming, preset_name
from livefx.studio.gallery import Thumbnails
from livefx.studio.history import History
from livefx.studio.keys import SEEK_SECONDS
from livefx.studio.rows import Row
from livefx.studio.state import Job, State


class Version(NamedTuple):
    preset: Path
    look: Look


class Editor(Closing):
    def __init__(self, session: Session) -> None:
        self._session, self._presets, self._notices = session, session.presets, session.notices
        self.commands = Commands(session)
        self.state = State(session.presets.look, orientation=session.source.orientation)
        self.history = History(Version(self._presets.path, self.state.look))
        self.thumbnails: Thumbnails | None = None
        self.preset_error = ""
        """It stays up until the file is mended or the look changes."""
        self.follow_run()

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except LivefxError as error:
            self._notices(str(error))

    def follow_run(self) -> None:
        """Take in what has changed by itself: a recording's end, the camera's controls and the preset's file."""
        if self.commands.recording != self.state.recording:
            self.state = replace(self.state, recording=not self.state.recording)
        if (controls := self.commands.controls()) not in (None, self.state.controls):
            self.state = self.state.with_controls(controls or ())
        try:
            if (look := self._presets.reloaded()) is not None:
                self.history.begin()
                self._use(look)
        except LivefxError as error:
            self.preset_error = str(error)
            self._notices(self.preset_error)

    def change(self, state: State) -> None:
        """To the state that a key or the mouse made of the present one."""
        old, job = self.state, state.job
        self.state = replace(old, dialog=state.dialog)
        with self._forgiving():
            look = state.look if state.look is old.look else self._session.references.completed(state.look)
            self.state = replace(state, job=None)
            if look is not old.look:
                self._use(look)
            self._pass_on(old, state)
            if job:
                self._do(job)
        if not isinstance(self.state.dialog, Gallery):
            self.thumbnails = None
        self.follow_run()

    def _pass_on(self, old: State, new: State) -> None:
        if new.frozen != old.frozen:
            self.commands.freeze(new.frozen)
        if new.orientation != old.orientation:
            self.commands.orient(new.orientation)
        for before, control in zip(old.controls, new.controls, strict=True):
            if control.value != before.value:
                self.commands.set_control(control.name, control.value)

    def _use(self, look: Look) -> None:
        self._presets.keep(look)
        self.commands.use(look)
        self.history.note(Version(self._presets.path, look))
        self.state, self.preset_error = self.state.with_look(look), ""

    def _use_preset(self, look: Look) -> None:
        self.state = self.state.at(Row())
        self._use(look)

    def _restore(self, version: Version | None, verb: str) -> None:
        if version is None:
            self._notices.flash(f"nothing to {verb}", "undo")
            return
        if version.preset != self._presets.path:
            with suppress(LivefxError):  # if its file is gone, the look becomes an edit of the current preset
                self._presets.open(version.preset)
        self._use(version.look)

    def _open_gallery(self) -> None:
        self.thumbnails = Thumbnails(self._presets)
        paths = [tile.path for tile in self.thumbnails.tiles]
        choice = paths.index(self._presets.path) if self._presets.path in paths else 0
        self.state = replace(self.state, dialog=Gallery(len(paths), choice))

    def _save_preset(self, naming: Naming) -> None:
        if naming.name in all_presets() and not naming.taken:
            self.state = replace(self.state, dialog=replace(naming, taken=True))
            return
        path = own_presets.save_preset(naming.name, self.state.look)
        self._presets.saved_as(path, self.state.look)
        self.state = replace(self.state, dialog=None)
        self._notices(f"saved {path}\nUse it with -p {path.stem}")

    def _do(self, job: Job) -> None:
        look, dialog, presets, commands = self.state.look, self.state.dialog, self._presets, self.commands
        references, latest = self._session.references, self._session.pipeline.latest
        match job:
            case Job.NEXT_PRESET | Job.PREVIOUS_PRESET if isinstance(dialog, Gallery):
                self.state = self.state.adjusted(1 if job is Job.NEXT_PRESET else -1)
            case Job.NEXT_PRESET | Job.PREVIOUS_PRESET:
                self._use_preset(presets.next_preset(1 if job is Job.NEXT_PRESET else -1))
            case Job.LAST_PRESET:
                if not (path := all_presets().get(own_presets.LAST)):
                    raise LivefxError("there is no last look yet. Your edits are kept as one when you quit.")
                self._use_preset(presets.open(path))
            case Job.OPEN_GALLERY:
                self._open_gallery()
            case Job.PICK_PRESET if isinstance(dialog, Gallery) and self.thumbnails:
                self._use_preset(presets.open(self.thumbnails.tiles[dialog.choice].path))
                self.state = replace(self.state, dialog=None)
            case Job.RESTORE_PRESET:
                self._use(presets.look)
            case Job.UNDO:
                self._restore(self.history.undo(), "undo")
            case Job.REDO:
                self._restore(self.history.redo(), "redo")
            case Job.NEXT_REFERENCE:
                self._use(references.next(look))
            case Job.TAKE_REFERENCE if latest:
                self._use(references.take(look, still_of(latest.after.frame)))
            case Job.NAME_PRESET:
                name = preset_name(f"my-{presets.name(presets.path).removeprefix('my-')}")
                self.state = replace(self.state, dialog=Naming(own_presets.free_name(name)), help=False)
            case Job.SAVE_PRESET if isinstance(dialog, Naming):
                self._save_preset(dialog)
            case Job.ASK_FOR_EFFECT:
                self._notices.flash("first select an effect, with Down or a click")
            case Job.SEEK_BACK | Job.SEEK_FORWARD:
                commands.seek(SEEK_SECONDS if job is Job.SEEK_FORWARD else -SEEK_SECONDS)
            case Job.EXPORT_LUT:
                commands.export_lut(presets.name(presets.path))
            case Job.NEXT_CAMERA:
                commands.next_camera()
            case Job.READAPT:
                commands.readapt()
            case Job.PAUSE:
                commands.pause()
            case Job.SNAPSHOT:
                commands.snapshot()
            case Job.RECORD:
                commands.record()
            case Job.QUIT:
                commands.quit()

    def drop(self, path: Path) -> None:
        self.state, self.thumbnails = replace(self.state, dialog=None, help=False), None
        with self._forgiving():
            if path.suffix.lower() in (".toml", ".cube"):
                self._use_preset(self._presets.open(path))
            elif path.is_dir() or is_still(path):
                self._use(self._session.references.add(self.state.look, path))
            else:
                self.commands.play(path)

    def close(self) -> None:
        with self._forgiving():
            if look := self._presets.unsaved:
                own_presets.save_last(look, self._notices)
        self.commands.close()
