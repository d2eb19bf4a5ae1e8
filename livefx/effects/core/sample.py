"""The pixels that adaptive effects measure."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import ceil
from typing import Annotated

import numpy as np
from numba import boolean, float32

from livefx.color.pixels import Array, Pixels, fade_in, floats, mean_and_covariance
from livefx.effects.core.face import Box, Face
from livefx.jit import kernel

BLACK = np.float32(0.027)
"""A pixel with no channel above this counts as black. Compressed letterbox bars stay under it."""
_BLOCKS_DOWN, _BLOCKS_ACROSS = 8, 12
_STILL_PIXELS = 100_000


@kernel
def _survey(
    grid: Annotated[Array, float32[:, :, ::1]],
    lit: Annotated[Array, boolean[:, ::1]],
    sums: Annotated[Array, float32[:, ::1]],
) -> None:
    """Clear `lit` where a pixel is black. Add up each block's lit pixels: their R, G and B, and their number."""
    _, height, width = grid.shape
    for y in range(height):
        for across in range(_BLOCKS_ACROSS):
            red = green = blue = count = 0.0
            for x in range(
                np.uint64(width * across // _BLOCKS_ACROSS), np.uint64(width * (across + 1) // _BLOCKS_ACROSS)
            ):
                r, g, b = grid[0, y, x], grid[1, y, x], grid[2, y, x]
                lit[y, x] &= max(r, g, b) > BLACK
                weight = 1.0 if lit[y, x] else 0.0
                red, green, blue, count = red + r * weight, green + g * weight, blue + b * weight, count + weight
            block = y * _BLOCKS_DOWN // height * _BLOCKS_ACROSS + across
            sums[0, block] += red
            sums[1, block] += green
            sums[2, block] += blue
            sums[3, block] += count


class Sample:
    """A picture or its thumbnail, of shape (3, rows, columns).

    Each effect changes `pixels` in place for the next. Which pixels count is settled once, from the original.
    """

    def __init__(self, grid: Array, opaque: Array | None = None, faces: tuple[Face, ...] = ()) -> None:
        self.grid = grid
        self.subjects = faces
        """The faces, or a guess at one. Like `pixels`, their patches are as the effects before this one leave them."""
        self.pixels: Pixels = grid.reshape(3, -1)
        self._opaque = opaque if opaque is not None and opaque.any() else None
        self._lit = self.opaque.copy()
        sums = np.zeros((4, _BLOCKS_DOWN * _BLOCKS_ACROSS), np.float32)
        _survey(grid, self._lit, sums)
        self.lit_blocks: Array = sums[3] > 0
        self.blocks: Array = sums[:3] / np.maximum(sums[3], 1)
        """The mean of the lit pixels in each block of a coarse grid, shape (3, blocks). An unlit block is 0."""

    @classmethod
    def of_image(cls, rgb: Array, alpha: Array | None, *, every_pixel: bool, faces: tuple[Face, ...] = ()) -> "Sample":
        """Of a still's HxWx3 floats, which it leaves as they are."""
        step = 1 if every_pixel else max(int((rgb.size / 3 / _STILL_PIXELS) ** 0.5), 1)
        opaque = None if alpha is None else alpha[::step, ::step] >= alpha.max() / 2
        if opaque is not None and step > 1 and not opaque.any():
            return cls.of_image(rgb, alpha, every_pixel=True, faces=faces)
        return cls(floats(rgb[::step, ::step].transpose(2, 0, 1)), opaque, faces)

    def copy(self) -> "Sample":
        twin = object.__new__(Sample)
        twin.__dict__.update(self.__dict__)
        twin.grid = self.grid.copy()
        twin.pixels = twin.grid.reshape(3, -1)
        twin.subjects = tuple(replace(face, patch=face.patch.copy()) for face in self.subjects)
        return twin

    @property
    def faces(self) -> tuple[Face, ...]:
        """Those that were really found, the weightiest first."""
        return tuple(face for face in self.subjects if not face.guessed)

    @property
    def opaque(self) -> Array:
        """Which places of the grid are not transparent."""
        return np.ones(self.grid.shape[1:], bool) if self._opaque is None else self._opaque

    def change(self, change: Callable[[Pixels], None]) -> None:
        """Take it through an effect."""
        change(self.pixels)
        for face in self.subjects:
            change(face.patch.reshape(3, -1))

    def _where(self, mask: Array | None) -> Pixels:
        if mask is None or mask.all() or not mask.any():
            return self.pixels
        return self.pixels.compress(mask.ravel(), axis=1)

    def visible(self) -> Pixels:
        """All but transparent pixels. Like the next two, it is only for reading."""
        return self._where(self._opaque)

    def lit(self) -> Pixels:
        """Without black pixels either, wherever they lie: they say nothing of light or colour."""
        return self._where(self._lit)

    def _window(self, box: Box) -> tuple[slice, ...]:
        sides = zip((box.top, box.left), (box.height, box.width), self._lit.shape, strict=True)
        return tuple(
            slice(max(int(start * size), 0), max(ceil((start + length) * size), 0)) for start, length, size in sides
        )

    def within(self, box: Box, *, but: Box | None = None) -> Pixels:
        """The visible pixels in one box and outside another, which may be none. Black ones count, but bars do not."""
        chosen = np.zeros_like(self._lit)
        chosen[self._window(box)] = self._unboxed[self._window(box)]
        if but:
            chosen[self._window(but)] = False
        return self.pixels.compress(chosen.ravel(), axis=1)

    def unboxed(self) -> Pixels:
        """The visible pixels, less black bars on opposite sides."""
        return self._where(self._unboxed)

    @cached_property
    def _unboxed(self) -> Array:
        inside = self.opaque.copy()
        for lit, view in ((self._lit, inside), (self._lit.T, inside.T)):
            lines = np.asarray(lit.any(axis=1))
            before, after = int(lines.argmax()), int(lines[::-1].argmax())
            if before and after:
                view[:before] = view[-after:] = False
        return inside

    @cached_property
    def presence(self) -> float:
        """0 for a flat, black or white frame, which has nothing to adapt to, rising to 1 for a real picture."""
        if not self.lit_blocks.any():
            return 0.0
        variances = mean_and_covariance(self.blocks.compress(self.lit_blocks, axis=1))[1].diagonal().tolist()
        coarse = fade_in(max(*variances, 0) ** 0.5, 0.005, 0.02)
        return coarse if coarse == 1 else max(coarse, fade_in(float(self.lit().std(axis=1).mean()), 0.025, 0.04))
