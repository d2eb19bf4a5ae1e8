"""Small, upright views of a picture or of parts of it."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from livefx.color.fastmath import single
from livefx.color.pixels import Array, Matrix, floats
from livefx.color.rows import address_of, row_reader
from livefx.engine.picture import Picture
from livefx.jit import Kernel
from livefx.metering.face import Box
from livefx.opencv import shrunk


def _places(start: float, length: float, count: int, size: int) -> Array:
    """Return the indices of `count` evenly spaced samples of a stretch. Beyond the picture, its edge repeats."""
    places = (np.arange(0.5, count) * (length * size / count) + start * size).astype(np.intp)
    return np.minimum(np.maximum(places, 0), size - 1)


def _crossings(channel: Array, rows: Array, columns: Array) -> Array:
    """Return the samples where these rows and columns cross. For a plane, taking rows first is several times
    quicker.
    """
    if channel.strides[1] > channel.itemsize:
        return np.asarray(channel[rows[:, None], columns])
    left, right = sorted((columns[0], columns[-1]))
    return np.asarray(channel[rows, left : right + 1].take(columns - left, axis=1))


@cache
def _box_reader(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row = row_reader(dtype.type)

    def add_box(
        address: int,
        row_stride: int,
        column_stride: int,
        rows: int,
        columns: int,
        left: float,
        top: float,
        width: float,
        height: float,
        weight: float,
        result: Matrix,
    ) -> None:
        """Add four weighted samples of a box to each cell of a square result. Beyond the picture, its edge repeats."""
        count = 2 * len(result)
        offsets = np.empty(count, np.int64)
        for x in range(count):
            column = int(((single(x) + 0.5) * width / single(count) + left) * single(columns))
            offsets[x] = min(max(column, 0), columns - 1) * column_stride
        for y in range(count):
            line = int(((single(y) + 0.5) * height / single(count) + top) * single(rows))
            start = address + min(max(line, 0), rows - 1) * row_stride
            for x in range(count):
                result[y >> 1, x >> 1] += np.float32(row(start + offsets[x], 1)[0]) * weight

    return Kernel(add_box, variant=dtype)


_box_reader(np.dtype(np.uint8))  # Making a kernel registers it, so that it is compiled ahead.


@dataclass(frozen=True)
class View:
    """A picture as it is seen upright. It reads small parts or reduced copies, and never turns the whole picture."""

    picture: Picture
    turns: int = 0
    """The anticlockwise quarter turns that set the picture upright."""
    _halves: dict[tuple[int, int], dict[int, Array]] = field(default_factory=dict, compare=False)
    """The halved copies of each plane that have been made so far, so that the whole picture is read only once."""

    @classmethod
    def of_image(cls, rgb: Array) -> "View":
        """Return a view of HxWx3 floats."""
        return cls(Picture.of_floats(rgb))

    def turned(self, turns: int) -> "View":
        return View(self.picture, (self.turns + turns) % 4, self._halves)

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.picture.width, self.picture.height
        return (height, width) if self.turns % 2 else (width, height)

    def _codes(self, index: int, box: Box, columns: int, rows: int) -> Array:
        """Return single samples of one channel, on a grid over the box."""
        (width, height), layout = self.size, self.picture.layout
        across, down = _places(box.left, box.width, columns, width), _places(box.top, box.height, rows, height)
        across = width - 1 - across if self.turns in (2, 3) else across
        down = height - 1 - down if self.turns in (1, 2) else down
        stored_rows, stored_columns = (across, down) if self.turns % 2 else (down, across)
        if index:
            stored_rows, stored_columns = stored_rows >> layout.half_down, stored_columns >> layout.half_across
        codes = _crossings(self.picture.channel(index), stored_rows, stored_columns)
        return codes.T if self.turns % 2 else codes

    def rgb(self, box: Box, columns: int, rows: int) -> Array:
        """Return single pixels on a grid over the box, as RGB of shape (3, rows, columns)."""
        grid = floats([self._codes(index, box, columns, rows) for index in range(3)])
        self.picture.coding.decode(grid.reshape(3, -1))
        return grid

    def luma(self, box: Box, side: int) -> Matrix:
        """Return the luma inside the box, with shape (side, side). Each value is the mean of four pixels.

        For an RGB picture, the mean of the three channels stands in for luma.
        """
        indices = range(3 if self.picture.layout.rgb else 1)
        weight, result = 1 / (4 * self.picture.coding.peak * len(indices)), np.zeros((side, side), np.float32)
        for channel in map(self.picture.channel, indices):
            upright = np.rot90(channel, self.turns) if self.turns else channel
            _box_reader(channel.dtype)(address_of(upright), *upright.strides, *upright.shape, *box, weight, result)
        return result

    def _shrunk_channels(self, indices: tuple[int, ...], width: int, height: int) -> list[Array]:
        """Return whole channels as codes, upright and reduced to this size. This needs OpenCV."""
        picture, results = self.picture, []
        size = (height, width) if self.turns % 2 else (width, height)
        small: dict[tuple[int, int], Array] = {}
        for channel in (picture.layout.channels[index] for index in indices):
            if (key := (channel.plane, channel.step)) not in small:
                plane = picture.planes[channel.plane]
                if channel.step > 1:
                    shape = len(plane), plane.shape[1] // channel.step, channel.step
                    plane = as_strided(plane, shape, (plane.strides[0], plane.itemsize * channel.step, plane.itemsize))
                small[key] = shrunk(plane, size, self._halves.setdefault(key, {}))
            codes = small[key][..., channel.offset] if channel.step > 1 else small[key]
            results.append(np.rot90(codes, self.turns) if self.turns else codes)
        return results

    def shrunk_rgb(self, width: int, height: int) -> Array:
        """Return the whole picture as RGB of shape (3, height, width)."""
        grid = floats(self._shrunk_channels((0, 1, 2), width, height))
        self.picture.coding.decode(grid.reshape(3, -1))
        return grid

    def shrunk_luma(self, width: int, height: int) -> Matrix:
        """Return the whole picture's luma, or its green if it is RGB, from 0 to 1 and reduced to this size."""
        (codes,) = self._shrunk_channels((int(self.picture.layout.rgb),), width, height)
        return np.multiply(codes, np.float32(1 / self.picture.coding.peak), dtype=np.float32, order="C")
