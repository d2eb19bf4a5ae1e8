"""The engine's view of a frame: its own planes, seen as three channels without copying them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from livefx.color.coding import Coding
from livefx.color.pixels import Array
from livefx.errors import LivefxError

if TYPE_CHECKING:
    import av


MOST_SIDE = 8192


def check_size(width: int, height: int) -> None:
    if max(width, height) > MOST_SIDE:
        raise LivefxError(
            f"{width}x{height} is over the limit for video, {MOST_SIDE}x{MOST_SIDE}. Scale it down first."
        )


class Channel(NamedTuple):
    """Where a channel's samples lie: in which plane, from which sample of a row, and how far apart."""

    plane: int
    offset: int = 0
    step: int = 1


@dataclass(frozen=True)
class Layout:
    """A pixel format. Its channels are Y, U and V, or R, G and B."""

    channels: tuple[Channel, ...] = (Channel(0), Channel(1), Channel(2))
    depth: int = 8
    half_across: int = 0
    """1 if the last two channels have half the width, and otherwise 0. It is used as a shift."""
    half_down: int = 0
    """1 if they have half the height, and otherwise 0."""
    rgb: bool = False

    @property
    def is_float(self) -> bool:
        return self.depth == 32

    @property
    def is_deep(self) -> bool:
        """Whether its samples, of 16 bits or floats, are finer than a table's results."""
        return self.depth >= 16

    @property
    def dtype(self) -> type[np.uint8 | np.uint16 | np.float32]:
        if self.is_float:
            return np.float32
        return np.uint8 if self.depth == 8 else np.uint16

    @cached_property
    def plane_count(self) -> int:
        return max(channel.plane for channel in self.channels) + 1

    @cached_property
    def _last_channels(self) -> dict[int, int]:
        return {channel.plane: index for index, channel in enumerate(self.channels)}

    def channel_size(self, index: int, width: int, height: int) -> tuple[int, int]:
        """Return a channel's width and height in samples. Half of an odd side is rounded up."""
        if index == 0:
            return width, height
        return (width + self.half_across) >> self.half_across, (height + self.half_down) >> self.half_down

    def plane_shape(self, plane: int, width: int, height: int) -> tuple[int, int]:
        """Return a plane's number of rows, and the number of samples in each row."""
        index = self._last_channels[plane]
        across, down = self.channel_size(index, width, height)
        return down, across * self.channels[index].step


def _packed(order: str) -> Layout:
    return Layout(tuple(Channel(0, order.index(name), len(order)) for name in "rgb"), rgb=True)


_GBR = (Channel(2), Channel(0), Channel(1))
LAYOUTS: dict[str, Layout] = {
    **{
        name: Layout(depth=depth, half_across=across, half_down=down)
        for chroma, across, down in (("420", 1, 1), ("422", 1, 0), ("444", 0, 0))
        for name, depth in (
            *((f"{family}{chroma}p", 8) for family in ("yuv", "yuvj", "yuva")),
            *((f"{family}{chroma}p10le", 10) for family in ("yuv", "yuva")),
        )
    },
    "nv12": Layout((Channel(0), Channel(1, 0, 2), Channel(1, 1, 2)), half_across=1, half_down=1),
    "yuyv422": Layout((Channel(0, 0, 2), Channel(0, 1, 4), Channel(0, 3, 4)), half_across=1),
    "uyvy422": Layout((Channel(0, 1, 2), Channel(0, 0, 4), Channel(0, 2, 4)), half_across=1),
    "bgr24": _packed("bgr"),
    "rgb24": _packed("rgb"),
    **{name: _packed(name) for name in ("bgra", "rgba", "bgr0", "rgb0")},
    "gbrp": Layout(_GBR, rgb=True),
    **{name: Layout(_GBR, depth=10, rgb=True) for name in ("gbrp10le", "gbrap10le")},
}
"""The formats that are filtered without conversion, by FFmpeg's names. An alpha plane is not part of a layout."""
_FLOAT_CODING = Coding(depth=1)  # A depth of 1 makes its largest code 1.


def plane_view(plane: Any, shape: tuple[int, int], layout: Layout) -> Array:
    return np.ndarray(shape, layout.dtype, plane, strides=(plane.line_size, (layout.depth + 7) // 8))


@dataclass(frozen=True)
class Picture:
    """A picture's samples and their meaning. Each plane is two-dimensional, unpadded, and contiguous along its rows."""

    layout: Layout
    coding: Coding
    width: int
    height: int
    planes: tuple[Array, ...]

    @classmethod
    def blank(cls, layout: Layout, coding: Coding, width: int, height: int) -> "Picture":
        shapes = (layout.plane_shape(plane, width, height) for plane in range(layout.plane_count))
        return cls(layout, coding, width, height, tuple(np.empty(shape, layout.dtype) for shape in shapes))

    @classmethod
    def of_frame(cls, frame: "av.VideoFrame", coding: Coding) -> "Picture":
        layout, width, height = LAYOUTS[frame.format.name], frame.width, frame.height
        planes = tuple(
            plane_view(plane, layout.plane_shape(index, width, height), layout)
            for index, plane in enumerate(frame.planes[: layout.plane_count])
        )
        return cls(layout, coding, width, height, planes)

    @classmethod
    def of_array(cls, array: Array, order: str) -> "Picture":
        """Wrap an HxWxC array of uint8, uint16 or float32. It is copied only if it is not contiguous.

        `order` is "rgb" or "bgr". A fourth channel is alpha.
        """
        height, width, count = array.shape
        layout = replace(_packed(f"{order}a" if count == 4 else order), depth=8 * array.itemsize)
        coding = _FLOAT_CODING if layout.is_float else Coding(depth=layout.depth)
        return cls(layout, coding, width, height, (np.ascontiguousarray(array).reshape(height, -1),))

    @classmethod
    def of_floats(cls, rgb: Array) -> "Picture":
        """Wrap HxWx3 floats in 0..1. They are copied only if they are not contiguous float32."""
        return cls.of_array(np.asarray(rgb, np.float32), "rgb")

    def as_floats(self) -> Array:
        """Return the HxWx3 view of a float picture."""
        return self.planes[0].reshape(self.height, self.width, 3)

    def like(self) -> "Picture":
        """Return a blank picture to hold this one's filtered result."""
        return Picture.blank(self.layout, self.coding.tone_mapped, self.width, self.height)

    def channel(self, index: int) -> Array:
        """Return a view of one channel, which is strided if it shares its plane with others."""
        plane, offset, step = self.layout.channels[index]
        return self.planes[plane][:, offset::step][:, : self.layout.channel_size(index, self.width, self.height)[0]]
