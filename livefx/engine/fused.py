"""The fused pass: from one picture's planes, through a table, to another's. This file writes its machine code.

A table node is four uint16: three channels and a spare. Nodes run along the first channel (luma, or red), so one
128-bit load brings two neighbours with all their channels, and three such loads enclose a pixel. There are no
gathers, which are slow on many processors and absent from ARM.
"""

from functools import cache
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride
from livefx.engine.bands import Bands
from livefx.engine.lanes import Lanes, pointer, widest_vector_bits
from livefx.engine.picture import Layout, Picture
from livefx.jit import Kernel

LANES = widest_vector_bits() // 16
"""Chroma samples across one block, the unit of work: a vector of 16-bit numbers."""
FRACTION_BITS = 9
"""A position on an axis of the table is a cell number above this many bits of fraction."""
NODE_BYTES = 8
_ONE = 1 << 15  # of weights, and so of results: a node's 16 bits times a weight, less the lower 16
_TRUNCATION = 2  # what a result loses on average to its four products being cut short
_SCRATCH_BYTES = 4 * 2 * LANES * 4  # four pixels to a chroma sample, each with two 32-bit offsets
_I64 = ir.IntType(64)
_Bytes: TypeAlias = Annotated[Array, types.uint8[::1]]


class Geometry(NamedTuple):
    """A table's shape. A position is (a code widened to 16 bits × scale) / 65536 + origin.

    On a chroma axis, the stretch of codes around grey counts at a scale of its own.
    """

    first_scale: int
    first_origin: int
    other_scale: int
    fine_start: int
    fine_length: int
    fine_scale: int
    """A quarter of the real one, which may not fit 16 bits."""
    second_stride: int
    third_stride: int
    """In bytes, from a node to its neighbour along that channel."""


class _Triangle(NamedTuple):
    """The three columns of nodes around a colour's second and third channels."""

    near: Lanes
    middle: Lanes
    """Byte offsets. The far column lies at a fixed distance from the near one."""
    low: Lanes
    high: Lanes
    """The smaller and the larger of the two fractions."""


def _cell_and_fraction(position: Lanes) -> tuple[Lanes, Lanes]:
    return (position >> FRACTION_BITS).resize(32), (position & ((1 << FRACTION_BITS) - 1)) << (15 - FRACTION_BITS)


def _to_channels(nodes: list[Lanes]) -> list[Lanes]:
    """Transpose four vectors of whole nodes into a vector for each channel."""
    quads = []
    for left, right in (nodes[:2], nodes[2:]):
        even, odd = left.zip(right, 16)
        quads.append(even.zip(odd, 16))
    (first_two, third), (next_first_two, next_third) = quads
    return [*first_two.zip(next_first_two, 64), third.zip(next_third, 64)[0]]


class _Block:
    """Emits the code for one block."""

    def __init__(self, builder: Any, layout: Layout, table: Any, geometry: list[Any], scratch: Any) -> None:
        self.builder, self.layout, self.table, self.scratch = builder, layout, table, scratch
        *scales, second_stride, third_stride = geometry
        self.first_scale, self.first_origin, self.other_scale, self.fine_start, self.fine_length, self.fine_scale = (
            Lanes.repeat(builder, value, 16, LANES) for value in scales
        )
        self.second_stride, self.third_stride = (Lanes.repeat(builder, value, 32, LANES) for value in geometry[-2:])
        self.far_table = builder.gep(table, [builder.add(second_stride, third_stride)])
        self.bits = 8 * np.dtype(layout.dtype).itemsize

    def _places(self, channel: int, column: int) -> list[int]:
        """Where one vector of a channel lies in a block's row of its plane. `column` tells even pixels from odd."""
        _, offset, step = self.layout.channels[channel]
        spread = 0 if channel else self.layout.half_across
        return [offset + step * ((lane << spread) + column) for lane in range(LANES)]

    def _other_position(self, codes: Lanes) -> Lanes:
        if self.layout.rgb:
            return codes.times_high(self.other_scale)
        fine = (codes.max(self.fine_start) - self.fine_start).min(self.fine_length)
        return (codes - fine).times_high(self.other_scale) + (fine << 2).times_high(self.fine_scale)

    def _triangle(self, second: Lanes, third: Lanes) -> _Triangle:
        cell2, fraction2 = _cell_and_fraction(self._other_position(second))
        cell3, fraction3 = _cell_and_fraction(self._other_position(third))
        near = cell2 * self.second_stride + cell3 * self.third_stride
        middle = near + fraction2.if_above(fraction3, self.second_stride, self.third_stride)
        return _Triangle(near, middle, fraction2.min(fraction3), fraction2.max(fraction3))

    def _scratch(self, slot: int, column: int, lane: int = 0) -> Any:
        return self.builder.gep(self.scratch, [_I64(4 * ((2 * slot + column) * LANES + lane))])

    def _locate(self, first: Lanes, triangle: _Triangle, slot: int) -> Lanes:
        """Leave the pixels' node offsets in scratch memory, and return their fractions along the first channel."""
        cell, fraction = _cell_and_fraction(first.times_high(self.first_scale) + self.first_origin)
        for column, offsets in enumerate((triangle.near, triangle.middle)):
            (offsets + cell * NODE_BYTES).store(self._scratch(slot, column))
        return fraction

    def _node_pairs(self, slot: int, lane: int) -> list[Lanes]:
        # An atomic load is an ordinary one that LLVM may not turn into a slow extraction from the stored vector.
        builder = self.builder
        addresses = (pointer(builder, self._scratch(slot, column, lane), ir.IntType(32)) for column in (0, 1))
        near, middle = (builder.zext(builder.load_atomic(address, "monotonic", 4), _I64) for address in addresses)
        corners = ((self.table, near), (self.table, middle), (self.far_table, near))
        return [Lanes.load(builder, builder.gep(table, [offset]), 16, 8) for table, offset in corners]

    def _interpolate(self, slot: int, triangle: _Triangle, fraction: Lanes) -> list[Lanes]:
        """Tetrahedral interpolation of a vector of pixels. Returns a vector for each channel."""
        low, high = triangle.low, triangle.high
        totals = (_ONE - high, high - low, low)  # each column's weight, then the share of its upper node
        uppers = (fraction.max(high) - high, fraction.max(low).min(high) - low, fraction.min(low))
        weights = [(total - upper).zip(upper, 16) for total, upper in zip(totals, uppers, strict=True)]
        sums = []
        parts = range(0, LANES, 8)
        for lane in range(8):  # a pixel in each 128 bits of a vector: this lane's, that of lane + 8, and so on
            spread = [part + 2 * (lane % 4) + node for part in parts for node in (0, 1) for _ in range(4)]
            columns = map(Lanes.joined, zip(*(self._node_pairs(slot, lane + part) for part in parts), strict=True))
            near, middle, far = (
                nodes.times_high(weight[lane // 4].pick(spread)) for nodes, weight in zip(columns, weights, strict=True)
            )
            sums.append(near + middle + far)
        nodes = [lower + upper for lower, upper in (sums[n].zip(sums[n + 1], 64) for n in range(0, 8, 2))]
        return _to_channels(nodes)

    def emit(self, sources: dict[tuple[int, int], Any], targets: dict[tuple[int, int], Any]) -> None:
        """`sources` and `targets` give the block's address for each (plane, row of the block)."""
        layout, builder = self.layout, self.builder
        width = LANES << layout.half_across
        rows = {
            (plane, row): Lanes.load(builder, address, self.bits, layout.plane_shape(plane, width, 1)[1])
            for (plane, row), address in sources.items()
        }

        def read(channel: int, row: int = 0, column: int = 0) -> Lanes:
            codes = rows[layout.channels[channel].plane, row].pick(self._places(channel, column))
            return codes.resize(16) << (16 - layout.depth)  # stray high bits fall off, so no offset leaves the table

        def write(result: Lanes, channel: int, row: int = 0, column: int = 0) -> None:
            spare = 15 - layout.depth
            codes = ((result + ((1 << spare - 1) + _TRUNCATION)) >> spare).resize(self.bits)
            key = layout.channels[channel].plane, row
            count, places = rows[key].count, self._places(channel, column)
            spread = codes.pick(places.index(place) if place in places else 0 for place in range(count))
            rows[key] = rows[key].pick((place + count * (place in places) for place in range(count)), spread)

        pixels = [(row, column) for row in range(1 << layout.half_down) for column in range(1 << layout.half_across)]
        triangle = self._triangle(read(1), read(2))
        fractions = [self._locate(read(0, *pixel), triangle, slot) for slot, pixel in enumerate(pixels)]
        results = [self._interpolate(slot, triangle, fraction) for slot, fraction in enumerate(fractions)]
        for pixel, result in zip(pixels, results, strict=True):
            write(result[0], 0, *pixel)
        for channel in (1, 2):  # looked up at every pixel's own luma, then averaged
            values = [result[channel] for result in results]
            while len(values) > 1:
                values = [(a + b) >> 1 for a, b in zip(values[::2], values[1::2], strict=True)]
            write(values[0], channel)
        for key, address in targets.items():
            rows[key].store(address)


def _emit_rows(builder: Any, layout: Layout, block: _Block, places: list[Any], span: list[Any]) -> None:
    """Loop over rows of blocks. `places` holds (address, stride) for each source plane, then each target plane."""
    start, stop, height, blocks = span
    planes, width = layout.plane_count, LANES << layout.half_across
    with cgutils.for_range(builder, stop, start=start) as down:
        starts = {}
        for index in range(2 * planes):
            tall = layout.half_down if index % planes == layout.channels[0].plane else 0
            for row in range(1 << tall):
                line = builder.add(builder.shl(down.index, _I64(tall)), _I64(row))
                if row:  # under an odd last row, that row serves twice
                    line = builder.sub(line, builder.zext(builder.icmp_signed(">=", line, height), _I64))
                address = builder.add(places[2 * index], builder.mul(line, places[2 * index + 1]))
                starts[index, row] = builder.inttoptr(address, cgutils.voidptr_t)
        with cgutils.for_range(builder, blocks) as across:
            sides: tuple[dict[tuple[int, int], Any], ...] = ({}, {})
            for (index, row), address in starts.items():
                side, plane = divmod(index, planes)
                size = layout.plane_shape(plane, width, 1)[1] * block.bits // 8
                sides[side][plane, row] = builder.gep(address, [builder.mul(across.index, _I64(size))])
            block.emit(*sides)


@cache
def _row_kernel(layout: Layout) -> Kernel[[Array, Array, int, int], None]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        job, scratch = (context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in (0, 1))
        count = 3 + len(Geometry._fields) + 4 * layout.plane_count
        table, height, blocks, *rest = (builder.load(builder.gep(job, [_I64(index)])) for index in range(count))
        geometry, places = rest[: len(Geometry._fields)], rest[len(Geometry._fields) :]
        block = _Block(builder, layout, builder.inttoptr(table, cgutils.voidptr_t), geometry, scratch)
        _emit_rows(builder, layout, block, places, [*arguments[2:], height, blocks])
        return context.get_dummy_value()

    emitted = intrinsic(lambda _, job, scratch, start, stop: (types.none(job, scratch, start, stop), generate))

    def rows(job: Annotated[Array, types.int64[::1]], scratch: _Bytes, start: int, stop: int) -> None:
        emitted(job, scratch, start, stop)

    return Kernel(rows, variant=layout)


def prepare(layout: Layout) -> None:
    _row_kernel(layout).compile()


def _run_whole_blocks(source: Picture, target: Picture, nodes: Array, geometry: Geometry, bands: Bands) -> None:
    layout = source.layout
    places = [number for plane in (*source.planes, *target.planes) for number in address_and_stride(plane)]
    blocks = source.width // (LANES << layout.half_across)
    job = np.array([address_and_stride(nodes)[0], source.height, blocks, *geometry, *places], np.int64)
    rows = _row_kernel(layout)
    bands.run(
        lambda start, stop: rows(job, np.empty(_SCRATCH_BYTES, np.uint8), start, stop),
        rows=layout.channel_size(1, source.width, source.height)[1],
        row_pixels=blocks * LANES << (layout.half_across + layout.half_down),
    )


def run(source: Picture, target: Picture, nodes: Array, geometry: Geometry, bands: Bands) -> None:
    """Fill `target`. No byte outside either picture is touched: a last, partial block goes through a copy."""
    _run_whole_blocks(source, target, nodes, geometry, bands)
    layout = source.layout
    block_width = LANES << layout.half_across
    if not (spare := source.width % block_width):
        return
    edge = Picture.blank(layout, source.coding, block_width, source.height)
    starts = [layout.plane_shape(plane, source.width - spare, 1)[1] for plane in range(layout.plane_count)]
    for plane, copy, start in zip(source.planes, edge.planes, starts, strict=True):
        copy[:, : plane.shape[1] - start] = plane[:, start:]
    edge.channel(0)[:, spare] = edge.channel(0)[:, spare - 1]  # beside an odd last column, that column serves twice
    result = edge.like()
    _run_whole_blocks(edge, result, nodes, geometry, bands)
    for plane, copy, start in zip(target.planes, result.planes, starts, strict=True):
        plane[:, start:] = copy[:, : plane.shape[1] - start]
