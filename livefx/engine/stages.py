"""A look as stages, each of which takes one picture to the next. A new kind of stage is one more class."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any, Protocol

from livefx.effects.core.base import GAIN, SpatialEffect
from livefx.engine.bands import Bands
from livefx.engine.color_paths import ChannelPath, ColorPath, DirectPath, TablePath
from livefx.engine.fit import Fit
from livefx.engine.mixing import mix_pictures
from livefx.engine.picture import Picture
from livefx.engine.spatial import apply_spatial
from livefx.engine.tone_mapper import ToneMapper
from livefx.looks.look import Look

_SPARING_PIXELS = 2_000_000  # for each thread


class Stage(Protocol):
    def run(self, fit: Fit, source: Picture, target: Picture) -> None:
        """Fill `target`. `fit` has all the look's colour effects."""


class CopyStage:
    def run(self, fit: Fit, source: Picture, target: Picture) -> None:
        for plane, copy in zip(source.planes, target.planes, strict=True):
            copy[:] = plane


@dataclass(frozen=True)
class ColorStage:
    """Neighbouring colour effects, by the first of its paths that suits them."""

    span: slice
    paths: tuple[ColorPath, ...]

    def run(self, fit: Fit, source: Picture, target: Picture) -> None:
        part = fit.part(self.span)
        any(path.run(part, source, target) for path in self.paths)


@dataclass(frozen=True)
class SpatialStage:
    effect: SpatialEffect
    memory: dict[Any, Any]

    def run(self, fit: Fit, source: Picture, target: Picture) -> None:
        self.memory[GAIN] = fit.noise_gain
        apply_spatial(self.effect, source, target, self.memory)


@dataclass(frozen=True)
class Series:
    stages: list[Stage]

    def run(self, fit: Fit, source: Picture, target: Picture) -> None:
        """A last colour stage works in place, which keeps a frame's worth of memory out of the cache."""
        into_target = self.stages[-2 if isinstance(self.stages[-1], ColorStage) else -1 :]
        for stage in self.stages:
            result = target if any(stage is each for each in into_target) else source.like()
            stage.run(fit, source, result)
            source = result


@dataclass(frozen=True)
class MixedStage:
    """Another stage's result, mixed with the original."""

    stage: Stage
    strength: float
    tone_mapper: ToneMapper

    def run(self, fit: Fit, source: Picture, target: Picture) -> None:
        self.stage.run(fit, source, target)
        mix_pictures(target, source if source.coding == target.coding else self.tone_mapper(source), self.strength)


class Planner:
    """Turns looks into stages. Tables and memories pass to the next look, so a changed setting starts nothing anew."""

    def __init__(self, bands: Bands, *, exact: bool, sparing: bool = False) -> None:
        """With `sparing`, tables share only large pictures among threads: it saves delay, but costs more in all."""
        self._bands, self._exact = bands, exact
        self._table_bands = Bands(None, _SPARING_PIXELS) if sparing else bands
        self._paths: dict[int, tuple[ColorPath, ...]] = {}
        self._tone_mapper = ToneMapper()
        self.reset()

    def reset(self) -> None:
        """Forget what earlier frames left behind."""
        self._planned: tuple[Look, bool, Stage] | None = None
        self._memories: dict[tuple[str, int], dict[Any, Any]] = {}
        for paths in self._paths.values():
            for path in paths:
                path.reset()

    def stage(self, look: Look, *, converts: bool) -> Stage:
        """A colour stage comes first if the picture `converts` to another coding, as HDR does."""
        if self._planned is None or self._planned[0] is not look or self._planned[1] != converts:
            whole: Stage = Series(self._plan(look, converts))
            self._planned = (
                look,
                converts,
                MixedStage(whole, look.strength, self._tone_mapper) if look.strength < 1 else whole,
            )
        return self._planned[2]

    def _plan(self, look: Look, converts: bool) -> list[Stage]:
        active = [effect for effect in look if effect.active]
        stages: list[Stage] = []
        if converts and (not active or isinstance(active[0], SpatialEffect)):
            stages.append(self._color_stage(0, slice(0)))
        memories: dict[tuple[str, int], dict[Any, Any]] = {}
        start = 0
        for spatial, run in groupby(active, lambda effect: isinstance(effect, SpatialEffect)):
            effects: list[Any] = list(run)
            if not spatial:
                stages.append(
                    self._color_stage(len(stages) - len(memories), slice(start, start := start + len(effects)))
                )
                continue
            for effect in effects:
                key = effect.name, sum(name == effect.name for name, _ in memories)
                memories[key] = self._memories.get(key, {})
                stages.append(SpatialStage(effect, memories[key]))
        self._memories = memories
        return stages or [CopyStage()]

    def _color_stage(self, number: int, span: slice) -> ColorStage:
        if number not in self._paths:
            quick = () if self._exact else (ChannelPath(self._table_bands), TablePath(self._table_bands))
            self._paths[number] = (*quick, DirectPath(self._bands))
        return ColorStage(span, self._paths[number])
