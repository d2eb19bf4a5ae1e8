"""Vector arithmetic written as generic LLVM code, which LLVM lowers to AVX2, AVX-512, SSE or NEON as it finds them.

LLVM loses sight of 16-bit products and packing once it has moved their parts, so for AVX those are asked for by name.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, codegen, config
from numpy.typing import DTypeLike, NDArray

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
_AVX = "llvm.x86.avx512.{}.512" if "+avx512bw" in _FEATURES else "llvm.x86.avx2.{}" if "+avx2" in _FEATURES else ""


def widest_vector_bits() -> int:
    """Return 512 if the processor has 16-bit arithmetic that wide. Otherwise return 256, which LLVM splits if
    it must.
    """
    return 512 if "+avx512bw" in _FEATURES else 256


LANES = widest_vector_bits() // 16
"""The number of 16-bit values in one vector."""
LINE_BYTES = 64
"""The size of a cache line."""


def vector_type(bits: int, count: int) -> Any:
    return ir.VectorType(ir.IntType(bits), count)


def byte_pointer(builder: Any, number: Any) -> Any:
    return builder.inttoptr(number, cgutils.voidptr_t)


def pointer(builder: Any, address: Any, to: Any) -> Any:
    return builder.bitcast(address, to.as_pointer())


def prefetch(builder: Any, address: Any) -> None:
    """Ask for these bytes to be brought into the cache. Any address will do, even one that is not ours."""
    word = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
    for_reading, second_level, data = word(0), word(2), word(1)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, for_reading, second_level, data])


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros that start on a cache line, since a vector that straddles two lines is slower."""
    memory = np.zeros(prod(shape) * np.dtype(dtype).itemsize + LINE_BYTES, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % LINE_BYTES)


@lru_cache(maxsize=32)
def constants(*rows: int | tuple[int, int]) -> NDArray[np.uint16]:
    """Build a table for `Lanes.constant`, with each number or pair of numbers repeated along one vector."""
    return np.tile(np.array([row if isinstance(row, tuple) else (row, row) for row in rows], np.uint16), LANES // 2)


class Lanes:
    """A vector of unsigned integers. Each operation emits its instruction; a plain int stands for every lane."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value
        self.bits: int = value.type.element.width
        self.count: int = value.type.count

    @classmethod
    def load(cls, builder: Any, address: Any, bits: int, count: int) -> "Lanes":
        return cls(builder, builder.load(pointer(builder, address, vector_type(bits, count)), align=1))

    @classmethod
    def repeat(cls, builder: Any, scalar: Any, bits: int, count: int) -> "Lanes":
        single = builder.bitcast(builder.trunc(scalar, ir.IntType(bits)), vector_type(bits, 1))
        return cls(builder, single).pick([0] * count)

    @classmethod
    def constant(cls, builder: Any, table: Any, index: int) -> "Lanes":
        """Load a row of `constants`.

        It is loaded at each use. If it were kept in a register across a loop, LLVM would widen it once outside the
        loop, and would then no longer recognise the 16-bit multiplications that are not asked for by name.
        """
        return cls.load(builder, builder.gep(table, [ir.IntType(64)(2 * LANES * index)]), 16, LANES)

    def store(self, address: Any) -> None:
        self.builder.store(self.value, pointer(self.builder, address, self.value.type), align=1)

    def _new(self, value: Any) -> "Lanes":
        return Lanes(self.builder, value)

    def _operand(self, other: "Lanes | int") -> Any:
        return other.value if isinstance(other, Lanes) else ir.Constant(self.value.type, [other] * self.count)

    def __add__(self, other: "Lanes | int") -> "Lanes":
        return self._new(self.builder.add(self.value, self._operand(other)))

    def __sub__(self, other: "Lanes | int") -> "Lanes":
        return self._new(self.builder.sub(self.value, self._operand(other)))

    def __rsub__(self, other: int) -> "Lanes":
        return self._new(self.builder.sub(self._operand(other), self.value))

    def __mul__(self, other: "Lanes | int") -> "Lanes":
        return self._new(self.builder.mul(self.value, self._operand(other)))

    def __and__(self, other: int) -> "Lanes":
        return self._new(self.builder.and_(self.value, self._operand(other)))

    def __or__(self, other: "Lanes | int") -> "Lanes":
        return self._new(self.builder.or_(self.value, self._operand(other)))

    def __xor__(self, other: int) -> "Lanes":
        return self._new(self.builder.xor(self.value, self._operand(other)))

    def __lshift__(self, other: int) -> "Lanes":
        return self._new(self.builder.shl(self.value, self._operand(other)))

    def __rshift__(self, other: int) -> "Lanes":
        return self._new(self.builder.lshr(self.value, self._operand(other)))

    def if_above(self, other: "Lanes", then: "Lanes", otherwise: "Lanes") -> "Lanes":
        above = self.builder.icmp_unsigned(">", self.value, other.value)
        return self._new(self.builder.select(above, then.value, otherwise.value))

    def min(self, other: "Lanes") -> "Lanes":
        return self.if_above(other, other, self)

    def max(self, other: "Lanes") -> "Lanes":
        return self.if_above(other, self, other)

    def if_negative(self, then: "Lanes", otherwise: "Lanes") -> "Lanes":
        negative = self.builder.icmp_signed("<", self.value, self._operand(0))
        return self._new(self.builder.select(negative, then.value, otherwise.value))

    def __abs__(self) -> "Lanes":
        return self.if_negative(0 - self, self)

    def signed_shift(self, bits: int) -> "Lanes":
        """Shift signed lanes to the right."""
        return self._new(self.builder.ashr(self.value, self._operand(bits)))

    def signed_clamp(self, low: int, high: int) -> "Lanes":
        value = self.value
        for beyond, end in (("<", self._operand(low)), (">", self._operand(high))):
            value = self.builder.select(self.builder.icmp_signed(beyond, value, end), end, value)
        return self._new(value)

    def all_below(self, limit: int) -> Any:
        """Return one truth value, which says whether every signed lane is below `limit`."""
        above = self.builder.icmp_signed(">=", self.value, self._operand(limit))
        lanes = self.builder.bitcast(above, ir.IntType(self.count))
        return self.builder.icmp_unsigned("==", lanes, lanes.type(0))

    def resize(self, bits: int) -> "Lanes":
        """Return the same lanes, each widened or cut to `bits`."""
        convert = self.builder.zext if bits > self.bits else self.builder.trunc
        return self._new(convert(self.value, vector_type(bits, self.count)))

    def view(self, bits: int) -> "Lanes":
        """Return the same bytes, in lanes of `bits`."""
        return self._new(self.builder.bitcast(self.value, vector_type(bits, self.count * self.bits // bits)))

    def floats_to_whole(self, white: int) -> "Lanes":
        """Take 32-bit lanes for floats in 0..1, and round them to 16-bit numbers that go up to `white`."""
        builder, kind = self.builder, ir.VectorType(ir.FloatType(), self.count)
        scaled = builder.fmul(builder.bitcast(self.value, kind), ir.Constant(kind, [white] * self.count))
        rounded = builder.fadd(scaled, ir.Constant(kind, [0.5] * self.count))
        return self._new(builder.fptosi(rounded, self.value.type)).signed_clamp(0, 65535).resize(16)

    def whole_to_floats(self, white: int) -> "Lanes":
        """Undo `floats_to_whole`."""
        builder, kind = self.builder, ir.VectorType(ir.FloatType(), self.count)
        shares = builder.fmul(builder.sitofp(self.resize(32).value, kind), ir.Constant(kind, [1 / white] * self.count))
        return self._new(builder.bitcast(shares, vector_type(32, self.count)))

    def _call(self, name: str, other: "Lanes | int", result: Any = None) -> "Lanes":
        kind = ir.FunctionType(result or self.value.type, [self.value.type] * 2)
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self._new(self.builder.call(function, [self.value, self._operand(other)]))

    def saturated(self, operation: str, other: "Lanes | int") -> "Lanes":
        """Add or subtract, stopping at the ends of the range. `operation` is uadd, usub, sadd or ssub."""
        return self._call(f"llvm.{operation}.sat.v{self.count}i{self.bits}", other)

    def times_high(self, other: "Lanes") -> "Lanes":
        """Return the upper half of each product."""
        if _AVX:
            return self._call(_AVX.format("pmulhu.w"), other)
        return ((self.resize(2 * self.bits) * other.resize(2 * self.bits)) >> self.bits).resize(self.bits)

    def _signed_products(self, other: "Lanes") -> "Lanes":
        wide = vector_type(2 * self.bits, self.count)
        first, second = (self._new(self.builder.sext(each.value, wide)) for each in (self, other))
        return first * second

    def signed_times_high(self, other: "Lanes") -> "Lanes":
        if _AVX:
            return self._call(_AVX.format("pmulh.w"), other)
        return (self._signed_products(other) >> self.bits).resize(self.bits)

    def times_share(self, share: "Lanes") -> "Lanes":
        """Multiply signed lanes by `share` / 32768, with rounding."""
        if _AVX:
            return self._call(_AVX.format("pmul.hr.sw"), share)
        return ((self._signed_products(share) + (1 << 14)) >> 15).resize(self.bits)

    def bytes_with(self, second: "Lanes") -> tuple["Lanes", "Lanes"]:
        """Clamp this vector of signed lanes and `second` to 0..255, and return both as bytes."""
        if not _AVX:
            return self.signed_clamp(0, 255).resize(8), second.signed_clamp(0, 255).resize(8)
        both = self._call(_AVX.format("packuswb"), second, vector_type(8, 2 * LANES))
        places = [lane + lane // 8 * 8 for lane in range(LANES)]
        return both.pick(places), both.pick(place + 8 for place in places)

    def pair_products(self, other: "Lanes") -> "Lanes":
        """Multiply signed lanes, and add each pair of neighbouring products into one lane of twice the width."""
        products = self._signed_products(other)
        return products.pick(range(0, self.count, 2)) + products.pick(range(1, self.count, 2))

    def pick(self, lanes: Iterable[int], second: "Lanes | None" = None) -> "Lanes":
        """Return the given lanes. Indices past the end of this vector go on into `second`."""
        order = list(lanes)
        mask = ir.Constant(vector_type(32, len(order)), order)
        return self._new(self.builder.shuffle_vector(self.value, (second or self).value, mask))

    @staticmethod
    def joined(parts: Sequence["Lanes"]) -> "Lanes":
        """Join vectors end to end."""
        while len(parts) > 1:
            parts = [low.pick(range(2 * low.count), high) for low, high in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    def zip(self, second: "Lanes", bits: int) -> tuple["Lanes", "Lanes"]:
        """Interleave pieces of `bits` within each 128 bits, as every processor can cheaply: low, then high."""
        first, second = self.view(bits), second.view(bits)
        pieces = 128 // bits
        parts, sides = range(0, first.count, pieces), (0, first.count)
        low = [part + piece + side for part in parts for piece in range(pieces // 2) for side in sides]
        high = [lane + pieces // 2 for lane in low]
        return first.pick(low, second).view(self.bits), first.pick(high, second).view(self.bits)


def either(builder: Any, condition: Any, *branches: Callable[[], list[Lanes]]) -> list[Lanes]:
    """Emit a branch, and return the vectors of the first function if the condition holds, or else of the second."""
    outcomes = []
    with builder.if_else(condition) as blocks:
        for block, branch in zip(blocks, branches, strict=True):
            with block:
                outcomes.append((branch(), builder.block))
    merged = [builder.phi(lanes.value.type) for lanes in outcomes[0][0]]
    for results, block in outcomes:
        for phi, lanes in zip(merged, results, strict=True):
            phi.add_incoming(lanes.value, block)
    return [Lanes(builder, phi) for phi in merged]


def transposed(rows: Sequence[Lanes]) -> list[Lanes]:
    """Transpose eight vectors of 16-bit numbers as 8x8 matrices, one for each 128 bits."""
    if len(rows) == 1:
        return list(rows)
    upper, lower = transposed(rows[: len(rows) // 2]), transposed(rows[len(rows) // 2 :])
    return [half for pair in zip(upper, lower, strict=True) for half in pair[0].zip(pair[1], 8 * len(rows))]
