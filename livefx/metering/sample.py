"""The pixels that adaptive effects measure."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from numba import boolean, float32

from livefx.color.pixels import Array, Pixels, fade_in, floats, mean_and_covariance
from livefx.jit import kernel
from livefx.metering.face import Box, Face
from livefx.metering.graphics import BLACK, Bars, find_bars, find_captions
from livefx.metering.mask import Mask

Part = Literal["all", "person", "background"]

BLOCKS_DOWN, BLOCKS_ACROSS = 8, 12
_STILL_PIXELS = 100_000  # A still is thinned to about this many pixels before it is measured.
_SURE_PART = 0.8  # A pixel belongs to the person or the background above this weight. The outline mixes both.
# A frame stops counting as one flat colour as either of these standard deviations rises through its range.
_FLAT_BLOCKS = 0.005, 0.02  # This one is of the block means.
_FLAT_PIXELS = 0.025, 0.04  # This one is of the pixels, and is higher because it includes noise.


@kernel
def _survey(
    grid: Annotated[Array, float32[:, :, ::1]],
    lit: Annotated[Array, boolean[:, ::1]],
    sums: Annotated[Array, float32[:, ::1]],
) -> None:
    """Clear `lit` where a pixel is black. Add up each block's lit pixels: their R, G and B, and their number."""
    _, height, width = grid.shape
    for y in range(height):
        for across in range(BLOCKS_ACROSS):
            red = green = blue = count = 0.0
            for x in range(
                np.uint64(width * across // BLOCKS_ACROSS), np.uint64(width * (across + 1) // BLOCKS_ACROSS)
            ):
                r, g, b = grid[0, y, x], grid[1, y, x], grid[2, y, x]
                lit[y, x] &= max(r, g, b) > BLACK
                weight = 1.0 if lit[y, x] else 0.0
                red, green, blue, count = red + r * weight, green + g * weight, blue + b * weight, count + weight
            block = y * BLOCKS_DOWN // height * BLOCKS_ACROSS + across
            sums[0, block] += red
            sums[1, block] += green
            sums[2, block] += blue
            sums[3, block] += count


def grid_of_image(rgb: Array, alpha: Array | None, *, every_pixel: bool) -> tuple[Array, Array | None]:
    """Copy enough of a still's HxWx3 floats to measure it. Return that grid, and which of its pixels are opaque."""
    step = 1 if every_pixel else max(int((rgb.size / 3 / _STILL_PIXELS) ** 0.5), 1)
    opaque = None if alpha is None else alpha[::step, ::step] >= alpha.max() / 2
    if opaque is not None and step > 1 and not opaque.any():
        return grid_of_image(rgb, alpha, every_pixel=True)
    return floats(rgb[::step, ::step].transpose(2, 0, 1)), opaque


class Sample:
    """An upright picture or its thumbnail, of shape (3, rows, columns), and what is known to be in it.

    Each effect changes `pixels` in place for the next. Which pixels count is settled once, from the original.
    """

    def __init__(
        self,
        grid: Array,
        opaque: Array | None = None,
        faces: tuple[Face, ...] = (),
        *,
        bars: Bars | None = None,
        mask: Mask | None = None,
        faces_unknown: bool = False,
    ) -> None:
        """Bars are looked for unless they are given. With `faces_unknown`, there was no detector to look for faces."""
        self.grid, self.mask, self.faces_unknown = grid, mask, faces_unknown
        self.faces = faces
        """The faces, with the main one first. Like `pixels`, their patches are as the earlier effects left them."""
        self.pixels: Pixels = grid.reshape(3, -1)
        self.opaque: Array = opaque if opaque is not None and opaque.any() else np.ones(grid.shape[1:], bool)
        """Which places of the grid are not transparent."""
        self.bars = find_bars(grid) if bars is None else bars
        self._inside = self.bars.inside(*grid.shape[1:])
        self._lit = np.zeros_like(self.opaque)
        self._lit[self._inside] = self.opaque[self._inside]
        sums = np.zeros((4, BLOCKS_DOWN * BLOCKS_ACROSS), np.float32)
        _survey(grid, self._lit, sums)
        self.lit_blocks: Array = sums[3] > 0
        self.blocks: Array = sums[:3] / np.maximum(sums[3], 1)
        """The mean of the lit pixels in each block of a coarse grid, shape (3, blocks). An unlit block is 0."""

    @classmethod
    def of_image(cls, rgb: Array, alpha: Array | None, *, every_pixel: bool, faces: tuple[Face, ...] = ()) -> "Sample":
        """Return a sample of a still's HxWx3 floats, which it leaves as they are."""
        return cls(*grid_of_image(rgb, alpha, every_pixel=every_pixel), faces)

    @cached_property
    def in_picture(self) -> Array:
        """Which places of the grid are opaque, and are not a bar, a subtitle or a logo."""
        chosen, captions = np.zeros_like(self.opaque), find_captions(self.grid[:, *self._inside])
        chosen[self._inside] = True if captions is None else ~captions
        chosen &= self.opaque
        return chosen if chosen.any() else self.opaque

    def copy(self) -> "Sample":
        _ = self.in_picture  # This cached property must be computed before the pixels change.
        twin = object.__new__(Sample)
        twin.__dict__.update(self.__dict__)
        twin.grid = self.grid.copy()
        twin.pixels = twin.grid.reshape(3, -1)
        twin.faces = tuple(replace(face, patch=face.patch.copy()) for face in self.faces)
        return twin

    def _weights(self, part: Part) -> Array:
        person = self.mask.at_size(*self.grid.shape[:0:-1]) if self.mask else np.zeros(self.grid.shape[1:], np.float32)
        return person if part == "person" else 1 - person

    def only(self, part: Part) -> "Sample | None":
        """Return the same pixels with all but one part made transparent, or None if the picture has none of
        that part.
        """
        if part == "all":
            return self
        inside = self.opaque & (self._weights(part) > _SURE_PART)
        if not inside.any():
            return None
        own = Sample(self.grid, inside, self.faces if part == "person" else (), bars=self.bars)
        own.in_picture = inside & self.in_picture
        return own

    def change(self, change: Callable[[Pixels], None], part: Part = "all") -> None:
        """Apply an effect to one part of the picture, and to the faces' patches unless that part is the background."""
        if part == "all":
            change(self.pixels)
        else:
            change(changed := self.pixels.copy())
            self.pixels += (changed - self.pixels) * self._weights(part).ravel()
        if part != "background":
            for face in self.faces:
                change(face.patch.reshape(3, -1))

    def _where(self, chosen: Array) -> Pixels:
        if chosen.all() or not chosen.any():
            return self.pixels
        return self.pixels.compress(chosen.ravel(), axis=1)

    def visible(self) -> Pixels:
        """Return the pixels that are not transparent. Like the results of the methods below, they must not be
        changed.
        """
        return self._where(self.opaque)

    def picture(self) -> Pixels:
        """Return the visible pixels, less bars, subtitles and logos."""
        return self._where(self.in_picture)

    def _window(self, box: Box) -> Array:
        """Return which places of the grid lie inside a box."""
        inside = np.zeros_like(self.opaque)
        rows, columns = inside.shape
        top, bottom = int(box.top * rows), int((box.top + box.height) * rows)
        left, right = int(box.left * columns), int((box.left + box.width) * columns)
        inside[max(top, 0) : max(bottom, 0), max(left, 0) : max(right, 0)] = True
        return inside

    def within(self, box: Box) -> Pixels:
        """Return the picture's pixels in a box, which may be none."""
        return self.pixels.compress((self.in_picture & self._window(box)).ravel(), axis=1)

    def around(self, box: Box) -> Pixels:
        """Return the picture's pixels outside a box, or all of them if it leaves none."""
        return self._where(self.in_picture & ~self._window(box))

    def lit(self) -> Pixels:
        """Return the picture's pixels without the black ones, which say nothing of light or colour."""
        return self._where(self._lit & self.in_picture)

    @cached_property
    def presence(self) -> float:
        """How much there is to adapt to: 0 for a flat, black or white frame, rising to 1 for a real picture."""
        if not self.lit_blocks.any():
            return 0.0
        variances = mean_and_covariance(self.blocks.compress(self.lit_blocks, axis=1))[1].diagonal().tolist()
        coarse = fade_in(max(*variances, 0) ** 0.5, *_FLAT_BLOCKS)
        return coarse if coarse == 1 else max(coarse, fade_in(float(self.lit().std(axis=1).mean()), *_FLAT_PIXELS))
