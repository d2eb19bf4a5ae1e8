"""Baking a run of colour effects, with the conversions on either side of it, into a table for the fused pass."""

from collections.abc import Sequence
from functools import cache, partial
from math import ceil
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numba import uint16

from livefx.color.coding import RGB, Coding
from livefx.color.pixels import Array, Floats, Pixels, floats
from livefx.color.rows import address_and_stride, row_reader
from livefx.effects.core.base import Fitted, apply_all
from livefx.engine.bands import Bands
from livefx.engine.faces.region import Region
from livefx.engine.picture import Channel, Picture
from livefx.engine.table import fused
from livefx.engine.table.blocks import FRACTION_BITS, Block, RgbBlock, TableShape, YuvBlock
from livefx.jit import Kernel, kernel

_CELL = 1 << FRACTION_BITS
_CHUNK_NODES = 12_000  # baked at a time, to stay in the processor's cache
_MOST_CELLS = 126  # what 16-bit positions can address
_COLUMNS = 257  # along a chroma axis: one for each 8-bit code, and one beyond for deeper ones
_MARGIN = 4  # codes baked beyond those that a frame needs, so that the next frames seldom need more
_CHROMA = (*range(0, 8, 2), *range(8, 32, 4), *range(32, 129, 6))  # the lattice, in 8-bit codes from grey
_HDR_CHROMA = (*range(12), *range(12, 36, 2), *range(36, 129, 4))
_row = row_reader(np.uint8)
Spans: TypeAlias = tuple[range, ...]
_Nodes: TypeAlias = Annotated[Array, uint16[:, ::1]]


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


@kernel
def _fill_lattice(pixels: Pixels, first: Floats, second: Floats, third: Floats) -> None:
    for j in range(second.size):
        for k in range(third.size):
            start = np.uint64((j * third.size + k) * first.size)
            for i in range(np.uint64(first.size)):
                pixels[0, start + i], pixels[1, start + i], pixels[2, start + i] = first[i], second[j], third[k]


@cache
def _node_writer(channels: int) -> Kernel[[Pixels, _Nodes, float, float], None]:
    def write(pixels: Pixels, nodes: _Nodes, widen: float, rounding: float) -> None:
        for i in range(np.uint64(pixels.shape[1])):
            for channel in range(np.uint64(channels)):
                value = pixels[np.minimum(channel, np.uint64(2)), i] * widen + rounding
                nodes[0, np.uint64(channels) * i + channel] = np.int32(value)

    return Kernel(write, variant=channels)


@kernel
def _stretch(source: _Nodes, target: _Nodes, places: Floats, left: int) -> None:
    """Fill rows of `target`, from column `left`, with those of `source` interpolated at `places`."""
    for y in range(places.size):
        low = np.uint32(places[y])
        high, weight = np.uint32(np.ceil(places[y])), np.uint16((places[y] - np.float32(low)) * 65535.0)
        for i in range(np.uint64(source.shape[1])):
            a, b = source[low, i], source[high, i]
            target[y, np.uint64(left) + i] = a + np.uint16(b * weight >> 16) - np.uint16(a * weight >> 16)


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
    """`nodes` has the second channel, the third and the first as its axes."""

    cells = 0
    """As `rgb_cells` gives it."""

    def __init__(self, coding: Coding, first: Axis, side: int, block: type[Block]) -> None:
        self.coding, self._first = coding, first
        self.unit, self.rounding = 1 << (block.NODE_BITS - coding.depth), block.rounding(coding.depth)
        """A node holds a code times the first, plus the second."""
        shape = side, side, first.codes.size, block.CHANNELS
        memory = np.zeros(np.prod(shape) + 8, np.uint16)  # a load of two nodes may reach a little beyond them
        self.nodes = memory[:-8].reshape(shape)
        self.table_shape = TableShape(first.scale, first.origin, *self.nodes.strides[:2])
        self._steps: tuple[Fitted, ...] | None = None

    def _evaluate(self, steps: tuple[Fitted, ...], second: Floats, third: Floats, nodes: Array) -> None:
        self._steps = None  # a bake that fails leaves nothing to trust
        stride = max(_CHUNK_NODES // (third.size * self._first.codes.size), 1)
        for start in range(0, second.size, stride):
            chunk = nodes[start : start + stride]
            pixels = np.empty((3, chunk[..., 0].size), np.float32)
            _fill_lattice(pixels, self._first.codes, second[start : start + stride], third)
            self.coding.filter(pixels, partial(apply_all, steps))
            _node_writer(nodes.shape[3])(pixels, chunk.reshape(1, -1), self.unit, self.rounding + 0.5)

    def needed(self, picture: Picture, region: Region | None = None) -> Spans:
        """The part of the table that the picture, or a region of it, will look at."""
        return ()

    def update(self, steps: tuple[Fitted, ...], needed: Spans) -> None:
        """Make that part right for `steps`."""
        raise NotImplementedError

    def apply(
        self, source: Picture, target: Picture, bands: Bands, layers: Sequence[tuple["Table", Region]] = ()
    ) -> None:
        fused.run(
            source, target, self.nodes, self.table_shape, bands, [(table.nodes, region) for table, region in layers]
        )


class RgbTable(Table):
    def __init__(self, coding: Coding, cells: int) -> None:
        axis = Axis.spanning(0, coding.peak, cells, coding.depth)
        super().__init__(coding, axis, axis.codes.size, RgbBlock)
        self.cells = cells

    def update(self, steps: tuple[Fitted, ...], needed: Spans) -> None:
        if steps != self._steps:
            self._evaluate(steps, self._first.codes, self._first.codes, self.nodes)
            self._steps = steps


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
        super().__init__(coding, luma, _COLUMNS, YuvBlock)
        half = np.array(_HDR_CHROMA if coding.hdr else _CHROMA)
        lattice = np.concatenate([128 - half[:0:-1], 128 + half])
        self._lattice = floats(lattice << (coding.depth - 8))
        self._places = floats(np.interp(np.arange(_COLUMNS), lattice, np.arange(lattice.size)))
        self._baked = (range(0), range(0))

    def needed(self, picture: Picture, region: Region | None = None) -> Spans:
        layout, spans, spare = picture.layout, [], self.coding.depth - 8
        rows, columns = (
            region.bounds(picture.width, picture.height) if region else (range(picture.height), range(picture.width))
        )
        down = slice(rows.start >> layout.half_down, -(-rows.stop >> layout.half_down))
        left, right = columns.start >> layout.half_across, -(-columns.stop >> layout.half_across)
        for channel in layout.channels[1:]:
            low, high = _extremes(
                picture.planes[channel.plane][down, left * channel.step : right * channel.step], channel
            )
            spans.append(range(low >> spare, -(-high >> spare) + 1) if high <= self.coding.peak else range(_COLUMNS))
        return tuple(spans)

    def _bake(self, steps: tuple[Fitted, ...], second: range, third: range) -> None:
        lattices, places = [], []
        for span in (second, third):
            first, last = int(self._places[span[0]]), ceil(self._places[span[-1]])
            lattices.append(self._lattice[first : last + 1])
            places.append(self._places[span.start : span.stop] - first)
        coarse = np.empty((lattices[0].size, lattices[1].size, *self.nodes.shape[2:]), np.uint16)
        self._evaluate(steps, lattices[0], lattices[1], coarse)
        column = self.nodes[0, 0].size
        wide = np.empty((len(coarse), len(third), column), np.uint16)
        for few, many in zip(coarse.reshape(len(coarse), -1, column), wide, strict=True):
            _stretch(few, many, places[1], 0)
        rows = self.nodes.reshape(_COLUMNS, -1)[second.start :]
        _stretch(wide.reshape(len(wide), -1), rows, places[0], third.start * column)

    def update(self, steps: tuple[Fitted, ...], needed: Spans) -> None:
        if steps == self._steps:
            pairs = zip(needed, self._baked, strict=True)
            needed = tuple(range(min(new.start, old.start), max(new.stop, old.stop)) for new, old in pairs)
            if needed == self._baked:
                return
        second, third = (range(_COLUMNS)[max(span.start - _MARGIN, 0) : span.stop + _MARGIN] for span in needed)
        self._bake(steps, second, third)
        self._steps, self._baked = steps, (second, third)


def rgb_cells(coding: Coding, steps: tuple[Fitted, ...]) -> int:
    """Cells along each side of a table over RGB, and 0 for YUV. The nodes of a LUT that comes first are among ours."""
    if coding.matrix != RGB:
        return 0
    own = steps[0].effect.lattice_cells if steps and coding.plain else 0
    if 0 < own <= _MOST_CELLS:
        return own * ceil(32 / own)
    return 51 if coding.hdr else 34


def blank_table(coding: Coding, cells: int) -> Table:
    return RgbTable(coding, cells) if cells else YuvTable(coding)
