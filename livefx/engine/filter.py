"""A look at work on a run of frames."""

from itertools import groupby
from math import isfinite
from threading import RLock
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeVar

import numpy as np

from livefx.color.coding import Coding
from livefx.color.pixels import Array
from livefx.effects.base import AdaptiveEffect, ColorEffect, Fitted, SpatialEffect
from livefx.engine import channel_table, direct
from livefx.engine.adaptation import FRAME_SECONDS, Adaptation, Steps
from livefx.engine.bands import Bands
from livefx.engine.picture import Picture, check_size
from livefx.engine.spatial import apply_spatial
from livefx.engine.table import Table, blank_table, rgb_cells
from livefx.errors import UsageError
from livefx.looks.look import Look
from livefx.looks.presets import DEFAULT, LookLike, as_look

if TYPE_CHECKING:
    import av

Frame = TypeVar("Frame", "av.VideoFrame", Array)
_MOST_TABLE_ERROR = 4 / 255  # about ΔE 1


class Filter:
    """Applies a look to one stream of frames, and adapts to them over time.

    `look` is a preset's name or path, or a `Look`. `threads` defaults to the number of cores. `exact` evaluates
    every pixel directly, with no table.
    """

    def __init__(self, look: LookLike = DEFAULT, *, threads: int | None = None, exact: bool = False) -> None:
        self._bands, self._exact = Bands(threads), exact
        self._lock = RLock()
        self._adaptation = Adaptation()
        self._tables: dict[int, Table] = {}
        self._steep: dict[int, bool] = {}
        self._memories: dict[tuple[str, int], dict[Any, Any]] = {}
        self._time: float | None = None
        self._steps: Steps = ()
        self.look = look

    @property
    def look(self) -> Look:
        """It can be replaced between frames."""
        return self._look

    @look.setter
    def look(self, look: LookLike) -> None:
        look = as_look(look)
        look.prepare()
        active = [effect for effect in look.effects if effect.active]
        with self._lock:
            self._look = look
            self._colors = tuple(effect for effect in active if isinstance(effect, ColorEffect))
            self._adaptive = any(isinstance(effect, AdaptiveEffect) for effect in active)
            if not self._adaptive:
                self._steps = tuple(Fitted.plain(effect) for effect in self._colors)
            self._stages: list[int | SpatialEffect] = []  # a number is that many colour effects in one table
            for spatial, run in groupby(active, lambda effect: isinstance(effect, SpatialEffect)):
                effects: list[Any] = list(run)
                self._stages += effects if spatial else [len(effects)]

    @property
    def frozen(self) -> bool:
        """While true, the look stays as it is fitted now."""
        return self._adaptation.frozen

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        self._adaptation.frozen = frozen

    def reset(self) -> None:
        """Forget all earlier frames. The next one is fitted afresh, even while frozen."""
        with self._lock:
            self._adaptation.reset()
            self._memories.clear()
            self._steep.clear()
            self._time = None

    def __call__(self, frame: Frame, time: float | None = None) -> Frame:
        """A new frame of the same kind. `time` is in seconds; without it the frame's own is used, else 30 fps."""
        if time is not None and not (isinstance(time, SupportsFloat) and isfinite(time)):
            raise UsageError(f"time must be a finite number of seconds, not {time!r:.60}.")
        if not isinstance(frame, np.ndarray):
            return self._filter_frame(frame, time)
        if frame.dtype != np.uint8 or frame.ndim != 3 or frame.shape[2] != 3 or not frame.size:
            raise UsageError(f"an array must be HxWx3 uint8 BGR, not {frame.dtype} of shape {frame.shape}.")
        check_size(frame.shape[1], frame.shape[0])
        result: Any = np.empty(frame.shape, np.uint8)
        self._filter(Picture.of_bgr(frame), Picture.of_bgr(result), time)
        return result  # type: ignore[no-any-return]

    def _filter_frame(self, frame: "av.VideoFrame", time: float | None) -> "av.VideoFrame":
        from livefx.engine import frames  # not before it is needed: OpenCV's window hangs if av was imported first

        frames.check_frame(frame)
        source = frames.native(frame)
        picture = frames.picture_of(source)
        target = frames.frame_like(source, tone_mapped=bool(picture.coding.hdr))
        time = frame.time if time is None else time
        self._filter(picture, Picture.of_frame(target, picture.coding.tone_mapped), time, frame.rotation)
        frames.copy_alpha(source, target)
        return frames.in_format_of(frame, target)

    def _filter(self, source: Picture, target: Picture, time: float | None, degrees: int = 0) -> None:
        with self._lock:
            seconds = time - self._time if time is not None and self._time is not None else 0.0
            self._time = time
            if self._adaptive:
                sample = direct.thumbnail(source, degrees)
                self._steps = self._adaptation.advance(self._colors, sample, seconds if seconds > 0 else FRAME_SECONDS)
            elif not self.frozen:
                self._adaptation.reset()
            self._run_stages(source, target)

    def _run_stages(self, source: Picture, target: Picture) -> None:
        stages, steps = self._stages, self._steps
        if source.coding.hdr and not (stages and isinstance(stages[0], int)):
            stages = [0, *stages]
        if not stages:
            for plane, copy in zip(source.planes, target.planes, strict=True):
                copy[:] = plane
        memories: dict[tuple[str, int], dict[Any, Any]] = {}
        for index, stage in enumerate(stages):
            result = target if index == len(stages) - 1 else source.like()
            if isinstance(stage, SpatialEffect):
                key = stage.name, sum(name == stage.name for name, _ in memories)
                memories[key] = self._memories.get(key, {})
                apply_spatial(stage, source, result, memories[key])
            else:
                self._run_colors(steps[:stage], index - len(memories), source, result)
                steps = steps[stage:]
            source = result
        self._memories = memories

    def _run_colors(self, steps: Steps, index: int, source: Picture, target: Picture) -> None:
        """`index` counts the runs of colour effects in the look."""
        if not self._exact and channel_table.fits(steps, source):
            channel_table.apply(steps, source, target, self._bands)
        elif self._exact or self._too_steep(steps, index):
            direct.evaluate(steps, source, target, self._bands)
        else:
            table = self._table(index, source.coding, rgb_cells(source.coding, steps))
            table.update(steps, source)
            table.apply(source, target, self._bands)

    def _too_steep(self, steps: Steps, index: int) -> bool:
        """For a table. The way back has a lower limit, so that the picture does not waver between the two."""
        limit = _MOST_TABLE_ERROR * (0.6 if self._steep.get(index) else 1)
        self._steep[index] = sum(step.table_error for step in steps) > limit
        return self._steep[index]

    def _table(self, index: int, coding: Coding, cells: int) -> Table:
        table = self._tables.get(index)
        if table is None or (table.coding, table.cells) != (coding, cells):
            table = self._tables[index] = blank_table(coding, cells)
        return table


def fitted_steps(fx: Filter) -> Steps:
    """The colour effects as the latest frame had them."""
    return fx._steps
