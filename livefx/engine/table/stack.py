"""The stack of tables that covers a block in the fused pass: the whole picture's, and then each layer's by weight.

All the tables have one shape, so a block's offsets serve them all, and a layer costs little more than its loads.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride
from livefx.engine.picture import Layout
from livefx.lanes import LANES, Lanes, byte_pointer, either, pointer
from livefx.metering.mask import Mask

_I64 = ir.IntType(64)
_LookUp = Callable[[Any], list[Lanes]]
"""Emits the code that looks a block up in the table at an address."""
_HEAD_BYTES = 16  # A block's stack starts with the lowest table's address and the number of entries above it.
_ENTRY_BYTES = 2 * LANES + 8  # Each entry is a vector of weights and its table's address.
_FULL = 32767  # This is a weight of 1.
_FAINT = 128  # A smaller weight changes a result by less than one code.


class Patch(NamedTuple):
    """A layer as the pass takes it: its table, the blocks that it covers, and its weights. Addresses are integers."""

    nodes: Any
    top: Any
    bottom: Any
    left: Any
    right: Any
    weights: Any
    """The address of the weights. There is one for each chroma sample, in every `2 ** weight_shift`th row."""
    weight_stride: Any
    weight_shift: Any


def patch_of(mask: Mask, layout: Layout, width: int, height: int) -> tuple[Patch, Array]:
    """Return a layer's patch, without its table yet, and the array of weights that the patch points to."""
    return mask.derived("patch", (layout, width, height), lambda: _new_patch(mask, layout, width, height))


def _new_patch(mask: Mask, layout: Layout, width: int, height: int) -> tuple[Patch, Array]:
    """Build a patch with at least as many rows of weights as the mask has. The pass interpolates between them."""
    rows, columns = mask.bounds(width, height)
    top, bottom = rows.start >> layout.half_down, -(-rows.stop >> layout.half_down)
    left, right = (columns.start >> layout.half_across) // LANES, -(-columns.stop // (LANES << layout.half_across))
    shift = max(round((height >> layout.half_down) / len(mask.stored)).bit_length() - 1, 0)
    downs, acrosses = range(top, max(bottom, top) + (2 << shift), 1 << shift), range(left * LANES, right * LANES)
    size = width / (1 << layout.half_across), height / (1 << layout.half_down)
    weights = mask.pixel_weights(downs, acrosses, *size, _FULL)
    return Patch(0, top, bottom, left, right, *address_and_stride(weights), shift), weights


def numbers_at(builder: Any, array: Any, count: int) -> list[Any]:
    return [builder.load(builder.gep(array, [_I64(index)])) for index in range(count)]


def stack_bytes(layers: int) -> int:
    """Return the scratch memory that one block's stack needs."""
    return _HEAD_BYTES + _ENTRY_BYTES * layers


def _weights(builder: Any, patch: Patch, down: Any, across: Any) -> Lanes:
    """Emit the code that interpolates a block's weights between two rows of the patch."""
    rows = builder.sub(down, patch.top)
    upper = builder.add(patch.weights, builder.mul(builder.lshr(rows, patch.weight_shift), patch.weight_stride))
    upper = builder.add(upper, builder.mul(builder.sub(across, patch.left), _I64(2 * LANES)))
    places = upper, builder.add(upper, patch.weight_stride)
    above, below = (Lanes.load(builder, byte_pointer(builder, at), 16, LANES) for at in places)
    share = Lanes.repeat(builder, builder.shl(rows, builder.sub(_I64(15), patch.weight_shift)), 16, LANES)
    return above + (below - above).times_share(share & _FULL)


class Stack:
    """Emits the code that builds and reads one block's stack, in `stack_bytes` of memory."""

    def __init__(self, builder: Any, memory: Any) -> None:
        self._builder, self._memory = builder, memory
        self._lowest, self._count = (pointer(builder, builder.gep(memory, [_I64(at)]), _I64) for at in (0, 8))

    def _entry(self, index: Any) -> Any:
        offset = self._builder.add(self._builder.mul(index, _I64(_ENTRY_BYTES)), _I64(_HEAD_BYTES))
        return self._builder.gep(self._memory, [offset])

    def _address(self, index: Any) -> Any:
        return pointer(self._builder, self._builder.gep(self._entry(index), [_I64(2 * LANES)]), _I64)

    def begin(self, nodes: Any) -> None:
        self._builder.store(nodes, self._lowest)
        self._builder.store(_I64(0), self._count)

    def add(self, patch: Patch, down: Any, across: Any) -> None:
        """Add a layer, unless it has no weight in this block. At full weight it replaces all the tables below it."""
        builder = self._builder
        weights, index = _weights(builder, patch, down, across), builder.load(self._count)
        weights.store(self._entry(index))
        builder.store(patch.nodes, self._address(index))
        builder.store(builder.add(index, builder.zext(builder.not_(weights.all_below(_FAINT)), _I64)), self._count)
        with builder.if_then((_FULL - weights).all_below(_FAINT)):
            self.begin(patch.nodes)

    def blended(self, look_up: _LookUp) -> list[Lanes]:
        """Mix what `look_up` gives for each table, in 15 bits. The lowest table stands outside the loop, for speed."""
        builder = self._builder
        slots = [cgutils.alloca_once_value(builder, each.value) for each in self._in_lowest(look_up)]
        with cgutils.for_range(builder, builder.load(self._count)) as layer:
            share = Lanes.load(builder, self._entry(layer.index), 16, LANES)
            results = look_up(byte_pointer(builder, builder.load(self._address(layer.index))))
            for slot, new in zip(slots, results, strict=True):
                old = Lanes(builder, builder.load(slot))
                builder.store((old + (new - old).times_share(share)).value, slot)
        return [Lanes(builder, builder.load(slot)) for slot in slots]

    def plain_or_blended(self, look_up: _LookUp) -> list[Lanes]:
        """Give the result of `blended`, with separate code for a block that has no layers.

        It takes longer to compile, but such a block then need not keep the weights that layers would use again.
        """
        is_plain = cgutils.is_null(self._builder, self._builder.load(self._count))
        return either(self._builder, is_plain, lambda: self._in_lowest(look_up), lambda: self.blended(look_up))

    def _in_lowest(self, look_up: _LookUp) -> list[Lanes]:
        return look_up(byte_pointer(self._builder, self._builder.load(self._lowest)))
