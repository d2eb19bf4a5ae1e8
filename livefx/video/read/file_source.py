"""A video file as a source that drops nothing, decoded on a thread of its own."""

from collections.abc import Generator, Iterator
from pathlib import Path

from livefx.errors import Notify, ignore
from livefx.flow.contract import Item, Source, TimedFrame
from livefx.flow.threads import Ahead
from livefx.video.geometry import Reshaping
from livefx.video.read.demuxer import Packet
from livefx.video.read.segment import Segment
from livefx.video.read.stills_demuxer import StillSequence


class FileSource(Source):
    """Yields progressive shots of one size and native format, and the packets of the other tracks.

    `source` is a path, a sequence, or "-" for standard input. `notify` is called on the caller's thread.
    """

    def __init__(
        self,
        source: Path | str | StillSequence,
        notify: Notify = ignore,
        *,
        fit: Reshaping = Reshaping(),  # noqa: B008
        start: float | None = None,
        duration: float | None = None,
        threads: int | None = None,
        deinterlace: str = "frame",
        hdr: str = "tone-map",
    ) -> None:
        def read() -> Generator[Segment | str | TimedFrame | Packet, None, None]:
            # Even opening happens here, because FFmpeg ignores Ctrl-C while it waits on a pipe.
            notices: list[str] = []
            segment = Segment(
                source,
                notices.append,
                fit,
                start=start,
                duration=duration,
                threads=threads,
                deinterlace=deinterlace,
                hdr=hdr,
            )
            yield segment
            for item in segment:
                while notices:
                    yield notices.pop(0)
                yield item
            yield from notices

        self._notify = notify
        self._ahead = Ahead(read())
        try:
            segment = next(self._ahead)
        except BaseException:
            self._ahead.close(patience=0.2)
            raise
        assert isinstance(segment, Segment)
        self.segment = segment
        self.name, self.rate = segment.demuxer.name, segment.rate

    def __iter__(self) -> Iterator[Item]:
        for item in self._ahead:
            if isinstance(item, str):
                self._notify(item)
            elif not isinstance(item, Segment):
                yield item

    def close(self) -> None:
        if self._ahead.close():
            self.segment.close()
