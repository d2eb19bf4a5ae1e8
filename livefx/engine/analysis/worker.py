"""The one thread on which a live stream's faces and outlines are found."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Worker(Generic[Result]):
    """Does one job at a time: on a thread of its own if it is `threaded`, else at once.

    The thread is an executor's, which Python joins at exit. One that was still inside OpenCV would abort the program.
    """

    def __init__(self, *, threaded: bool) -> None:
        self._threaded, self._process = threaded, os.getpid()
        self._pool: ThreadPoolExecutor | None = None
        self._job: Future[Result] | None = None

    def __reduce__(self) -> tuple[Callable[..., "Worker[Result]"], tuple[bool]]:
        return _new_worker, (self._threaded,)

    @property
    def busy(self) -> bool:
        """Whether it has a job whose result has not been taken."""
        if self._process != os.getpid():  # a fork copies the pool, but not its thread
            self._process, self._pool, self._job = os.getpid(), None, None
        return self._job is not None

    def start(self, job: Callable[[], Result]) -> None:
        if not self._threaded:
            done: Future[Result] = Future()
            done.set_result(job())
            self._job = done
            return
        self._pool = self._pool or ThreadPoolExecutor(1, "livefx-analysis")
        with suppress(RuntimeError):  # Python is exiting
            self._job = self._pool.submit(job)

    def take(self) -> Result | None:
        """The job's result, if it is done. This never waits."""
        if not (self.busy and self._job and self._job.done()):
            return None
        job, self._job = self._job, None
        return job.result()

    def join(self) -> None:
        """Wait for the job, and end the thread. The result can still be taken, and a new job starts a new thread."""
        if self._pool and self._process == os.getpid():
            self._pool.shutdown()
        self._pool = None


def _new_worker(threaded: bool) -> Worker[Result]:
    return Worker(threaded=threaded)
