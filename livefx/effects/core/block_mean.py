"""A running mean of an 8-bit plane in integer vectors, which tells motion from noise for blocks of 2x2 samples.

A block moves if the 6x6 samples around it differ from their past by more than noise does, or its own four by far
more. The mean has five bits of fraction, and lies in the order that the vectors want.
"""

from functools import reduce
from math import ceil
from operator import add
from typing import Annotated, Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from livefx.color.pixels import Array
from livefx.color.rows import address_and_stride
from livefx.jit import kernel
from livefx.lanes import LANES, Lanes, byte_pointer, constants, either

_I64 = ir.IntType(64)
_FRACTION_BITS = 5
_WIDTH = 2 * LANES
OWN_WEIGHT = 5  # of a block's own differences, beside those of the nine around it
WINDOW_UNITS = 36 << (_FRACTION_BITS - 2)  # what a difference of one code in all of a window adds up to


class Limits(NamedTuple):
    still: float
    moving: float
    """In codes: a window's mean absolute difference, plus `drift_weight` times its absolute mean difference."""
    drift_weight: float
    keep: float
    strength: float


class _Job(NamedTuple):
    source: Any
    source_stride: Any
    target: Any
    target_stride: Any
    mean: Any
    sums: Any
    """Of absolute, then signed differences: for three rows of blocks in turn, then for the three together."""
    sums_stride: Any
    vectors: Any
    numbers: Any
    partly: Any
    """Whether the strength is under 1."""


class _Vector:
    """One vector of blocks, in machine code."""

    def __init__(self, builder: Any, job: _Job, down: Any, across: Any) -> None:
        self._builder, self._job, self._down, self._across = builder, job, down, across
        pairs = [self._load(self._row(job.source, job.source_stride, row)) for row in (0, 1)]
        self._samples = [half << _FRACTION_BITS for pair in pairs for half in (pair & 255, pair >> 8)]
        first = builder.mul(builder.add(builder.mul(down, job.vectors), across), _I64(4))
        self._means = [self._at(job.mean, builder.add(first, _I64(index)), _I64(_WIDTH)) for index in range(4)]
        self._differences = [self._load(mean) - sample for mean, sample in zip(self._means, self._samples, strict=True)]

    def _at(self, start: Any, count: Any, size: Any) -> Any:
        return self._builder.add(start, self._builder.mul(count, size))

    def _row(self, start: Any, stride: Any, row: int) -> Any:
        return self._at(self._at(start, self._at(_I64(row), self._down, _I64(2)), stride), self._across, _I64(_WIDTH))

    def _sums(self, slot: Any, signed: int, beside: int = 0) -> Any:
        row = self._at(self._job.sums, self._builder.add(slot, _I64(4 * signed)), self._job.sums_stride)
        return self._builder.add(self._at(row, self._across, _I64(_WIDTH)), _I64(2 * beside))

    def _load(self, address: Any) -> Lanes:
        return Lanes.load(self._builder, byte_pointer(self._builder, address), 16, LANES)

    def _store(self, lanes: Lanes, address: Any) -> None:
        lanes.store(byte_pointer(self._builder, address))

    def measure(self, turn: Any) -> None:
        """Sums are quartered, and held to 12 bits, so that nine of them add up in 16."""
        own, *others = (self._builder.urem(self._builder.add(turn, _I64(n)), _I64(3)) for n in range(3))
        for signed, terms in enumerate((map(abs, self._differences), self._differences)):
            total = reduce(add, terms).signed_quarter().signed_clamp(-1800, 1800)
            self._store(total, self._sums(own, signed))
            self._store(
                reduce(add, (self._load(self._sums(slot, signed)) for slot in others), total),
                self._sums(_I64(3), signed),
            )

    def blend(self, turn: Any) -> None:
        job, numbers = self._job, byte_pointer(self._builder, self._job.numbers)
        moving, span, slope, drift_weight, most, strength = (
            Lanes.constant(self._builder, numbers, n) for n in range(6)
        )
        size, drift = (
            reduce(add, (self._load(self._sums(_I64(3), signed, n)) for n in (-1, 0, 1))) for signed in (0, 1)
        )
        own = self._load(self._sums(self._builder.urem(turn, _I64(3)), 0))
        change = (size + (abs(drift) << 1).times_high(drift_weight)).max(own * OWN_WEIGHT)
        keep = ((moving - change.min(moving)).min(span) * slope).min(most)
        pulls = [(difference << 2).signed_times_high(keep) for difference in self._differences]  # in halves of a unit
        means = [(sample + sample + pull + 1) >> 1 for sample, pull in zip(self._samples, pulls, strict=True)]
        for mean, address in zip(means, self._means, strict=True):
            self._store(mean, address)

        def mixed() -> list[Lanes]:
            pairs = zip(self._samples, pulls, strict=True)
            return [(sample + sample + (pull << 1).signed_times_high(strength) + 1) >> 1 for sample, pull in pairs]

        shown = either(self._builder, cgutils.is_not_null(self._builder, job.partly), mixed, lambda: means)
        codes = [(value + (1 << (_FRACTION_BITS - 1))) >> _FRACTION_BITS for value in shown]
        for row in (0, 1):
            self._store(codes[2 * row] + (codes[2 * row + 1] << 8), self._row(job.target, job.target_stride, row))


def _over_row(step: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        job = _Job(*(builder.load(builder.gep(numbers, [_I64(index)])) for index in range(len(_Job._fields))))
        with cgutils.for_range(builder, job.vectors) as across:
            step(_Vector(builder, job, arguments[1], across.index), arguments[2])
        return context.get_dummy_value()

    return intrinsic(lambda _, job, down, turn: (types.none(job, down, turn), generate))


_measure, _blend = _over_row(_Vector.measure), _over_row(_Vector.blend)


@kernel
def _advance(job: Annotated[Array, types.int64[::1]], rows: int) -> None:
    """The first and last rows of blocks serve again beyond the edge."""
    for turn in range(rows + 2):
        _measure(job, min(max(turn - 1, 0), rows - 1), turn)
        if turn >= 2:
            _blend(job, turn - 2, turn - 1)


class BlockMean:
    def __init__(self, first: Array) -> None:
        self._padding = (0, -len(first) % 2), (0, -first.shape[1] % _WIDTH)
        first = self._padded(first)
        blocks = first.reshape(len(first) // 2, 2, -1, LANES, 2).transpose(0, 2, 1, 4, 3)
        self._mean = np.ascontiguousarray(blocks, np.uint16) << _FRACTION_BITS
        self._sums = np.zeros((8, first.shape[1] // 2 + 2 * LANES), np.int16)

    def _padded(self, plane: Array) -> Array:
        return np.pad(plane, self._padding, "edge") if any(after for _, after in self._padding) else plane

    def advance(self, source: Array, target: Array, limits: Limits) -> None:
        whole = self._padded(source)
        result = target if whole is source else np.empty_like(whole)
        moving = min(round(limits.moving * WINDOW_UNITS), 16000)
        span = max(round(moving * (1 - limits.still / limits.moving)), 1)
        places = *address_and_stride(whole), *address_and_stride(result), address_and_stride(self._mean)[0]
        slope = ceil(limits.keep * 32767 / span)
        numbers = constants(moving, span, slope, *(int(share * 32767) for share in limits[2:]))
        rows, vectors = self._mean.shape[:2]
        job = (
            *places,
            *address_and_stride(self._sums[:, LANES:]),
            vectors,
            address_and_stride(numbers)[0],
            limits.strength < 1,
        )
        _advance(np.array(job, np.int64), rows)
        if result is not target:
            target[:] = result[: len(target), : target.shape[1]]
