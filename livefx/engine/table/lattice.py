"""The lattice: a look's results at the nodes of a grid of codes, with the conversions to and from RGB included."""

from functools import cache, partial
from typing import Annotated, TypeAlias

import numpy as np
from numba import int64, uint16

from livefx.color.coding import Coding
from livefx.color.pixels import Array, Floats, Pixels
from livefx.effects.base.effect import apply_all
from livefx.engine.fit import Steps
from livefx.engine.table.blocks import Block
from livefx.jit import Kernel, kernel

_CHUNK_NODES = 6_000  # This many nodes are computed at a time, so that they stay in the processor's cache.
Nodes: TypeAlias = Annotated[Array, uint16[:, ::1]]
Columns: TypeAlias = Annotated[Array, int64[::1]]
"""Indices of columns. Each is the position on the second channel times the side, plus the position on the third."""


@kernel
def _fill(pixels: Pixels, first: Floats, side: Floats, columns: Columns) -> None:
    """Fill `pixels` with the codes of every node in these columns."""
    for index in range(columns.size):
        start = np.uint64(index * first.size)
        second, third = side[columns[index] // side.size], side[columns[index] % side.size]
        for i in range(np.uint64(first.size)):
            pixels[0, start + i], pixels[1, start + i], pixels[2, start + i] = first[i], second, third


@cache
def _node_writer(channels: int) -> Kernel[[Pixels, Nodes, Columns, float, float], None]:
    """Return a kernel that packs computed pixels into the 16-bit nodes of their columns."""

    def write(pixels: Pixels, nodes: Nodes, columns: Columns, unit: float, rounding: float) -> None:
        packed = np.empty(channels * pixels.shape[1], np.uint16)
        for i in range(np.uint64(pixels.shape[1])):
            for channel in range(np.uint64(channels)):
                value = pixels[np.minimum(channel, np.uint64(2)), i] * unit + rounding
                packed[np.uint64(channels) * i + channel] = np.int32(value)
        for index in range(columns.size):
            column, start = nodes[columns[index]], np.uint64(index * nodes.shape[1])
            for i in range(np.uint64(column.size)):
                column[i] = packed[start + i]

    return Kernel(write, variant=channels)


@kernel
def _move_toward(nodes: Nodes, goals: Nodes, columns: Columns, share: float) -> None:
    for index in range(columns.size):
        column, goal = nodes[columns[index]], goals[columns[index]]
        for i in range(column.size):
            old = np.float32(column[i])
            column[i] = np.int32(old + (np.float32(goal[i]) - old) * share + 0.5)


class Lattice:
    """A grid of nodes, kept as columns that run along the first channel. Each is computed when it is first needed."""

    def __init__(self, coding: Coding, first: Floats, side: Floats, block: type[Block]) -> None:
        """`first` holds the codes of the nodes along the first channel, and `side` those along each of the others."""
        self._coding, self._first, self._side, self._block = coding, first, side, block
        # A node holds `code * unit + rounding`.
        self.unit = 1 << (block.NODE_BITS - coding.depth)
        self.rounding = block.rounding(coding.depth)
        self.columns = np.zeros((side.size**2 + 1, first.size * block.CHANNELS), np.uint16)
        """The nodes, with one row for each column. A spare row follows, because a vector load may reach past
        the end.
        """
        self.steps: Steps | None = None
        self._known = np.zeros(side.size**2, bool)

    def update(self, steps: Steps, needed: Columns) -> None:
        """Make the `needed` columns right for `steps`."""
        if steps != self.steps:
            self.steps, self._known[:] = steps, False
        missing = needed[~self._known[needed]]
        count = max(_CHUNK_NODES // self._first.size, 1)
        for start in range(0, missing.size, count):
            chunk = missing[start : start + count]
            pixels = np.empty((3, chunk.size * self._first.size), np.float32)
            _fill(pixels, self._first, self._side, chunk)
            self._coding.filter(pixels, partial(apply_all, steps))
            _node_writer(self._block.CHANNELS)(pixels, self.columns, chunk, self.unit, self.rounding + 0.5)
            self._known[chunk] = True

    def glide(self, goal: "Lattice", share: float, steps: Steps, needed: Columns) -> None:
        """Become the lattice of `steps` by moving `share` of the way to `goal`. Unknown columns are computed
        instead.
        """
        kept = needed[self._known[needed]]
        _move_toward(self.columns, goal.columns, kept, share)
        self.steps, self._known[:] = steps, False
        self._known[kept] = True
        self.update(steps, needed)

    def like(self) -> "Lattice":
        return Lattice(self._coding, self._first, self._side, self._block)
