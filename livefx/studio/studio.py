"""The window at work: it shows the run's newest picture, and hands keys, clicks and drops to the editor."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

from livefx.effects.core.face import Box
from livefx.errors import printable, redact
from livefx.live.own_presets import LAST
from livefx.live.pipeline import Pair
from livefx.live.session import Session
from livefx.looks.presets import all_presets
from livefx.studio.card import Spot
from livefx.studio.cards import METER_BARS
from livefx.studio.dialogs import Gallery, Naming
from livefx.studio.editor import Editor
from livefx.studio.events import Drop, Event, Key, Pointer, Signal, Wheel
from livefx.studio.gallery import plain_title
from livefx.studio.keys import NEVER_REPEATED, press
from livefx.studio.lookout import Lookout
from livefx.studio.overlay import Status
from livefx.studio.pace import Pace
from livefx.studio.painter import Painter
from livefx.studio.state import Job
from livefx.studio.window import Window
from livefx.video.read.playback_source import PlaybackSource

_TICK_SECONDS = 0.25  # with no pictures coming, notices must still fade and signals be served
_OFFER_SECONDS = 12.0
_SURE_FACE = 0.3


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes:02}:{second:02}"


def window_title(name: str) -> str:
    """The bytes of a file's name that are not UTF-8 show as question marks."""
    return f"livefx - {printable(redact(name))}".encode(errors="replace").decode()


def view(session: Session) -> None:
    """Show a run until it ends."""
    if first := session.pipeline.first():
        size = first.after.frame.width, first.after.frame.height
        with Editor(session) as editor, Window(window_title(session.source.name), size) as window:
            Studio(session, editor, window).run()


class Studio:
    def __init__(self, session: Session, editor: Editor, window: Window) -> None:
        self._session, self._editor, self._window = session, editor, window
        self._painter, self._pace, self._lookout = Painter(window.canvas), Pace(), Lookout()
        self._dragged: Spot | None = None
        self._shown: Pair | None = None
        last = all_presets().get(LAST)
        self._offer = editor.state.look, perf_counter() + _OFFER_SECONDS * (last not in (None, session.presets.path))

    @property
    def dropped(self) -> int:
        """By the source, and by the recording under way."""
        recorder = self._session.recordings.recorder
        return self._session.source.dropped + (recorder.dropped if recorder else 0)

    def run(self) -> None:
        pipeline, window = self._session.pipeline, self._window
        if window.visible and (first := pipeline.latest):
            self.show(first)
        self._editor.commands.warm_up()
        pipeline.wake = lambda: window.wake() if window.visible or pipeline.ended else None
        while not pipeline.ended and not self._session.stop.is_set():
            self._editor.follow_run()
            if window.visible and (pair := pipeline.latest):
                self.show(pair)
            loading = window.visible and self._editor.thumbnails and self._editor.thumbnails.loading
            for event in window.events(0 if loading else _TICK_SECONDS):
                self.handle(event)

    def show(self, pair: Pair) -> None:
        editor, painter, window, now = self._editor, self._painter, self._window, perf_counter()
        spot = self._dragged or painter.spot
        title = window_title(self._session.source.name)
        window.arrange(title, full_screen=editor.state.full_screen, cursor=spot.cursor if spot else "")
        faces = () if self._dragged else self._faces(pair, now)
        painter.paint(editor.state, self._status(now), pair, faces, editor.thumbnails, window.density, now)
        if pair is not self._shown:
            self._shown = pair
            self._pace.shown(pair.after.captured, perf_counter())

    def _faces(self, pair: Pair, now: float) -> Sequence[Box]:
        """The filter's, if the look uses faces."""
        state = self._editor.state
        if state.look.uses_faces:
            return [face.box for face in self._session.fx.faces if face.weight >= _SURE_FACE]
        return self._lookout.faces(pair.before.frame, now) if state.overlay else ()

    def _status(self, now: float) -> Status:
        session, state, recorder = self._session, self._editor.state, self._session.recordings.recorder
        presets, level = session.presets, session.recordings.level
        marks = ["Adaptation frozen"] * state.frozen
        if isinstance(playback := session.source.source, PlaybackSource) and playback.paused:
            marks.append(f"Paused at {clock(playback.position)}")
        return Status(
            title=plain_title(presets.name(presets.path)),
            edited=presets.is_edited(presets.path),
            pace=self._pace.text(now, self.dropped),
            marks=tuple(marks),
            recorded=clock(recorder.seconds) if recorder else None,
            meter_bars=None if level is None else round(level * METER_BARS),
            reference=session.references.thumbnail(state.look),
            notices=tuple(dict.fromkeys(filter(None, (self._editor.preset_error, *session.notices.current(now))))),
            offers_last=state.look is self._offer[0] and now < self._offer[1],
        )

    def handle(self, event: Event) -> None:
        editor = self._editor
        match event:
            case Key(name, repeated):
                self._press(name, repeated)
            case Pointer():
                self._point(event)
            case Wheel(steps):
                self._painter.overlay.scroll(steps)
            case Drop(path):
                self._begin()
                editor.drop(path)
            case Signal.CLOSE:
                editor.change(replace(editor.state, job=Job.QUIT))
            case Signal.REDRAW:
                self._painter.outdated = True

    def _begin(self) -> None:
        self._dragged = None
        self._editor.history.begin()

    def _press(self, key: str, repeated: bool) -> None:
        state = self._editor.state
        if not repeated:
            self._begin()
        elif key in NEVER_REPEATED and not (isinstance(state.dialog, Naming) and state.dialog.typed and len(key) == 1):
            return
        if isinstance(state.dialog, Gallery) and (pair := self._session.pipeline.latest):
            if not self._painter.grid:  # Up and Down go by its columns
                self.show(pair)
            state = replace(state, dialog=replace(state.dialog, columns=getattr(self._painter.grid, "columns", 1)))
        self._editor.change(press(state, key))

    def _point(self, pointer: Pointer) -> None:
        self._painter.pointer = pointer.x, pointer.y
        if pointer.pressed and (pair := self._session.pipeline.latest):
            self._begin()
            self.show(pair)  # the click before may have changed what lies here
        spot = self._painter.spot if pointer.pressed else self._dragged
        self._dragged = spot if spot and spot.track and pointer.held else None
        if spot:
            left, right = spot.track or (0, 1)
            self._editor.change(spot.act(self._editor.state, (pointer.x - left) / (right - left)))
