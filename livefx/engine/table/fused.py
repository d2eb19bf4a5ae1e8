"""The fused pass: from one picture's planes, through a table, to another's, block by block."""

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
from livefx.engine.picture import Layout, Picture
from livefx.engine.table.blocks import LANES, SCRATCH_BYTES, Addresses, Block, RgbBlock, TableShape, YuvBlock
from livefx.jit import Kernel

_I64 = ir.IntType(64)
_Bytes: TypeAlias = Annotated[Array, types.uint8[::1]]


def _emit_rows(builder: Any, layout: Layout, block: Block, places: list[Any], span: list[Any]) -> None:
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
            sides: tuple[Addresses, ...] = ({}, {})
            for (index, row), address in starts.items():
                side, plane = divmod(index, planes)
                size = layout.plane_shape(plane, width, 1)[1] * block.bits // 8
                sides[side][plane, row] = builder.gep(address, [builder.mul(across.index, _I64(size))])
            block.emit(*sides)


@cache
def _row_kernel(layout: Layout) -> Kernel[[Array, Array, int, int], None]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        job, scratch = (context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in (0, 1))
        count = 3 + len(TableShape._fields) + 4 * layout.plane_count
        table, height, blocks, *rest = (builder.load(builder.gep(job, [_I64(index)])) for index in range(count))
        table_shape, places = rest[: len(TableShape._fields)], rest[len(TableShape._fields) :]
        kind = RgbBlock if layout.rgb else YuvBlock
        block = kind(builder, layout, builder.inttoptr(table, cgutils.voidptr_t), table_shape, scratch)
        _emit_rows(builder, layout, block, places, [*arguments[2:], height, blocks])
        return context.get_dummy_value()

    emitted = intrinsic(lambda _, job, scratch, start, stop: (types.none(job, scratch, start, stop), generate))

    def rows(job: Annotated[Array, types.int64[::1]], scratch: _Bytes, start: int, stop: int) -> None:
        emitted(job, scratch, start, stop)

    return Kernel(rows, variant=layout)


def _run_whole_blocks(source: Picture, target: Picture, nodes: Array, table_shape: TableShape, bands: Bands) -> None:
    layout = source.layout
    places = [number for plane in (*source.planes, *target.planes) for number in address_and_stride(plane)]
    blocks = source.width // (LANES << layout.half_across)
    job = np.array([address_and_stride(nodes)[0], source.height, blocks, *table_shape, *places], np.int64)
    rows = _row_kernel(layout)
    bands.run(
        lambda start, stop: rows(job, np.empty(SCRATCH_BYTES, np.uint8), start, stop),
        rows=layout.channel_size(1, source.width, source.height)[1],
        row_pixels=blocks * LANES << (layout.half_across + layout.half_down),
    )


def run(source: Picture, target: Picture, nodes: Array, table_shape: TableShape, bands: Bands) -> None:
    """Fill `target`. No byte outside either picture is touched: a last, partial block goes through a copy."""
    _run_whole_blocks(source, target, nodes, table_shape, bands)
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
    _run_whole_blocks(edge, result, nodes, table_shape, bands)
    for plane, copy, start in zip(target.planes, result.planes, starts, strict=True):
        plane[:, start:] = copy[:, : plane.shape[1] - start]
