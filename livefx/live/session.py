"""A live run from start to end: a source, a look, and the window, recording and virtual camera asked for."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event
from time import perf_counter
from typing import TYPE_CHECKING

from livefx.engine.picture import check_size
from livefx.engine.processor import Processor
from livefx.engine.warm_up import warm_up
from livefx.errors import LivefxError, Notify
from livefx.files.output import check_output, claim_name, write_error
from livefx.flow.contract import Shot, Sink
from livefx.flow.loop import run
from livefx.live import saved_files
from livefx.live.notices import Notices
from livefx.live.preset_browser import PresetBrowser, Reloader, references_in
from livefx.live.recordings import MicrophoneChoice, Recordings
from livefx.live.signals import stopping_on_signals
from livefx.live.sources import Input, WantedMode, is_file, open_source
from livefx.looks.look import Look
from livefx.looks.request import Request
from livefx.video.write.options import OutputOptions

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.video.write.recorder import Recorder

_DEMO_SECONDS = 6.0


@dataclass(frozen=True)
class Session:
    """The parts of a run, as a viewer works them."""

    source: Input
    fx: Processor
    presets: PresetBrowser
    recordings: Recordings
    notices: Notices
    stop: Event
    folder: Path
    one_take: bool
    """The run is for one recording, and ends with it."""


@dataclass(frozen=True)
class Plan:
    source: "str | Camera"
    request: Request = field(default_factory=Request)
    wanted_mode: WantedMode = field(default_factory=WantedMode)
    viewer: Callable[[Session], Sink] | None = None
    """Opens what shows the run, and feeds its recordings."""
    virtual_camera: bool = False
    microphone_choice: MicrophoneChoice = field(default_factory=MicrophoneChoice)
    threads: int | None = None
    folder: Path | None = None
    output: Path | None = None
    """With an output, the run is one recording."""
    output_options: OutputOptions = field(default_factory=OutputOptions)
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
    presets = PresetBrowser(replace(plan.request, reference=next(iter(references), None)), references, notices)
    fx = Processor(presets.look, threads=plan.threads)
    files = [Path(plan.source)] if isinstance(plan.source, str) and is_file(plan.source) else []
    if plan.wanted_mode.size:
        check_size(*plan.wanted_mode.size)
    if plan.output:
        plan.output_options.check(plan.output)
        check_output(plan.output, overwrite=plan.overwrite, inputs=[*files, *references, *fx.look.files, presets.path])
    if plan.virtual_camera:
        from livefx.devices.virtual_camera import VirtualCamera, check_virtual_camera

        check_virtual_camera()
    warm_up()
    opened = open_source(plan.source, plan.wanted_mode, notices, loop=not plan.output)
    with stopping_on_signals(stop), ExitStack() as stack:
        source = stack.enter_context(Input(opened, plan.wanted_mode, notices, is_file=bool(files)))
        recordings = stack.enter_context(Recordings(source, plan.output_options, plan.microphone_choice, notices))
        sinks: list[Sink] = [stack.enter_context(VirtualCamera(source.rate, notices))] if plan.virtual_camera else []
        if plan.viewer:
            folder = plan.folder or saved_files.default_folder()
            session = Session(source, fx, presets, recordings, notices, stop, folder, one_take=bool(plan.output))
            sinks.append(stack.enter_context(plan.viewer(session)))
        else:
            sinks += [recordings, Reloader(presets, fx, notices)]
        if plan.output:
            recordings.listen()
            _make_room(plan.output)
            recordings.start(plan.output, drop=not files)
            notices(f"recording to {plan.output}. {'Press q' if plan.viewer else 'Press Ctrl-C'} to stop.")
        if (recorder := recordings.recorder) and plan.duration:
            sinks.append(_Timer(plan.duration, recorder, source, stop))
        run(source, fx, sinks, stop)
    return recorder


def write_demo(look: Look, folder: Path, notify: Notify) -> Path:
    """A short before-and-after clip of the demo scene."""
    from livefx.demo.source import DemoSource
    from livefx.jobs.side_by_side import SideBySide
    from livefx.video.write.recorder import Recorder

    fx = Processor(look)
    path = claim_name(folder, "livefx-demo", ".mp4")
    try:
        with (
            DemoSource((960, 540), paced=False, seconds=_DEMO_SECONDS) as source,
            Recorder(
                path, source.rate, output_options=OutputOptions(), sound=False, notify=notify, drop=False
            ) as recorder,
        ):
            run(source, fx, [SideBySide(recorder)])
    except (LivefxError, KeyboardInterrupt):
        path.unlink(missing_ok=True)
        raise
    return path
