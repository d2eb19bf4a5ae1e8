"""Turns any frame into the bytes that a virtual camera takes."""

from functools import cache

import av
import numpy as np
from numpy.typing import NDArray

from livefx.color.coding import BT601, BT709, BT2020, FULL, LIMITED, RGB, Coding
from livefx.color.pixels import floats
from livefx.devices.i420_kernel import Weights, weights_of, write_i420
from livefx.engine.frames import picture_of
from livefx.engine.picture import LAYOUTS, Picture
from livefx.video.filter_graph import Chain

_CONSTANT_LUMINANCE = 10
"""The number of a BT.2020 matrix that FFmpeg refuses. livefx reads it as ordinary BT.2020 throughout."""
_SENT = Coding(BT601, full_range=False)
"""The coding that is sent at every size. pyvirtualcam cannot tag pictures, and this is what real cameras send."""


class I420Converter:
    """Gives unpadded I420 of one even size, in limited BT.601, with black bars where shapes differ.

    Each call overwrites the last one's result.
    """

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._pixels = np.empty(width * height * 3 // 2, np.uint8)
        self._built_for: tuple[int, int, str, Coding] | None = None

    def __call__(self, frame: av.VideoFrame, coding: Coding) -> NDArray[np.uint8]:
        layout = LAYOUTS.get(frame.format.name)
        fits = (frame.width, frame.height) == (self._width, self._height)
        if not (fits and layout and layout.depth == 8 and frame.planes[0].line_size > 0):
            return self.through_ffmpeg(frame, coding)
        write_i420(Picture.of_frame(frame, coding), _recoding(coding), self._pixels)
        return self._pixels

    def through_ffmpeg(self, frame: av.VideoFrame, coding: Coding) -> NDArray[np.uint8]:
        """Convert a frame of any size and format. It avoids `reformat`, which briefly rewrites a shared
        frame's tags.
        """
        kind = frame.width, frame.height, frame.format.name, coding
        if kind != self._built_for:
            self._chain, self._built_for = self._build(frame, coding), kind
        (converted,) = self._chain(frame)
        return np.concatenate(picture_of(converted).planes, axis=None, out=self._pixels)

    def _build(self, frame: av.VideoFrame, coding: Coding) -> Chain[av.VideoFrame]:
        halves = max(1, frame.width // 2), max(1, frame.height // 2)
        scale = min(self._width / 2 / halves[0], self._height / 2 / halves[1])
        width, height = (2 * max(1, round(half * scale)) for half in halves)
        levels = FULL if coding.full_range else LIMITED
        given = BT2020 if coding.matrix == _CONSTANT_LUMINANCE else coding.matrix
        matrix = BT601 if given == RGB else given
        steps = [
            f"setparams=colorspace={given}:range={levels}:color_primaries={BT709}:color_trc={BT709}",
            f"scale={width}:{height}:flags=bilinear:out_color_matrix={matrix}:out_range={LIMITED}:threads=1",
            "format=yuv420p",
            # `scale` would change the matrix by way of RGB, which is slower and darkens the picture.
            f"colorspace=space={BT601}:range={LIMITED}:primaries={BT709}:trc={BT709}:format=yuv420p:threads=1",
            f"pad={self._width}:{self._height}:-1:-1",
        ]
        return Chain(frame, steps)


@cache
def _recoding(coding: Coding) -> Weights:
    """Return the weights that take this coding to the camera's. The map is affine, so four colours determine it."""
    given, sent = floats(np.eye(3, 4) / 2), floats(np.eye(3, 4) / 2)
    coding.encode(given)
    _SENT.encode(sent)
    return weights_of(floats(sent @ np.linalg.inv(np.vstack([given, np.ones(4)]))))
