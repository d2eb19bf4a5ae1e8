"""Running a look as a series of stages, each of which turns one picture into the next.

Frames of video, arrays of floats and stills all go through these stages. They differ only in how the colour effects are
fitted, and in the paths by which colours are worked out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from livefx.effects.base.effect import Context, Effect, SpatialEffect
from livefx.engine.bands import Bands
from livefx.engine.color_paths import ChannelPath, ColorPath, DirectPath, TablePath
from livefx.engine.fit import Fit
from livefx.engine.mixing import mix_by_mask, mix_pictures
from livefx.engine.picture import Picture
from livefx.engine.spatial import apply_spatial
from livefx.engine.tone_mapper import ToneMapper
from livefx.metering.mask import Mask

_SPARING_PIXELS = 2_000_000  # With `sparing`, each thread of a table pass gets at least this many pixels.


class Inputs(NamedTuple):
    """What the stages need to know about one picture."""

    fit: Callable[[slice, Picture], Fit]
    """A function that returns a slice of the look's colour effects, fitted to the picture that they will change."""
    mask: Mask | None = None
    noise_gain: float = 1.0
    picture_change: float = 0.0


class Stage(Protocol):
    def run(self, inputs: Inputs, source: Picture, target: Picture) -> None:
        """Fill `target`."""


@dataclass(frozen=True)
class ColorStage:
    """Applies a run of neighbouring colour effects by the first of its paths that suits them. It can work in place."""

    span: slice
    paths: tuple[ColorPath, ...]

    def run(self, inputs: Inputs, source: Picture, target: Picture) -> None:
        fit = inputs.fit(self.span, source)
        for path in self.paths:
            if path.run(fit, source, target):
                return


@dataclass(frozen=True)
class SpatialStage:
    effect: SpatialEffect
    context: Context

    def run(self, inputs: Inputs, source: Picture, target: Picture) -> None:
        self.context.gain = inputs.noise_gain
        self.context.picture_change = inputs.picture_change
        self.context.mask = inputs.mask
        apply_spatial(self.effect, source, target, self.context)
        if self.effect.on != "all" and not self.effect.masks_itself:
            mix_by_mask(target, source, inputs.mask, keep_person=self.effect.on == "background")


class _StagePlan(NamedTuple):
    """The stages that were made for one list of effects."""

    effects: Sequence[Effect]
    converts: bool
    stages: list[Stage]


class StageRunner:
    """Splits a look into stages and runs them. Tables and spatial effects' histories are kept when the look changes."""

    def __init__(self, bands: Bands, *, exact: bool, sparing: bool = False, one_by_one: bool = False) -> None:
        """With `sparing`, only large pictures are shared among threads, since threads save delay but cost more in all.

        With `one_by_one`, each colour effect is a stage of its own, and so is fitted to the true result of the last.
        """
        self._bands, self._exact, self._one_by_one = bands, exact, one_by_one
        self._table_bands = Bands(None, _SPARING_PIXELS) if sparing else bands
        self._paths: list[tuple[ColorPath, ...]] = []
        self._contexts: dict[tuple[str, int], Context] = {}
        self._planned: _StagePlan | None = None
        self._tone_mapper = ToneMapper()

    def forget(self) -> None:
        """Drop all that earlier frames left behind."""
        for context in self._contexts.values():
            context.history = None
        for paths in self._paths:
            for path in paths:
                path.reset()

    def run(self, effects: Sequence[Effect], strength: float, inputs: Inputs, source: Picture, target: Picture) -> None:
        """Fill `target` by applying these active effects, and mix in the original as `strength` says."""
        converts = source.coding != target.coding
        if self._planned is None or self._planned.effects is not effects or self._planned.converts != converts:
            self._planned = _StagePlan(effects, converts, self._plan(effects, converts))
        stages, picture = self._planned.stages, source
        # A spatial stage cannot work in place, so results alternate between the target and a spare picture, in such a
        # way that the last lands in the target. The first stage reads the source, and so needs no spare.
        spatial_left = sum(isinstance(stage, SpatialStage) for stage in stages)
        needs_spare = any(isinstance(stage, SpatialStage) for stage in stages[1:])
        spare = source.like() if needs_spare else target
        for stage in stages:
            if isinstance(stage, SpatialStage):
                spatial_left -= 1
            result = spare if spatial_left % 2 else target
            stage.run(inputs, picture, result)
            picture = result
        if not stages:
            for plane, copy in zip(source.planes, target.planes, strict=True):
                copy[:] = plane
        elif strength < 1:
            mix_pictures(target, self._tone_mapper(source) if converts else source, strength)

    def _plan(self, effects: Sequence[Effect], converts: bool) -> list[Stage]:
        """Group the effects into stages. A colour stage comes first if the picture `converts` to another coding."""
        spans: list[slice | SpatialEffect] = [slice(0, 0)] if converts else []
        colors = 0
        for effect in effects:
            if isinstance(effect, SpatialEffect):
                spans.append(effect)
                continue
            colors += 1
            if spans and isinstance(last := spans[-1], slice) and not self._one_by_one:
                spans[-1] = slice(last.start, colors)
            else:
                spans.append(slice(colors - 1, colors))
        contexts: dict[tuple[str, int], Context] = {}
        stages: list[Stage] = []
        for span in spans:
            if isinstance(span, slice):
                color_stages = len(stages) - len(contexts)
                stages.append(ColorStage(span, self._paths_of(color_stages)))
            else:
                earlier_of_kind = sum(name == span.name for name, _ in contexts)
                key = span.name, earlier_of_kind
                contexts[key] = self._contexts.get(key) or Context()
                stages.append(SpatialStage(span, contexts[key]))
        self._contexts = contexts
        return stages

    def _paths_of(self, number: int) -> tuple[ColorPath, ...]:
        """Return the paths of the colour stage with this number, which keep their tables from look to look."""
        if number == len(self._paths):
            quick = () if self._exact else (ChannelPath(self._table_bands), TablePath(self._table_bands))
            self._paths.append((*quick, DirectPath(self._bands)))
        return self._paths[number]
