"""Tells whether any program is reading a v4l2loopback device, to which this process writes."""

import os
from abc import abstractmethod
from contextlib import suppress
from glob import glob
from pathlib import Path
from time import perf_counter

from livefx.devices import v4l2
from livefx.errors import LivefxError, reason
from livefx.flow.contract import Closing

PROBE_SECONDS = 0.4
"""A program that closes the device sooner than this was only listing cameras, which must not switch the light on."""

_USAGE_EVENTS = 0x10E00001, 0x08000000
"""The driver's event for a change of readers: that of version 0.13 and later, and that of Ubuntu's earlier patch."""
_SEND_INITIAL = 1


class Readers(Closing):
    @abstractmethod
    def present(self) -> bool:
        """Return whether a program is reading now. It never waits, and is to be asked several times a second."""


def readers_of(device: str, handle: int) -> Readers:
    """Return the best way to follow a device's readers. `handle` is the writer's own, and must not block."""
    for event in _USAGE_EVENTS:
        with suppress(OSError):
            v4l2.ask(handle, v4l2.SUBSCRIBE_EVENT, event, 0, _SEND_INITIAL)
            return ReportedReaders(handle)
    try:
        return CountedReaders(device)
    except OSError as error:
        raise LivefxError(
            f"cannot tell when a program opens {device}: {reason(error)}.\n"
            "Raise the limits that `sysctl fs.inotify` shows."
        ) from error


class ReportedReaders(Readers):
    """Follows readers through the events by which the driver reports that one starts or stops streaming."""

    def __init__(self, handle: int) -> None:
        self._handle, self._count = handle, 0

    def present(self) -> bool:
        with suppress(OSError):  # The request fails once no event is waiting.
            while True:
                _, self._count, *_ = v4l2.ask(self._handle, v4l2.DQEVENT)
        return self._count > 0

    def close(self) -> None:
        pass


class CountedReaders(Readers):
    """Counts the device's opens and closes through inotify, because driver version 0.12.7 reports nothing."""

    def __init__(self, device: str) -> None:
        from inotify_simple import INotify, flags

        self._device = device
        self._count = 0
        self._open_since: float | None = None
        self._earlier = self._handles_of_others()
        self._inotify = INotify()
        try:
            changes = flags.OPEN | flags.CLOSE_WRITE | flags.CLOSE_NOWRITE
            self._watch = self._inotify.add_watch(device, changes)
            # inotify merges equal events that follow each other, which would lose count of two opens in a row.
            # Watching the folder too puts another event between them.
            self._inotify.add_watch(Path(device).parent, changes)
        except OSError:
            self.close()
            raise

    def _handles_of_others(self) -> list[str]:
        """Return the links in /proc of the handles that are open already, such as that of a call which outlived a
        restart.
        """
        links = glob("/proc/[0-9]*/fd/*")  # noqa: PTH207 - Path.glob would follow every link
        return [link for link in links if not link.startswith(f"/proc/{os.getpid()}/") and self._leads_here(link)]

    def _leads_here(self, link: str) -> bool:
        with suppress(OSError):
            return str(Path(link).readlink()) == self._device
        return False

    def present(self) -> bool:
        from inotify_simple import flags

        remaining = [link for link in self._earlier if self._leads_here(link)]
        uncounted_closes, self._earlier = len(self._earlier) - len(remaining), remaining
        for event in self._inotify.read(timeout=0):
            if event.mask & flags.Q_OVERFLOW:
                self._count, self._earlier = 0, self._handles_of_others()
            elif event.wd != self._watch:
                continue
            elif event.mask & flags.OPEN:
                self._count += 1
            elif uncounted_closes:
                uncounted_closes -= 1
            else:
                self._count = max(self._count - 1, 0)
            if not self._count:
                self._open_since = None
        if self._count and self._open_since is None:
            self._open_since = perf_counter()
        stayed = self._open_since is not None and perf_counter() - self._open_since >= PROBE_SECONDS
        return stayed or bool(self._earlier)

    def close(self) -> None:
        self._inotify.close()
