"""The fused pass: from one picture's planes, through a table and its layers, to another's, row by row."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Annotated, Any, NamedTuple, TypeAlias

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
from livefx.jit import Kernel
from livefx.lanes import LANES, Lanes, byte_pointer

_I64 = ir.IntType(64)
_Bytes: TypeAlias = Annotated[Array, types.uint8[::1]]
_WEIGHT_ROWS_IN_FACE = 12  # at least; between them the pass interpolates


class _Sweep(NamedTuple):
    """One table's part in the pass. Rows and columns are of blocks, and addresses are numbers."""

    nodes: Any
    top: Any
    bottom: Any
    left: Any
    right: Any
    weights: Any = 0
    """Of a layer, for each chroma sample from `left`, in every 2 ** `weight_shift`th row from `top`."""
    weight_stride: Any = 0
    weight_shift: Any = 0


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


def _weights(builder: Any, sweep: _Sweep, down: Any, across: Any, shares: Any) -> Lanes:
    rows = builder.sub(down, sweep.top)
    upper = builder.add(sweep.weights, builder.mul(builder.lshr(rows, sweep.weight_shift), sweep.weight_stride))
    upper = builder.add(upper, builder.mul(builder.sub(across, sweep.left), _I64(2 * LANES)))
    above, below = (
        Lanes.load(builder, byte_pointer(builder, at), 16, LANES)
        for at in (upper, builder.add(upper, sweep.weight_stride))
    )
    share = Lanes.constant(builder, shares, 0)
    return above.times_high(~share) + below.times_high(share)


def _emit_row(builder: Any, layout: Layout, job: list[Any], sweep: _Sweep, scratch: Any, down: Any) -> None:
    height, numbers, *strides = job[:4]
    kind, places = RgbBlock if layout.rgb else YuvBlock, job[4:]
    block = kind(builder, layout, byte_pointer(builder, sweep.nodes), byte_pointer(builder, numbers), strides, scratch)
    shares = builder.gep(scratch, [_I64(OFFSET_BYTES)])
    share = builder.shl(builder.sub(down, sweep.top), builder.sub(_I64(16), sweep.weight_shift))
    Lanes.repeat(builder, share, 16, LANES).store(shares)
    starts, layered = _row_starts(builder, layout, places, down, height), cgutils.is_not_null(builder, sweep.weights)
    with cgutils.for_range(builder, sweep.right, start=sweep.left) as across:
        sides: tuple[Addresses, Addresses] = ({}, {})
        for (index, row), address in starts.items():
            side, plane = divmod(index, layout.plane_count)
            size = layout.plane_shape(plane, LANES << layout.half_across, 1)[1] * block.bits // 8
            sides[side][plane, row] = builder.gep(address, [builder.mul(across.index, _I64(size))])
        wanted = cgutils.alloca_once_value(builder, cgutils.true_bit)
        with builder.if_then(layered):
            builder.store(
                builder.not_((_weights(builder, sweep, down, across.index, shares) >> 8).all_below(1)), wanted
            )
        with builder.if_then(builder.load(wanted)):
            block.emit(*sides, layered, lambda: _weights(builder, sweep, down, across.index, shares))


@cache
def _row_kernel(layout: Layout) -> Kernel[[Array, Array, Array, int, int], None]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        job, sweeps, scratch = (
            context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in range(3)
        )

        def numbers(array: Any, count: int) -> list[Any]:
            return [builder.load(builder.gep(array, [_I64(index)])) for index in range(count)]

        sweeps = builder.gep(sweeps, [builder.mul(arguments[3], _I64(len(_Sweep._fields)))])
        job = numbers(job, 4 + 4 * layout.plane_count)
        _emit_row(builder, layout, job, _Sweep(*numbers(sweeps, len(_Sweep._fields))), scratch, arguments[4])
        return context.get_dummy_value()

    row = intrinsic(
        lambda _, job, sweeps, scratch, index, down: (types.none(job, sweeps, scratch, index, down), generate)
    )

    def rows(
        job: Annotated[Array, types.int64[::1]],
        sweeps: Annotated[Array, types.int64[:, ::1]],
        scratch: _Bytes,
        start: int,
        stop: int,
    ) -> None:
        for down in range(start, stop):
            for index in range(len(sweeps)):
                if sweeps[index, 1] <= down < sweeps[index, 2]:
                    row(job, sweeps, scratch, index, down)

    return Kernel(rows, variant=layout)


@lru_cache(maxsize=8)
def _layer_sweep(region: Region, layout: Layout, width: int, height: int) -> tuple[_Sweep, Array]:
    """With no nodes yet, and with the weights that it points to."""
    rows, columns = region.bounds(width, height)
    top, bottom = rows.start >> layout.half_down, -(-rows.stop >> layout.half_down)
    left, right = (columns.start >> layout.half_across) // LANES, -(-columns.stop // (LANES << layout.half_across))
    face_rows = (region.box.width if region.turns % 2 else region.box.height) * height / (1 << layout.half_down)
    shift = max(int(face_rows / _WEIGHT_ROWS_IN_FACE).bit_length() - 1, 0)
    downs = (np.arange(top, max(bottom, top) + (2 << shift), 1 << shift) + 0.5) * ((1 << layout.half_down) / height)
    acrosses = (np.arange(left * LANES, right * LANES) + 0.5) * ((1 << layout.half_across) / width)
    weights = (region.weights(downs, acrosses) * np.float32(65535)).astype(np.uint16)
    return _Sweep(0, top, bottom, left, right, *address_and_stride(weights), shift), weights


def _run_blocks(
    source: Picture, target: Picture, shape: TableShape, sweeps: list[_Sweep], blocks: range, bands: Bands
) -> None:
    """The pictures hold those `blocks` of each row, and no more that are whole."""
    layout, numbers, own = source.layout, shape.constants, []
    for sweep in sweeps:
        left, right = max(sweep.left, blocks.start), min(sweep.right, blocks.stop)
        weights = sweep.weights and sweep.weights + 2 * LANES * (left - sweep.left)
        own.append(sweep._replace(left=left - blocks.start, right=right - blocks.start, weights=weights))
    places = [number for plane in (*source.planes, *target.planes) for number in address_and_stride(plane)]
    job, table, rows = (
        np.array([source.height, address_and_stride(numbers)[0], *shape[2:], *places], np.int64),
        np.array(own, np.int64),
        _row_kernel(layout),
    )
    bands.run(
        lambda start, stop: rows(job, table, np.empty(OFFSET_BYTES + 2 * LANES, np.uint8), start, stop),
        rows=sweeps[0].bottom,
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
    weighed = [(table, *_layer_sweep(region, layout, source.width, source.height)) for table, region in layers]
    rows = layout.channel_size(1, source.width, source.height)[1]
    sweeps = [_Sweep(address_and_stride(nodes)[0], 0, rows, 0, whole + 1)]
    sweeps += [sweep._replace(nodes=address_and_stride(table)[0]) for table, sweep, _ in weighed]
    _run_blocks(source, target, shape, sweeps, range(whole), bands)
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
    _run_blocks(edge, result, shape, sweeps, range(whole, whole + 1), bands)
    for plane, copy, start in zip(target.planes, result.planes, starts, strict=True):
        plane[:, start:] = copy[:, : plane.shape[1] - start]
