"""Applying a look to a stream. Each picture is analysed, the effects adapt to it, and the look's stages filter it."""

import os
from dataclasses import replace
from functools import partial
from threading import RLock
from typing import TYPE_CHECKING, Any, Self
from weakref import WeakSet

from livefx.effects.base.effect import Fitted
from livefx.engine.adaptation import Adaptation
from livefx.engine.analysis.analysis import Analysis, Scene
from livefx.engine.analysis.people import Needs
from livefx.engine.analysis.view import View
from livefx.engine.bands import Bands
from livefx.engine.fit import Steps
from livefx.engine.framing import UNCROPPED, Framing
from livefx.engine.layers import LookFit
from livefx.engine.picture import Picture
from livefx.engine.program import Program
from livefx.engine.stages import Inputs, StageRunner
from livefx.errors import Notify, ignore
from livefx.looks.look import Look
from livefx.metering.face import Face

if TYPE_CHECKING:
    import av

FRAME_SECONDS = 1 / 30
"""The time between frames that is assumed when their times are missing or do not rise."""


class Processor:
    """The engine behind `Filter`, with the extras that livefx's own jobs need. Any thread may change its look."""

    def __init__(
        self,
        look: Look,
        *,
        threads: int | None = None,
        exact: bool = False,
        live: bool = False,
        notify: Notify = ignore,
        hdr: str = "tone-map",
        framing: bool = False,
    ) -> None:
        """A `live` stream never waits for a model, and uses few threads. `notify` is told of any missing model."""
        self.faces: tuple[Face, ...] = ()
        """The faces in the latest frame, if the look uses them or `finds_faces` is set."""
        self.finds_faces = False
        """Whether to find faces now and then even if the look has no use for them."""
        self.exact = exact
        self._hdr, self._live = hdr, live
        self._stages = StageRunner(Bands(threads), exact=exact, sparing=live and not threads)
        self._analysis, self._adaptation = Analysis(notify, live=live), Adaptation(live=live)
        self._framing = Framing(enabled=framing)
        self._time: float | None = None
        self._scene: Scene | None = None
        self._unanalysed_seconds = 0.0
        self._framing_lack: str | None = None
        self._fit = LookFit()
        self.unlock()
        self.look = look

    @property
    def steps(self) -> Steps:
        """The colour effects as they were fitted to the latest frame. Local effects among them do nothing."""
        return self._fit.steps

    @property
    def lack(self) -> str | None:
        """A sentence that says what does nothing for lack of a model and how to get it, or None."""
        return self._program.lack or self._framing_lack

    @property
    def framing(self) -> bool:
        """Whether the picture is cropped and enlarged so that the people sit well in it."""
        return self._framing.enabled

    @framing.setter
    def framing(self, framing: bool) -> None:
        with self._lock:
            self._framing.switch(enabled=framing)

    def framed(self, frame: "av.VideoFrame") -> "av.VideoFrame":
        """Crop a frame as the latest filtered frame was cropped, without applying the look."""
        from livefx.engine import frames

        crop, scene = self._framing.crop, self._scene
        return frame if scene is None or crop == UNCROPPED else frames.cropped(frame, crop, scene.turns)

    @property
    def look(self) -> Look:
        return self._look

    @look.setter
    def look(self, look: Look) -> None:
        look.prepare()
        with self._lock:
            self._look = look
            self._set_program(Program.of(look, self._analysis))

    def _set_program(self, program: Program) -> None:
        self._program, self._longest_pause = program, 0.0
        if not program.adapts:
            self._fit = LookFit(tuple(Fitted.plain(effect) for effect in program.colors))

    @property
    def frozen(self) -> bool:
        return self._adaptation.frozen

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        self._adaptation.frozen = frozen

    def reset(self) -> None:
        """Forget all earlier frames."""
        with self._lock:
            self._analysis.reset()
            self._adaptation.reset()
            self._stages.forget()
            self._time, self._unanalysed_seconds = None, 0.0

    def close(self) -> None:
        """Wait for the thread that analyses a live stream, and end it. Another frame would start it again."""
        with self._lock:
            self._analysis.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __call__(self, frame: "av.VideoFrame", time: float | None = None) -> "av.VideoFrame":
        from livefx.engine import frames  # A program that only filters arrays need not load FFmpeg.

        frames.check_frame(frame)
        time = frame.time if time is None else time
        with self._lock:
            result = frames.filtered(frame, partial(self.run, time=time, degrees=frame.rotation), self._hdr)
            return self.framed(result)

    def run(self, source: Picture, target: Picture, time: float | None, degrees: int = 0) -> None:
        """Filter `source` into `target`, which may be the source itself if the look has only colour effects.

        `degrees` is the rotation that sets the picture upright. The result is not cropped: `framed` does that.
        """
        with self._lock:
            if self._program.lack and self._live and not self._analysis.lack(mask=True):  # The model has arrived.
                self._set_program(Program.of(self._look, self._analysis))
            scene = self._update_fit(View(source, round(degrees / 90) % 4), time)
            inputs = self._stage_inputs(scene)
            if scene and scene.margins and self._program.spares_bars and source.coding == target.coding:
                bars = [part.copy() for part in scene.margins.parts(source)]  # The source may be overwritten.
                self._stages.run(self._program.effects, self._look.strength, inputs, source, target)
                for part, original in zip(scene.margins.parts(target), bars, strict=True):
                    part[:] = original
            else:
                self._stages.run(self._program.effects, self._look.strength, inputs, source, target)
            self._analysis.work_between_frames(self._adaptation.take_deferred())

    def _stage_inputs(self, scene: Scene | None) -> Inputs:
        fit = self._fit
        mask, picture_change = None, 0.0
        if scene:
            mask = scene.sample.mask
            picture_change = 1.0 if scene.in_transition else scene.picture_change
        return Inputs(lambda span, _: fit.part(span), mask, fit.noise_gain, picture_change)

    def _needs(self) -> Needs:
        """Return what must be known of the people in the next frame, for the look, framing and `finds_faces`."""
        needs = self._program.needs
        if self._framing.at_work and needs in (Needs.NOTHING, Needs.FACES):
            return Needs.FOLLOWED_FACES
        lights = self._fit.lights
        if needs is Needs.MASK_FOR_LIGHT and lights and not any(light.sides for _, light in lights):
            return Needs.MASK_IF_NEW_SHOT
        return Needs.FACES if needs is Needs.NOTHING and self.finds_faces else needs

    def _update_fit(self, view: View, time: float | None) -> Scene | None:
        """Bring the fit up to this frame, and return the scene that it is for. Frames with nothing new are skipped."""
        seconds = time - self._time if time is not None and self._time is not None else 0.0
        if seconds <= 0:
            seconds = FRAME_SECONDS
        self._time = time
        self._analysis.pass_time(seconds)
        self._unanalysed_seconds += seconds
        may_pause = self._unanalysed_seconds < self._longest_pause and not self._framing.at_work
        if may_pause and self._analysis.brings_nothing_new(view):
            return self._scene
        scene = self._scene = self._analyse(view, self._unanalysed_seconds)
        if scene and self._program.adapts:
            self._fit = self._adaptation.advance(self._program.colors, scene)
        else:
            self._fit = self._fit._replace(mask=scene.sample.mask if scene else None)
            if not self.frozen:
                self._adaptation.reset()
        self._unanalysed_seconds = 0.0
        self._longest_pause = self._adaptation.longest_pause if self._program.may_pause else 0.0
        return scene

    def _analyse(self, view: View, seconds: float) -> Scene | None:
        """Analyse a frame and move the framing on. Return None if nothing needs any analysis."""
        needs = self._needs()
        if needs is Needs.NOTHING and not self._program.adapts:
            self._analysis.reset()
            self.faces, self._framing_lack = (), None
            return None
        quietly = self._program.needs is Needs.NOTHING or self.framing  # Framing has its own notice, below.
        scene = self._analysis.advance(view, seconds, needs, quietly=quietly)
        is_cut = self._scene is not None and self._scene.shot != scene.shot and not scene.gradual
        if self._program.adapts and (is_cut or not scene.sample.lit_blocks.any()):
            self._stages.forget()
        self.faces = scene.sample.faces
        self._framing_lack = None
        if self._framing.at_work:
            self._framing.advance(scene)
            self.faces = tuple(replace(face, box=self._framing.crop.place_of(face.box)) for face in self.faces)
            if self.framing and (cause := self._analysis.lack(mask=False)):
                self._framing_lack = self._analysis.tell("automatic framing does nothing", cause, "framing", "faces")
        return scene

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.unlock()

    def unlock(self) -> None:
        """Make a new lock. In a forked process or a copy, the thread that held the old one cannot release it."""
        self._lock = RLock()
        _processors.add(self)


def _unlock_all() -> None:
    for processor in list(_processors):
        processor.unlock()


_processors = WeakSet[Processor]()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock_all)
