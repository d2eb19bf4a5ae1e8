"""Running tasks side by side in worker processes, within a budget of memory.

Threads would not do: Pillow's settings are process-wide and its encoders hold the GIL. With processes, a decoder that
crashes or a picture that exhausts the memory also costs only its own task.
"""

import _thread
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeAlias

Connection: TypeAlias = Any
"""One end of a `multiprocessing.Pipe`. Its class differs between Windows and other systems."""

Send = Callable[[Any], None]
Work = Callable[[int, Send], Any]
"""Does the task with this number, and returns its result. It may send messages meanwhile. All three must pickle."""

_STOP_SECONDS = 20.0  # A worker that takes longer to remove its partial file is killed.
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Demand:
    """What a task takes while it runs."""

    memory: int
    alone: bool = False
    """Whether the task keeps every core busy by itself."""


@dataclass(frozen=True)
class WorkerMessage:
    task: int
    content: Any


@dataclass(frozen=True)
class Result:
    task: int
    value: Any


@dataclass(frozen=True)
class Crash:
    """The event for a task whose process ended without a result."""

    task: int
    exit_code: int | None


Event = WorkerMessage | Result | Crash


@dataclass(frozen=True)
class _LogLine:
    logger: str
    level: int
    text: str


class Workers:
    """Up to `count` processes. Leaving the `with` block interrupts their tasks as Ctrl-C would, and waits for them."""

    def __init__(self, work: Work, count: int, memory: int) -> None:
        self._work, self._count, self._memory = work, count, memory
        self._processes: dict[Connection, BaseProcess] = {}
        """Each worker, by the connection to it."""
        self._running: dict[Connection, int] = {}
        """The task of each busy worker, by the connection to it."""
        # Workers stop when this pipe closes, which also happens if this process is killed.
        self._lifeline, self._lifeline_end = multiprocessing.Pipe(duplex=False)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *error: object) -> None:
        self._lifeline_end.close()
        for connection in self._processes:
            connection.close()
        for process in self._processes.values():
            process.join(_STOP_SECONDS)
            process.kill()
            process.join()
        self._lifeline.close()

    def run(self, demands: Sequence[Demand]) -> Iterator[Event]:
        """Start the tasks in order, and yield what happens. One that is over the whole budget runs alone."""
        waiting = deque(range(len(demands)))
        while waiting or self._running:
            while waiting and self._has_room([demands[task] for task in (*self._running.values(), waiting[0])]):
                connection = self._idle_worker()
                self._running[connection] = waiting.popleft()
                with suppress(OSError):  # Reading from it reports the crash.
                    connection.send(self._running[connection])
            for connection in wait(list(self._running)):
                yield from self._receive(connection)

    def _has_room(self, demands: list[Demand]) -> bool:
        if len(demands) == 1:
            return True
        fits = len(demands) <= self._count and sum(each.memory for each in demands) <= self._memory
        return fits and not any(each.alone for each in demands)

    def _idle_worker(self) -> Connection:
        for connection, process in self._processes.items():
            if connection not in self._running and process.is_alive():
                return connection
        forks = _can_fork()
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        ours, theirs = context.Pipe()
        inherited = [self._lifeline_end, ours, *self._processes] if forks else []
        level = logging.getLogger("livefx").getEffectiveLevel()
        process = context.Process(target=_serve, args=(self._work, theirs, self._lifeline, inherited, level))
        with _holding_ctrl_c(spawns=not forks):
            process.start()
            self._processes[ours] = process
        theirs.close()
        _log.debug("Worker %d was started by %s.", process.pid, context.get_start_method())
        return ours

    def _receive(self, connection: Connection) -> Iterator[Event]:
        try:
            event = connection.recv()
        except (EOFError, OSError):
            process = self._processes.pop(connection)
            process.join()
            connection.close()
            yield Crash(self._running.pop(connection), process.exitcode)
            return
        if isinstance(event, _LogLine):
            logging.getLogger(event.logger).log(event.level, "%s", event.text)
            return
        if isinstance(event, Result):
            del self._running[connection]
        yield event


def _can_fork() -> bool:
    """Return whether workers can be forked. That saves imports, but is safe only on Linux with no other thread."""
    with suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1  # noqa: PTH208
    return False


@contextmanager
def _holding_ctrl_c(*, spawns: bool) -> Iterator[None]:
    """Block Ctrl-C while workers start. They inherit the block, and so print no traceback if it comes early."""
    if sys.platform == "win32":
        yield
        return
    if spawns:
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # Starting it later would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _ForwardingHandler(logging.Handler):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(_LogLine(record.name, record.levelno, self.format(record)))


def _serve(
    work: Work, connection: Connection, lifeline: Connection, inherited: list[Connection], log_level: int
) -> None:
    """Run tasks until told to stop. This is the main function of a worker process."""
    sending = threading.Lock()

    def send(event: object) -> None:
        with sending, suppress(OSError):  # The parent has gone, and the lifeline is about to stop this worker.
            connection.send(event)

    for each in inherited:
        each.close()
    logger = logging.getLogger("livefx")
    logger.handlers, logger.propagate = [_ForwardingHandler(send)], False
    logger.setLevel(log_level)
    with suppress(KeyboardInterrupt, EOFError, OSError):
        try:
            _stop_with(lifeline)
            while True:
                task = connection.recv()
                send(Result(task, work(task, lambda content, task=task: send(WorkerMessage(task, content)))))  # type: ignore[misc]
        finally:
            _ignore_stop_signals()
    os._exit(0)  # Nothing is left to save, and taking Numba apart is slow.


def _stop_signals() -> list[int]:
    return [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _ignore_stop_signals() -> None:
    for number in _stop_signals():
        signal.signal(number, lambda number, frame: None)


def _stop_with(lifeline: Connection) -> None:
    """Raise KeyboardInterrupt on the main thread when the lifeline closes or a signal asks, but only once.

    A second one could interrupt the removal of a partial file.
    """

    def interrupt(number: int, frame: object) -> None:
        _ignore_stop_signals()
        raise KeyboardInterrupt

    def watch() -> None:
        wait([lifeline])
        _thread.interrupt_main(signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in _stop_signals():
        if signal.getsignal(number) != signal.SIG_IGN or number == signal.SIGTERM:  # nohup ignores SIGHUP.
            signal.signal(number, interrupt)
    threading.Thread(target=watch, name="livefx-lifeline", daemon=True).start()
