"""The machine code that takes one block of pixels through a table.

Nodes run along the first channel, luma or red, so one 128-bit load brings two neighbours with all their channels.
There are no gathers, which are slow on many processors and absent from ARM.
"""

from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from livefx.engine.picture import Layout
from livefx.engine.table.lanes import Lanes, pointer, transposed, widest_vector_bits

LANES = widest_vector_bits() // 16
"""Chroma samples across one block: a vector of 16-bit numbers."""
FRACTION_BITS = 9
"""A position on an axis of the table is a cell number above this many bits of fraction."""
SCRATCH_BYTES = 4 * 4 * LANES  # four vectors of 32-bit offsets
Addresses = dict[tuple[int, int], Any]
"""A block's address for each (plane, row of the block)."""

_BITS = 14  # of weights, and so of results: a node's 16 bits times a weight, less the lower 16. Four add up in 16
_ONE = 1 << _BITS
_PARTS = range(0, LANES, 8)  # the first lane of each 128 bits
_Outputs = list[tuple[Lanes, tuple[int, ...]]]  # each with its channel and, for luma, its row and column in the block
_I32, _I64 = ir.IntType(32), ir.IntType(64)


class TableShape(NamedTuple):
    """A table's shape. A position is (a code widened to 16 bits × scale) / 65536 + origin."""

    scale: int
    origin: int
    second_stride: int
    third_stride: int
    """In bytes, from a node to its neighbour along that channel."""


class Block:
    """Reading and writing a block's pixels, in any layout."""

    def __init__(self, builder: Any, layout: Layout, table: Any, table_shape: list[Any], scratch: Any) -> None:
        self.builder, self.layout, self.table, self.scratch = builder, layout, table, scratch
        self.scale, self.origin = (Lanes.repeat(builder, value, 16, LANES) for value in table_shape[:2])
        self.strides = table_shape[2:]
        self.second_stride, self.third_stride = (Lanes.repeat(builder, value, 32, LANES) for value in self.strides)
        self.bits = 8 * np.dtype(layout.dtype).itemsize

    def emit(self, sources: Addresses, targets: Addresses) -> None:
        width = LANES << self.layout.half_across
        self._rows = {
            (plane, row): Lanes.load(self.builder, address, self.bits, self.layout.plane_shape(plane, width, 1)[1])
            for (plane, row), address in sources.items()
        }
        self._look_up()
        for key, address in targets.items():
            self._rows[key].store(address)

    def _look_up(self) -> None:
        raise NotImplementedError

    def _places(self, channel: int, column: int) -> list[int]:
        """Where one vector of a channel lies in a block's row of its plane. `column` tells even pixels from odd."""
        _, offset, step = self.layout.channels[channel]
        spread = 0 if channel else self.layout.half_across
        return [offset + step * ((lane << spread) + column) for lane in range(LANES)]

    def _read(self, channel: int, row: int = 0, column: int = 0) -> Lanes:
        """Codes widened to 16 bits. Stray high bits fall off, so no offset leaves the table."""
        codes = self._rows[self.layout.channels[channel].plane, row].pick(self._places(channel, column))
        return codes.resize(16) << (16 - self.layout.depth)

    def _write(self, result: Lanes, products: int, channel: int, row: int = 0, column: int = 0) -> None:
        """Each of the `products` in a result lost half a unit, on average, to being cut short."""
        spare = _BITS - self.layout.depth
        codes = ((result + ((1 << spare) + products) // 2) >> spare).resize(self.bits)
        key = self.layout.channels[channel].plane, row
        count, places = self._rows[key].count, self._places(channel, column)
        spread = codes.pick(places.index(place) if place in places else 0 for place in range(count))
        self._rows[key] = self._rows[key].pick((place + count * (place in places) for place in range(count)), spread)

    def _cell_and_fraction(self, codes: Lanes) -> tuple[Lanes, Lanes]:
        position = codes.times_high(self.scale) + self.origin
        return position >> FRACTION_BITS, (position & ((1 << FRACTION_BITS) - 1)) << (_BITS - FRACTION_BITS)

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
    """The table has a column of nodes for every pair of 8-bit chroma codes, so a pixel takes a single load."""

    CHANNELS = 3

    def _interpolate(self, table: Any, slot: int, fraction: Lanes) -> list[Lanes]:
        words = transposed([self._node_pairs(table, self._offsets(slot, lane)) for lane in range(8)])
        return [words[n].times_high(_ONE - fraction) + words[n + 3].times_high(fraction) for n in range(3)]

    def _look_up(self) -> None:
        layout, chroma = self.layout, (self._read(1), self._read(2))
        column = (chroma[0] >> 8).resize(32) * self.second_stride + (chroma[1] >> 8).resize(32) * self.third_stride
        pixels = [(down, across) for down in range(1 << layout.half_down) for across in range(1 << layout.half_across)]
        fractions = []
        for slot, pixel in enumerate(pixels):
            cell, fraction = self._cell_and_fraction(self._read(0, *pixel))
            (column + (cell * (2 * self.CHANNELS)).resize(32)).store(self._slot(slot))
            fractions.append(fraction)
        results = [self._interpolate(self.table, slot, fraction) for slot, fraction in enumerate(fractions)]
        outputs: _Outputs = [(result[0], (0, *pixel)) for result, pixel in zip(results, pixels, strict=True)]
        for channel in (1, 2):  # looked up at every pixel's own luma, then averaged
            total = reduce(add, (result[channel] for result in results))
            outputs.append((total >> (layout.half_down + layout.half_across), (channel,)))
        if layout.depth > 8:
            outputs = self._with_low_bits(outputs, chroma, results[0], fractions[0])
        for value, place in outputs:
            self._write(value, 2, *place)

    def _with_low_bits(
        self, outputs: _Outputs, chroma: tuple[Lanes, Lanes], first: list[Lanes], fraction: Lanes
    ) -> _Outputs:
        """Deeper chroma lies between columns. The slopes toward the next two, at the first pixel, serve the block."""
        rises, falls = [], []
        for codes, stride in zip(chroma, self.strides, strict=True):
            beside = self._interpolate(self.builder.gep(self.table, [stride]), 0, fraction)
            rises.append([value.times_high(codes << 8) for value in beside])
            falls.append([value.times_high(codes << 8) for value in first])
        peak = Lanes.repeat(self.builder, _I64(_ONE - (_ONE >> self.layout.depth)), 16, LANES)
        moved = []
        for value, place in outputs:
            rise, fall = (terms[0][place[0]] + terms[1][place[0]] for terms in (rises, falls))
            moved.append((((value + rise).max(fall) - fall).min(peak), place))
        return moved


class RgbBlock(Block):
    """Tetrahedral interpolation, as LUTs expect. Three columns of nodes enclose a pixel; a node has a spare channel."""

    CHANNELS = 4

    def _look_up(self) -> None:
        (cell1, red), (cell2, green), (cell3, blue) = (self._cell_and_fraction(self._read(n)) for n in range(3))
        near = (cell1 * (2 * self.CHANNELS)).resize(32)
        near += cell2.resize(32) * self.second_stride + cell3.resize(32) * self.third_stride
        near.store(self._slot(0))
        (near + green.if_above(blue, self.second_stride, self.third_stride)).store(self._slot(1))
        far_table = self.builder.gep(self.table, [self.builder.add(*self.strides)])
        low, high = green.min(blue), green.max(blue)
        totals = (_ONE - high, high - low, low)  # each column's weight, then the share of its upper node
        uppers = (red.max(high) - high, red.max(low).min(high) - low, red.min(low))
        weights = [(total - upper).zip(upper, 16) for total, upper in zip(totals, uppers, strict=True)]
        sums = []
        for lane in range(8):
            spread = [part + 2 * (lane % 4) + node for part in _PARTS for node in (0, 1) for _ in range(4)]
            nearest, middle = self._offsets(0, lane), self._offsets(1, lane)
            columns = map(self._node_pairs, (self.table, self.table, far_table), (nearest, middle, nearest))
            terms = zip(columns, weights, strict=True)
            sums.append(reduce(add, (nodes.times_high(weight[lane // 4].pick(spread)) for nodes, weight in terms)))
        nodes = [lower + upper for lower, upper in (sums[n].zip(sums[n + 1], 64) for n in range(0, 8, 2))]
        for channel, result in enumerate(_to_channels(nodes)):
            self._write(result, 4, channel)


def _to_channels(nodes: list[Lanes]) -> list[Lanes]:
    """Transpose four vectors of whole nodes into a vector for each channel."""
    quads = []
    for left, right in (nodes[:2], nodes[2:]):
        even, odd = left.zip(right, 16)
        quads.append(even.zip(odd, 16))
    (first_two, third), (next_first_two, next_third) = quads
    return [*first_two.zip(next_first_two, 64), third.zip(next_third, 64)[0]]
