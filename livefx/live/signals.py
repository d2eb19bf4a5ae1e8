"""The signals that ask a run to end."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, current_thread, main_thread
from time import perf_counter

_PATIENCE_SECONDS = 5.0


@contextmanager
def _handling(handle: Callable[[int], None]) -> Iterator[None]:
    """Call `handle` with the number of each stopping signal. Python allows that only on the main thread."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if current_thread() is main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) is not signal.SIG_IGN]  # as under nohup
    earlier = {number: signal.signal(number, lambda arrived, _: handle(arrived)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def stopping_on_signals(stop: Event) -> Iterator[None]:
    """Make signals only set `stop`, so that files are finished. The interruption is raised after the block."""
    arrivals: list[float] = []

    def handle(number: int) -> None:
        arrivals.append(perf_counter())
        stop.set()
        if arrivals[-1] - arrivals[0] > _PATIENCE_SECONDS:
            raise KeyboardInterrupt

    with _handling(handle):
        yield
    if arrivals:
        raise KeyboardInterrupt
