"""Turning interlaced pictures into progressive ones, for files, streams and cameras alike."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import av

from livefx.errors import unknown
from livefx.video.filter_graph import Chain
from livefx.video.frame_format import FrameFormat

MODES = ("frame", "field", "off")
_SMALLEST_SIDE = 8  # FFmpeg's filter refuses a smaller picture.


class Timed(NamedTuple):
    frame: av.VideoFrame
    time: float
    seconds: float
    """How long the picture is shown if it turns out to be the last."""


class Deinterlacer:
    """Deinterlaces a stream. Call it with each picture, and then with `None`.

    The mode "frame" gives one picture for each, "field" gives two for an interlaced one, and "off" changes nothing.
    Progressive pictures pass unchanged. From the first interlaced one on, all come out one picture late.
    """

    def __init__(self, mode: str = "frame") -> None:
        if mode not in MODES:
            raise unknown("deinterlace mode", mode, MODES)
        self.mode = mode
        self.interlaced = False
        """Whether any picture so far was flagged as interlaced."""
        self._chain: Chain[av.VideoFrame] | None = None
        self._frame_format: FrameFormat | None = None
        self._held: deque[Timed] = deque()

    @property
    def rate_factor(self) -> int:
        """The factor by which deinterlacing multiplies the source's frame rate."""
        return 2 if self.interlaced and self.mode == "field" else 1

    def __call__(self, picture: Timed | None) -> Iterator[Timed]:
        if self._chain and (picture is None or FrameFormat.of(picture.frame) != self._frame_format):
            chain, self._chain = self._chain, None
            yield from self._timed(list(chain(None)))
        if picture is None:
            return
        frame = picture.frame
        if frame.interlaced_frame and not self._chain and min(frame.width, frame.height) >= _SMALLEST_SIDE:
            self.interlaced = True
            if self.mode != "off":
                self._frame_format = FrameFormat.of(frame)
                self._chain = Chain(frame, [f"bwdif=mode=send_{self.mode}:deint=interlaced"])
        if self._chain:
            self._held.append(picture)
            yield from self._timed(list(self._chain(frame)))
        else:
            yield picture

    def _timed(self, frames: list[av.VideoFrame]) -> Iterator[Timed]:
        """Give times to the one or two frames that were made from the oldest held picture."""
        if not frames:
            return
        _, time, seconds = self._held.popleft()
        if len(frames) > 1 and self._held and 0 < (gap := self._held[0].time - time) < 2.5 * seconds:
            seconds = gap  # where each field is a packet, a picture's own duration is that of one
        seconds /= len(frames)
        for number, frame in enumerate(frames):
            yield Timed(frame, time + number * seconds, seconds)
