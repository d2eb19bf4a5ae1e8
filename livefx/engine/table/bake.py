"""Baking a run of colour effects, with the conversions on either side of it, into a table for the fused pass."""

from collections.abc import Sequence
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from livefx.color.coding import RGB, Coding
from livefx.color.pixels import Array, Floats, floats
from livefx.color.rows import address_and_stride, row_reader
from livefx.engine.bands import Bands
from livefx.engine.fit import Glide, Steps
from livefx.engine.picture import Channel, Picture
from livefx.engine.table import fused
from livefx.engine.table.blocks import FRACTION_BITS, Block, RgbBlock, TableShape, YuvBlock
from livefx.engine.table.lattice import Columns, Lattice, Nodes
from livefx.jit import inline, kernel
from livefx.metering.mask import Mask

_CELL = 1 << FRACTION_BITS
_MOST_CELLS = 126  # A 16-bit position cannot address more cells along one axis.
_COLUMNS = 257  # A chroma axis has a column for each 8-bit code, and one more for deeper codes above the last.
_MARGIN = 4  # This many codes are baked beyond those that a frame needs, so that the next frames seldom need more.
_LOAD_OVERREACH = 8  # A vector load may read this many numbers past the last node.

# These set how fine the lattices are. HDR needs finer ones, because it crowds ordinary colours into fewer codes.
_LUMA_CELLS = 36
_HDR_LUMA_CELLS = 54
_RGB_CELLS = 34
_HDR_RGB_CELLS = 51
_LEAST_LUT_CELLS = 32  # A coarser LUT's cells are subdivided, for the sake of the effects that follow it.
# These are the nodes' distances from grey, in 8-bit codes. They are closest near grey, where dark colours crowd against
# the edge of the gamut and effects bend most.
_CHROMA = (*range(0, 8, 2), *range(8, 32, 4), *range(32, 129, 6))
_HDR_CHROMA = (*range(12), *range(12, 36, 2), *range(36, 129, 4))

_row = row_reader(np.uint8)
Spans: TypeAlias = tuple[range, ...]
"""The ranges of U and of V, in 8-bit codes, that make up a part of a YUV table."""


class Axis(NamedTuple):
    """An axis along which the fused pass interpolates. `scale` and `origin` are as in `TableShape`."""

    scale: int
    origin: int
    codes: Floats
    """The code at each node."""

    @classmethod
    def spanning(cls, low: int, high: int, cells: int, depth: int) -> "Axis":
        """Return an axis with nodes exactly on the codes `low` and `high`, extended to cover every code."""
        widen, spacing = 1 << (16 - depth), (high - low) / cells
        scale = ceil(_CELL * 65536 / (spacing * widen))
        before = ceil(low / spacing)
        origin = before * _CELL - (low * widen * scale >> 16)
        last = (((65536 - widen) * scale >> 16) + origin) // _CELL + 1
        return cls(scale, origin, floats(low + (np.arange(last + 1) - before) * spacing))


@inline
def _between(low: Array, high: Array, place: float, result: Array) -> None:
    """Interpolate 15-bit nodes by the fraction of `place`. NumPy's functions keep the arithmetic in 16 bits."""
    weight = np.uint16((place - np.floor(place)) * 65535.0)
    for i in range(np.uint64(result.size)):
        rise = np.uint16(np.right_shift(np.multiply(np.uint32(high[i]), np.uint32(weight)), np.uint32(16)))
        fall = np.uint16(np.right_shift(np.multiply(np.uint32(low[i]), np.uint32(weight)), np.uint32(16)))
        result[i] = np.subtract(np.add(low[i], rise), fall)


@kernel
def _spread(lattice: Nodes, rows: Nodes, places: Floats, top: int, bottom: int, left: int, right: int) -> None:
    """Fill a box of a table's columns by bilinear interpolation from the lattice.

    `places` gives each chroma code's position in the lattice, whose own columns lie at whole numbers.
    """
    side, length = int(places[-1]) + 1, lattice.shape[1]
    widened, done = np.empty((2, (right - left) * length), np.uint16), int(places[top])
    for y in range(top, bottom):
        low, high = int(places[y]), int(np.ceil(places[y]))
        for row in range(done, high + 1):
            for x in range(left, right):
                before, after = lattice[row * side + int(places[x])], lattice[row * side + int(np.ceil(places[x]))]
                _between(before, after, places[x], widened[row % 2, (x - left) * length : (x - left + 1) * length])
        done = high + 1
        _between(widened[low % 2], widened[high % 2], places[y], rows[y, left * length : right * length])


@kernel
def _byte_extremes(address: int, stride: int, rows: int, length: int) -> tuple[int, int]:
    low, high = np.uint8(255), np.uint8(0)
    for y in range(rows):
        row = _row(address + y * stride, length)
        for x in range(length):
            low, high = np.minimum(low, row[x]), np.maximum(high, row[x])
    return int(low), int(high)


def _extremes(plane: Array, channel: Channel) -> tuple[int, int]:
    """Return the least and greatest code of a channel."""
    if not plane.size:
        return 128, 128
    if plane.itemsize == channel.step == 1:
        return _byte_extremes(*address_and_stride(plane), *plane.shape)
    # The channel is picked out after the columns are reduced, because a strided search is slow.
    own = slice(channel.offset, None, channel.step)
    return int(plane.min(axis=0)[own].min()), int(plane.max(axis=0)[own].max())


class Table:
    """A lookup table in the form that the fused pass reads, with the lattice from which it is made."""

    cells = 0
    """The number of cells along each side of an RGB table, or 0 for YUV."""

    def __init__(self, coding: Coding, first: Axis, side: Floats, block: type[Block]) -> None:
        self.coding, self._first = coding, first
        self.lattice = Lattice(coding, first.codes, side, block)

    @property
    def nodes(self) -> Array:
        """The table's numbers, indexed by the second input channel, the third, the first, and the output channel."""
        raise NotImplementedError

    @property
    def table_shape(self) -> TableShape:
        return TableShape(self._first.scale, self._first.origin, *self.nodes.strides[:2])

    @cached_property
    def _goal(self) -> Lattice:
        return self.lattice.like()

    def _update_lattice(self, steps: Steps, needed: Columns, glide: Glide | None) -> None:
        """Update the lattice. During a glide only the goal is computed, and the lattice fades toward that."""
        current = self.lattice.steps
        if glide and steps != current and glide.start_of(steps) == current:
            self._goal.update(glide.goal_of(steps), needed)
            self.lattice.glide(self._goal, glide.share, steps, needed)
        else:
            self.lattice.update(steps, needed)

    def needed(self, picture: Picture) -> Spans:
        """Return the part of the table that the picture's pixels will look up."""
        return ()

    def update(self, steps: Steps, needed: Spans, glide: Glide | None = None) -> None:
        """Make the `needed` part of the table right for `steps`."""
        raise NotImplementedError

    def apply(
        self, source: Picture, target: Picture, bands: Bands, layers: Sequence[tuple["Table", Mask]] = ()
    ) -> None:
        fused.run(
            source, target, self.nodes, self.table_shape, bands, [(table.nodes, weights) for table, weights in layers]
        )


class RgbTable(Table):
    """A table over RGB, whose nodes are the lattice's own."""

    def __init__(self, coding: Coding, cells: int) -> None:
        axis = Axis.spanning(0, coding.peak, cells, coding.depth)
        super().__init__(coding, axis, axis.codes, RgbBlock)
        self.cells = cells

    @property
    def nodes(self) -> Array:
        return self.lattice.columns[:-1].reshape(*[self._first.codes.size] * 3, -1)

    def update(self, steps: Steps, needed: Spans, glide: Glide | None = None) -> None:
        self._update_lattice(steps, np.arange(self._first.codes.size**2), glide)


class YuvTable(Table):
    """A table with a column of luma nodes for every pair of chroma codes, so a pixel needs no chroma interpolation.

    Effects run on a coarse lattice, which is then spread to all those columns. Only the box of chroma that frames have
    needed is baked, and real footage uses about a fifth of the whole. Black, white and grey lie on the lattice, so they
    come out exact.
    """

    def __init__(self, coding: Coding) -> None:
        luma = Axis.spanning(*coding.black_and_white, _HDR_LUMA_CELLS if coding.hdr else _LUMA_CELLS, coding.depth)
        half = np.array(_HDR_CHROMA if coding.hdr else _CHROMA)
        side = np.concatenate([128 - half[:0:-1], 128 + half])
        super().__init__(coding, luma, floats(side << (coding.depth - 8)), YuvBlock)
        self._places = floats(np.interp(np.arange(_COLUMNS), side, np.arange(side.size)))
        self._columns = np.arange(side.size**2).reshape(side.size, -1)
        self._spans: Spans = (range(0), range(0))
        self._baked_steps: Steps | None = None
        """The steps whose results `nodes` holds within `_spans`."""

    @cached_property
    def nodes(self) -> Array:
        shape = _COLUMNS, _COLUMNS, self._first.codes.size, YuvBlock.CHANNELS
        return np.zeros(np.prod(shape) + _LOAD_OVERREACH, np.uint16)[:-_LOAD_OVERREACH].reshape(shape)

    def needed(self, picture: Picture) -> Spans:
        extra_bits = self.coding.depth - 8
        spans = []
        for channel in picture.layout.channels[1:]:
            low, high = _extremes(picture.planes[channel.plane], channel)
            if high > self.coding.peak:  # Stray high bits are dropped, so such a code may land in any column.
                spans.append(range(_COLUMNS))
            else:
                spans.append(range(low >> extra_bits, ceil(high / (1 << extra_bits)) + 1))
        return tuple(spans)

    def update(self, steps: Steps, needed: Spans, glide: Glide | None = None) -> None:
        if steps == self._baked_steps:
            pairs = zip(needed, self._spans, strict=True)
            needed = tuple(range(min(new.start, old.start), max(new.stop, old.stop)) for new, old in pairs)
            if needed == self._spans:
                return
        spans = [range(_COLUMNS)[max(span.start - _MARGIN, 0) : span.stop + _MARGIN] for span in needed]
        around = tuple(slice(int(self._places[span[0]]), ceil(self._places[span[-1]]) + 1) for span in spans)
        self._update_lattice(steps, self._columns[around].ravel(), glide)
        ends = (end for span in spans for end in (span.start, span.stop))
        _spread(self.lattice.columns, self.nodes.reshape(_COLUMNS, -1), self._places, *ends)
        self._baked_steps, self._spans = steps, tuple(spans)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the nodes out of a pickle. They are large, and are quickly spread again from the lattice."""
        return {name: value for name, value in vars(self).items() if name != "nodes"} | {"_baked_steps": None}


def rgb_cells(coding: Coding, steps: Steps) -> int:
    """Return the number of cells along each side of an RGB table, or 0 for YUV.

    If the first effect is a LUT, the number is a multiple of its own, so that its nodes are among the table's.
    """
    if coding.matrix != RGB:
        return 0
    own = steps[0].effect.lattice_cells if steps and coding.plain else 0
    if 0 < own <= _MOST_CELLS:
        return own * ceil(_LEAST_LUT_CELLS / own)
    return _HDR_RGB_CELLS if coding.hdr else _RGB_CELLS


def blank_table(coding: Coding, cells: int) -> Table:
    return RgbTable(coding, cells) if cells else YuvTable(coding)
