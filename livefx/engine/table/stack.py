"""The tables that lie over a block in the pass: the whole picture's, then each layer's by its weights.

All have one shape, so a block's offsets serve them all, and a layer costs little more than its loads.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride
from livefx.engine.faces.region import Region
from livefx.engine.picture import Layout
from livefx.lanes import LANES, Lanes, byte_pointer, pointer

_I64 = ir.IntType(64)
ENTRY_BYTES = 2 * LANES + 8
"""Of scratch memory, for each layer over a block: a vector of weights, and its address."""
_WEIGHT_ROWS_IN_FACE = 12  # at least; between them the pass interpolates


class Patch(NamedTuple):
    """A layer, for the pass. Rows and columns are of blocks, and addresses are numbers."""

    nodes: Any
    top: Any
    bottom: Any
    left: Any
    right: Any
    weights: Any
    """For each chroma sample from `left`, in every 2 ** `weight_shift`th row from `top`."""
    weight_stride: Any
    weight_shift: Any


@lru_cache(maxsize=8)
def patch_of(region: Region, layout: Layout, width: int, height: int) -> tuple[Patch, Array]:
    """With no nodes yet, and with the weights that it points to."""
    rows, columns = region.bounds(width, height)
    top, bottom = rows.start >> layout.half_down, -(-rows.stop >> layout.half_down)
    left, right = (columns.start >> layout.half_across) // LANES, -(-columns.stop // (LANES << layout.half_across))
    face_rows = (region.box.width if region.turns % 2 else region.box.height) * height / (1 << layout.half_down)
    shift = max(int(face_rows / _WEIGHT_ROWS_IN_FACE).bit_length() - 1, 0)
    downs = (np.arange(top, max(bottom, top) + (2 << shift), 1 << shift) + 0.5) * ((1 << layout.half_down) / height)
    acrosses = (np.arange(left * LANES, right * LANES) + 0.5) * ((1 << layout.half_across) / width)
    weights = (region.weights(downs, acrosses) * np.float32(65535)).astype(np.uint16)
    return Patch(0, top, bottom, left, right, *address_and_stride(weights), shift), weights


def numbers_at(builder: Any, array: Any, count: int) -> list[Any]:
    return [builder.load(builder.gep(array, [_I64(index)])) for index in range(count)]


def _weights(builder: Any, patch: Patch, down: Any, across: Any) -> Lanes:
    rows = builder.sub(down, patch.top)
    upper = builder.add(patch.weights, builder.mul(builder.lshr(rows, patch.weight_shift), patch.weight_stride))
    upper = builder.add(upper, builder.mul(builder.sub(across, patch.left), _I64(2 * LANES)))
    places = upper, builder.add(upper, patch.weight_stride)
    above, below = (Lanes.load(builder, byte_pointer(builder, at), 16, LANES) for at in places)
    share = Lanes.repeat(builder, builder.shl(rows, builder.sub(_I64(16), patch.weight_shift)), 16, LANES)
    return above.times_high(~share) + below.times_high(share)


class Stack:
    def __init__(self, builder: Any, nodes: Any, entries: Any) -> None:
        """`entries` is scratch memory."""
        self._builder, self._nodes, self._entries = builder, nodes, entries
        self._count = cgutils.alloca_once(builder, _I64)

    def _entry(self, index: Any) -> Any:
        return self._builder.gep(self._entries, [self._builder.mul(index, _I64(ENTRY_BYTES))])

    def _address(self, index: Any) -> Any:
        return pointer(self._builder, self._builder.gep(self._entry(index), [_I64(2 * LANES)]), _I64)

    def gather(self, patches: Any, count: Any, down: Any, across: Any) -> None:
        """Find those of a row's patches that have any weight in this block."""
        builder = self._builder
        builder.store(_I64(0), self._count)
        with cgutils.for_range(builder, count) as each:
            start = builder.gep(patches, [builder.mul(each.index, _I64(len(Patch._fields)))])
            patch = Patch(*numbers_at(builder, start, len(Patch._fields)))
            inside = builder.icmp_signed(">=", across, patch.left), builder.icmp_signed("<", across, patch.right)
            with builder.if_then(builder.and_(*inside)):
                weights, index = _weights(builder, patch, down, across), builder.load(self._count)
                weights.store(self._entry(index))
                builder.store(patch.nodes, self._address(index))
                weighty = builder.not_((weights >> 8).all_below(1))
                builder.store(builder.add(index, builder.zext(weighty, _I64)), self._count)

    def blended(self, look_up: Callable[[Any], list[Lanes]]) -> list[Lanes]:
        """What `look_up` gives for each table, mixed. The first stands outside the loop, which would slow it."""
        builder = self._builder
        slots = [cgutils.alloca_once_value(builder, each.value) for each in look_up(byte_pointer(builder, self._nodes))]
        with cgutils.for_range(builder, builder.load(self._count)) as layer:
            share = Lanes.load(builder, self._entry(layer.index), 16, LANES)
            results = look_up(byte_pointer(builder, builder.load(self._address(layer.index))))
            for slot, new in zip(slots, results, strict=True):
                old = Lanes(builder, builder.load(slot))
                builder.store((new.times_high(share) + old.times_high(~share) + 1).value, slot)
        return [Lanes(builder, builder.load(slot)) for slot in slots]
