"""A look at work on a stream: it adapts to each picture, and takes the picture through its stages."""

from threading import RLock
from typing import TYPE_CHECKING

from livefx.effects.core.base import AdaptiveEffect, ColorEffect, Fitted
from livefx.effects.core.face import Face
from livefx.engine import direct
from livefx.engine.adaptation import FRAME_SECONDS, Adaptation, Steps
from livefx.engine.bands import Bands
from livefx.engine.faces.tracker import FaceTracker
from livefx.engine.faces.view import View
from livefx.engine.picture import Picture
from livefx.engine.stages import Planner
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
        """A `live` stream never waits for the search for faces. `notify` hears once of what the look lacks."""
        self.faces: tuple[Face, ...] = ()
        """In the latest frame, if the look uses them."""
        self._planner = Planner(Bands(threads), exact=exact)
        self._lock, self._hdr = RLock(), hdr
        self._adaptation, self._tracker = Adaptation(), FaceTracker(notify, live=live)
        self._time: float | None = None
        self.steps: Steps = ()
        """The colour effects as the latest frame had them."""
        self.look = look

    @property
    def look(self) -> Look:
        return self._look

    @look.setter
    def look(self, look: Look) -> None:
        look.prepare()
        with self._lock:
            self._look = look
            self._colors = tuple(effect for effect in look if effect.active and isinstance(effect, ColorEffect))
            self._adaptive = any(isinstance(effect, AdaptiveEffect) for effect in self._colors)
            self._uses_faces = look.uses_faces
            if not self._uses_faces:
                self._tracker.reset()
                self.faces = ()
            if not self._adaptive:
                self.steps = tuple(Fitted.plain(effect) for effect in self._colors)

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
            self._time = None

    def __call__(self, frame: "av.VideoFrame", time: float | None = None) -> "av.VideoFrame":
        from livefx.engine import frames  # a program that filters arrays need not load FFmpeg

        frames.check_frame(frame)
        time = frame.time if time is None else time
        return frames.filtered(frame, lambda source, target: self.run(source, target, time, frame.rotation), self._hdr)

    def run(self, source: Picture, target: Picture, time: float | None, degrees: int = 0) -> None:
        """Fill `target`. `degrees` turn the picture upright."""
        with self._lock:
            seconds = time - self._time if time is not None and self._time is not None else 0.0
            self._time = time
            if self._adaptive:
                self._adapt(source, degrees, seconds if seconds > 0 else FRAME_SECONDS)
            elif not self.frozen:
                self._adaptation.reset()
            self._planner.stage(self._look, converts=source.coding != target.coding).run(self.steps, source, target)

    def _adapt(self, source: Picture, degrees: int, seconds: float) -> None:
        sample = direct.thumbnail(source, degrees)

        def find_faces(cut: bool) -> bool:
            first = self._uses_faces and self._tracker.advance(View.of_picture(source, degrees), seconds, cut=cut)
            sample.subjects = self._tracker.faces
            return first

        self.steps = self._adaptation.advance(self._colors, sample, seconds, find_faces)
        self.faces = sample.faces
