"""What appears under the pointer: a highlight at once, and a tip once the pointer has rested."""

from livefx.studio import cards
from livefx.studio.card import Spot, Tip
from livefx.studio.geometry import Rect, Size
from livefx.studio.overlay import Placed

_TIP_SECONDS = 0.5
"""A pointer that is only passing over a button brings up no tip."""
_TIP_GAP = 6


class Highlight:
    """Keeps the sprites that belong to the spot under the pointer. They are drawn above the overlay."""

    def __init__(self) -> None:
        self.placed: list[Placed] = []
        self._place: Rect | None = None
        self._first_tip: Tip | None = None
        self._since = 0.0
        self._drawn: tuple[Rect | None, Tip | None] = None, None

    def follow(self, spot: Spot | None, bar: Rect | None, room: Size, scale: float, now: float) -> bool:
        """Take note of the spot under the pointer, and return whether `placed` has changed."""
        place, tip = (spot.place, spot.tip) if spot and spot.lit else (None, None)
        if place != self._place:
            self._place, self._first_tip, self._since = place, tip, now
        # When a click changes a button, its new tip would cover the notice that tells what happened.
        if now - self._since < _TIP_SECONDS or tip != self._first_tip:
            tip = None
        if (place, tip) == self._drawn:
            return False
        self._drawn, self.placed = (place, tip), []
        if place:
            self.placed.append(Placed(cards.glow(*place.size, scale), place))
        if place and tip:
            self.placed.append(_placed_tip(tip, place, bar, room, scale))
        return True


def _placed_tip(tip: Tip, button: Rect, bar: Rect | None, room: Size, scale: float) -> Placed:
    """Put a tip above the bar if its button is in the bar, and otherwise below its button."""
    sprite, gap = cards.tip(tip, scale), round(_TIP_GAP * scale)
    x = max(min(button.x + (button.width - sprite.width) // 2, room[0] - sprite.width - gap), gap)
    y = bar.y - gap - sprite.height if bar and bar.overlap(button) else button.bottom + gap
    return Placed(sprite, Rect(x, y, sprite.width, sprite.height))
