"""Converting frames to a form that SDL shows with the right colours. The usual formats need no conversion or copy."""

from dataclasses import dataclass

import av
import numpy as np

from livefx.color.coding import BT601, BT709, FULL, LIMITED
from livefx.color.pixels import Array, floats, to_codes
from livefx.engine.frames import native, picture_of
from livefx.engine.picture import Picture
from livefx.engine.tone_mapper import ToneMapper
from livefx.studio.geometry import Size
from livefx.video.frame_format import FrameFormat, Reformatter

_MODES = {  # by matrix and full range. SDL has no others
    **{(matrix, full): "JPEG" if full else "BT601" for matrix in (5, BT601) for full in (False, True)},
    (BT709, False): "BT709",
}
_MOST_SHRINKING = 2.05  # bilinear scaling skips pixels beyond it


@dataclass(frozen=True, eq=False)
class Planes:
    """Pixels for SDL: Y, U and V in 4:2:0 if `mode` names one of SDL's conversions, or else one plane of BGRX."""

    arrays: tuple[Array, ...]
    mode: str = ""

    @property
    def size(self) -> Size:
        return self.arrays[0].shape[1], self.arrays[0].shape[0]


def _rows_contiguous(plane: Array) -> Array:
    return plane if plane.strides[1] == 1 else np.ascontiguousarray(plane)


def _frame_of(picture: Picture, like: av.VideoFrame) -> av.VideoFrame:
    frame = av.VideoFrame(picture.width, picture.height, like.format.name)
    frame.colorspace, frame.color_range = picture.coding.matrix, FULL if picture.coding.full_range else LIMITED
    for source, target in zip(picture.planes, picture_of(frame).planes, strict=True):
        target[:] = source
    return frame


class Converter:
    """Converts one stream of frames to `Planes`, and remembers the latest result."""

    def __init__(self) -> None:
        self._tone_mapper = ToneMapper()
        self._reformatter: Reformatter | None = None
        self._latest: tuple[av.VideoFrame, Size, Planes] | None = None

    def __call__(self, frame: av.VideoFrame, size: Size, *, exact: bool) -> Planes:
        """Convert a frame that will be shown at `size`. With `exact`, a BGRX result is scaled to that size."""
        if not self._latest or self._latest[0] is not frame or self._latest[1] != size:
            self._latest = frame, size, self._planes(self.plain(native(frame)), size, exact)
        return self._latest[2]

    def _planes(self, frame: av.VideoFrame, size: Size, exact: bool) -> Planes:
        picture = picture_of(frame)
        layout, coding = picture.layout, picture.coding
        too_large = picture.width > _MOST_SHRINKING * size[0]
        if (mode := _MODES.get((coding.matrix, coding.full_range))) and layout.depth == 8 and not too_large:
            halved = np.s_[:: 2 - layout.half_down, :: 2 - layout.half_across]
            planes = picture.channel(0), picture.channel(1)[halved], picture.channel(2)[halved]
            return Planes(tuple(map(_rows_contiguous, planes)), mode)
        return Planes((self.bgrx(frame, size if exact or too_large else (frame.width, frame.height)),))

    def bgrx(self, frame: av.VideoFrame, size: Size) -> Array:
        """Scale and convert a frame with FFmpeg. This needs no kernel, and does not map HDR."""
        wanted = FrameFormat.of(frame).resized(*size).packed_as("bgr0")
        if not self._reformatter or self._reformatter.frame_format != wanted:
            self._reformatter = Reformatter(wanted, live=True)
        return picture_of(self._reformatter(frame)).planes[0].view(np.uint32)

    def plain(self, frame: av.VideoFrame) -> av.VideoFrame:
        """Map a frame's HDR and wide primaries to those of an ordinary screen. The frame must be in a native format."""
        original = picture_of(frame)
        return frame if (picture := self._tone_mapper(original)) is original else _frame_of(picture, frame)

    def sample(self, frame: av.VideoFrame, most: Size) -> Array:
        """Return the RGB of pixels picked from all over the frame. Scaling it down would average the extremes away."""
        picture = picture_of(native(frame))
        step = 2 * max(picture.width // most[0] // 2, picture.height // most[1] // 2, 1)
        steps = [(step, step)] + [(step >> picture.layout.half_down, step >> picture.layout.half_across)] * 2
        codes = floats([picture.channel(index)[::down, ::across] for index, (down, across) in enumerate(steps)])
        picture.coding.decode(codes.reshape(3, -1))
        return to_codes(codes.transpose(1, 2, 0))
