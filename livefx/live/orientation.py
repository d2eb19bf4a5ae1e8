"""Turning and flipping a live picture before it is filtered, so that faces are upright."""

from dataclasses import dataclass, replace

import av

from livefx.engine.frames import native
from livefx.live.chroma import HALVED
from livefx.video.frame_format import FrameFormat, Reformatter

_FILTERS = {
    (0, True): ("hflip",),
    (90, False): ("transpose=clock",),
    (90, True): ("transpose=cclock_flip",),
    (180, False): ("vflip", "hflip"),
    (180, True): ("vflip", "copy"),  # the copy gives the rows a positive stride again
    (270, False): ("transpose=cclock",),
    (270, True): ("transpose=clock_flip",),
}


@dataclass(frozen=True)
class Orientation:
    """A clockwise rotation by `degrees`, followed by a flip from left to right if `mirrored` is set."""

    degrees: int = 0
    mirrored: bool = False

    @classmethod
    def of(cls, rotate: int | None, flip: str | None) -> "Orientation":
        """Return the orientation that `--rotate` and `--flip` ask for."""
        half_turn = 180 if flip == "v" else 0  # A vertical flip is a half turn and then a horizontal flip.
        return cls(((rotate or 0) + half_turn) % 360, flip is not None)

    def turned(self) -> "Orientation":
        """Return the orientation that shows the present picture a quarter turn further clockwise."""
        return replace(self, degrees=(self.degrees + (-90 if self.mirrored else 90)) % 360)

    def flipped(self) -> "Orientation":
        return replace(self, mirrored=not self.mirrored)

    def __str__(self) -> str:
        if self == Orientation(180, True):
            return "flipped upside down"
        parts = [f"rotated by {self.degrees}"] if self.degrees else []
        if self.mirrored:
            parts.append("flipped")
        return ", ".join(parts)


class Turner:
    """Applies an `Orientation` to each frame of a stream."""

    def __init__(self, orientation: Orientation) -> None:
        self._filters = _FILTERS.get((orientation.degrees, orientation.mirrored), ())
        self._quarter = orientation.degrees in (90, 270)
        self._reformatter: Reformatter | None = None

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        if not self._filters:
            return frame
        wanted = FrameFormat.of(frame := native(frame))
        if self._quarter:  # turned so, 4:2:2 is no longer 4:2:2, and would be converted there and back
            wanted = wanted.resized(frame.height, frame.width)
            wanted = wanted.packed_as(HALVED.get(wanted.format, wanted.format))
        if not self._reformatter or self._reformatter.frame_format != wanted:
            self._reformatter = Reformatter(wanted, turns=self._filters, live=True)
        return self._reformatter(frame)
