"""The fused pass, which takes a picture's planes through a table and its layers straight into another's planes."""

from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride, address_of
from livefx.engine.bands import Bands
from livefx.engine.picture import Layout, Picture
from livefx.engine.table.blocks import (
    PLAN_BYTES,
    Addresses,
    Block,
    BlockPlan,
    DeepRgbBlock,
    RgbBlock,
    TableShape,
    YuvBlock,
)
from livefx.engine.table.stack import Patch, Stack, numbers_at, patch_of, stack_bytes
from livefx.jit import Kernel
from livefx.lanes import LANES, LINE_BYTES, aligned, byte_pointer, prefetch
from livefx.metering.mask import Mask

_I64 = ir.IntType(64)
_RUN_BLOCKS = 12  # This many blocks are planned together, few enough for their plans to stay in the nearest cache.
_Numbers: TypeAlias = Annotated[Array, types.int64[::1]]


class _PassArguments(NamedTuple):
    """The start of the array of integers that the kernel receives. Addresses are plain integers too.

    After these come the address and stride of each source plane and each target plane, and then each `Patch`.
    """

    nodes: Any
    height: Any
    blocks: Any
    numbers: Any
    second_stride: Any
    third_stride: Any
    patch_count: Any
    stack_bytes: Any


class _BlockRow:
    """Emits the machine code for one row of blocks."""

    def __init__(self, builder: Any, layout: Layout, job: Any, scratch: Any, down: Any) -> None:
        self._builder, self._layout, self._down = builder, layout, down
        head = len(_PassArguments._fields)
        numbers = numbers_at(builder, job, head + 4 * layout.plane_count)
        self._job, self._places = _PassArguments(*numbers[:head]), numbers[head:]
        self._patches, self._scratch = builder.gep(job, [_I64(len(numbers))]), byte_pointer(builder, scratch)

    def _block_bytes(self, plane: int) -> int:
        """Return the length of one row of a block in that plane."""
        layout = self._layout
        return layout.plane_shape(plane, LANES << layout.half_across, 1)[1] * np.dtype(layout.dtype).itemsize

    def _addresses(self, side: int, across: Any, ahead: int = 0) -> Addresses:
        """Return a block's addresses in the source (`side` 0) or the target (1), `ahead` rows of blocks
        further down.
        """
        builder, layout, addresses = self._builder, self._layout, {}
        for plane in range(layout.plane_count):
            start, stride = self._places[2 * (side * layout.plane_count + plane) :][:2]
            start = builder.add(start, builder.mul(across, _I64(self._block_bytes(plane))))
            tall = layout.half_down if plane == layout.channels[0].plane else 0
            for row in range(1 << tall):
                line = builder.add(builder.shl(self._down, _I64(tall)), _I64(row + (ahead << tall)))
                if row:  # If the height is odd, the last row serves twice.
                    line = builder.sub(line, builder.zext(builder.icmp_signed(">=", line, self._job.height), _I64))
                addresses[plane, row] = byte_pointer(builder, builder.add(start, builder.mul(line, stride)))
        return addresses

    def _stack(self, across: Any) -> Stack:
        offset = self._builder.add(self._builder.mul(across, self._job.stack_bytes), _I64(_RUN_BLOCKS * PLAN_BYTES))
        return Stack(self._builder, self._builder.gep(self._scratch, [offset]))

    def _plan(self, index: Any) -> BlockPlan:
        return BlockPlan(self._builder, self._builder.gep(self._scratch, [self._builder.mul(index, _I64(PLAN_BYTES))]))

    def _fill_stacks(self) -> None:
        """Give each block of the row its stack of tables: the base table, and every layer that covers it."""
        builder, job, size = self._builder, self._job, len(Patch._fields)
        with cgutils.for_range(builder, job.blocks) as across:
            self._stack(across.index).begin(job.nodes)
        with cgutils.for_range(builder, job.patch_count) as each:
            patch = Patch(*numbers_at(builder, builder.gep(self._patches, [builder.mul(each.index, _I64(size))]), size))
            inside = (
                builder.icmp_signed(">=", self._down, patch.top),
                builder.icmp_signed("<", self._down, patch.bottom),
            )
            with (
                builder.if_then(builder.and_(*inside)),
                cgutils.for_range(builder, patch.right, patch.left) as across,
            ):
                self._stack(across.index).add(patch, self._down, across.index)

    def emit(self) -> None:
        builder, job = self._builder, self._job
        kind: type[Block] = RgbBlock if self._layout.rgb else YuvBlock
        if self._layout.is_deep:
            kind = DeepRgbBlock
        block = kind(builder, self._layout, byte_pointer(builder, job.numbers), [job.second_stride, job.third_stride])
        self._fill_stacks()
        with cgutils.for_range_slice(builder, _I64(0), job.blocks, _I64(_RUN_BLOCKS)) as (first, _):
            left = builder.sub(job.blocks, first)
            count = builder.select(builder.icmp_signed("<", left, _I64(_RUN_BLOCKS)), left, _I64(_RUN_BLOCKS))
            with cgutils.for_range(builder, count) as each:
                block.plan(self._addresses(0, builder.add(first, each.index)), self._plan(each.index))
            with cgutils.for_range(builder, count) as each:
                across = builder.add(first, each.index)
                for address in self._addresses(0, across, ahead=1).values():
                    for offset in range(0, self._block_bytes(0), LINE_BYTES):
                        prefetch(builder, builder.gep(address, [_I64(offset)]))
                sources, targets = (self._addresses(side, across) for side in (0, 1))
                block.emit(sources, targets, self._plan(each.index), self._stack(across))


@cache
def _row_kernel(layout: Layout) -> Kernel[[Array, int, int, int], None]:
    """Return the kernel that filters a range of rows of blocks in this layout."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        job = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        _BlockRow(builder, layout, job, *arguments[1:]).emit()
        return context.get_dummy_value()

    row = intrinsic(lambda _, job, scratch, down: (types.none(job, scratch, down), generate))

    def rows(job: _Numbers, scratch: int, start: int, stop: int) -> None:
        for down in range(start, stop):
            row(job, scratch, down)

    return Kernel(rows, variant=layout)


def _moved(patch: Patch, blocks: range) -> Patch:
    """Return the part of a patch that lies within these blocks, counted from the first of them."""
    left, right = max(patch.left, blocks.start), min(patch.right, blocks.stop)
    weights = patch.weights + (left - patch.left) * 2 * LANES
    return patch._replace(left=left - blocks.start, right=right - blocks.start, weights=weights)


def _run_blocks(
    source: Picture, target: Picture, nodes: Array, shape: TableShape, patches: list[Patch], blocks: range, bands: Bands
) -> None:
    """Filter the given `blocks` of each row. The pictures start at the first of those blocks."""
    layout, numbers, rows = source.layout, shape.constants, _row_kernel(source.layout)
    stack = stack_bytes(len(patches))
    head = _PassArguments(
        address_of(nodes), source.height, len(blocks), address_of(numbers), *shape[2:], len(patches), stack
    )
    places = map(address_and_stride, (*source.planes, *target.planes))
    job = np.array([*chain(head, *places, *(_moved(patch, blocks) for patch in patches))], np.int64)

    def work(start: int, stop: int) -> None:
        scratch = aligned((_RUN_BLOCKS * PLAN_BYTES + len(blocks) * stack,), np.uint8)
        rows(job, address_of(scratch), start, stop)

    bands.run(
        work,
        rows=layout.channel_size(1, source.width, source.height)[1],
        row_pixels=len(blocks) * LANES << (layout.half_across + layout.half_down),
    )


def run(
    source: Picture,
    target: Picture,
    nodes: Array,
    shape: TableShape,
    bands: Bands,
    layers: Sequence[tuple[Array, Mask]] = (),
) -> None:
    """Fill `target`, which may be the source itself.

    Each layer is the nodes of another table of the same shape, and a mask of where it acts. No byte outside either
    picture is touched, because a last, partial block goes through a copy.
    """
    layout = source.layout
    block_width = LANES << layout.half_across
    whole, spare = divmod(source.width, block_width)
    weighed = [(table, *patch_of(weights, layout, source.width, source.height)) for table, weights in layers]
    patches = [patch._replace(nodes=address_of(table)) for table, patch, _ in weighed]
    _run_blocks(source, target, nodes, shape, patches, range(whole), bands)
    if not spare:
        return
    edge = Picture.blank(layout, source.coding, block_width, source.height)
    starts = [layout.plane_shape(plane, source.width - spare, 1)[1] for plane in range(layout.plane_count)]
    for plane, copy, start in zip(source.planes, edge.planes, starts, strict=True):
        copy[:, : plane.shape[1] - start] = plane[:, start:]
    # The last column is repeated to fill the block, because a block's path depends on all its pixels.
    for index in range(3):
        channel, used = edge.channel(index), layout.channel_size(index, spare, 1)[0]
        channel[:, used:] = channel[:, used - 1 : used]
    result = edge.like()
    _run_blocks(edge, result, nodes, shape, patches, range(whole, whole + 1), bands)
    for plane, copy, start in zip(target.planes, result.planes, starts, strict=True):
        plane[:, start:] = copy[:, : plane.shape[1] - start]
