"""The window on a first start. It shows the unfiltered picture, and says why, until the look is compiled.

It uses no kernel, so FFmpeg scales the picture. The panel and the buttons come with the look.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from time import perf_counter
from typing import Any

from livefx.live.first_start import FirstStart
from livefx.live.pipeline import Pair
from livefx.live.session import Viewer
from livefx.studio import cards
from livefx.studio.events import Event, Key, Signal
from livefx.studio.geometry import Rect, overlay_scale, picture_places
from livefx.studio.planes import Converter, Planes
from livefx.studio.scaling import compile_scaling
from livefx.studio.studio import TICK_SECONDS, open_window, view_in
from livefx.studio.window import Window

WAITING = "getting ready for the first time. The look and the buttons follow in a few seconds."
_QUIT_KEYS = ("q", "Escape")
_MARGIN, _GAP, _MOST_NOTICE_WIDTH = 14, 6, 620


@contextmanager
def view_first_start(start: FirstStart[Any], first: Pair) -> Iterator[Viewer]:
    """Show a first start until it ends, and then yield a viewer that goes on in the same window."""
    with open_window(start.source, first, start.window_size, is_folder=start.is_folder) as window:
        WaitingView(start, window).run(first)
        yield partial(view_in, window)


class WaitingView:
    """Draws the picture and the notices of a first start. The only thing that the user can do is to quit."""

    def __init__(self, start: FirstStart[Any], window: Window) -> None:
        self._start, self._window = start, window
        self._converter = Converter()
        self._notice = lru_cache(8)(cards.notice)

    def run(self, first: Pair) -> None:
        pipeline, window = self._start.pipeline, self._window
        self.show(first)
        self._start.compile(first.before.frame, [] if window.canvas.scales else [compile_scaling])
        pipeline.wake = window.wake
        while not pipeline.ended and not self._start.stop.is_set():
            for event in window.events(TICK_SECONDS):
                self.handle(event)
            if window.visible and (pair := pipeline.latest):
                self.show(pair)

    def handle(self, event: Event) -> None:
        if event in (Signal.CLOSE, Signal.LOST) or (isinstance(event, Key) and event.name in _QUIT_KEYS):
            self._start.stop.set()

    def show(self, pair: Pair) -> None:
        canvas, frame = self._window.canvas, pair.before.frame
        room = canvas.begin()
        (place,) = picture_places((frame.width, frame.height), room, 1)
        canvas.fill(Rect(0, 0, *room), (0, 0, 0))
        canvas.picture("waiting", Planes((self._converter.bgrx(frame, place.size),)), place, place, mirror=False)
        scale = overlay_scale(room, self._window.density)
        bottom, most_width = room[1] - round(_MARGIN * scale), min(room[0] / scale - 2 * _MARGIN, _MOST_NOTICE_WIDTH)
        for text in (WAITING, *reversed(self._start.notices.current(perf_counter()))):
            sprite = self._notice(text, most_width, scale)
            canvas.sprite(sprite, sprite.bgra, (room[0] - sprite.width) // 2, bottom - sprite.height)
            bottom -= sprite.height + round(_GAP * scale)
        canvas.show()
