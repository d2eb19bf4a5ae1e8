"""A look as it is fitted to one frame."""

from typing import NamedTuple

from livefx.effects.base.effect import Fitted
from livefx.metering.mask import Mask

Steps = tuple[Fitted, ...]
"""A chain of colour effects in order, each with its measured statistics."""


class Glide(NamedTuple):
    """One step of a gradual change of statistics. `reached` lies `share` of the way from `start` to `goal`.

    The same is nearly true of their results, so a table can fade toward the goal's table instead of being baked again.
    """

    start: Steps
    reached: Steps
    goal: Steps
    share: float

    def start_of(self, steps: Steps) -> Steps:
        """Return `steps` as they were before this step. Any that are not part of the glide stay as they are."""
        return self._swapped(steps, self.start)

    def goal_of(self, steps: Steps) -> Steps:
        """Return `steps` as they will be at the end of the glide."""
        return self._swapped(steps, self.goal)

    def _swapped(self, steps: Steps, others: Steps) -> Steps:
        swaps = dict(zip(self.reached, others, strict=True))
        return tuple(swaps.get(step, step) for step in steps)


class Layer(NamedTuple):
    """The effects as they act on a person, or on one side of a person. `weights` mixes it over the layers below."""

    key: object
    """A value that identifies the same layer from frame to frame, so that its table can be kept."""
    steps: Steps
    weights: Mask


class Fit(NamedTuple):
    """A run of colour effects, fitted to one frame. `steps` act on the background, and `layers` lie over that."""

    steps: Steps = ()
    layers: tuple[Layer, ...] = ()
    glide: Glide | None = None
    """How the steps came from those of the frame before, if they are changing gradually."""
