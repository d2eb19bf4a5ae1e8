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
_MOST_CELLS = 126  # what 16-bit positions can address
_COLUMNS = 257  # along a chroma axis: one for each 8-bit code, and one beyond for deeper ones
_MARGIN = 4  # codes baked beyond those that a frame needs, so that the next frames seldom need more
_CHROMA = (*range(0, 8, 2), *range(8, 32, 4), *range(32, 129, 6))  # the lattice, in 8-bit codes from grey
_HDR_CHROMA = (*range(12), *range(12, 36, 2), *range(36, 129, 4))
_row = row_reader(np.uint8)
Spans: TypeAlias = tuple[range, ...]


class Axis(NamedTuple):
    """The axis along which the fused pass interpolates."""

    scale: int
    origin: int
    codes: Floats
    """The code at each node."""

    @classmethod
    def spanning(cls, low: int, high: int, cells: int, depth: int) -> "Axis":
        """An axis with nodes exactly on the codes `low` and `high`, which goes on to cover every code."""
        widen, spacing = 1 << (16 - depth), (high - low) / cells
        scale = ceil(_CELL * 65536 / (spacing * widen))
        before = ceil(low / spacing)
        origin = before * _CELL - (low * widen * scale >> 16)
        last = (((65536 - widen) * scale >> 16) + origin) // _CELL + 1
        return cls(scale, origin, floats(low + (np.arange(last + 1) - before) * spacing))


@inline
def _between(low: Array, high: Array, place: float, result: Array) -> None:
    """Of 15-bit nodes, by the fraction of `place`. NumPy's functions keep the arithmetic in 16 bits."""
    weight = np.uint16((place - np.floor(place)) * 65535.0)
    for i in range(np.uint64(result.size)):
        rise = np.uint16(np.right_shift(np.multiply(np.uint32(high[i]), np.uint32(weight)), np.uint32(16)))
        fall = np.uint16(np.right_shift(np.multiply(np.uint32(low[i]), np.uint32(weight)), np.uint32(16)))
        result[i] = np.subtract(np.add(low[i], rise), fall)


@kernel
def _spread(lattice: Nodes, rows: Nodes, places: Floats, top: int, bottom: int, left: int, right: int) -> None:
    """Fill that box of a table's columns from the lattice's, which lie at whole `places`."""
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
    """The least and greatest code of a channel."""
    if not plane.size:
        return 128, 128
    if plane.itemsize == channel.step == 1:
        return _byte_extremes(*address_and_stride(plane), *plane.shape)
    own = slice(channel.offset, None, channel.step)  # after going down the columns, since a strided search is slow
    return int(plane.min(axis=0)[own].min()), int(plane.max(axis=0)[own].max())


class Table:
    cells = 0
    """As `rgb_cells` gives it."""

    def __init__(self, coding: Coding, first: Axis, side: Floats, block: type[Block]) -> None:
        self.coding, self._first = coding, first
        self.lattice = Lattice(coding, first.codes, side, block)

    @property
    def nodes(self) -> Array:
        """Its axes are the second channel, the third, the first, and a node's own channels."""
        raise NotImplementedError

    @property
    def table_shape(self) -> TableShape:
        return TableShape(self._first.scale, self._first.origin, *self.nodes.strides[:2])

    @cached_property
    def _goal(self) -> Lattice:
        return self.lattice.like()

    def _work_out(self, steps: Steps, needed: Columns, glide: Glide | None) -> None:
        """Through a glide, only its goal is worked out, and the lattice fades toward that."""
        if glide and steps != self.lattice.steps == glide.start_of(steps):
            self._goal.update(glide.goal_of(steps), needed)
            self.lattice.glide(self._goal, glide.share, steps, needed)
        else:
            self.lattice.update(steps, needed)

    def needed(self, picture: Picture) -> Spans:
        """The part of the table that the picture will look at."""
        return ()

    def update(self, steps: Steps, needed: Spans, glide: Glide | None = None) -> None:
        """Make that part right for `steps`."""
        raise NotImplementedError

    def apply(
        self, source: Picture, target: Picture, bands: Bands, layers: Sequence[tuple["Table", Mask]] = ()
    ) -> None:
        fused.run(
            source, target, self.nodes, self.table_shape, bands, [(table.nodes, weights) for table, weights in layers]
        )


class RgbTable(Table):
    def __init__(self, coding: Coding, cells: int) -> None:
        axis = Axis.spanning(0, coding.peak, cells, coding.depth)
        super().__init__(coding, axis, axis.codes, RgbBlock)
        self.cells = cells

    @property
    def nodes(self) -> Array:
        return self.lattice.columns[:-1].reshape(*[self._first.codes.size] * 3, -1)

    def update(self, steps: Steps, needed: Spans, glide: Glide | None = None) -> None:
        self._work_out(steps, np.arange(self._first.codes.size**2), glide)


class YuvTable(Table):
    """Effects run on a coarse lattice, which is then spread to every chroma code: once, and not for each pixel.

    Only the box of chroma that frames have needed is baked. Real footage uses about a fifth of it.
    """

    def __init__(self, coding: Coding) -> None:
        """Black, white and grey lie on the lattice, so they come out exact.

        Dark colours crowd around grey, close to the edge of the gamut where effects bend most, so chroma is finest
        there. HDR crowds its colours closer still.
        """
        luma = Axis.spanning(*coding.black_and_white, 54 if coding.hdr else 36, coding.depth)
        half = np.array(_HDR_CHROMA if coding.hdr else _CHROMA)
        side = np.concatenate([128 - half[:0:-1], 128 + half])
        super().__init__(coding, luma, floats(side << (coding.depth - 8)), YuvBlock)
        self._places = floats(np.interp(np.arange(_COLUMNS), side, np.arange(side.size)))
        self._columns = np.arange(side.size**2).reshape(side.size, -1)
        self._spans: Spans = (range(0), range(0))
        self._spread: Steps | None = None
        """What `nodes` holds, within those spans."""

    @cached_property
    def nodes(self) -> Array:
        shape = _COLUMNS, _COLUMNS, self._first.codes.size, YuvBlock.CHANNELS
        return np.zeros(np.prod(shape) + 8, np.uint16)[:-8].reshape(shape)  # a load may reach a little beyond them

    def needed(self, picture: Picture) -> Spans:
        layout, spans, spare = picture.layout, [], self.coding.depth - 8
        for channel in layout.channels[1:]:
            low, high = _extremes(picture.planes[channel.plane], channel)
            spans.append(range(low >> spare, -(-high >> spare) + 1) if high <= self.coding.peak else range(_COLUMNS))
        return tuple(spans)

    def update(self, steps: Steps, needed: Spans, glide: Glide | None = None) -> None:
        if steps == self._spread:
            pairs = zip(needed, self._spans, strict=True)
            needed = tuple(range(min(new.start, old.start), max(new.stop, old.stop)) for new, old in pairs)
            if needed == self._spans:
                return
        spans = [range(_COLUMNS)[max(span.start - _MARGIN, 0) : span.stop + _MARGIN] for span in needed]
        around = tuple(slice(int(self._places[span[0]]), ceil(self._places[span[-1]]) + 1) for span in spans)
        self._work_out(steps, self._columns[around].ravel(), glide)
        ends = (end for span in spans for end in (span.start, span.stop))
        _spread(self.lattice.columns, self.nodes.reshape(_COLUMNS, -1), self._places, *ends)
        self._spread, self._spans = steps, tuple(spans)

    def __getstate__(self) -> dict[str, Any]:
        """The nodes are large, and quickly spread again."""
        return {name: value for name, value in vars(self).items() if name != "nodes"} | {"_spread": None}


def rgb_cells(coding: Coding, steps: Steps) -> int:
    """Cells along each side of a table over RGB, and 0 for YUV. The nodes of a LUT that comes first are among ours."""
    if coding.matrix != RGB:
        return 0
    own = steps[0].effect.lattice_cells if steps and coding.plain else 0
    if 0 < own <= _MOST_CELLS:
        return own * ceil(32 / own)
    return 51 if coding.hdr else 34


def blank_table(coding: Coding, cells: int) -> Table:
    return RgbTable(coding, cells) if cells else YuvTable(coding)
