"""The editor, which holds the window's state and carries out what the user asks of the run."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from livefx.errors import LivefxError
from livefx.files.stills import is_still
from livefx.flow.contract import Closing
from livefx.jobs.batch import MEDIA_ENDINGS
from livefx.jobs.chosen_frame import still_of
from livefx.live import own_presets
from livefx.live.commands import Commands
from livefx.live.references import NoReferenceError
from livefx.live.session import Session
from livefx.looks.look import Look
from livefx.looks.presets import all_presets
from livefx.studio.dialogs import Gallery, MessageDialog, Naming, Popup, preset_name
from livefx.studio.file_dialog.chooser import FileChooser
from livefx.studio.gallery import Thumbnails
from livefx.studio.history import History
from livefx.studio.keys import SEEK_SECONDS
from livefx.studio.rows import Row
from livefx.studio.state import SeekTo, State, Task, UseCamera
from livefx.video.read.playback_source import PlaybackSource

_LOOK_ENDINGS = (".toml", ".cube")


class Version(NamedTuple):
    """One step of the undo history."""

    preset: Path
    look: Look


class Editor(Closing):
    """Applies each new state to the run. It needs no window."""

    def __init__(self, session: Session) -> None:
        self._session, self._presets, self._notices = session, session.presets, session.notices
        self.commands = Commands(session)
        self.state = State(
            session.fx.look,
            orientation=session.source.orientation,
            framing=session.fx.framing,
            on_top=session.memory.on_top,
        )
        source = session.source.source
        self.chooser = FileChooser(source.path.parent if isinstance(source, PlaybackSource) else session.folder)
        self.history = History(Version(self._presets.path, self.state.look))
        self.thumbnails: Thumbnails | None = None
        self.preset_error = ""
        """The error in the preset's file, which stays in the window until the file is mended or the look changes."""
        self._call_switch: Future[None] | None = None
        self.follow_run()

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        """Turn an error into a notice. If a reference is all that is missing, ask for one."""
        try:
            yield
        except NoReferenceError:
            self._choose_reference(self._match)
        except LivefxError as error:
            self._notices(str(error))

    def follow_run(self) -> None:
        """Take in what has changed meanwhile: the outputs, a chosen file, the camera's controls, the preset's file."""
        recording, sending = self.commands.recording, self._session.call.on
        if (recording, sending) != (self.state.recording, self.state.sending):
            self.state = replace(self.state, recording=recording, sending=sending)
        if self._call_switch and self._call_switch.done():
            self._report_call(self._call_switch.exception())
        with self._forgiving():
            self.chooser.finish()
        if (controls := self.commands.controls()) not in (None, self.state.controls):
            self.state = self.state.with_controls(controls or ())
        try:
            if (look := self._presets.reloaded()) is not None:
                self.history.begin()
                self._use(look)
        except LivefxError as error:
            self.preset_error = str(error)
            self._notices(self.preset_error)

    def _report_call(self, error: BaseException | None) -> None:
        self._call_switch = None
        if error:
            self.state = replace(self.state, dialog=MessageDialog("Virtual camera", str(error)), help=False)
            self.thumbnails = None
        elif self.state.sending:
            self._notices.flash("now choose the virtual camera in your call program's video settings", "call")

    def change(self, state: State) -> None:
        """Go over to `state`, which a key or the mouse made from the present one, and do its task."""
        old, task = self.state, state.task
        self.state = replace(old, dialog=state.dialog)
        with self._forgiving():
            look = state.look if state.look is old.look else self._session.references.completed(state.look)
            self.state = replace(state, task=None)
            if look is not old.look:
                self._use(look)
            self._pass_on(old, state)
            if isinstance(task, SeekTo):
                self.commands.seek_to(task.seconds)
            elif isinstance(task, UseCamera):
                self.commands.use_camera(task.camera)
            elif isinstance(task, Task):
                self._do(task)
        if not isinstance(self.state.dialog, Gallery):
            self.thumbnails = None
        self.follow_run()

    def _pass_on(self, old: State, new: State) -> None:
        if new.frozen != old.frozen:
            self.commands.freeze(new.frozen)
        if new.framing != old.framing:
            self.commands.set_framing(new.framing)
        if new.orientation != old.orientation:
            self.commands.orient(new.orientation)
        if new.dialog is Popup.SOURCE and old.dialog is not Popup.SOURCE:
            self.commands.look_for_cameras()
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

    def _open_preset(self, path: Path) -> None:
        """Use a preset or a .cube file. If it matches colours and there is no reference yet, ask for one first."""

        def open_with(reference: Path) -> None:
            self._session.references.add(Look([]), reference)
            self._open_preset(path)

        try:
            self._use_preset(self._presets.open(path))
        except NoReferenceError:
            self._choose_reference(open_with)
        self.state, self.thumbnails = replace(self.state, dialog=None), None

    def _match(self, reference: Path) -> None:
        self._use(self._session.references.add(self.state.look, reference))

    def _choose(self, title: str, kind: str, endings: Iterable[str], then: Callable[[Path], None]) -> None:
        def as_one_step(path: Path) -> None:
            self.history.begin()
            then(path)

        self.chooser.choose(title, kind, sorted(endings), as_one_step)

    def _choose_reference(self, then: Callable[[Path], None]) -> None:
        self._choose("Match the colours of a photo or video", "Photos and videos", MEDIA_ENDINGS, then)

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

    def _do(self, task: Task) -> None:
        look, dialog, presets, commands = self.state.look, self.state.dialog, self._presets, self.commands
        references, latest = self._session.references, self._session.pipeline.latest
        match task:
            case Task.NEXT_PRESET | Task.PREVIOUS_PRESET if isinstance(dialog, Gallery):
                self.state = self.state.adjusted(1 if task is Task.NEXT_PRESET else -1)
            case Task.NEXT_PRESET | Task.PREVIOUS_PRESET:
                self._use_preset(presets.next_preset(1 if task is Task.NEXT_PRESET else -1))
            case Task.LAST_PRESET:
                if not (path := all_presets().get(own_presets.LAST)):
                    raise LivefxError("there is no last look yet. Your edits are kept as one when you quit.")
                self._use_preset(presets.open(path))
            case Task.OPEN_GALLERY:
                self._open_gallery()
            case Task.PICK_PRESET if isinstance(dialog, Gallery) and self.thumbnails:
                self._open_preset(self.thumbnails.tiles[dialog.choice].path)
            case Task.RESTORE_PRESET:
                self._use(presets.look)
            case Task.UNDO:
                self._restore(self.history.undo(), "undo")
            case Task.REDO:
                self._restore(self.history.redo(), "redo")
            case Task.NEXT_REFERENCE:
                self._use(references.next(look))
            case Task.TAKE_REFERENCE if latest:
                self._use(references.take(look, still_of(latest.after.frame)))
            case Task.NAME_PRESET:
                name = preset_name(f"my-{presets.name(presets.path).removeprefix('my-')}")
                self.state = replace(self.state, dialog=Naming(own_presets.free_name(name)), help=False)
            case Task.SAVE_PRESET if isinstance(dialog, Naming):
                self._save_preset(dialog)
            case Task.ASK_FOR_EFFECT:
                self._notices.flash("first select an effect, with Down or a click")
            case Task.SEEK_BACK | Task.SEEK_FORWARD:
                commands.seek(SEEK_SECONDS if task is Task.SEEK_FORWARD else -SEEK_SECONDS)
            case Task.EXPORT_LUT:
                commands.export_lut(presets.name(presets.path))
            case Task.OPEN_SOURCE:
                self._choose("Open a video or photo", "Videos and photos", MEDIA_ENDINGS, commands.play)
            case Task.OPEN_REFERENCE:
                self._choose_reference(self._match)
            case Task.OPEN_LOOK:
                self._choose("Open a look or LUT", "Looks and LUTs", _LOOK_ENDINGS, self._open_preset)
            case Task.NEXT_FILE | Task.PREVIOUS_FILE:
                commands.step_through_folder(1 if task is Task.NEXT_FILE else -1)
            case Task.SWITCH_CALL:
                self._call_switch = commands.switch_call()
            case Task.NEXT_CAMERA:
                commands.next_camera()
            case Task.READAPT:
                commands.readapt()
            case Task.PAUSE:
                commands.pause()
            case Task.SNAPSHOT:
                commands.snapshot()
            case Task.RECORD:
                commands.record()
            case Task.QUIT:
                commands.quit()

    def drop(self, path: Path) -> None:
        self.state, self.thumbnails = replace(self.state, dialog=None, help=False), None
        with self._forgiving():
            if path.suffix.lower() in _LOOK_ENDINGS:
                self._open_preset(path)
            elif path.is_dir() or is_still(path):
                self._match(path)
            else:
                self.commands.play(path)

    def close(self) -> None:
        with self._forgiving():
            if look := self._presets.unsaved:
                own_presets.save_last(look, self._notices)
        self.chooser.close()
        self.commands.close()
