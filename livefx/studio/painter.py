"""Putting the picture and the overlay on the window's canvas."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from livefx.jobs.drawing import histogram_picture
from livefx.live.pipeline import Pair
from livefx.live.references import Thumbnail
from livefx.metering.face import Box
from livefx.studio.canvas import Canvas
from livefx.studio.card import INK, SOLID, Spot
from livefx.studio.gallery import Grid, Thumbnails
from livefx.studio.geometry import Rect, Size, overlay_scale, picture_places
from livefx.studio.highlight import Highlight
from livefx.studio.overlay import Backdrop, Overlay, RunStatus, split_column
from livefx.studio.planes import Converter
from livefx.studio.state import State, ViewMode

_BLACK, _BLANK = (0, 0, 0), (38, 40, 48)
_HISTOGRAM_SECONDS, _HISTOGRAM_SAMPLE = 0.125, (160, 160)


def _face_places(faces: Sequence[Box], pictures: Sequence[Rect], mirror: bool) -> Iterator[Rect]:
    for left, top, width, height in faces:
        left = 1 - left - width if mirror else left
        for x, y, across, down in pictures:
            yield Rect(round(x + left * across), round(y + top * down), round(width * across), round(height * down))


class Painter:
    """Draws the picture or the gallery, and the overlay on top. It draws nothing if nothing has changed."""

    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self.overlay = Overlay()
        self.pointer = -1.0, -1.0
        self.outdated = True
        self.grid: Grid | None = None
        self._converters = {name: Converter() for name in ("before", "after", "histograms")}
        self._painted: Pair | None = None
        self._highlight = Highlight()
        self._histograms: tuple[float, Thumbnail] | None = None

    @property
    def spot(self) -> Spot | None:
        """The topmost spot under the pointer."""
        return next((spot for spot in reversed(self.overlay.spots) if spot.place.holds(*self.pointer)), None)

    def _histograms_of(self, state: State, pair: Pair, now: float) -> Thumbnail:
        if not self._histograms or now - self._histograms[0] >= _HISTOGRAM_SECONDS:
            frame = (pair.before if state.before else pair.after).frame
            rgb = self._converters["histograms"].sample(frame, _HISTOGRAM_SAMPLE)
            self._histograms = now, Thumbnail(histogram_picture(rgb, 256, 80), "Red, green and blue")
        return self._histograms[1]

    def paint(
        self,
        state: State,
        status: RunStatus,
        pair: Pair,
        faces: Sequence[Box],
        thumbnails: Thumbnails | None,
        density: float,
        now: float,
    ) -> None:
        room, size = self._canvas.begin(), (pair.after.frame.width, pair.after.frame.height)
        scale = overlay_scale(room, density)
        count = 2 if state.view is ViewMode.SIDE_BY_SIDE and not state.before else 1
        pictures = picture_places(size, room, count, self.overlay.corner(room, scale) if state.overlay else None)
        tiles = tuple(thumbnails.tiles) if thumbnails else ()
        self.grid = Grid.of(thumbnails.shelves, size, room, scale) if thumbnails else None
        if state.histograms:
            status = replace(status, histograms=self._histograms_of(state, pair, now))
        self.overlay.keep_off(list(_face_places(faces, pictures, state.mirror)), self.pointer, now)
        changed = self.overlay.lay_out(state, status, Backdrop(room, scale, tuple(pictures), tiles, self.grid))
        highlight_changed = self._highlight.follow(self.spot, self.overlay.bar, room, scale, now)
        loading = thumbnails is not None and thumbnails.loading
        if not (changed or highlight_changed or loading or self.outdated or pair is not self._painted):
            return
        self._painted, self.outdated = pair, False
        if thumbnails and self.grid:
            self._gallery(state, pair, thumbnails, self.grid)
        else:
            self._pictures(state, pair, pictures, room, scale)
        for sprite, place in (*self.overlay.placed, *self._highlight.placed):
            self._canvas.sprite(sprite, sprite.bgra, place.x, place.y)
        self._canvas.show()

    def _pictures(self, state: State, pair: Pair, places: list[Rect], room: Size, scale: float) -> None:
        canvas, first, last = self._canvas, places[0], places[-1]
        if (last.right - first.x, first.height) != room:
            canvas.fill(Rect(0, 0, *room), _BLACK)
        line = first.right if state.before or first is not last else first.x
        if state.view is ViewMode.SPLIT and not state.before:
            line = split_column(first, state.split)
        for name, shot, place, left, right in (
            ("before", pair.before, first, first.x, line),
            ("after", pair.after, last, line, last.right),
        ):
            if right > left:
                planes = self._converters[name](shot.frame, place.size, exact=not canvas.scales)
                canvas.picture(name, planes, place, place._replace(x=left, width=right - left), mirror=state.mirror)
        if state.view is not ViewMode.AFTER and not state.before:
            half = max(round(scale), 1)
            canvas.fill(Rect(line - half, first.y, 2 * half, first.height), INK)

    def _gallery(self, state: State, pair: Pair, thumbnails: Thumbnails, grid: Grid) -> None:
        shown = self.overlay.tiles_shown
        thumbnails.refresh(pair.before, shown, grid.picture, exact=not self._canvas.scales)
        self._canvas.fill(Rect(0, 0, *grid.room), SOLID)
        for number, place in shown.items():
            if planes := thumbnails.tiles[number].planes:
                self._canvas.picture(f"tile {number}", planes, place, place, mirror=state.mirror)
            else:
                self._canvas.fill(place, _BLANK)
