"""How much memory a file takes to convert, and how many files this machine should convert at once."""

import ctypes
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from livefx.engine.bands import usable_cores
from livefx.files.stills import is_still
from livefx.files.stills.decoders import stored_size
from livefx.files.stills.sniff import format_of
from livefx.files.stills.still import quiet_pillow
from livefx.jobs.workers import Demand
from livefx.video.geometry import resized

_GIGABYTE = 1 << 30
_PROCESS_BYTES = _GIGABYTE // 4  # A worker with its libraries and kernels loaded.
_BYTES_PER_PIXEL = 36  # A still in floating point, which is the most that one takes.
_VIDEO_BYTES = _GIGABYTE  # The decoder's and the encoder's frames at 4K, roughly.
_BYTES_PER_JOB = 2 * _GIGABYTE  # Larger pictures take turns, however much memory the machine has.
_ASSUMED_MEMORY = 4 * _GIGABYTE
_LEAST_PIXELS = 20_000_000  # Less work than this is done before workers would have started.
_OVERHEAD_PIXELS = 500_000  # Measuring a still and baking its table take as long as filtering so many pixels.
_MOST_JOBS = 16  # By default. Beyond this, the disk and the memory set the pace.
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_log = logging.getLogger(__name__)


def installed_memory() -> int:
    """Return the machine's bytes of memory, or its container's if that has fewer."""
    if sys.platform == "win32":
        kilobytes = ctypes.c_ulonglong()
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return kilobytes.value * 1024 or _ASSUMED_MEMORY
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limits)


def memory_budget(jobs: int) -> int:
    return min(installed_memory() // 2, jobs * _BYTES_PER_JOB)


def still_pixels(path: Path, resize: tuple[int, int] | None = None) -> int | None:
    """Return the larger of a still's sizes before and after resizing, from its header. A video gives `None`."""
    if not is_still(path):
        return None
    try:
        with path.open("rb") as file, quiet_pillow():
            size = stored_size(file, format_of(file) or "")
        new = resized(size, resize) if resize else size
    except Exception as error:  # Converting it will name the fault.
        _log.debug("The size of %s cannot be read: %r", path, error)
        return 0
    return max(size[0] * size[1], new[0] * new[1])


def demand_of(pixels: int | None, *, videos_alone: bool) -> Demand:
    if pixels is None:
        return Demand(_VIDEO_BYTES, alone=videos_alone)
    return Demand(_PROCESS_BYTES + pixels * _BYTES_PER_PIXEL)


def threads_for(pixels: int | None, jobs: int) -> int | None:
    """Share the cores among as many stills of this size as run together.

    A video keeps its usual threads, which is `None`, because their number changes an encoder's output.
    """
    if pixels is None:
        return None
    together = min(jobs, memory_budget(jobs) // demand_of(pixels, videos_alone=False).memory)
    return max(usable_cores() // together, 1) if together > 1 else None


def usual_jobs(pixels: Sequence[int | None]) -> int:
    """Choose one job for each core, if there are enough stills to repay starting the workers."""
    stills = [each + _OVERHEAD_PIXELS for each in pixels if each is not None]
    if sum(stills) < _LEAST_PIXELS:
        return 1
    return min(usable_cores(), len(stills), _MOST_JOBS)
