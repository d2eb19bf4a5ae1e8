"""A look as it is fitted to one frame."""

from typing import NamedTuple

from livefx.effects.base.effect import Fitted
from livefx.metering.mask import Mask

Steps = tuple[Fitted, ...]


class Glide(NamedTuple):
    """The steps `reached` lie a share of the way from `start` to `goal`, and so, nearly, do their results."""

    start: Steps
    reached: Steps
    goal: Steps
    share: float

    def start_of(self, steps: Steps) -> Steps:
        """Where these steps came from. Those that are not part of the glide stay as they are."""
        return self._swapped(steps, self.start)

    def goal_of(self, steps: Steps) -> Steps:
        return self._swapped(steps, self.goal)

    def _swapped(self, steps: Steps, others: Steps) -> Steps:
        swaps = dict(zip(self.reached, others, strict=True))
        return tuple(swaps.get(step, step) for step in steps)


class Layer(NamedTuple):
    """The effects as they act on a person, or on one side of a person. It lies over those before it by its weights."""

    key: object
    """The same from frame to frame."""
    steps: Steps
    weights: Mask


class Fit(NamedTuple):
    """A run of colour effects: as they act on the room, and then the layers over that."""

    steps: Steps = ()
    layers: tuple[Layer, ...] = ()
    glide: Glide | None = None
    """How the steps came from earlier ones."""
