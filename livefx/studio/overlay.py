"""Laying out the overlay. A card is drawn again only when what it shows has changed."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from PIL import Image

from livefx.devices.cameras import Camera
from livefx.live.references import Thumbnail
from livefx.studio import bar, cards, gallery, popups
from livefx.studio.card import ACCENT, FAINT, INK, Spot, Sprite
from livefx.studio.dialogs import ADDABLE, Gallery, Menu, MessageDialog, Naming, Popup, Quitting
from livefx.studio.geometry import Rect, Size
from livefx.studio.panel import ROW, WIDTH, Content, draw_panel
from livefx.studio.placing import Scroll, Side
from livefx.studio.state import State, ViewMode

_MARGIN, _GAP = 14, 6
_USUAL_PANEL_HEIGHT = 300
_CAPTION_ROOM = 34
"""The height that the captions "Before" and "After" need."""


@dataclass(frozen=True)
class RunStatus:
    """The facts about the run that the overlay shows and that are not part of the `State`."""

    title: str = ""
    edited: bool = False
    pace: str = ""
    marks: tuple[str, ...] = ()
    recorded: str | None = None
    meter_bars: int | None = None
    reference: Thumbnail | None = None
    histograms: Thumbnail | None = None
    notices: tuple[str, ...] = ()
    offers_last: bool = False
    source: str = ""
    camera: Camera | None = None
    cameras: tuple[Camera, ...] | None = None
    """The cameras to choose from, or None if they have not been looked for yet."""
    player: bar.Player | None = None
    in_background: bool = False


class Backdrop(NamedTuple):
    """The window's size and scale, and the pictures or gallery tiles under the overlay."""

    room: Size
    scale: float
    pictures: tuple[Rect, ...]
    tiles: tuple[gallery.Tile, ...] = ()
    grid: gallery.Grid | None = None


class Placed(NamedTuple):
    sprite: Sprite
    place: Rect


def split_column(picture: Rect, split: float) -> int:
    """Return the x of the split line. It is even, because two neighbouring columns share their chroma."""
    return picture.x + 2 * round(picture.width * split / 2)


def _framed(thumbnail: Thumbnail, most: Size, scale: float) -> Sprite:
    image: Image.Image = thumbnail.image
    shrink = min(most[0] / image.width, most[1] / image.height)
    return cards.framed(image, thumbnail.caption, (image.width * shrink, image.height * shrink), scale)


def _closed(state: State) -> State:
    return replace(state, dialog=None)


class Overlay:
    """The cards that lie over the picture, each with its place, and the spots on them that answer the mouse."""

    def __init__(self) -> None:
        self.placed: list[Placed] = []
        self.spots: list[Spot] = []
        """The areas that answer the mouse, in the window's pixels. Later ones lie on top."""
        self.tiles_shown: dict[int, Rect] = {}
        """The place of each gallery tile that is in view, by the tile's number."""
        self._sprites: dict[Hashable, Sprite] = {}
        self._earlier: dict[Hashable, Sprite] = {}
        self._scrolls: dict[type, Scroll] = {}
        self._scroll, self._side = Scroll(), Side()
        self._panel: Rect | None = None
        self._histograms: Rect | None = None
        self.bar: Rect | None = None
        """The area of the bar, with the row for files."""
        self._facts: object = None
        self._backdrop = Backdrop((0, 0), 1, ())

    def scroll(self, steps: int) -> None:
        self._scroll.first += steps
        self._facts = None

    def corner(self, room: Size, scale: float) -> Rect:
        """Return the area that the panel usually takes. A picture that avoided its exact size would keep jumping."""
        width, height = (round((side + 2 * _MARGIN) * scale) for side in (WIDTH, _USUAL_PANEL_HEIGHT))
        return Rect((room[0] - width) * self._side.right, 0, width, height)

    def keep_off(self, faces: Sequence[Rect], pointer: tuple[float, float], now: float) -> None:
        """Move the panel to the other side if it covers a face, but never from under the pointer."""
        if here := self._panel:
            there = here._replace(x=self._backdrop.room[0] - here.right)
            self._side.follow(here, there, () if here.holds(*pointer) else faces, now)

    def lay_out(self, state: State, status: RunStatus, backdrop: Backdrop) -> bool:
        """Fill `placed` and `spots`, and return whether anything has changed since the last call."""
        if (facts := (state, status, backdrop, self._side.right)) == self._facts:
            return False
        self._facts, self._backdrop, self._panel, self._histograms = facts, backdrop, None, None
        self.bar = None
        self._earlier, self._sprites, self.placed, self.spots = self._sprites, {}, [], []
        if isinstance(state.dialog, Gallery) and backdrop.grid:
            self._gallery(state.dialog, backdrop.grid)
        else:
            self._scrolls.pop(Gallery, None)
            self._split_line(state)
            self._bottom_bar(state, status)
            self._captions(state)
            self._beside(state, status)
        self._corners(state, status)
        self._notices(state, status)
        self._popup(state, status)
        self._middle(state)
        return True

    def _sprite(self, draw: Callable[..., Sprite], *facts: Any, scale: float = 0) -> Sprite:
        """Return `draw(*facts, scale)`, reusing the sprite from the last layout if its arguments were the same."""
        key = (draw, *facts, scale or self._backdrop.scale)
        self._sprites[key] = self._sprites.get(key) or self._earlier.get(key) or draw(*key[1:])
        return self._sprites[key]

    def _put(self, sprite: Sprite, x: float, y: float, *, solid: bool = True) -> Rect:
        """Place a sprite and its spots. A `solid` sprite keeps clicks from reaching what lies below it."""
        place = Rect(round(x), round(y), sprite.width, sprite.height)
        self.placed.append(Placed(sprite, place))
        if solid:
            self.spots.append(Spot(place, lambda state, _: state, lit=False, cursor=""))
        for spot in sprite.spots:
            track = spot.track and (spot.track[0] + place.x, spot.track[1] + place.x)
            self.spots.append(replace(spot, place=spot.place.shifted(place.x, place.y), track=track))
        return place

    def _veil(self, act: Callable[[State], State]) -> None:
        """Make a click anywhere do `act`, and reach nothing below. Cards that are placed later still answer."""
        self.spots = [Spot(Rect(0, 0, *self._backdrop.room), lambda state, _: act(state), lit=False, cursor="")]

    def _shown(self, kind: type, count: int, most: int, selected: list[int]) -> range:
        self._scroll = self._scrolls.setdefault(kind, Scroll())
        return self._scroll.shown(count, max(most, 1), selected)

    def _edge(self, sprite: Sprite, *, right: bool) -> float:
        margin = _MARGIN * self._backdrop.scale
        return self._backdrop.room[0] - margin - sprite.width if right else margin

    def _floor(self, left: float, right: float) -> float:
        """Return how far down a card between `left` and `right` may reach: to the bar, or to the window's margin."""
        (_, height), scale, *_ = self._backdrop
        gap = _GAP * scale
        if self.bar and left < self.bar.right + gap and self.bar.x - gap < right:
            return self.bar.y - gap
        return height - _MARGIN * scale

    def _bottom_bar(self, state: State, status: RunStatus) -> None:
        if not state.overlay or state.help or isinstance(state.dialog, Menu):
            return
        (width, height), scale, *_ = self._backdrop
        fitting = min(scale, (width - 2 * _GAP * scale) / bar.BAR_WIDTH)
        buttons = bar.Buttons.of(
            state, status.source, is_camera=status.camera is not None, in_background=status.in_background
        )
        sprite = self._sprite(bar.draw_bar, buttons, scale=fitting)
        self.bar = whole = self._put(sprite, (width - sprite.width) / 2, height - _MARGIN * scale - sprite.height)
        if status.player:
            sprite = self._sprite(bar.draw_player, status.player, scale=fitting)
            top = self._put(sprite, whole.x, whole.y - 4 * scale - sprite.height).y
            self.bar = Rect(whole.x, top, whole.width, whole.bottom - top)

    def _popup(self, state: State, status: RunStatus) -> None:
        if not isinstance(state.dialog, Popup) or not self.bar:
            return
        scale, is_source = self._backdrop.scale, state.dialog is Popup.SOURCE
        groups = popups.source_items(status.cameras, status.camera) if is_source else popups.more_items(state)
        bottom = self.bar.bottom - (bar.BAR_HEIGHT + 4) * self.bar.width / bar.BAR_WIDTH
        sprite = self._sprite(popups.draw_popup, groups, scale=min(scale, (bottom - 1) / popups.popup_height(groups)))
        self._veil(_closed)
        self._put(sprite, self.bar.x if is_source else self.bar.right - sprite.width, bottom - sprite.height)

    def _split_line(self, state: State) -> None:
        (_, height), scale, (picture, *_), *_ = self._backdrop
        if state.view is not ViewMode.SPLIT or state.before:
            return
        x, reach = split_column(picture, state.split), round(14 * scale)
        grip = Rect(x - reach, picture.y, 2 * reach, picture.height)
        self.spots.append(Spot(grip, State.with_split, (picture.x, picture.right), False, "across"))
        if state.overlay:
            knob = self._sprite(cards.handle)
            self._put(knob, x - knob.width / 2, (height - knob.height) / 2, solid=False)

    def _captions(self, state: State) -> None:
        """Label the original picture "Before" and the filtered one "After", while they are being compared."""
        pictures, first = self._backdrop.pictures, self._backdrop.pictures[0]
        if not state.overlay or (state.view is ViewMode.AFTER and not state.before):
            return
        parts = [(each.x, each.right) for each in pictures]
        if state.view is ViewMode.SPLIT and not state.before:
            x = split_column(first, state.split)
            parts = [(first.x, x), (x, first.right)]
        bottom = min(first.bottom - _MARGIN * self._backdrop.scale, self._floor(first.x, pictures[-1].right))
        for caption, (left, right) in zip(("Before", "After"), parts, strict=False):
            tag = self._sprite(cards.label, caption, INK)
            if right - left > 1.5 * tag.width:
                self._put(tag, (left + right - tag.width) / 2, bottom - tag.height)

    def _beside(self, state: State, status: RunStatus) -> None:
        """Place the panel, or "Add an effect" in its stead."""
        scale = self._backdrop.scale
        column = self.corner(self._backdrop.room, scale)
        room = self._floor(column.x, column.right) / scale - _MARGIN
        if isinstance(menu := state.dialog, Menu):
            shown = self._shown(Menu, len(ADDABLE), int((room - cards.MENU_MARGINS) // ROW), [menu.choice])
            sprite = self._sprite(cards.menu, menu.choice, shown)
            self._veil(_closed)
        elif state.overlay and not state.help and isinstance(state.dialog, Popup | None):
            content = Content.of(state, status.title, edited=status.edited)
            shown = self._shown(Content, len(content.lines), content.most_lines(room, scale), content.selected_lines)
            sprite = self._sprite(draw_panel, content, shown)
        else:
            return
        self._panel = self._put(sprite, self._edge(sprite, right=self._side.right), _MARGIN * scale)

    def _gallery(self, dialog: Gallery, grid: gallery.Grid) -> None:
        tiles, scale = self._backdrop.tiles, self._backdrop.scale
        page = grid.page(self._shown(Gallery, len(grid.rows), grid.rows_in_view, [grid.row_of(dialog.choice)]))
        self.tiles_shown = shown = page.places
        more = f"{min(shown) + 1}-{max(shown) + 1} of {len(tiles)}. Scroll for more" if len(shown) < len(tiles) else ""
        self._put(self._sprite(gallery.draw_head, grid.room[0] / scale, tiles[dialog.choice].words, more), 0, 0)
        for shelf, place in page.headings.items():
            self._put(self._sprite(gallery.draw_heading, shelf, place.width / scale), place.x, place.y)
        for number, place in shown.items():
            tile = tiles[number]
            chosen, width = number == dialog.choice, place.width / scale
            self._put(self._sprite(gallery.draw_frame, chosen, grid), place.x - grid.border, place.y - grid.border)
            color = ACCENT if chosen else INK
            title = self._sprite(gallery.draw_words, tile.title, color, 14, width - 4)
            self._put(title, place.x + 2 * scale, place.bottom + 7 * scale)
            if not tile.fx:
                fault = self._sprite(gallery.draw_words, tile.words, FAINT, 12, width - 8)
                self._put(fault, place.x + (place.width - fault.width) / 2, place.y + (place.height - fault.height) / 2)
            pick, highlight = partial(gallery.picked, number=number), partial(gallery.highlighted, number=number)
            self.spots.append(Spot(grid.cell(place), pick, lit=False, hover=highlight))

    def _corners(self, state: State, status: RunStatus) -> None:
        """Place the recording mark, frame rate, reference and histograms on the side opposite the panel."""
        (_, height), scale, *_ = self._backdrop
        right, in_gallery = not self._side.right, isinstance(state.dialog, Gallery)
        stack = []
        if status.recorded is not None:  # even with the overlay hidden: nobody should record unawares
            stack.append(self._sprite(cards.recording, status.recorded, status.meter_bars))
        if state.overlay and not (in_gallery or state.help):
            stack += [self._sprite(cards.label, status.pace, FAINT)] if status.pace else []
            stack += [self._sprite(cards.label, mark, ACCENT) for mark in status.marks]
            stack += [self._sprite(_framed, status.reference, (150, 100))] if status.reference else []
        top = height - (_MARGIN + 30) * scale if in_gallery else _MARGIN * scale
        for sprite in stack:
            top = self._put(sprite, self._edge(sprite, right=right), top).bottom + _GAP * scale
        if status.histograms and not in_gallery:
            sprite = self._sprite(_framed, status.histograms, (220, 80))
            x = self._edge(sprite, right=right)
            raised = 0 if state.view is ViewMode.AFTER else _CAPTION_ROOM
            self._histograms = self._put(sprite, x, self._floor(x, x + sprite.width) - raised * scale - sprite.height)

    def _middle(self, state: State) -> None:
        """Place the help, a question or a message in the middle of the window."""
        (width, height), scale, *_ = self._backdrop
        sprites = []
        if state.help:
            fitting = 0.96 * min(width / cards.HELP_SIZE[0], height / cards.HELP_SIZE[1])
            sprites.append(self._sprite(cards.key_help, scale=min(scale, fitting)))
            self._veil(lambda state: replace(state, help=False))
        if isinstance(asking := state.dialog, Naming | Quitting):
            sprites = [
                self._sprite(cards.naming, asking) if isinstance(asking, Naming) else self._sprite(cards.quitting)
            ]
            self._veil(lambda state: state)
        elif isinstance(asking, MessageDialog):
            sprites = [self._sprite(cards.message, asking)]
            self._veil(_closed)
        for sprite in sprites:
            self._put(sprite, (width - sprite.width) / 2, (height - sprite.height) / 2)

    def _notices(self, state: State, status: RunStatus) -> None:
        if not state.overlay or state.help:
            return
        (width, height), scale, *_ = self._backdrop
        margin, panel = _MARGIN * scale, self._panel
        left, right = margin, width - margin
        if panel and panel.bottom > height - 240 * scale:
            left, right = (left, panel.x - margin) if self._side.right else (panel.right + margin, right)
        most = max(min((right - left) / scale, 620), 120)
        sprites = [self._sprite(cards.notice, text, most) for text in reversed(status.notices)]
        if status.offers_last and not (state.dialog or state.help):
            sprites.append(self._sprite(cards.offer, "0", "Go on with the look you last edited"))
        bottom = self._floor(left, right) - _CAPTION_ROOM * scale * (state.before or state.view is not ViewMode.AFTER)
        for sprite in sprites:
            x = max(min((width - sprite.width) / 2, right - sprite.width), left)
            if self._histograms and self._histograms.x < x + sprite.width and x < self._histograms.right:
                bottom = min(bottom, self._histograms.y - _GAP * scale)
            bottom = self._put(sprite, x, bottom - sprite.height, solid=False).y - _GAP * scale
