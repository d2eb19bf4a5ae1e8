"""A sequence of stills, or an animated WebP, as a video track of raw pictures."""

from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from io import BytesIO
from itertools import accumulate, chain
from pathlib import Path
from statistics import median_low

import av
import numpy as np

from livefx.color.pixels import Array, to_codes
from livefx.errors import Notify
from livefx.files.pyav import fraction, open_input, open_output
from livefx.files.stills import Still, read_still
from livefx.files.stills.animation import webp_milliseconds, webp_pictures
from livefx.files.stills.resize import resized_still
from livefx.video.geometry import check_size
from livefx.video.read.demuxer import PIPE, Demuxer, Packet

_FORMATS = {(8, 3): "rgb24", (8, 4): "rgba", (16, 3): "rgb48le", (16, 4): "rgba64le"}
_REMEMBERED = 32  # This many stills are remembered, which is more than can be on their way to a sink.


@dataclass(frozen=True)
class StillSequence:
    name: str
    paths: tuple[Path, ...]
    rate: Fraction
    first_number: int = 1


def open_demuxer(source: Path | str | StillSequence, start: float, notify: Notify, *, raw: bool = False) -> Demuxer:
    """Open a video, a sequence of stills or an animated WebP. With `raw`, stills are not converted to sRGB."""
    told = set()

    def once(notice: str) -> None:
        """Pass each notice on only once, since what is true of one still is mostly true of all."""
        if (words := notice.rpartition(": ")[2]) not in told:
            told.add(words)
            notify(notice)

    if isinstance(source, StillSequence):
        paths = source.paths
        seconds = [1 / source.rate] * len(paths)
        return StillsDemuxer(
            source.name, seconds, lambda first: (read_still(path, once, raw=raw) for path in paths[first:]), start, once
        )
    path, milliseconds = Path(source), []
    with suppress(OSError, ValueError):
        if source != PIPE and path.is_file():
            with path.open("rb") as file:
                milliseconds = webp_milliseconds(file)
    if not milliseconds:
        return Demuxer(source, start)
    seconds = [Fraction(each, 1000) for each in milliseconds]
    return StillsDemuxer(str(path), seconds, lambda first: webp_pictures(path, first, once), start, once)


class StillsDemuxer(Demuxer):
    """Presents stills as a video track. `stills(n)` yields them from the nth on, and `seconds` gives their
    durations.
    """

    def __init__(
        self,
        name: str,
        seconds: Sequence[Fraction],
        stills: Callable[[int], Generator[Still, None, None]],
        start: float,
        notify: Notify,
    ) -> None:
        self.path, self.name, self.read_errors, self.broadcast, self.begins = None, name, 0, False, 0.0
        self._notify, self._times = notify, [Fraction(0), *accumulate(seconds)]
        self.rate, self.duration = 1 / median_low(seconds), float(self._times[-1])
        self.recent: dict[int, Still] = {}
        """The latest stills by their number from 0, without their pixels."""
        self._number = min(max(bisect_right(self._times, start) - 1, 0), len(seconds) - 1)
        self._stills = stills(self._number)
        self._first = first = next(self._stills)
        check_size(name, *first.size)
        self._kind = 16 if first.depth > 8 else 8, 3 if first.alpha is None else 4
        tick = seconds[0] if len(set(seconds)) == 1 else Fraction(1, 1000)
        with open_output(file := BytesIO(), "nut") as header:  # the one way to get a track with a decoder
            track = header.add_stream("rawvideo", time_base=tick)
            assert isinstance(track, av.VideoStream)
            context = track.codec_context
            (context.width, context.height), context.pix_fmt = first.size, _FORMATS[self._kind]
            header.mux(track.encode(av.VideoFrame(*first.size, _FORMATS[self._kind])))
        file.seek(0)
        self.container = open_input(file, format="nut")
        self.video = self.container.streams.video[0]

    def close(self) -> None:
        self._stills.close()
        super().close()

    def packets(self) -> Iterator[Packet]:
        tick = fraction(self.video.time_base)
        for number, still in enumerate(chain([self._first], self._stills), self._number):
            self.recent[number] = replace(still, rgb=still.rgb[:0].copy(), alpha=None)
            self.recent.pop(number - _REMEMBERED, None)
            packet: Packet = av.Packet(self._samples(still).tobytes())
            begins, ends = (round(time / tick) for time in self._times[number : number + 2])
            packet.stream, packet.time_base = self.video, tick
            packet.pts, packet.dts, packet.duration = begins, begins, ends - begins
            yield packet

    def _samples(self, still: Still) -> Array:
        """Return a still's samples in the size and pixel format of the first picture."""
        depth, channels = self._kind
        if still.size != self._first.size:
            self._notify(f"{self.name} changes size part-way. All of it is scaled to its first size.")
            still = resized_still(still, self._first.size)
        if still.depth > 8 >= depth:
            self._notify(f"{self.name} begins with 8 bits a channel, so its deeper pictures are reduced to that.")
        if channels == 4:
            alpha = np.ones(still.rgb.shape[:2], np.float32) if still.alpha is None else still.alpha
            return to_codes(np.dstack([still.rgb, alpha]), depth)
        if still.alpha is not None and still.alpha.min() < 1:
            self._notify(f"{self.name} begins without an alpha channel, so its later transparency is left out.")
        return to_codes(still.rgb, depth)
