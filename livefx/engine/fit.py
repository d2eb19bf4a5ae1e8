"""A look as it is fitted to one frame."""

from math import prod
from typing import NamedTuple

from livefx.engine.adaptation import Glide, Steps
from livefx.engine.faces.region import Region


class Layer(NamedTuple):
    """The same effects with the local ones at work. Its result is laid over those below by the region's weight."""

    key: object
    """The same from frame to frame."""
    steps: Steps
    region: Region


class Fit(NamedTuple):
    steps: Steps = ()
    """The colour effects, as they act away from faces."""
    layers: tuple[Layer, ...] = ()
    glide: Glide | None = None
    """How the steps came from earlier ones."""

    def part(self, span: slice) -> "Fit":
        steps = self.steps[span]
        layers = (layer._replace(steps=layer.steps[span]) for layer in self.layers if layer.steps[span] != steps)
        return Fit(steps, tuple(layers), self.glide)

    @property
    def noise_gain(self) -> float:
        return max(
            prod(step.noise_gain for step in steps) for steps in (self.steps, *(layer.steps for layer in self.layers))
        )
