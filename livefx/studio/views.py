"""The picture as the preview shows it: fitted to the window, mirrored, split or beside its original."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from livefx.color.coding import FULL, LIMITED
from livefx.color.pixels import Array
from livefx.engine.tone_mapper import ToneMapper
from livefx.studio.state import State, View

if TYPE_CHECKING:
    import av

Size = tuple[int, int]
_SMALLEST, _LARGEST = (854, 480), (1280, 720)


@dataclass(frozen=True)
class Composition:
    canvas: Array
    """BGR, of the window's size."""
    picture: Array
    """The part of it that the histograms describe."""
    captions: tuple[tuple[str, int], ...] = ()
    """Each with the x of its middle."""


def fitted(size: Size, room: Size) -> Size:
    scale = min(room[0] / size[0], room[1] / size[1])
    return max(round(size[0] * scale) // 2 * 2, 2), max(round(size[1] * scale) // 2 * 2, 2)


def first_window_size(size: Size) -> Size:
    """Room for the overlay, but no more than a small screen has."""
    width, height = fitted(size, _LARGEST if size[1] >= _LARGEST[1] else (_LARGEST[0], max(size[1], 540)))
    return max(width, 720), max(height, _SMALLEST[1])


def _resized(plane: Array, size: Size) -> Array:
    while plane.shape[1] > 2 * size[0] and plane.shape[0] > 1:  # linear resizing alone would skip pixels
        plane = cv2.resize(
            plane[: len(plane) & ~1, : plane.shape[1] & ~1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA
        )
    return plane if plane.shape[::-1] == size else cv2.resize(plane, size)


class Views:
    def __init__(self) -> None:
        from av.video.reformatter import VideoReformatter

        self._tone_mapper = ToneMapper()
        self._reformatter: Any = VideoReformatter()

    def _bgr(self, frame: "av.VideoFrame", size: Size) -> Array:
        """It goes through a small frame of its own: PyAV changes a frame's tags while it converts it, and the
        recorder's thread may be reading this one."""
        import av

        from livefx.engine.frames import native, picture_of

        picture = self._tone_mapper(picture_of(native(frame)))
        small = av.VideoFrame(*size, "gbrp" if picture.layout.rgb else "yuv420p")
        target = picture_of(small)
        for index in range(3):
            channel = target.channel(index)
            plane = _resized(picture.channel(index), channel.shape[::-1])
            channel[:] = plane if picture.layout.depth == 8 else cv2.convertScaleAbs(plane, alpha=0.25)
        small.colorspace = picture.coding.matrix
        levels = FULL if picture.coding.full_range else LIMITED
        bgr: Array = self._reformatter.reformat(small, format="bgr24", src_color_range=levels, threads=1).to_ndarray()
        return bgr

    def compose(self, state: State, after: "av.VideoFrame", before: "av.VideoFrame", room: Size) -> Composition:
        view = View.AFTER if state.before else state.view
        paired = view is View.SIDE_BY_SIDE
        size = fitted((after.width, after.height), (room[0] // 2 if paired else room[0], room[1]))

        def drawn(frame: "av.VideoFrame") -> Array:
            return cv2.flip(self._bgr(frame, size), 1) if state.mirror else self._bgr(frame, size)

        picture = whole = drawn(before if state.before else after)
        if paired:
            whole = np.hstack([drawn(before), picture])
        elif view is View.SPLIT:
            whole = np.hstack([drawn(before)[:, : size[0] // 2], picture[:, size[0] // 2 :]])
        height, width, _ = whole.shape
        captions: tuple[tuple[str, int], ...] = (("before", room[0] // 2),) if state.before else ()
        if view is not View.AFTER:
            whole[:, width // 2 - 1 : width // 2 + 1] = 235
            captions = (("before", room[0] // 2 - width // 4), ("after", room[0] // 2 + width // 4))
        across, down = max(room[0] - width, 0), max(room[1] - height, 0)
        if across or down:
            whole = cv2.copyMakeBorder(
                whole, down // 2, down - down // 2, across // 2, across - across // 2, cv2.BORDER_CONSTANT
            )
        return Composition(whole, picture, captions)
