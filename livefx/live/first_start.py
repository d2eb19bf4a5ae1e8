"""A first start, when the kernel cache is empty: the source is shown as it is, while other processes compile."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from threading import Event, Thread
from typing import Generic, TypeVar

import av

from livefx.devices.i420 import I420Converter
from livefx.engine.frames import coding_of
from livefx.engine.warm_up import FrameKind, Rehearsal, warm_up
from livefx.flow.contract import TimedFrame
from livefx.live.chroma import HALVED, as_420
from livefx.live.notices import Notices
from livefx.live.orientation import Turner
from livefx.live.pipeline import Pipeline
from livefx.live.sources import Input

Prepared = TypeVar("Prepared")


def _rehearse_devices(kind: FrameKind) -> None:
    """Compile what a camera's frames of this kind need on their way in, and on their way out to a call."""
    frame = as_420(kind.sample())
    I420Converter(frame.width, frame.height)(frame, coding_of(frame))


class FirstStart(Generic[Prepared]):
    """Gives a viewer the source's unfiltered pictures through `pipeline`, which ends when the look is ready.

    Nothing that leads to those pictures uses a kernel. `prepare` is called on another thread, once all is compiled.
    """

    def __init__(
        self,
        source: Input,
        prepare: Callable[[], Prepared],
        notices: Notices,
        stop: Event,
        *,
        window_size: tuple[int, int] | None,
        is_folder: bool,
    ) -> None:
        self.source, self.notices, self.stop = source, notices, stop
        self.window_size, self.is_folder = window_size, is_folder
        self.pipeline = Pipeline(notices)
        self._prepare = prepare
        self._prepared: Future[Prepared] = Future()
        self._left = Event()
        self._compiler: Thread | None = None

    def compile(self, frame: av.VideoFrame, rehearsals: Sequence[Rehearsal]) -> None:
        """Start compiling for frames like this one. The viewer calls it once its first picture is on the screen."""
        kind = FrameKind.of(frame)
        halved = kind if self.source.full_chroma else replace(kind, name=HALVED.get(kind.name, kind.name))
        rehearsals = [*rehearsals, partial(_rehearse_devices, kind)]

        def compile_all() -> None:
            try:
                warm_up(halved.sample(), self._left, rehearsals)
            except Exception as error:
                self._prepared.set_exception(error)
                return
            if not self._left.is_set():  # Preparing may download a model, which quitting must not wait for.
                Thread(target=self._run_prepare, name="livefx-prepare", daemon=True).start()

        self._compiler = Thread(target=compile_all, name="livefx-compile")
        self._compiler.start()

    def _run_prepare(self) -> None:
        try:
            self._prepared.set_result(self._prepare())
        except Exception as error:
            self._prepared.set_exception(error)

    def _show_pictures(self) -> None:
        turn = Turner(self.source.orientation)
        for item in self.source.source:  # `Input` itself would use a kernel to halve a camera's chroma.
            if isinstance(item, TimedFrame):
                upright = replace(item, frame=turn(item.frame))
                self.pipeline.show(upright, upright)
            if self.stop.is_set() or self._left.is_set() or self._prepared.done():
                return

    @contextmanager
    def showing(self) -> Iterator[None]:
        """Pictures come within this block. Leaving it early ends the helper processes."""
        try:
            with self.pipeline.running(self._show_pictures, self._left):
                yield
        finally:
            if self._compiler:
                self._compiler.join()

    def result(self) -> Prepared | None:
        """Return what `prepare` returned, or raise its error. It is None if the user quit or the source ended first."""
        return self._prepared.result() if self._prepared.done() and not self.stop.is_set() else None
