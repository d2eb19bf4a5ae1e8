"""Converting the files of a batch, one or several at a time, with the same outcomes in the same order either way."""

import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from time import perf_counter
from typing import Any

from livefx.errors import LivefxError, Notify, ignore, naming_flags, reason
from livefx.files.output import KeptBeside, Leftovers, write_error
from livefx.jit import before_compiling
from livefx.jobs import capacity
from livefx.jobs.batch import BatchJob
from livefx.jobs.convert import Report, convert
from livefx.jobs.convert_video import Progress
from livefx.jobs.sequences import file_identity
from livefx.jobs.workers import Crash, Result, Send, WorkerMessage, Workers
from livefx.looks.look import Look
from livefx.video.numbered import Pattern

Outcome = dict[str, Any]
"""What became of one file, ready for JSON. Its `status` is "done", "skipped" or "failed"."""

_log = logging.getLogger(__name__)
_COMPILING = "compiling"


@dataclass(frozen=True)
class Observer:
    progress: Callable[[BatchJob, float, float | None], None] = lambda job, done, total: None
    """Receives the seconds of a video that are done, and the total if it is known."""
    notify: Notify = ignore


@dataclass
class Batch:
    """Runs the jobs of a batch. A job that fails does not stop the rest."""

    jobs: Sequence[BatchJob]
    look: Look
    settings: dict[str, Any] = field(default_factory=dict)
    """The keywords of `convert`."""
    skip_existing: bool = False

    def __post_init__(self) -> None:
        self._inputs = {file_identity(job.source) for job in self.jobs} - {None}
        self._leftovers = Leftovers(job.output.parent for job in self.jobs if self.skip_existing)
        self._pixels: list[int | None] = []
        self._threads: list[int | None] = []

    def run(self, at_once: int | None, observer: Observer) -> Generator[Outcome, None, None]:
        """Yield each job's outcome, in order. With no `at_once`, stills share the cores and a video has them all."""
        if at_once != 1 and len(self.jobs) > 1:
            self._pixels = [self._pixels_of(job) for job in self.jobs]
        count = min(at_once or capacity.usual_jobs([each for each in self._pixels if each != 0]), len(self.jobs))
        if count > 1:
            yield from self._run_in_workers(count, observer, videos_alone=at_once is None)
            return
        for job in self.jobs:
            yield self._outcome_of(job, lambda *done, job=job: observer.progress(job, *done), observer.notify)

    def _pixels_of(self, job: BatchJob) -> int | None:
        if not self.settings.get("overwrite") and is_done(job.output):
            return 0
        return capacity.still_pixels(job.source, self.settings.get("resize"))

    def _run_in_workers(self, count: int, observer: Observer, *, videos_alone: bool) -> Iterator[Outcome]:
        self._threads = [capacity.threads_for(pixels, count) for pixels in self._pixels]
        demands = [capacity.demand_of(pixels, videos_alone=videos_alone) for pixels in self._pixels]
        ended: dict[int, tuple[Outcome, list[str]]] = {}

        def told(number: int) -> Outcome:
            result, notices = ended.pop(number)
            for notice in notices:
                observer.notify(notice)
            return result

        following = 0
        try:
            with Workers(self._work, count, capacity.memory_budget(count)) as workers:
                for event in workers.run(demands):
                    job = self.jobs[event.task]
                    match event:
                        case WorkerMessage(content=(done, total)):
                            observer.progress(job, done, total)
                        case WorkerMessage():
                            while before_compiling:
                                before_compiling.pop()()
                        case Result(value=value):
                            ended[event.task] = value
                        case Crash(exit_code=exit_code):
                            ended[event.task] = _crashed(job, exit_code), []
                    while following in ended:
                        yield told(following)
                        following += 1
        except KeyboardInterrupt:
            yield from map(told, sorted(ended))  # These were waiting for an earlier job, and their files exist.
            raise

    def _work(self, number: int, send: Send) -> tuple[Outcome, list[str]]:
        """Convert one file in a worker. Notices are held back, so that those of one file stay together."""
        notices: list[str] = []
        before_compiling[:] = [lambda: send(_COMPILING)]
        job, threads = self.jobs[number], self._threads[number]
        with naming_flags():
            return self._outcome_of(job, lambda *done: send(done), notices.append, threads), notices

    def _outcome_of(self, job: BatchJob, progress: Progress, notify: Notify, threads: int | None = None) -> Outcome:
        began, result = perf_counter(), None
        try:
            result = self._convert(job, progress, notify, threads)
        except Exception as error:
            _log.debug("%s was not converted.", job.source, exc_info=True)
            if not self._was_overtaken(job, error):
                return outcome(job.source, job.output, error)
        self._leftovers.remove(job.output)
        return outcome(job.source, job.output, result, perf_counter() - began)

    def _convert(self, job: BatchJob, progress: Progress, notify: Notify, threads: int | None) -> Report | None:
        if file_identity(job.output) in self._inputs:
            raise LivefxError(f"{job.output} is an input, and inputs are never written to. Choose another folder.")
        if is_done(job.output) and not self.settings.get("overwrite"):
            if self.skip_existing:
                return None
            raise LivefxError(f"{job.output} already exists. Add --skip-existing to convert only what is missing.")
        if file_identity(job.source):
            _make_folder(job.output.parent)
        settings: dict[str, Any] = self.settings | {"threads": self.settings.get("threads") or threads}
        return convert(job.source, job.output, self.look, progress=progress, notify=notify, **settings)

    def _was_overtaken(self, job: BatchJob, error: Exception) -> bool:
        """Return whether another run finished this job first, as a server that was thought dead may still do."""
        if not (self.skip_existing and is_done(job.output)) or file_identity(job.output) in self._inputs:
            return False
        if isinstance(error, KeptBeside):
            with suppress(OSError):
                error.kept.unlink()
        return True


def outcome(source: Path | str, output: Path | str, result: Report | Exception | None, elapsed: float = 0.0) -> Outcome:
    """Describe what became of one file. A result of None means that it was skipped."""
    names = {"input": str(source), "output": str(output)}
    if result is None:
        return names | {"status": "skipped"}
    if isinstance(result, Report):
        return names | {"status": "done", **asdict(result), "elapsed": round(elapsed, 3)}
    error = str(result) if isinstance(result, LivefxError) else f"cannot convert {source}: {reason(result)}."
    return names | {"status": "failed", "error": error}


def _crashed(job: BatchJob, exit_code: int | None) -> Outcome:
    Leftovers([job.output.parent]).remove(job.output)
    cause = f"its process ended with status {exit_code}. If memory ran out, give a lower --jobs"
    return outcome(job.source, job.output, RuntimeError(cause))


def is_done(output: Path) -> bool:
    """Return whether an output is finished. It takes its name only once it is whole, so existing is enough."""
    if pattern := Pattern.of(output):
        return bool(pattern.existing())
    try:
        return output.is_file() and output.stat().st_size > 0
    except OSError:
        return False


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error
