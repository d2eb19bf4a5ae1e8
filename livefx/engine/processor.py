"""A look at work on a stream: it adapts to each picture, and takes the picture through its stages."""

import os
from collections.abc import Callable
from threading import RLock
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

from livefx.color.pixels import Array, floats
from livefx.effects.core.base import AdaptiveEffect, ColorEffect, Fitted, LocalEffect
from livefx.effects.core.face import Face
from livefx.effects.core.sample import Sample
from livefx.engine import direct
from livefx.engine.adaptation import FRAME_SECONDS, Adaptation, Steps
from livefx.engine.bands import Bands
from livefx.engine.faces.tracker import FaceTracker, Search
from livefx.engine.faces.view import View
from livefx.engine.fit import Fit, Layer
from livefx.engine.layers import LocalAdaptation
from livefx.engine.picture import Picture
from livefx.engine.stages import Planner
from livefx.engine.stills import filter_rgb
from livefx.errors import Notify, ignore
from livefx.looks.look import Look

if TYPE_CHECKING:
    import av


class Processor:
    """What `Filter` does, with what livefx's own jobs need besides. Any thread may change its look."""

    def __init__(
        self,
        look: Look,
        *,
        threads: int | None = None,
        exact: bool = False,
        live: bool = False,
        notify: Notify = ignore,
        hdr: str = "tone-map",
    ) -> None:
        """A `live` stream never waits for a search for faces, and spares threads. `notify` hears of what is lacking."""
        self.faces: tuple[Face, ...] = ()
        """In the latest frame, if the look uses them."""
        self._bands, self._hdr = Bands(threads), hdr
        self._planner = Planner(self._bands, exact=exact, sparing=live and not threads)
        self._local = LocalAdaptation()
        self._rgb_memories: dict[Any, dict[Any, Any]] = {}
        self._adaptation, self._tracker = Adaptation(), FaceTracker(notify, live=live)
        self._time: float | None = None
        self._fit = Fit()
        self.unlock()
        self.look = look

    @property
    def steps(self) -> Steps:
        """The colour effects as the latest frame had them, away from faces."""
        return self._fit.steps

    @property
    def look(self) -> Look:
        return self._look

    @look.setter
    def look(self, look: Look) -> None:
        look.prepare()
        with self._lock:
            self._look = look
            self._colors = tuple(effect for effect in look if effect.active and isinstance(effect, ColorEffect))
            self._adaptive = any(isinstance(effect, AdaptiveEffect | LocalEffect) for effect in self._colors)
            self._uses_faces = look.uses_faces
            self._has_local = any(isinstance(effect, LocalEffect) for effect in self._colors)
            if not self._uses_faces:
                self._tracker.reset()
                self.faces = ()
            if not self._adaptive:
                self._fit = Fit(tuple(Fitted.plain(effect) for effect in self._colors))

    @property
    def frozen(self) -> bool:
        return self._adaptation.frozen

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        self._adaptation.frozen = frozen

    def reset(self) -> None:
        with self._lock:
            self._adaptation.reset()
            self._planner.reset()
            self._tracker.reset()
            self._rgb_memories.clear()
            self._time = None

    def __call__(self, frame: "av.VideoFrame", time: float | None = None) -> "av.VideoFrame":
        from livefx.engine import frames  # a program that filters arrays need not load FFmpeg

        frames.check_frame(frame)
        time = frame.time if time is None else time
        return frames.filtered(frame, lambda source, target: self.run(source, target, time, frame.rotation), self._hdr)

    def run(self, source: Picture, target: Picture, time: float | None, degrees: int = 0) -> None:
        """Fill `target`. `degrees` turn the picture upright."""
        with self._lock:
            self._advance(time, lambda: direct.thumbnail(source, degrees), View.of_picture(source, degrees))
            self._planner.stage(self._look, converts=source.coding != target.coding).run(self._fit, source, target)

    def run_rgb(self, rgb: Array, time: float | None) -> Array:
        """The same for HxWx3 floats, with no table."""
        top, left, step = direct.thumbnail_step(rgb.shape[1], rgb.shape[0])
        with self._lock:
            self._advance(
                time, lambda: Sample(floats(rgb[top::step, left::step].transpose(2, 0, 1))), View.of_image(rgb)
            )
            return filter_rgb(self._look, self._fit, rgb, self._bands, self._rgb_memories)

    def _advance(self, time: float | None, thumbnail: Callable[[], Sample], view: View) -> None:
        """Fit the look to the next picture."""
        seconds = time - self._time if time is not None and self._time is not None else 0.0
        seconds, self._time = seconds if seconds > 0 else FRAME_SECONDS, time
        if not self._adaptive:
            if not self.frozen:
                self._adaptation.reset()
            return
        sample = thumbnail()

        def find_faces(cut: bool) -> Search:
            if not self._uses_faces:
                return Search.NONE
            search = self._tracker.advance(view, seconds, cut=cut, closely=self._has_local)
            sample.subjects = self._tracker.faces
            return search

        steps = self._adaptation.advance(self._colors, sample, seconds, find_faces)
        if self._adaptation.restarted or not self._has_local:
            self._local.reset()
        layers: tuple[Layer, ...] = ()
        if self._has_local:
            layers = self._local.advance(steps, sample, seconds, view.turns, frozen=self._adaptation.holding)
        self._fit = Fit(steps, layers, self._adaptation.glide)
        self.faces = sample.faces

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.unlock()

    def unlock(self) -> None:
        """In a new process or copy, no other thread holds it."""
        self._lock = RLock()
        _processors.add(self)


def _unlock_all() -> None:
    for processor in list(_processors):
        processor.unlock()


_processors = WeakSet[Processor]()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_all)
