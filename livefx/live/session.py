"""A live run from start to end: a source, a look, and the window, recording and virtual camera asked for."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event, Thread
from time import perf_counter
from typing import TYPE_CHECKING

from livefx.engine.faces.model import provide_model
from livefx.engine.picture import check_size
from livefx.engine.processor import Processor
from livefx.engine.warm_up import warm_up_for
from livefx.errors import LivefxError, Notify
from livefx.files.output import check_output, claim_name
from livefx.flow.contract import Shot, Sink
from livefx.flow.loop import run
from livefx.live import saved_files
from livefx.live.chroma import wants_full_chroma
from livefx.live.notices import Notices
from livefx.live.orientation import Orientation
from livefx.live.pipeline import Pipeline
from livefx.live.preset_browser import PresetBrowser, Reloader
from livefx.live.recordings import MicrophoneChoice, Recordings
from livefx.live.references import References, references_in
from livefx.live.signals import stopping_on_signals
from livefx.live.sources import Input, WantedMode, is_file, open_source
from livefx.looks.look import Look
from livefx.looks.request import Request
from livefx.video.write.containers import CONTAINERS
from livefx.video.write.options import OutputOptions

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.video.write.recorder import Recorder

_DEMO_SECONDS = 6.0


class LookChanger:
    """Gives the filter a later look. If that needs the face model, it is fetched while the run goes on."""

    def __init__(self, fx: Processor, notify: Notify) -> None:
        self._fx, self._notify = fx, notify
        self._provided = fx.look.uses_faces

    def __call__(self, look: Look) -> None:
        if look.uses_faces and not self._provided:
            self._provided = True
            Thread(target=provide_model, args=(look, self._notify), name="livefx-model", daemon=True).start()
        self._fx.look = look


@dataclass(frozen=True)
class Session:
    """The parts of a run. A viewer may read them all, but changes source, filter and recordings by `pipeline.later`."""

    pipeline: Pipeline
    source: Input
    fx: Processor
    change_look: LookChanger
    presets: PresetBrowser
    references: References
    recordings: Recordings
    notices: Notices
    stop: Event
    folder: Path


@dataclass(frozen=True)
class Plan:
    source: "str | Camera"
    request: Request = field(default_factory=Request)
    wanted_mode: WantedMode = field(default_factory=WantedMode)
    orientation: Orientation = field(default_factory=Orientation)
    viewer: Callable[[Session], None] | None = None
    """Shows the run until it ends. It gets the caller's thread, since macOS allows windows on the main one alone."""
    virtual_camera: bool = False
    microphone_choice: MicrophoneChoice = field(default_factory=MicrophoneChoice)
    threads: int | None = None
    folder: Path | None = None
    one_take: bool = False
    """The run is one recording, and ends with it."""
    output: Path | None = None
    """Of that recording. Without one, it gets a new name in `folder`."""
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


def _ending(output_options: OutputOptions) -> str:
    return next(ending for ending, kind in CONTAINERS.items() if (output_options.codec or "h264") in kind.codecs)


def perform(plan: Plan, echo: Notify) -> "Recorder | None":
    """Run until the source ends or the user stops it. Returns the finished recording of a single take."""
    notices, stop = Notices(echo), Event()
    stills = references_in(plan.request.reference)
    references = References(stills, plan.request.reference_seconds)
    presets = PresetBrowser(replace(plan.request, reference=next(iter(stills), None)), references, notices)
    presets.look.prepare()
    files = [Path(plan.source)] if isinstance(plan.source, str) and is_file(plan.source) else []
    if plan.wanted_mode.size:
        check_size(*plan.wanted_mode.size)
    if plan.one_take:
        plan.output_options.check(plan.output or f"new{_ending(plan.output_options)}")
    if plan.output:
        check_output(plan.output, overwrite=plan.overwrite, inputs=[*files, *stills, *presets.look.files, presets.path])
    if plan.virtual_camera:
        from livefx.devices.virtual_camera import VirtualCamera, check_virtual_camera

        check_virtual_camera()
    provide_model(presets.look, notices)
    fx = Processor(presets.look, threads=plan.threads, live=True, notify=notices)
    change_look, folder = LookChanger(fx, notices), plan.folder or saved_files.default_folder()
    warm_up_for(presets.look)
    opened = open_source(plan.source, plan.wanted_mode, notices, loop=not plan.one_take)
    with stopping_on_signals(stop), ExitStack() as stack:
        source = stack.enter_context(
            Input(
                opened,
                plan.wanted_mode,
                notices,
                is_file=bool(files),
                full_chroma=wants_full_chroma(plan.output_options),
            )
        )
        source.orient(plan.orientation)
        recordings = stack.enter_context(
            Recordings(source, plan.output_options, plan.microphone_choice, notices, one_take=plan.one_take)
        )
        sinks: list[Sink] = [stack.enter_context(VirtualCamera(source.rate, notices))] if plan.virtual_camera else []
        sinks.append(recordings)
        if plan.one_take:
            recordings.listen()
            output = plan.output or saved_files.new_file(folder, _ending(plan.output_options))
            recordings.start(output, drop=not files)
            notices(f"recording to {output}. {'Press q' if plan.viewer else 'Press Ctrl-C'} to stop.")
        if (recorder := recordings.recorder) and plan.duration:
            sinks.append(_Timer(plan.duration, recorder, source, stop))
        if plan.viewer:
            pipeline = Pipeline(notices)
            stack.enter_context(pipeline.running(lambda: run(source, fx, [*sinks, pipeline], stop), stop))
            plan.viewer(
                Session(pipeline, source, fx, change_look, presets, references, recordings, notices, stop, folder)
            )
        else:
            run(source, fx, [*sinks, Reloader(presets, change_look, notices)], stop)
    return recorder


def write_demo(look: Look, folder: Path, notify: Notify) -> Path:
    """A short before-and-after clip of the demo scene."""
    from livefx.demo.source import DemoSource
    from livefx.jobs.side_by_side import SideBySide
    from livefx.video.write.recorder import Recorder

    provide_model(look, notify)
    fx = Processor(look, notify=notify)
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
