"""The fused pass: from one picture's planes, through a table and its layers, to another's, row by row."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride
from livefx.engine.bands import Bands
from livefx.engine.faces.region import Region
from livefx.engine.picture import Layout, Picture
from livefx.engine.table.blocks import OFFSET_BYTES, Addresses, RgbBlock, TableShape, YuvBlock
from livefx.engine.table.stack import ENTRY_BYTES, Patch, Stack, numbers_at, patch_of
from livefx.jit import Kernel
from livefx.lanes import LANES, byte_pointer

_I64 = ir.IntType(64)
_Bytes: TypeAlias = Annotated[Array, types.uint8[::1]]
_Numbers: TypeAlias = Annotated[Array, types.int64[::1]]
_Patches: TypeAlias = Annotated[Array, types.int64[:, ::1]]
_TOP = Patch._fields.index("top")


def _row_starts(builder: Any, layout: Layout, places: list[Any], down: Any, height: Any) -> dict[tuple[int, int], Any]:
    """`places` holds (address, stride) for each source plane, then each target plane."""
    starts = {}
    for index in range(2 * layout.plane_count):
        tall = layout.half_down if index % layout.plane_count == layout.channels[0].plane else 0
        for row in range(1 << tall):
            line = builder.add(builder.shl(down, _I64(tall)), _I64(row))
            if row:  # under an odd last row, that row serves twice
                line = builder.sub(line, builder.zext(builder.icmp_signed(">=", line, height), _I64))
            starts[index, row] = byte_pointer(
                builder, builder.add(places[2 * index], builder.mul(line, places[2 * index + 1]))
            )
    return starts


def _emit_row(builder: Any, layout: Layout, job: Any, patches: Any, scratch: Any, patch_count: Any, down: Any) -> None:
    nodes, height, blocks, numbers, *rest = numbers_at(builder, job, 6 + 4 * layout.plane_count)
    strides, places = rest[:2], rest[2:]
    stack = Stack(builder, nodes, builder.gep(scratch, [_I64(OFFSET_BYTES)]))
    block = (RgbBlock if layout.rgb else YuvBlock)(
        builder, layout, stack, byte_pointer(builder, numbers), strides, scratch
    )
    starts = _row_starts(builder, layout, places, down, height)
    with cgutils.for_range(builder, blocks) as across:
        sides: tuple[Addresses, Addresses] = ({}, {})
        for (index, row), address in starts.items():
            side, plane = divmod(index, layout.plane_count)
            size = layout.plane_shape(plane, LANES << layout.half_across, 1)[1] * block.bits // 8
            sides[side][plane, row] = builder.gep(address, [builder.mul(across.index, _I64(size))])
        stack.gather(patches, patch_count, down, across.index)
        block.emit(*sides)


@cache
def _row_kernel(layout: Layout) -> Kernel[[Array, Array, Array, Array, int, int], None]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        job, patches, scratch = (
            context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in range(3)
        )
        _emit_row(builder, layout, job, patches, scratch, *arguments[3:])
        return context.get_dummy_value()

    row = intrinsic(
        lambda _, job, patches, scratch, count, down: (types.none(job, patches, scratch, count, down), generate)
    )

    def rows(job: _Numbers, patches: _Patches, in_row: _Patches, scratch: _Bytes, start: int, stop: int) -> None:
        for down in range(start, stop):
            count = 0
            for index in range(len(patches)):
                for field in range(patches.shape[1]):
                    in_row[count, field] = patches[index, field]
                count += patches[index, _TOP] <= down < patches[index, _TOP + 1]
            row(job, in_row, scratch, count, down)

    return Kernel(rows, variant=layout)


def _run_blocks(
    source: Picture, target: Picture, nodes: Array, shape: TableShape, patches: list[Patch], blocks: range, bands: Bands
) -> None:
    """The pictures hold those `blocks` of each row, and no more that are whole."""
    layout, numbers, rows = source.layout, shape.constants, _row_kernel(source.layout)
    moved = [patch._replace(left=patch.left - blocks.start, right=patch.right - blocks.start) for patch in patches]
    own = np.array(moved, np.int64).reshape(len(moved), len(Patch._fields))
    places = [number for plane in (*source.planes, *target.planes) for number in address_and_stride(plane)]
    job = np.array(
        [address_and_stride(nodes)[0], source.height, len(blocks), address_and_stride(numbers)[0], *shape[2:], *places],
        np.int64,
    )
    scratch_bytes = OFFSET_BYTES + ENTRY_BYTES * len(own)
    bands.run(
        lambda start, stop: rows(job, own, np.empty_like(own), np.empty(scratch_bytes, np.uint8), start, stop),
        rows=layout.channel_size(1, source.width, source.height)[1],
        row_pixels=len(blocks) * LANES << (layout.half_across + layout.half_down),
    )


def run(
    source: Picture,
    target: Picture,
    nodes: Array,
    shape: TableShape,
    bands: Bands,
    layers: Sequence[tuple[Array, Region]] = (),
) -> None:
    """Fill `target`. No byte outside either picture is touched: a last, partial block goes through a copy.

    Each layer is the nodes of another table of that shape, and where it acts.
    """
    layout = source.layout
    block_width = LANES << layout.half_across
    whole, spare = divmod(source.width, block_width)
    weighed = [(table, *patch_of(region, layout, source.width, source.height)) for table, region in layers]
    patches = [patch._replace(nodes=address_and_stride(table)[0]) for table, patch, _ in weighed]
    _run_blocks(source, target, nodes, shape, patches, range(whole), bands)
    if not spare:
        return
    edge = Picture.blank(layout, source.coding, block_width, source.height)
    starts = [layout.plane_shape(plane, source.width - spare, 1)[1] for plane in range(layout.plane_count)]
    for plane, copy, start in zip(source.planes, edge.planes, starts, strict=True):
        copy[:, : plane.shape[1] - start] = plane[:, start:]
    for index in range(3):  # the last column fills the block, since a block's path depends on all its pixels
        channel, used = edge.channel(index), layout.channel_size(index, spare, 1)[0]
        channel[:, used:] = channel[:, used - 1 : used]
    result = edge.like()
    _run_blocks(edge, result, nodes, shape, patches, range(whole, whole + 1), bands)
    for plane, copy, start in zip(target.planes, result.planes, starts, strict=True):
        plane[:, start:] = copy[:, : plane.shape[1] - start]
