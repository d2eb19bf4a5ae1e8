"""A live run from start to end: a source, a look, and the window, recording and virtual camera asked for."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Event, Thread
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from livefx.engine.models import provide_model
from livefx.engine.picture import check_size
from livefx.engine.processor import Processor
from livefx.engine.warm_up import is_compiled, warm_up_for
from livefx.errors import LivefxError, Notify, ignore
from livefx.files.output import check_output, claim_name
from livefx.flow.contract import Sink, Source, TimedFrame
from livefx.flow.loop import run
from livefx.live import saved_files
from livefx.live.awake import Awake
from livefx.live.call import NO_DEMO_IN_CALLS, BackgroundCamera, Call
from livefx.live.chroma import wants_full_chroma
from livefx.live.first_start import FirstStart
from livefx.live.memory import Memory
from livefx.live.notices import Notices
from livefx.live.orientation import Orientation
from livefx.live.pipeline import Pair, Pipeline
from livefx.live.playlist import Playlist
from livefx.live.preset_browser import PresetBrowser, Reloader
from livefx.live.recordings import MicrophoneChoice, Recordings
from livefx.live.references import References, references_in
from livefx.live.settings import Settings
from livefx.live.signals import stopping_on_signals
from livefx.live.sources import DEMO, CameraOpener, Input, WantedMode, is_file, open_camera, open_source
from livefx.live.stored_look import chosen_look, starting_presets
from livefx.looks.look import Look
from livefx.looks.request import Request
from livefx.video.write.containers import CONTAINERS
from livefx.video.write.options import OutputOptions

if TYPE_CHECKING:
    from livefx.devices.cameras import Camera
    from livefx.video.write.recorder import Recorder

_DEMO_SECONDS = 6.0
_REFETCH_SECONDS = 60.0
"""A change of look tries a failed download again, but dragging a slider does not start a thread for each step."""


class LookChanger:
    """Gives the filter a later look, or framing. Models that this needs are fetched while the run goes on."""

    def __init__(self, fx: Processor, notify: Notify) -> None:
        self._fx, self._notify = fx, notify
        self._fetched = perf_counter() if fx.look.uses_faces or fx.framing else float("-inf")

    def __call__(self, look: Look) -> None:
        self._fx.look = look
        self._fetch_models()

    def frame(self, framing: bool) -> None:
        """Switch framing on or off."""
        self._fx.framing = framing
        self._fetch_models()

    def _fetch_models(self) -> None:
        look, framing = self._fx.look, self._fx.framing
        if (look.uses_faces or framing) and perf_counter() - self._fetched > _REFETCH_SECONDS:
            self._fetched = perf_counter()
            fetch = partial(provide_model, look, self._notify, framing=framing)
            Thread(target=fetch, name="livefx-model", daemon=True).start()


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
    playlist: Playlist
    call: Call
    memory: Memory

    def readapt(self) -> None:
        """Forget what the look has learnt from the pictures so far. Call it on the run's thread."""
        self.fx.reset()
        if self.call.background:
            self.call.background.readapt()


Viewer = Callable[[Session], None]
FirstStartViewer = Callable[[FirstStart[Any], Pair], AbstractContextManager[Viewer]]


class Background(BackgroundCamera, Protocol):
    def steering(self, session: Session) -> AbstractContextManager[None]:
        """Within this block, the background camera follows the session's look."""


@dataclass(frozen=True)
class RunPlan:
    """What a run is to do."""

    source: "str | Camera | None"
    """The source to open. None means that no camera was found: the demo scene then stands in, but never in a call."""
    request: Request = field(default_factory=Request)
    wanted_mode: WantedMode = field(default_factory=WantedMode)
    orientation: Orientation = field(default_factory=Orientation)
    framing: bool = False
    remembered: Settings = field(default_factory=Settings)
    """The settings of last time, if they are to be restored. Their look takes the place of `request`."""
    viewer: Viewer | None = None
    """Shows the run until it ends. It gets the caller's thread, since macOS allows windows on the main one alone."""
    first_start_viewer: FirstStartViewer | None = None
    """Shows the source while kernels are compiled, and then gives a viewer that takes the place of `viewer`."""
    virtual_camera: bool = False
    background: Background | None = None
    open_camera: CameraOpener = open_camera
    microphone_choice: MicrophoneChoice = field(default_factory=MicrophoneChoice)
    threads: int | None = None
    folder: Path | None = None
    one_take: bool = False
    """Whether the run is a single recording, and ends with it."""
    output: Path | None = None
    """The file of that recording. Without one, it gets a new name in `folder`."""
    output_options: OutputOptions = field(default_factory=OutputOptions)
    duration: float | None = None
    overwrite: bool = False

    @property
    def names_look(self) -> bool:
        return self.request != Request() or self.framing

    @property
    def starts_framed(self) -> bool:
        return self.framing or bool(self.remembered.look and self.remembered.look.framing)


class _Timer(Sink):
    """Stops the run once the recording has lasted `seconds`, or the source has stalled past that time."""

    def __init__(self, seconds: float, recorder: "Recorder", source: Input, stop: Event) -> None:
        self._seconds, self._recorder, self._source, self._stop = seconds, recorder, source, stop
        self._deadline = float("inf")

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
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


def starting_look(plan: RunPlan, notify: Notify) -> tuple[PresetBrowser, References]:
    """Return a run's presets and references, set to the look that it starts with."""
    stills = references_in(plan.request.reference)
    references = References(stills, plan.request.reference_seconds)
    request = replace(plan.request, reference=next(iter(stills), None))
    return starting_presets(plan.remembered.look, request, references, notify), references


def _check(plan: RunPlan, inputs: list[Path]) -> None:
    """Refuse a plan that cannot work, before anything is compiled or opened."""
    if plan.wanted_mode.size:
        check_size(*plan.wanted_mode.size)
    if plan.one_take:
        plan.output_options.check(plan.output or f"new{_ending(plan.output_options)}")
    if plan.output:
        check_output(plan.output, overwrite=plan.overwrite, inputs=inputs)
    if plan.virtual_camera:
        from livefx.devices.virtual_camera import check_virtual_camera

        if plan.source is None:
            raise LivefxError(NO_DEMO_IN_CALLS)
        check_virtual_camera()


def _open_input(plan: RunPlan, playlist: Playlist, notify: Notify) -> Input:
    def opened(spec: "str | Camera") -> Source:
        return open_source(spec, plan.wanted_mode, notify, loop=not plan.one_take, opener=plan.open_camera)

    if playlist:
        first = playlist.open(lambda path: opened(str(path)), 0, notify)
    else:
        first = opened(DEMO if plan.source is None else plan.source)
    full_chroma, stand_in = wants_full_chroma(plan.output_options), plan.source is None
    source = Input(
        first,
        plan.wanted_mode,
        notify,
        is_file=_plays_files(plan, playlist),
        full_chroma=full_chroma,
        stand_in=stand_in,
        opener=plan.open_camera,
    )
    source.orient(plan.orientation)
    return source


def _start_take(plan: RunPlan, recordings: Recordings, folder: Path, notify: Notify, *, from_file: bool) -> None:
    if output := plan.output:
        recordings.start(output, drop=not from_file)
    else:
        output = recordings.start_new(folder, _ending(plan.output_options), drop=not from_file)
    notify(f"recording to {output}. {'Press q' if plan.viewer else 'Press Ctrl-C'} to stop.")


class _PreparedLook(NamedTuple):
    presets: PresetBrowser
    references: References
    fx: Processor


def _source_files(plan: RunPlan) -> list[Path]:
    return [Path(plan.source)] if isinstance(plan.source, str) and is_file(plan.source) else []


def _plays_files(plan: RunPlan, playlist: Playlist) -> bool:
    return bool(_source_files(plan) or playlist)


def _prepare_look(plan: RunPlan, notify: Notify) -> _PreparedLook:
    """Check the plan, and load, download and compile what its look needs."""
    presets, references = starting_look(plan, notify)
    look = chosen_look(presets)
    _check(plan, [*_source_files(plan), *references_in(plan.request.reference), *look.files, presets.path])
    provide_model(look, notify, framing=plan.starts_framed)
    fx = Processor(look, threads=plan.threads, live=True, notify=notify, framing=plan.starts_framed)
    warm_up_for(look)
    return _PreparedLook(presets, references, fx)


def _can_show_before_compiling(plan: RunPlan) -> bool:
    """A pipe cannot be read twice, and a missing reference or LUT should be reported at once, with no window."""
    is_pipe = any(not path.is_file() and not path.is_dir() for path in _source_files(plan))
    return not is_pipe and all(os.path.exists(path) for path in plan.request.look().files)  # noqa: PTH110


def perform(plan: RunPlan, echo: Notify) -> "Recorder | None":
    """Run until the source ends or the user stops it. Returns the finished recording of a single take."""
    notices, stop = Notices(echo), Event()
    playlist = Playlist.of(plan.source, one_take=plan.one_take)
    if not plan.first_start_viewer or is_compiled() or not _can_show_before_compiling(plan):
        prepared = _prepare_look(plan, notices)
        return _run(plan, prepared, _open_input(plan, playlist, notices), playlist, notices, stop)
    return _perform_first_start(plan, plan.first_start_viewer, playlist, notices, stop)


def _perform_first_start(
    plan: RunPlan, view_first_start: FirstStartViewer, playlist: Playlist, notices: Notices, stop: Event
) -> "Recorder | None":
    """Show the source as it is until the look is ready. Only then do a recording and a call begin."""
    _check(plan, [*_source_files(plan), *plan.request.look().files])
    from_file = _plays_files(plan, playlist)
    with ExitStack() as stack:
        # A file loops meanwhile, and is then opened again so that none of it is missed. A camera stays open.
        source = stack.enter_context(
            _open_input(replace(plan, one_take=False), playlist, ignore if from_file else notices)
        )
        prepare = partial(_prepare_look, plan, notices)
        start = FirstStart(
            source, prepare, notices, stop, window_size=plan.remembered.window_size, is_folder=bool(playlist)
        )
        with stopping_on_signals(stop), start.showing():
            if not (first := start.pipeline.first()):
                return None
            plan = replace(plan, viewer=stack.enter_context(view_first_start(start, first)))
        if not (prepared := start.result()):
            if plan.one_take and stop.is_set():
                raise LivefxError("the window was closed before the look was ready, so nothing was recorded.")
            return None
        if from_file:
            source.close()
            source = _open_input(plan, playlist, notices)
        return _run(plan, prepared, source, playlist, notices, stop)


def _run(
    plan: RunPlan, prepared: _PreparedLook, source: Input, playlist: Playlist, notices: Notices, stop: Event
) -> "Recorder | None":
    presets, references, fx = prepared
    from_file, folder = _plays_files(plan, playlist), plan.folder or saved_files.default_folder()
    change_look = LookChanger(fx, notices)
    with stopping_on_signals(stop), source, ExitStack() as stack:
        recordings = stack.enter_context(
            Recordings(source, plan.output_options, plan.microphone_choice, notices, one_take=plan.one_take)
        )
        call = stack.enter_context(Call(source, notices, essential=not plan.viewer, background=plan.background))
        if plan.virtual_camera:
            call.switch(True)
        awake = stack.enter_context(Awake(lambda: call.sends or bool(recordings.recorder), screen=bool(plan.viewer)))
        sinks: list[Sink] = [call, recordings, awake]
        if plan.one_take:
            _start_take(plan, recordings, folder, notices, from_file=from_file)
        if (recorder := recordings.recorder) and plan.duration:
            sinks.append(_Timer(plan.duration, recorder, source, stop))
        if not plan.viewer:
            run(source, fx, [*sinks, Reloader(presets, change_look, notices)], stop)
            return recorder
        memory = stack.enter_context(Memory(source, fx, presets, plan.remembered, notices))
        # A look that is named for one file or one recording is not meant for every later call.
        lasting = not (from_file or plan.one_take)
        memory.start(named_look=lasting and plan.names_look, named_camera=lasting and isinstance(plan.source, str))
        pipeline = Pipeline(notices)
        parts = presets, references, recordings, notices, stop, folder, playlist, call, memory
        session = Session(pipeline, source, fx, change_look, *parts)
        if plan.background:
            stack.enter_context(plan.background.steering(session))
        stack.enter_context(pipeline.running(lambda: run(source, fx, [*sinks, pipeline], stop), stop))
        plan.viewer(session)
    return recorder


def write_demo(look: Look, folder: Path, notify: Notify) -> Path:
    """Write a short before-and-after clip of the demo scene into `folder`, and return its path."""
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
