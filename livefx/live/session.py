"""A live run from start to end: a source, a look, and the window, recording and virtual camera asked for."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import TYPE_CHECKING

from livefx.engine.filter import Filter
from livefx.engine.picture import check_size
from livefx.engine.warm_up import warm_up
from livefx.errors import LivefxError, Notify
from livefx.files.output import check_output, claim_name, write_error
from livefx.live import keepsakes
from livefx.live.notices import Notices
from livefx.live.shelf import Reloader, Shelf, references_in
from livefx.live.signals import stopping_on_signals
from livefx.live.sources import Input, Wish, is_file, open_source
from livefx.live.taping import Listening, Taping
from livefx.looks.look import Look
from livefx.looks.request import Request
from livefx.media.encoding import Encoding
from livefx.media.flow import Shot, Sink
from livefx.pipeline.loop import run

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.media.recorder import Recorder

_DEMO_SECONDS = 6.0


@dataclass(frozen=True)
class Plan:
    source: "str | Camera"
    request: Request = field(default_factory=Request)
    wish: Wish = field(default_factory=Wish)
    window: bool = True
    virtual_camera: bool = False
    listening: Listening = field(default_factory=Listening)
    threads: int | None = None
    folder: Path | None = None
    output: Path | None = None
    """With an output, the run is one recording."""
    encoding: Encoding = field(default_factory=Encoding)
    duration: float | None = None
    overwrite: bool = False


class _Timer(Sink):
    """Stops the run once the recording has lasted `seconds`, or the source has stalled past that time."""

    def __init__(self, seconds: float, recorder: "Recorder", source: Input, stop: Event) -> None:
        self._seconds, self._recorder, self._source, self._stop = seconds, recorder, source, stop
        self._deadline = float("inf")

    def show(self, shot: Shot, original: Shot) -> None:
        left = self._seconds - self._recorder.seconds
        self._deadline = perf_counter() + left + 1
        if self._recorder.frames and left <= 0.01 / self._source.rate:
            self._stop.set()

    def idle(self) -> None:
        if perf_counter() > self._deadline:
            self._stop.set()

    def close(self) -> None:
        pass


def _make_room(path: Path) -> None:
    """A recording must play after a crash, so it is written under its final name, and an old file goes first."""
    try:
        if path.is_file():
            path.unlink()
        path.touch()
    except OSError as error:
        raise write_error(path, error) from error


def perform(plan: Plan, echo: Notify) -> "Recorder | None":
    """Run until the source ends or the user stops it. Returns the finished recording that `output` asked for."""
    notices, stop = Notices(echo), Event()
    references = references_in(plan.request.reference)
    shelf = Shelf(replace(plan.request, reference=next(iter(references), None)), references, notices)
    fx = Filter(shelf.look, threads=plan.threads)
    files = [Path(plan.source)] if isinstance(plan.source, str) and is_file(plan.source) else []
    if plan.wish.size:
        check_size(*plan.wish.size)
    if plan.output:
        plan.encoding.check(plan.output)
        check_output(plan.output, overwrite=plan.overwrite, inputs=[*files, *references, *fx.look.files, shelf.path])
    if plan.virtual_camera:
        from livefx.devices.virtual_camera import VirtualCamera, check_virtual_camera

        check_virtual_camera()
    warm_up()
    opened = open_source(plan.source, plan.wish, notices, loop=not plan.output)
    with stopping_on_signals(stop), ExitStack() as stack:
        source = stack.enter_context(Input(opened, plan.wish, notices))
        taping = stack.enter_context(Taping(source, plan.encoding, plan.listening, notices))
        sinks: list[Sink] = [stack.enter_context(VirtualCamera(source.rate, notices))] if plan.virtual_camera else []
        if plan.window:
            from livefx.live.studio import Rig, Studio

            folder = plan.folder or keepsakes.default_folder()
            rig = Rig(source, fx, shelf, taping, notices, stop, folder, one_take=bool(plan.output))
            sinks.append(stack.enter_context(Studio(rig)))
        else:
            sinks += [taping, Reloader(shelf, fx, notices)]
        if plan.output:
            taping.listen()
            _make_room(plan.output)
            taping.start(plan.output, drop=not files, skip_first=not (files or source.has_sound))
            notices(f"recording to {plan.output}. {'Press q' if plan.window else 'Press Ctrl-C'} to stop.")
        if (recorder := taping.recorder) and plan.duration:
            sinks.append(_Timer(plan.duration, recorder, source, stop))
        run(source, fx, sinks, stop)
    return recorder


def write_demo(look: Look, folder: Path, notify: Notify) -> Path:
    """A short before-and-after clip of the demo scene."""
    from livefx.media.demo import DemoSource
    from livefx.media.recorder import Recorder
    from livefx.pipeline.side_by_side import SideBySide

    fx = Filter(look)
    path = claim_name(folder, "livefx-demo", ".mp4")
    try:
        with (
            DemoSource((960, 540), paced=False, seconds=_DEMO_SECONDS) as source,
            Recorder(path, source.rate, encoding=Encoding(), sound=False, notify=notify, drop=False) as recorder,
        ):
            run(source, fx, [SideBySide(recorder)])
    except (LivefxError, KeyboardInterrupt):
        path.unlink(missing_ok=True)
        raise
    return path
