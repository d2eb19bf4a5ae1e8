"""Sharing a frame's rows among threads.

Kernels are serial and release the GIL. Numba's `parallel=True` would abort when two threads call it on the
workqueue layer, and burn processor time spin-waiting on the OpenMP one.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from livefx.errors import UsageError

_LEAST_PIXELS = 100_000  # A smaller band would cost more to hand to another thread than to filter.
_MOST_THREADS = 8  # By default no more threads are used, because beyond this memory sets the pace.


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Bands:
    """A pool of threads, each of which takes one band of a picture's rows."""

    def __init__(self, threads: int | None, least_pixels: int = _LEAST_PIXELS) -> None:
        if threads is not None and (not isinstance(threads, int) or threads < 1):
            raise UsageError(f"threads must be a whole number of 1 or more, not {threads!r}.")
        self._wanted, self._threads = threads, threads or min(usable_cores(), _MOST_THREADS)
        self._least_pixels = least_pixels
        self._start()

    def _start(self) -> None:
        self._process = os.getpid()
        # The pool starts its threads only when they are first used.
        self._pool = ThreadPoolExecutor(max(self._threads - 1, 1), "livefx-band")

    def __reduce__(self) -> tuple[type["Bands"], tuple[int | None, int]]:
        return Bands, (self._wanted, self._least_pixels)

    def run(self, work: Callable[[int, int], None], *, rows: int, row_pixels: int) -> None:
        """Call `work(start, stop)` for bands that cover all the rows. One band runs on the calling thread."""
        if self._process != os.getpid():  # A fork copies the pool but not its threads.
            self._start()
        count = max(min(self._threads, rows, rows * row_pixels // self._least_pixels), 1)
        edges = [rows * band // count for band in range(count + 1)]
        others = [self._pool.submit(work, *edges[band : band + 2]) for band in range(1, count)]
        try:
            work(*edges[:2])
        finally:
            if others:
                wait(others)  # The other bands hold bare addresses, so the pictures must outlive them.
        for band in others:
            band.result()
