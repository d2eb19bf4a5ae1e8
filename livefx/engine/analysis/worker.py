"""The one thread on which a live stream's faces and outlines are found, and its look is measured."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


class Deferred(Generic[Result]):
    """A result that is worked out by the first thread to ask for it. The work must have no side effects."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._work = work
        self._results: list[Result] = []

    def __call__(self) -> Result:
        if not self._results:
            self._results.append(self._work())
        return self._results[0]

    def __getstate__(self) -> dict[str, object]:
        return {"_results": [self()]}  # The work may be a closure, which cannot be pickled.


class Worker(Generic[Result]):
    """Does one job at a time, on a thread that is started when it is first needed.

    The thread is an executor's, which Python joins at exit. One that was still inside OpenCV would abort the program.
    """

    def __init__(self) -> None:
        self._process = os.getpid()
        self._pool: ThreadPoolExecutor | None = None
        self._job: Future[Result] | None = None

    def __reduce__(self) -> tuple[type["Worker[Result]"], tuple[()]]:
        return Worker, ()

    @property
    def busy(self) -> bool:
        """Whether it has a job whose result has not been taken."""
        self._notice_fork()
        return self._job is not None

    def start(self, job: Callable[[], Result]) -> None:
        self._job = self._submit(job)

    def work_ahead(self, deferred: Deferred[Any]) -> None:
        """Work a result out after the present job, so that it is ready when it is asked for."""
        self._submit(deferred)

    def _submit(self, work: Callable[[], Any]) -> Future[Any] | None:
        self._notice_fork()
        self._pool = self._pool or ThreadPoolExecutor(1, "livefx-analysis")
        try:
            return self._pool.submit(work)
        except RuntimeError:  # Python is exiting.
            return None

    def _notice_fork(self) -> None:
        """Start afresh in a forked process, which has a copy of the pool but not its thread."""
        if self._process != os.getpid():
            self._process, self._pool, self._job = os.getpid(), None, None

    def take(self) -> Result | None:
        """Return the job's result, if it is done. This never waits."""
        if not (self.busy and self._job and self._job.done()):
            return None
        job, self._job = self._job, None
        return job.result()

    def join(self) -> None:
        """Wait for the job, and end the thread. The result can still be taken, and a new job starts a new thread."""
        self._notice_fork()
        if self._pool:
            self._pool.shutdown()
        self._pool = None
