"""Generating the machine code that takes one block of pixels, `LANES` chroma samples wide, through a table.

Nothing here touches pixels itself: each method emits LLVM instructions, once, when the pass is compiled.

Nodes run along the first channel, luma or red, so one 128-bit load brings two neighbours with all their channels. There
are no gathers, which are slow on many processors and absent from ARM.

A run of blocks is first planned, which works out the table offsets and fractions, and only then looked up. In a single
loop, the processor would wait for each block's offsets.
"""

from collections.abc import Iterable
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
PLAN_BYTES = 13 * 2 * LANES
"""The size of a block's plan, which holds four vectors of 32-bit offsets and then five of 16-bit numbers."""
DEEP_TABLE_DEPTH = 12
"""The depth of the table that serves 16-bit and float pictures."""
Addresses = dict[tuple[int, int], Any]
"""A block's addresses, by plane and by row within the block."""

# A node times a weight, without its lower 16 bits, has this many bits. Four such products add up within 16.
_PRODUCT_BITS = 14
_YUV_NODE_BYTES = 6
_RGB_NODE_BYTES = 8
_PARTS = range(0, LANES, 8)  # These are the first lanes of each 128-bit part of a vector.
_CELL = 1 << FRACTION_BITS
_Rows = dict[tuple[int, int], Lanes]
_I32, _I64 = ir.IntType(32), ir.IntType(64)


# These are the rows of `TableShape.constants`. A stride there counts nodes or columns, and a pair of factors turns two
# such counts into an offset in bytes.
_SCALE, _ORIGIN, _YUV_STRIDE, _YUV_OFFSET_FACTORS, _ORIGIN_PLUS_CELL, _RGB_STRIDE, _RGB_OFFSET_FACTORS = range(7)


class TableShape(NamedTuple):
    """How codes map to a table's nodes. A position is (the code widened to 16 bits × scale) / 65536 + origin."""

    scale: int
    origin: int
    second_stride: int
    """The bytes from a node to its neighbour along the second channel."""
    third_stride: int
    """The same along the third channel."""

    @property
    def constants(self) -> Array:
        """The vectors of numbers that the pass reads through `Block._constant`."""
        yuv_stride = self.third_stride // _YUV_NODE_BYTES
        yuv_factors = self.second_stride // _YUV_NODE_BYTES, _YUV_NODE_BYTES
        rgb_stride = self.second_stride // self.third_stride
        rgb_factors = self.third_stride, _RGB_NODE_BYTES
        return constants(self.scale, self.origin, yuv_stride, yuv_factors, self.origin + _CELL, rgb_stride, rgb_factors)


class BlockPlan(NamedTuple):
    """The scratch memory that holds a block's offsets and fractions between planning and looking up."""

    builder: Any
    start: Any

    def _at(self, count: int) -> Any:
        return self.builder.gep(self.start, [_I64(count)])

    def keep_offsets(self, slot: int, offsets: Lanes, first: int = 0) -> None:
        offsets.store(self._at(4 * (slot * LANES + first)))

    def offset(self, slot: int, index: int) -> Any:
        # An atomic load is an ordinary one that LLVM may not turn into a slow extraction from a vector.
        address = pointer(self.builder, self._at(4 * (slot * LANES + index)), _I32)
        return self.builder.zext(self.builder.load_atomic(address, "monotonic", 4), _I64)

    def keep(self, vectors: Iterable[Lanes], first: int = 0) -> None:
        for index, vector in enumerate(vectors, first):
            vector.store(self._at((16 + 2 * index) * LANES))

    def vector(self, index: int) -> Lanes:
        return Lanes.load(self.builder, self._at((16 + 2 * index) * LANES), 16, LANES)


class Block:
    """Emits the code that reads and writes a block's pixels in any layout. Subclasses add the lookup."""

    CHANNELS: int
    NODE_BITS: int
    """A node holds codes that are widened to this many bits, with `rounding` added."""
    PRODUCTS: int
    """The number of weighted nodes that add up to one pixel."""

    def __init__(self, builder: Any, layout: Layout, numbers: Any, strides: list[Any]) -> None:
        """`numbers` points to the table's `TableShape.constants`."""
        self.builder, self.layout = builder, layout
        self.numbers, self.strides = numbers, strides
        self.bits = 8 * np.dtype(layout.dtype).itemsize
        self.pixels = [
            (down, across) for down in range(1 << layout.half_down) for across in range(1 << layout.half_across)
        ]
        self.outputs: list[tuple[int, ...]] = [*((0, *pixel) for pixel in self.pixels), (1,), (2,)]
        """What each result vector is for: its channel and, for the first channel, its row and column in the block."""

    @classmethod
    def rounding(cls, depth: int) -> int:
        """Return half a code, plus the half unit that a sum loses on average for each further truncated product."""
        return (1 << (cls.NODE_BITS - depth - 1)) + ((cls.PRODUCTS - 1) << (cls.NODE_BITS - _PRODUCT_BITS - 1))

    def plan(self, sources: Addresses, plan: BlockPlan) -> None:
        raise NotImplementedError

    def emit(self, sources: Addresses, targets: Addresses, plan: BlockPlan, stack: Stack) -> None:
        """Emit the code that looks up a planned block and stores the result."""
        rows = self._load(sources)
        results = self._look_up(rows, plan, stack)
        if self.bits == 8:
            pairs = zip(results[::2], [*results[1::2], results[-1]], strict=False)
            results = [each for first, second in pairs for each in first.bytes_with(second)]
        for place, result in zip(self.outputs, results, strict=False):
            self._write(rows, result, *place)
        self._store(rows, targets)

    def _store(self, rows: _Rows, addresses: Addresses) -> None:
        for key, address in addresses.items():
            rows[key].store(address)

    def _load(self, addresses: Addresses) -> _Rows:
        width = LANES << self.layout.half_across
        return {
            (plane, row): Lanes.load(self.builder, address, self.bits, self.layout.plane_shape(plane, width, 1)[1])
            for (plane, row), address in addresses.items()
        }

    def _look_up(self, rows: _Rows, plan: BlockPlan, stack: Stack) -> list[Lanes]:
        """Return a vector of codes for each of `outputs`. 8-bit codes may still lie outside 0..255."""
        raise NotImplementedError

    def _places(self, channel: int, column: int) -> list[int]:
        """Return where a channel's lanes lie in a row of the block. `column` is 0 for even pixels and 1 for odd."""
        _, offset, step = self.layout.channels[channel]
        spread = 0 if channel else self.layout.half_across
        return [offset + step * ((lane << spread) + column) for lane in range(LANES)]

    def _read(self, rows: _Rows, channel: int, row: int = 0, column: int = 0) -> Lanes:
        """Return a channel's codes widened to 16 bits. Stray high bits fall off, so no offset can leave the table."""
        if self._in_pairs(channel):
            return rows[0, row].view(16) & 0xFF00 if column else rows[0, row].view(16) << 8
        codes = rows[self.layout.channels[channel].plane, row].pick(self._places(channel, column))
        return codes.resize(16) << max(16 - self.layout.depth, 0)

    def _write(self, rows: _Rows, codes: Lanes, channel: int, row: int = 0, column: int = 0) -> None:
        key = self.layout.channels[channel].plane, row
        count, places = rows[key].count, self._places(channel, column)
        spread = codes.pick(places.index(place) if place in places else 0 for place in range(count))
        rows[key] = rows[key].pick((place + count * (place in places) for place in range(count)), spread)

    def _position(self, codes: Lanes) -> Lanes:
        """Return the codes' positions on the table's axis, without the origin added."""
        return codes.times_high(self._constant(_SCALE))

    def _cell_and_fraction(self, position: Lanes) -> tuple[Lanes, Lanes]:
        position += self._constant(_ORIGIN)
        return position >> FRACTION_BITS, (position & (_CELL - 1)) << (self._weight_bits - FRACTION_BITS)

    @property
    def _weight_bits(self) -> int:
        return _PRODUCT_BITS + 16 - self.NODE_BITS

    def _constant(self, index: int) -> Lanes:
        return Lanes.constant(self.builder, self.numbers, index)

    def _in_pairs(self, channel: int) -> bool:
        """Return whether even and odd pixels are the two bytes of 16-bit lanes, and so need no shuffling."""
        return not channel and self.bits == 8 and self.layout.half_across == self.layout.channels[0].step == 1

    @staticmethod
    def _aim(plan: BlockPlan, slot: int, major: Lanes, minor: Lanes, strides: Lanes) -> None:
        """Keep each pixel's offset in the table, from two numbers and the pair of strides that multiply them."""
        for half, pairs in enumerate(major.zip(minor, 16)):
            plan.keep_offsets(slot, pairs.pair_products(strides), half * LANES // 2)

    @staticmethod
    def _offsets(plan: BlockPlan, slot: int, lane: int) -> list[Any]:
        """Load the offsets of one pixel in each 128 bits of a vector: this lane's, that of lane + 8, and so on.

        `_aim` leaves them in the order of `zip`: the lower four of each eight lanes, then the upper four.
        """
        return [plan.offset(slot, lane // 4 * LANES // 2 + part // 2 + lane % 4) for part in _PARTS]

    def _node_pairs(self, table: Any, offsets: list[Any]) -> Lanes:
        """Load a node and its neighbour from each offset, into one vector."""
        return Lanes.joined([Lanes.load(self.builder, self.builder.gep(table, [each]), 16, 8) for each in offsets])


class YuvBlock(Block):
    """The lookup for YUV. The table has a column for every pair of 8-bit chroma codes, so a pixel takes one load.

    A block is smooth if all the pixels that share each chroma sample are close in luma. One load then serves them all.
    """

    CHANNELS = 3
    NODE_BITS = 15  # The difference of two nodes then fits a signed 16-bit number.
    PRODUCTS = 2

    _HIGHEST = 4  # This vector of the plan, after those of the pixels, tells whether the block is smooth.

    @property
    def _shares_loads(self) -> bool:
        return len(self.pixels) > 1 and self.layout.depth == 8

    def plan(self, sources: Addresses, plan: BlockPlan) -> None:
        """Plan each pixel's offset and fraction, or for a smooth block one node's offset and the distances from it."""
        rows = self._load(sources)
        positions = [self._position(self._read(rows, 0, *pixel)) for pixel in self.pixels]
        second = (self._read(rows, 1) >> 8) * _YUV_NODE_BYTES
        third = (self._read(rows, 2) >> 8) * self._constant(_YUV_STRIDE)

        def aim(slot: int, cell: Lanes) -> None:
            self._aim(plan, slot, second, third + cell, self._constant(_YUV_OFFSET_FACTORS))

        def each_pixel() -> list[Lanes]:
            cells, fractions = zip(*map(self._cell_and_fraction, positions), strict=True)
            for slot, cell in enumerate(cells):
                aim(slot, cell)
            return list(fractions)

        if not self._shares_loads:
            plan.keep(each_pixel())
            return
        low, high = reduce(Lanes.min, positions), reduce(Lanes.max, positions)
        # The shared node is the one above the pixels' middle, but less than two cells above the lowest of them.
        node = (((low + high) >> 1).min(low + (_CELL - 1)) + self._constant(_ORIGIN_PLUS_CELL)) & (65536 - _CELL)
        highest, *distances = (position - (node - self._constant(_ORIGIN)) for position in (high, *positions))
        plan.keep([highest], self._HIGHEST)

        def together() -> list[Lanes]:
            aim(0, node >> FRACTION_BITS)
            return distances

        plan.keep(either(self.builder, highest.all_below(2 * _CELL), together, each_pixel))

    def _words(self, table: Any, plan: BlockPlan, slot: int) -> list[Lanes]:
        """Return eight vectors: the Y, U and V of a node, those of the next node, and the Y and U of a third."""
        return transposed([self._node_pairs(table, self._offsets(plan, slot, lane)) for lane in range(8)])

    def _interpolate(self, table: Any, plan: BlockPlan, slot: int) -> list[Lanes]:
        words, fraction = self._words(table, plan, slot), plan.vector(slot)
        rest = (1 << self._weight_bits) - fraction
        return [words[n].times_high(rest) + words[n + 3].times_high(fraction) for n in range(3)]

    def _look_up(self, rows: _Rows, plan: BlockPlan, stack: Stack) -> list[Lanes]:
        if not self._shares_loads:
            return self._each_pixel(rows, plan, stack)
        smooth = plan.vector(self._HIGHEST).all_below(2 * _CELL)
        return either(
            self.builder, smooth, lambda: self._together(plan, stack), lambda: self._each_pixel(rows, plan, stack)
        )

    def _together(self, plan: BlockPlan, stack: Stack) -> list[Lanes]:
        """Look up a smooth block, with one load for all the pixels that share a chroma sample.

        Luma follows the cells on either side of the shared node, each extended by less than a cell. So every node stays
        exact, black and white among them. Chroma follows the lower cell. The arithmetic is signed, in 13 bits: 8 for
        the code and 5 for its fraction.
        """
        words = stack.blended(lambda table: self._words(self.builder.gep(table, [_I64(-_YUV_NODE_BYTES)]), plan, 0)[:7])
        slopes = [upper - lower for lower, upper in zip(words[:4], words[3:7], strict=True)]
        distances = [plan.vector(index) for index in range(len(self.pixels))]
        mean = reduce(add, distances) << (5 - self.layout.half_down - self.layout.half_across)
        lines = [(words[3], each.if_negative(slopes[0], slopes[3]), each << 5) for each in distances]
        lines += [(words[3 + channel], slopes[channel], mean) for channel in (1, 2)]
        return [((start >> 2) + slope.signed_times_high(distance)).signed_shift(5) for start, slope, distance in lines]

    def _each_pixel(self, rows: _Rows, plan: BlockPlan, stack: Stack) -> list[Lanes]:
        """Look up every pixel by itself, and average the chroma of those that share a sample."""

        def look_up(table: Any) -> list[Lanes]:
            pixels = [self._interpolate(table, plan, slot) for slot in range(len(self.pixels))]
            halvings = self.layout.half_down + self.layout.half_across
            results = [pixel[0] for pixel in pixels]
            results += [reduce(add, (pixel[channel] for pixel in pixels)) >> halvings for channel in (1, 2)]
            return self._with_low_bits(table, rows, plan, results, pixels[0]) if self.layout.depth > 8 else results

        return [result >> (_PRODUCT_BITS - self.layout.depth) for result in stack.blended(look_up)]

    def _with_low_bits(
        self, table: Any, rows: _Rows, plan: BlockPlan, results: list[Lanes], first: list[Lanes]
    ) -> list[Lanes]:
        """Correct the results for chroma deeper than 8 bits, which lies between the table's columns.

        The slopes toward the next column on each axis are taken at the first pixel, and serve all that share its
        chroma.
        """
        for axis, stride in enumerate(self.strides, 1):
            beside = self._interpolate(self.builder.gep(table, [stride]), plan, 0)
            share = (self._read(rows, axis) << 8) >> 1
            moves = [(there - here).times_share(share) for there, here in zip(beside, first, strict=True)]
            pairs = zip(results, self.outputs, strict=True)
            results = [value.saturated("sadd", moves[channel]) for value, (channel, *_) in pairs]
        return [value.signed_clamp(0, (1 << _PRODUCT_BITS) - 1) for value in results]


class RgbBlock(Block):
    """The lookup for RGB, by tetrahedral interpolation as LUTs expect. Three columns of nodes enclose each pixel."""

    CHANNELS = 4  # The fourth is padding, so that two nodes fill 128 bits.
    NODE_BITS = 16
    PRODUCTS = 4

    def plan(self, sources: Addresses, plan: BlockPlan) -> None:
        """Plan the offsets of the nearest and the middle column, and the three fractions."""
        rows = self._load(sources)
        (cell1, red), (cell2, green), (cell3, blue) = (
            self._cell_and_fraction(self._position(self._read(rows, n))) for n in range(3)
        )
        side = self._constant(_RGB_STRIDE)
        near = cell2 * side + cell3
        self._aim(plan, 0, near, cell1, self._constant(_RGB_OFFSET_FACTORS))
        self._aim(plan, 1, green.if_above(blue, near + side, near + 1), cell1, self._constant(_RGB_OFFSET_FACTORS))
        plan.keep((red, green, blue))

    def _look_up(self, rows: _Rows, plan: BlockPlan, stack: Stack) -> list[Lanes]:
        red, green, blue = map(plan.vector, range(3))
        low, high = green.min(blue), green.max(blue)
        # `totals` holds each column's weight, and `uppers` the part of it that goes to the upper node.
        totals = ((1 << _PRODUCT_BITS) - high, high - low, low)
        uppers = (red.max(high) - high, red.max(low).min(high) - low, red.min(low))
        weights = [(total - upper).zip(upper, 16) for total, upper in zip(totals, uppers, strict=True)]
        results = stack.plain_or_blended(lambda table: self._weighed(table, plan, weights))
        return [result >> max(_PRODUCT_BITS - self.layout.depth, 0) for result in results]

    def _weighed(self, table: Any, plan: BlockPlan, weights: list[tuple[Lanes, Lanes]]) -> list[Lanes]:
        far_table, sums = self.builder.gep(table, [self.builder.add(*self.strides)]), []
        for lane in range(8):
            spread = [part + 2 * (lane % 4) + node for part in _PARTS for node in (0, 1) for _ in range(4)]
            near, middle = self._offsets(plan, 0, lane), self._offsets(plan, 1, lane)
            columns = self._node_pairs(table, near), self._node_pairs(table, middle), self._node_pairs(far_table, near)
            terms = zip(columns, weights, strict=True)
            sums.append(reduce(add, (nodes.times_high(weight[lane // 4].pick(spread)) for nodes, weight in terms)))
        return _to_channels([lower + upper for lower, upper in (sums[n].zip(sums[n + 1], 64) for n in range(0, 8, 2))])


class DeepRgbBlock(RgbBlock):
    """The lookup for 16-bit samples and for floats in 0..1, through a table of `DEEP_TABLE_DEPTH`.

    They are read as that table's codes with four bits of fraction, and its results keep two bits of fraction.
    """

    _WHITE = (1 << DEEP_TABLE_DEPTH) - 1

    def _load(self, addresses: Addresses) -> _Rows:
        rows = super()._load(addresses)
        if self.layout.is_float:
            return {key: row.floats_to_whole(self._WHITE << 4) for key, row in rows.items()}
        return {key: row - (row >> DEEP_TABLE_DEPTH) for key, row in rows.items()}

    def _store(self, rows: _Rows, addresses: Addresses) -> None:
        black = self.rounding(DEEP_TABLE_DEPTH) >> (self.NODE_BITS - _PRODUCT_BITS)
        for key, address in addresses.items():
            codes = rows[key].saturated("usub", black)
            if self.layout.is_float:
                codes.whole_to_floats(self._WHITE << 2).store(address)
            else:
                ((codes << 2) + (codes >> (DEEP_TABLE_DEPTH - 2))).store(address)


def _to_channels(nodes: list[Lanes]) -> list[Lanes]:
    """Transpose four vectors of whole nodes into a vector for each channel."""
    quads = []
    for left, right in (nodes[:2], nodes[2:]):
        even, odd = left.zip(right, 16)
        quads.append(even.zip(odd, 16))
    (first_two, third), (next_first_two, next_third) = quads
    return [*first_two.zip(next_first_two, 64), third.zip(next_third, 64)[0]]
