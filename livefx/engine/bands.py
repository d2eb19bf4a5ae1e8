"""Sharing a frame's rows among threads.

Kernels are serial and release the GIL. Numba's `parallel=True` would abort when two threads call it on the
workqueue layer, and burn processor time spin-waiting on the OpenMP one.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from livefx.errors import UsageError

_LEAST_PIXELS = 100_000  # a smaller band costs more to hand over than to do
_MOST_THREADS = 8  # by default; beyond this, memory sets the pace


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Bands:
    def __init__(self, threads: int | None, least_pixels: int = _LEAST_PIXELS) -> None:
        if threads is not None and (not isinstance(threads, int) or threads < 1):
            raise UsageError(f"threads must be a whole number of 1 or more, not {threads!r}.")
        self._wanted, self._threads = threads, threads or min(usable_cores(), _MOST_THREADS)
        self._least_pixels = least_pixels
        self._start()

    def _start(self) -> None:
        self._process = os.getpid()
        self._pool = ThreadPoolExecutor(max(self._threads - 1, 1), "livefx-band")  # starts threads only on use

    def __reduce__(self) -> tuple[type["Bands"], tuple[int | None, int]]:
        return Bands, (self._wanted, self._least_pixels)

    def run(self, work: Callable[[int, int], None], *, rows: int, row_pixels: int) -> None:
        """Call work(start, stop) over all rows, on this thread too."""
        if self._process != os.getpid():  # a fork copies the pool, but not the threads that it counts on
            self._start()
        count = max(min(self._threads, rows, rows * row_pixels // self._least_pixels), 1)
        edges = [rows * band // count for band in range(count + 1)]
        others = [self._pool.submit(work, *edges[band : band + 2]) for band in range(1, count)]
        try:
            work(*edges[:2])
        finally:
            if others:
                wait(others)  # they hold bare addresses, so the pictures must outlive them
        for band in others:
            band.result()
