"""Small, upright views of parts of a picture."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from livefx.color.pixels import LUMA, Array, floats
from livefx.effects.core.face import Box
from livefx.engine.picture import Picture


def _places(start: float, length: float, count: int, size: int) -> Array:
    """Beyond the picture, its edge repeats."""
    places = (np.arange(0.5, count) * (length * size / count) + start * size).astype(np.intp)
    return np.minimum(np.maximum(places, 0), size - 1)


def _crossings(channel: Array, rows: Array, columns: Array) -> Array:
    """Rows first, which for a plane is several times quicker than both at once."""
    if channel.strides[1] > channel.itemsize:
        return np.asarray(channel[rows[:, None], columns])
    left, right = sorted((columns[0], columns[-1]))
    return np.asarray(channel[rows, left : right + 1].take(columns - left, axis=1))


def _halved(values: Array) -> Array:
    pairs = values[..., ::2, :] + values[..., 1::2, :]
    return np.asarray((pairs[..., ::2] + pairs[..., 1::2]) * np.float32(0.25))


@dataclass(frozen=True)
class View:
    """`read_rgb` and `read_luma` give the stored picture's floats at the crossings of given rows and columns."""

    stored_size: tuple[int, int]
    turns: int
    """Quarter turns, anticlockwise, that set the picture upright."""
    read_rgb: Callable[[Array, Array], Array]
    read_luma: Callable[[Array, Array], Array]

    @classmethod
    def of_picture(cls, picture: Picture, degrees: int) -> "View":
        layout = picture.layout

        def rgb(rows: Array, columns: Array) -> Array:
            grid = np.empty((3, rows.size, columns.size), np.float32)
            grid[0] = _crossings(picture.channel(0), rows, columns)
            for index in (1, 2):
                grid[index] = _crossings(
                    picture.channel(index), rows >> layout.half_down, columns >> layout.half_across
                )
            picture.coding.decode(grid.reshape(3, -1))
            return grid

        def luma(rows: Array, columns: Array) -> Array:
            return _crossings(picture.channel(int(layout.rgb)), rows, columns) * np.float32(1 / picture.coding.peak)

        return cls((picture.width, picture.height), round(degrees / 90) % 4, rgb, luma)

    @classmethod
    def of_image(cls, image: Array) -> "View":
        """Of a still's HxWx3 floats."""

        def rgb(rows: Array, columns: Array) -> Array:
            return floats(image[rows[:, None], columns].transpose(2, 0, 1))

        return cls((image.shape[1], image.shape[0]), 0, rgb, lambda *places: np.tensordot(LUMA, rgb(*places), 1))

    @property
    def size(self) -> tuple[int, int]:
        width, height = self.stored_size
        return (height, width) if self.turns % 2 else (width, height)

    def _read(self, read: Callable[[Array, Array], Array], box: Box, columns: int, rows: int) -> Array:
        width, height = self.size
        across, down = _places(box.left, box.width, columns, width), _places(box.top, box.height, rows, height)
        across = width - 1 - across if self.turns in (2, 3) else across
        down = height - 1 - down if self.turns in (1, 2) else down
        return read(across, down).swapaxes(-1, -2) if self.turns % 2 else read(down, across)

    def rgb(self, box: Box, columns: int, rows: int) -> Array:
        """Single pixels, of shape (3, rows, columns)."""
        return np.ascontiguousarray(self._read(self.read_rgb, box, columns, rows))

    def luma(self, box: Box, side: int) -> Array:
        """Means of four pixels, of shape (side, side)."""
        return floats(_halved(self._read(self.read_luma, box, 2 * side, 2 * side)))
