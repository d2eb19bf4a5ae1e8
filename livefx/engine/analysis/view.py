"""Small, upright views of a picture or of parts of it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from livefx.color.pixels import Array, Matrix, floats
from livefx.engine.picture import Picture
from livefx.metering.face import Box
from livefx.opencv import load_opencv

_MOST_BILINEAR_RATIO = 10  # bilinear shrinking is many times quicker, but by more than this it would alias


def _places(start: float, length: float, count: int, size: int) -> Array:
    """Beyond the picture, its edge repeats."""
    places = (np.arange(0.5, count) * (length * size / count) + start * size).astype(np.intp)
    return np.minimum(np.maximum(places, 0), size - 1)


def _crossings(channel: Array, rows: Array, columns: Array) -> Array:
    """Rows are taken first, which for a plane is several times quicker than both at once."""
    if channel.strides[1] > channel.itemsize:
        return np.asarray(channel[rows[:, None], columns])
    left, right = sorted((columns[0], columns[-1]))
    return np.asarray(channel[rows, left : right + 1].take(columns - left, axis=1))


def _halved(values: Array) -> Array:
    pairs = values[..., ::2, :] + values[..., 1::2, :]
    return np.asarray((pairs[..., ::2] + pairs[..., 1::2]) * np.float32(0.25))


@dataclass(frozen=True)
class View:
    picture: Picture
    turns: int = 0
    """Quarter turns, anticlockwise, that set the picture upright."""

    @classmethod
    def of_image(cls, rgb: Array) -> "View":
        """A view of HxWx3 floats."""
        return cls(Picture.of_floats(rgb))

    def turned(self, turns: int) -> "View":
        return View(self.picture, (self.turns + turns) % 4)

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.picture.width, self.picture.height
        return (height, width) if self.turns % 2 else (width, height)

    def _codes(self, index: int, box: Box, columns: int, rows: int) -> Array:
        """Single samples of one channel, on a grid over the box."""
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
        """Single pixels, of shape (3, rows, columns)."""
        grid = floats([self._codes(index, box, columns, rows) for index in range(3)])
        self.picture.coding.decode(grid.reshape(3, -1))
        return grid

    def luma(self, box: Box, side: int) -> Matrix:
        """Means of four pixels' luma, or of their R, G and B, of shape (side, side)."""
        indices = range(3 if self.picture.layout.rgb else 1)
        unit = np.float32(1 / (self.picture.coding.peak * len(indices)))
        return floats(_halved(np.add.reduce([self._codes(index, box, 2 * side, 2 * side) * unit for index in indices])))

    def _shrunk_channels(self, indices: tuple[int, ...], width: int, height: int) -> list[Array]:
        """Whole channels at that upright size, as codes. This needs OpenCV."""
        cv2, picture, shrunk, results = load_opencv(), self.picture, {}, []
        size = (height, width) if self.turns % 2 else (width, height)
        method = cv2.INTER_AREA if picture.width > _MOST_BILINEAR_RATIO * size[0] else cv2.INTER_LINEAR
        for channel in (picture.layout.channels[index] for index in indices):
            if (channel.plane, channel.step) not in shrunk:
                plane = picture.planes[channel.plane]
                shape = len(plane), plane.shape[1] // channel.step, channel.step
                grouped = as_strided(plane, shape, (plane.strides[0], plane.itemsize * channel.step, plane.itemsize))
                shrunk[channel.plane, channel.step] = np.atleast_3d(cv2.resize(grouped, size, interpolation=method))
            results.append(np.rot90(shrunk[channel.plane, channel.step][..., channel.offset], self.turns))
        return results

    def shrunk_rgb(self, width: int, height: int) -> Array:
        """The whole picture, of shape (3, height, width)."""
        grid = floats(self._shrunk_channels((0, 1, 2), width, height))
        self.picture.coding.decode(grid.reshape(3, -1))
        return grid

    def shrunk_luma(self, width: int, height: int) -> Matrix:
        """The whole picture's luma or green, from 0 to 1."""
        (codes,) = self._shrunk_channels((int(self.picture.layout.rgb),), width, height)
        return np.multiply(codes, np.float32(1 / self.picture.coding.peak), dtype=np.float32, order="C")
