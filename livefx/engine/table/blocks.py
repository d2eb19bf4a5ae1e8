"""The machine code that takes one block of pixels, `LANES` chroma samples across, through a table.

Nodes run along the first channel, luma or red, so one 128-bit load brings two neighbours with all their channels.
There are no gathers, which are slow on many processors and absent from ARM.
"""

from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from livefx.color.pixels import Array
from livefx.engine.picture import Layout
from livefx.engine.table.stack import Stack
from livefx.lanes import LANES, Lanes, constants, either, pointer, transposed

FRACTION_BITS = 9
"""A position on an axis of the table is a cell number above this many bits of fraction."""
OFFSET_BYTES = 4 * 4 * LANES
"""Of scratch memory, for four vectors of 32-bit offsets."""
Addresses = dict[tuple[int, int], Any]
"""A block's address for each (plane, row of the block)."""

_BITS = 14  # of weights, and so of results: a node's 16 bits times a weight, less the lower 16. Four add up in 16
_ONE = 1 << _BITS
_PARTS = range(0, LANES, 8)  # the first lane of each 128 bits
_CELL = 1 << FRACTION_BITS
_Column = tuple[Lanes, Lanes]
_Rows = dict[tuple[int, int], Lanes]
_I32, _I64 = ir.IntType(32), ir.IntType(64)


class TableShape(NamedTuple):
    """A table's shape. A position is (a code widened to 16 bits × scale) / 65536 + origin."""

    scale: int
    origin: int
    second_stride: int
    third_stride: int
    """In bytes, from a node to its neighbour along that channel."""

    @property
    def constants(self) -> Array:
        """The last two serve a YUV table, whose nodes have 6 bytes."""
        return constants(self.scale, self.origin, self.third_stride // 6, (self.second_stride // 6, 6))


def _cell_and_fraction(position: Lanes) -> tuple[Lanes, Lanes]:
    return position >> FRACTION_BITS, (position & (_CELL - 1)) << (_BITS - FRACTION_BITS)


class Block:
    """Reading and writing a block's pixels, in any layout."""

    def __init__(
        self, builder: Any, layout: Layout, stack: Stack, numbers: Any, strides: list[Any], scratch: Any
    ) -> None:
        """`numbers` points to the table's `TableShape.constants`."""
        self.builder, self.layout, self.stack, self.scratch = builder, layout, stack, scratch
        self.numbers, self.strides = numbers, strides
        self.bits = 8 * np.dtype(layout.dtype).itemsize
        self.pixels = [
            (down, across) for down in range(1 << layout.half_down) for across in range(1 << layout.half_across)
        ]
        self.outputs: list[tuple[int, ...]] = [*((0, *pixel) for pixel in self.pixels), (1,), (2,)]
        """Each one's channel and, for the first, its row and column in the block."""

    def emit(self, sources: Addresses, targets: Addresses) -> None:
        rows = self._load(sources)
        for place, result in zip(self.outputs, self._look_up(rows), strict=True):
            self._write(rows, result, *place)
        for key, address in targets.items():
            rows[key].store(address)

    def _load(self, addresses: Addresses) -> _Rows:
        width = LANES << self.layout.half_across
        return {
            (plane, row): Lanes.load(self.builder, address, self.bits, self.layout.plane_shape(plane, width, 1)[1])
            for (plane, row), address in addresses.items()
        }

    def _look_up(self, rows: _Rows) -> list[Lanes]:
        """A vector for each of `outputs`, with the rounded code in its upper bits."""
        raise NotImplementedError

    def _places(self, channel: int, column: int) -> list[int]:
        """Where one vector of a channel lies in a block's row of its plane. `column` tells even pixels from odd."""
        _, offset, step = self.layout.channels[channel]
        spread = 0 if channel else self.layout.half_across
        return [offset + step * ((lane << spread) + column) for lane in range(LANES)]

    def _read(self, rows: _Rows, channel: int, row: int = 0, column: int = 0) -> Lanes:
        """Codes widened to 16 bits. Stray high bits fall off, so no offset leaves the table."""
        if self._in_pairs(channel):
            return rows[0, row].view(16) & 0xFF00 if column else rows[0, row].view(16) << 8
        codes = rows[self.layout.channels[channel].plane, row].pick(self._places(channel, column))
        return codes.resize(16) << (16 - self.layout.depth)

    def _write(self, rows: _Rows, result: Lanes, channel: int, row: int = 0, column: int = 0) -> None:
        if self._in_pairs(channel):
            rows[0, row] = (rows[0, row].view(16) | (result & 0xFF00) if column else result >> 8).view(8)
            return
        codes = (result >> (16 - self.layout.depth)).resize(self.bits)
        key = self.layout.channels[channel].plane, row
        count, places = rows[key].count, self._places(channel, column)
        spread = codes.pick(places.index(place) if place in places else 0 for place in range(count))
        rows[key] = rows[key].pick((place + count * (place in places) for place in range(count)), spread)

    def _position(self, codes: Lanes) -> Lanes:
        return codes.times_high(self._constant(0)) + self._constant(1)

    def _constant(self, index: int) -> Lanes:
        return Lanes.constant(self.builder, self.numbers, index)

    def _rounded(self, total: Lanes, products: int) -> Lanes:
        """Each of the products in a total lost half a unit, on average, to being cut short."""
        return (total + ((1 << (_BITS - self.layout.depth)) + products) // 2) << (16 - _BITS)

    def _in_pairs(self, channel: int) -> bool:
        """Whether its even and odd pixels are the two bytes of 16-bit lanes, which needs no shuffling."""
        return not channel and self.bits == 8 and self.layout.half_across == self.layout.channels[0].step == 1

    def _slot(self, slot: int, lane: int = 0) -> Any:
        return self.builder.gep(self.scratch, [_I64(4 * (slot * LANES + lane))])

    def _offset(self, slot: int, lane: int) -> Any:
        # An atomic load is an ordinary one that LLVM may not turn into a slow extraction from the stored vector.
        address = pointer(self.builder, self._slot(slot, lane), _I32)
        return self.builder.zext(self.builder.load_atomic(address, "monotonic", 4), _I64)

    def _offsets(self, slot: int, lane: int) -> list[Any]:
        """A pixel's for each 128 bits of a vector: this lane's, that of lane + 8, and so on."""
        return [self._offset(slot, lane + part) for part in _PARTS]

    def _node_pairs(self, table: Any, offsets: list[Any]) -> Lanes:
        return Lanes.joined([Lanes.load(self.builder, self.builder.gep(table, [each]), 16, 8) for each in offsets])


class YuvBlock(Block):
    """The table has a column of nodes for every pair of 8-bit chroma codes, so a pixel takes a single load.

    Where all the pixels that share a chroma sample are close in luma, one load serves them all.
    """

    CHANNELS = 3

    def _words(self, table: Any, slot: int) -> list[Lanes]:
        """Y, U and V of a node and of the next, then Y and U of a third."""
        return transposed([self._node_pairs(table, self._offsets(slot, lane)) for lane in range(8)])

    def _interpolate(self, table: Any, slot: int, fraction: Lanes) -> list[Lanes]:
        words = self._words(table, slot)
        return [words[n].times_high(_ONE - fraction) + words[n + 3].times_high(fraction) for n in range(3)]

    def _aim(self, slot: int, column: _Column, cell: Lanes) -> None:
        """Offsets come out in the order of `zip`: the lower four of each eight lanes, then the upper four."""
        for half, pairs in enumerate(column[0].zip(column[1] + cell, 16)):
            pairs.pair_products(self._constant(3)).store(self._slot(slot, half * LANES // 2))

    def _offset(self, slot: int, lane: int) -> Any:
        return super()._offset(slot, lane % 8 // 4 * LANES // 2 + lane // 8 * 4 + lane % 4)

    def _look_up(self, rows: _Rows) -> list[Lanes]:
        chroma = self._read(rows, 1), self._read(rows, 2)
        column = (chroma[0] >> 8) * 6, (chroma[1] >> 8) * self._constant(2)
        positions = [self._position(self._read(rows, 0, *pixel)) for pixel in self.pixels]
        if len(positions) == 1 or self.layout.depth > 8:
            return self._each_pixel(column, positions, chroma)
        low, high = reduce(Lanes.min, positions), reduce(Lanes.max, positions)
        # The node above their middle, but less than two cells above the lowest.
        node = (((low >> 1) + (high >> 1)) + _CELL).min(low + (2 * _CELL - 1)) & (65536 - _CELL)
        return either(
            self.builder,
            (high - node).all_below(2 * _CELL),
            lambda: self._together(column, positions, node),
            lambda: self._each_pixel(column, positions, chroma),
        )

    def _together(self, column: _Column, positions: list[Lanes], node: Lanes) -> list[Lanes]:
        """Luma follows the cells on either side of the node, each extended by less than a cell, so every node stays
        exact, black and white among them. Chroma follows the lower cell. The arithmetic is signed, in 13 bits."""
        self._aim(0, column, (node >> FRACTION_BITS) - 1)
        words = self.stack.blended(lambda table: self._words(table, 0)[:7])
        slopes = [(upper >> 1) - (lower >> 1) for lower, upper in zip(words[:4], words[3:7], strict=True)]
        distances = [position - node for position in positions]
        mean = reduce(add, distances) << (5 - self.layout.half_down - self.layout.half_across)
        lines = [(words[3], each.if_negative(slopes[0], slopes[3]), each << 5) for each in distances]
        lines += [(words[3 + channel], slopes[channel], mean) for channel in (1, 2)]
        return [
            (((start + 135) >> 3) + slope.signed_times_high(distance)).signed_clamp(0, 8191) << 3
            for start, slope, distance in lines
        ]

    def _each_pixel(self, column: _Column, positions: list[Lanes], chroma: tuple[Lanes, Lanes]) -> list[Lanes]:
        """Chroma is looked up at every pixel's own luma, then averaged."""
        cells, fractions = zip(*map(_cell_and_fraction, positions), strict=True)
        for slot, cell in enumerate(cells):
            self._aim(slot, column, cell)

        def look_up(table: Any) -> list[Lanes]:
            pixels = [self._interpolate(table, slot, fraction) for slot, fraction in enumerate(fractions)]
            halvings = self.layout.half_down + self.layout.half_across
            results = [pixel[0] for pixel in pixels]
            results += [reduce(add, (pixel[channel] for pixel in pixels)) >> halvings for channel in (1, 2)]
            if self.layout.depth > 8:
                results = self._with_low_bits(table, results, chroma, pixels[0], fractions[0])
            return [self._rounded(result, 2) for result in results]

        return self.stack.blended(look_up)

    def _with_low_bits(
        self, table: Any, results: list[Lanes], chroma: tuple[Lanes, Lanes], first: list[Lanes], fraction: Lanes
    ) -> list[Lanes]:
        """Deeper chroma lies between columns. The slopes toward the next two, at the first pixel, serve the block."""
        rises, falls = [], []
        for codes, stride in zip(chroma, self.strides, strict=True):
            beside = self._interpolate(self.builder.gep(table, [stride]), 0, fraction)
            rises.append([value.times_high(codes << 8) for value in beside])
            falls.append([value.times_high(codes << 8) for value in first])
        peak = Lanes.repeat(self.builder, _I64(_ONE - (_ONE >> self.layout.depth)), 16, LANES)
        moved = []
        for value, (channel, *_) in zip(results, self.outputs, strict=True):
            rise, fall = (terms[0][channel] + terms[1][channel] for terms in (rises, falls))
            moved.append(((value + rise).max(fall) - fall).min(peak))
        return moved


class RgbBlock(Block):
    """Tetrahedral interpolation, as LUTs expect. Three columns of nodes enclose a pixel; a node has a spare channel."""

    CHANNELS = 4

    def _look_up(self, rows: _Rows) -> list[Lanes]:
        (cell1, red), (cell2, green), (cell3, blue) = (
            _cell_and_fraction(self._position(self._read(rows, n))) for n in range(3)
        )
        second_stride, third_stride = (Lanes.repeat(self.builder, stride, 32, LANES) for stride in self.strides)
        near = (cell1 * (2 * self.CHANNELS)).resize(32)
        near += cell2.resize(32) * second_stride + cell3.resize(32) * third_stride
        near.store(self._slot(0))
        (near + green.if_above(blue, second_stride, third_stride)).store(self._slot(1))
        low, high = green.min(blue), green.max(blue)
        totals = (_ONE - high, high - low, low)  # each column's weight, then the share of its upper node
        uppers = (red.max(high) - high, red.max(low).min(high) - low, red.min(low))
        weights = [(total - upper).zip(upper, 16) for total, upper in zip(totals, uppers, strict=True)]
        return self.stack.blended(lambda table: self._weighed(table, weights))

    def _weighed(self, table: Any, weights: list[tuple[Lanes, Lanes]]) -> list[Lanes]:
        far_table, sums = self.builder.gep(table, [self.builder.add(*self.strides)]), []
        for lane in range(8):
            spread = [part + 2 * (lane % 4) + node for part in _PARTS for node in (0, 1) for _ in range(4)]
            nearest, middle = self._offsets(0, lane), self._offsets(1, lane)
            columns = map(self._node_pairs, (table, table, far_table), (nearest, middle, nearest))
            terms = zip(columns, weights, strict=True)
            sums.append(reduce(add, (nodes.times_high(weight[lane // 4].pick(spread)) for nodes, weight in terms)))
        nodes = [lower + upper for lower, upper in (sums[n].zip(sums[n + 1], 64) for n in range(0, 8, 2))]
        return [self._rounded(result, 4) for result in _to_channels(nodes)]


def _to_channels(nodes: list[Lanes]) -> list[Lanes]:
    """Transpose four vectors of whole nodes into a vector for each channel."""
    quads = []
    for left, right in (nodes[:2], nodes[2:]):
        even, odd = left.zip(right, 16)
        quads.append(even.zip(odd, 16))
    (first_two, third), (next_first_two, next_third) = quads
    return [*first_two.zip(next_first_two, 64), third.zip(next_third, 64)[0]]
