"""The window's main loop, which shows the run's newest picture and hands keys, clicks and drops to the editor."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

from livefx.errors import printable, redact
from livefx.live.own_presets import LAST
from livefx.live.pipeline import Pair
from livefx.live.session import Session
from livefx.live.sources import Input
from livefx.looks.presets import all_presets
from livefx.metering.face import Box
from livefx.studio.bar import Player, clock
from livefx.studio.card import Spot
from livefx.studio.cards import METER_BARS
from livefx.studio.dialogs import Gallery
from livefx.studio.editor import Editor
from livefx.studio.events import Drop, Event, Key, Pointer, Signal, Wheel
from livefx.studio.gallery import plain_title
from livefx.studio.geometry import USUAL_SIZE, Size
from livefx.studio.keys import press, repeats
from livefx.studio.overlay import RunStatus
from livefx.studio.pace import FrameRateMeter
from livefx.studio.painter import Painter
from livefx.studio.state import Copy, State, Task
from livefx.studio.window import Window
from livefx.video.read.playback_source import PlaybackSource

TICK_SECONDS = 0.25  # with no pictures coming, notices must still fade and signals be served
_OFFER_SECONDS = 12.0
_SURE_FACE = 0.3
_SEEK_BAR_SECONDS = 0.125
"""The seek bar moves in steps of this length, so that it is not drawn again for every frame."""


def window_title(name: str) -> str:
    """Return the title for a source's name. Bytes that are not UTF-8 show as question marks."""
    return f"livefx - {printable(redact(name))}".encode(errors="replace").decode()


def open_window(source: Input, first: Pair, remembered_size: Size | None, *, is_folder: bool) -> Window:
    """Open a window that suits the first picture. The files of a folder come in all shapes, so it gets a usual size."""
    size = USUAL_SIZE if is_folder else (first.after.frame.width, first.after.frame.height)
    return Window(window_title(source.name), size, remembered_size)


def view(session: Session) -> None:
    """Show a run until it ends."""
    if first := session.pipeline.first():
        window = open_window(session.source, first, session.memory.window_size, is_folder=bool(session.playlist))
        view_in(window, session)


def view_in(window: Window, session: Session) -> None:
    """Show a run in a window that is open already. The window closes first, since finishing files can take a while."""
    with Editor(session) as editor, window:
        editor.chooser.parent = window.handle
        Studio(session, editor, window).run()


class Studio:
    """Joins a run, its editor and a window."""

    def __init__(self, session: Session, editor: Editor, window: Window) -> None:
        self._session, self._editor, self._window = session, editor, window
        self._painter, self._pace = Painter(window.canvas), FrameRateMeter()
        self._dragged: Spot | None = None
        self._shown: Pair | None = None
        last = all_presets().get(LAST)
        # The look that was last edited is offered for a while, until the user changes the look that the run began with.
        is_new = last not in (None, session.presets.path) and not session.presets.is_edited(session.presets.path)
        self._first_look = editor.state.look
        self._offer_ends = perf_counter() + _OFFER_SECONDS if is_new else 0.0

    @property
    def dropped(self) -> int:
        """The number of frames dropped by the source and by the recording that is under way."""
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
            for event in window.events(0 if loading else TICK_SECONDS):
                self.handle(event)
            self._remember()

    def _remember(self) -> None:
        memory = self._session.memory
        memory.window_size, memory.on_top = self._window.resized_to or memory.window_size, self._editor.state.on_top

    def show(self, pair: Pair) -> None:
        editor, painter, window, now = self._editor, self._painter, self._window, perf_counter()
        spot = self._dragged or painter.spot
        title = window_title(self._session.source.name)
        cursor = spot.cursor if spot else ""
        window.arrange(title, full_screen=editor.state.full_screen, on_top=editor.state.on_top, cursor=cursor)
        faces = () if self._dragged else self._faces()
        painter.paint(editor.state, self._status(now), pair, faces, editor.thumbnails, window.density, now)
        if pair is not self._shown:
            self._shown = pair
            self._pace.shown(pair.after.captured, perf_counter())

    def _faces(self) -> Sequence[Box]:
        """The faces that the panel keeps off."""
        self._session.fx.finds_faces = bool(self._editor.state.overlay)
        return [face.box for face in self._session.fx.faces if face.weight >= _SURE_FACE]

    def _status(self, now: float) -> RunStatus:
        session, state, recorder = self._session, self._editor.state, self._session.recordings.recorder
        presets, level = session.presets, session.recordings.level
        source = session.source.source
        playback = source if isinstance(source, PlaybackSource) else None
        pace = self._pace.text(now, self.dropped)
        stands_still = playback is not None and (playback.is_still or playback.paused)
        lasting = self._editor.preset_error, session.fx.lack  # these stay until their cause is gone
        return RunStatus(
            title=plain_title(presets.name(presets.path)),
            edited=presets.is_edited(presets.path),
            pace="" if stands_still else pace,
            marks=("Look frozen",) if state.frozen else (),
            recorded=clock(recorder.seconds) if recorder else None,
            meter_bars=None if level is None else round(level * METER_BARS),
            reference=session.references.thumbnail(state.look),
            notices=tuple(dict.fromkeys(filter(None, (*lasting, *session.notices.current(now))))),
            offers_last=state.look is self._first_look and now < self._offer_ends,
            source=session.source.camera.name if session.source.camera else session.source.name,
            camera=session.source.camera,
            cameras=self._editor.commands.cameras,
            player=self._player(playback) if playback else None,
            in_background=session.call.in_background,
        )

    def _player(self, playback: PlaybackSource) -> Player | None:
        place = self._session.playlist.place
        place = place if place and place.total > 1 else None
        if playback.is_still:
            return Player(place) if place else None
        position = self._editor.commands.position(playback) // _SEEK_BAR_SECONDS * _SEEK_BAR_SECONDS
        return Player(place, position, playback.duration, playback.paused)

    def handle(self, event: Event) -> None:
        editor = self._editor
        match event:
            case Key():
                self._press(event)
            case Pointer():
                self._point(event)
            case Wheel(steps):
                self._painter.overlay.scroll(steps)
            case Drop(path):
                self._begin()
                editor.drop(path)
            case Signal.CLOSE:
                editor.change(replace(editor.state, task=Task.QUIT))
            case Signal.LOST:
                self._session.notices("the display has gone away, so livefx is closing.")
                self._session.stop.set()
            case Signal.REDRAW:
                self._painter.outdated = True

    def _begin(self) -> None:
        self._dragged = None
        self._editor.history.begin()

    def _press(self, key: Key) -> None:
        state = self._editor.state
        if not key.repeated:
            self._begin()
        elif not repeats(state, key.name):
            return
        if isinstance(state.dialog, Gallery) and (pair := self._session.pipeline.latest):
            if not self._painter.grid:  # Up and Down need to know the rows
                self.show(pair)
            if grid := self._painter.grid:
                state = replace(state, dialog=replace(state.dialog, rows=grid.rows))
        self._change(press(state, key.name, key.typed))

    def _point(self, pointer: Pointer) -> None:
        has_moved = self._painter.pointer != (pointer.x, pointer.y)
        self._painter.pointer = pointer.x, pointer.y
        if pointer.pressed and (pair := self._session.pipeline.latest):
            self._begin()
            self.show(pair)  # the click before may have changed what lies here
        spot = self._painter.spot if pointer.pressed else self._dragged
        self._dragged = spot if spot and spot.track and pointer.held else None
        if spot and (pointer.pressed or has_moved):
            left, right = spot.track or (0, 1)
            self._change(spot.act(self._editor.state, min(max((pointer.x - left) / (right - left), 0), 1)))
        elif has_moved and (hovered := self._painter.spot) and hovered.hover:
            self._change(hovered.hover(self._editor.state))

    def _change(self, state: State) -> None:
        """Do the part of a change that needs the window, and leave the rest to the editor."""
        if state.on_top and not self._editor.state.on_top and not self._window.can_stay_on_top:
            self._session.notices.flash("on Wayland, choose Always on Top in the title bar's own menu")
            state = replace(state, on_top=False)
        if isinstance(state.task, Copy):
            self._window.copy(state.task.text)
            self._session.notices.flash("copied. Paste it into a terminal.")
        self._editor.change(state)
