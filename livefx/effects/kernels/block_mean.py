"""A running mean of an 8-bit plane over time, which tells motion from noise for each block of 2x2 samples.

A block is moving if the window of 6x6 samples around it differs from the mean by more than noise would, or if its own
four samples differ by far more. The work is done in 16-bit vectors. The mean is stored as a signed offset from code 128
with eight bits of fraction, in the order in which the vectors read it.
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
from livefx.lanes import LANES, Lanes, aligned, byte_pointer, constants, either, prefetch

_I64 = ir.IntType(64)
_MIDDLE = 0x8080  # An exclusive or with this turns two codes into signed bytes, and back.
_SUM_SHIFT = 5  # A block's sum loses this many bits, so that nine of them add up within 16 bits.
_WIDTH = 2 * LANES  # One vector of blocks is this many samples wide.
_ONE = 32767  # This is 1 in the fixed point of `Lanes.times_share`.
_MOST_THRESHOLD = 16000  # A higher threshold of motion would overflow 16 bits.
OWN_WEIGHT = 5  # A block's own differences are multiplied by this before they are compared with its window's.
WINDOW_UNITS = 36 << (8 - _SUM_SHIFT)  # A window's sum is this when all of its samples differ by one code.


class Limits(NamedTuple):
    """The thresholds of one frame.

    A window's change, in codes, is its mean absolute difference plus `drift_weight` times its absolute mean difference.
    """

    still: float
    """Below this change a block is still, and is averaged in full."""
    moving: float
    """Above this change it is moving, and is not averaged at all."""
    drift_weight: float
    keep: float
    """The share of the old mean that a still block keeps."""
    strength: float
    frozen: float = 0.0
    """Below this change the mean does not move at all, since creeping after a codec's small steps would flicker too."""


class _RowArguments(NamedTuple):
    """The integers that the kernel receives, in order. Addresses are plain integers too."""

    source: Any
    source_stride: Any
    target: Any
    target_stride: Any
    mean: Any
    sums: Any
    """Eight rows of sums.

    Of the absolute differences there is one for each of the last three rows of blocks, and one for their total. The
    same four follow for the signed differences.
    """
    sums_stride: Any
    vectors: Any
    numbers: Any
    partly: Any
    """Whether the strength is under 1."""


class _Vector:
    """Emits the machine code for one vector of blocks."""

    def __init__(self, builder: Any, job: _RowArguments, down: Any, across: Any) -> None:
        self._builder, self._job, self._down, self._across = builder, job, down, across
        pairs = [self._load(self._row(job.source, job.source_stride, row)) ^ _MIDDLE for row in (0, 1)]
        self._samples = [half for pair in pairs for half in (pair << 8, pair & 0xFF00)]
        first = builder.mul(builder.add(builder.mul(down, job.vectors), across), _I64(4))
        self._means = [self._at(job.mean, builder.add(first, _I64(index)), _I64(_WIDTH)) for index in range(4)]
        self._differences = [
            self._load(mean).saturated("ssub", sample) for mean, sample in zip(self._means, self._samples, strict=True)
        ]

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
        """Emit the code that sums each block's differences. A sum saturates only where the block has surely moved."""
        own, *others = (self._builder.urem(self._builder.add(turn, _I64(n)), _I64(3)) for n in range(3))
        size = drift = Lanes.repeat(self._builder, _I64(1 << (_SUM_SHIFT - 1)), 16, LANES)
        for difference in self._differences:
            size, drift = size.saturated("uadd", abs(difference)), drift.saturated("sadd", difference)
        for signed, total in enumerate((size >> _SUM_SHIFT, drift.signed_shift(_SUM_SHIFT))):
            self._store(total, self._sums(own, signed))
            self._store(
                reduce(add, (self._load(self._sums(slot, signed)) for slot in others), total),
                self._sums(_I64(3), signed),
            )

    def blend(self, turn: Any) -> None:
        """Emit the code that updates the mean of each block by how much its window changed, and stores the result."""
        job, numbers = self._job, byte_pointer(self._builder, self._job.numbers)
        moving, span, slope, frozen, whole, drift_weight, most, strength = (
            Lanes.constant(self._builder, numbers, n) for n in range(8)
        )
        size, drift = (
            reduce(add, (self._load(self._sums(_I64(3), signed, n)) for n in (-1, 0, 1))) for signed in (0, 1)
        )
        own = self._load(self._sums(self._builder.urem(turn, _I64(3)), 0))
        change = (size + (abs(drift) << 1).times_high(drift_weight)).max(own * OWN_WEIGHT)
        keep = (moving.saturated("usub", change).min(span) * slope).min(most)
        keep = frozen.if_above(change, whole, keep)
        pulls = [difference.times_share(keep) for difference in self._differences]
        means = list(map(add, self._samples, pulls))
        for mean, address in zip(means, self._means, strict=True):
            self._store(mean, address)

        def mixed() -> list[Lanes]:
            return [sample + pull.times_share(strength) for sample, pull in zip(self._samples, pulls, strict=True)]

        shown = either(self._builder, cgutils.is_not_null(self._builder, job.partly), mixed, lambda: means)
        for row in (0, 1):
            # This makes the values unsigned again, and rounds them.
            even, odd = (value + 0x8080 for value in shown[2 * row :][:2])
            self._store(even >> 8 | odd & 0xFF00, self._row(job.target, job.target_stride, row))
        ahead = [self._row(job.source, job.source_stride, row) for row in (4, 5)]
        ahead += [self._at(mean, job.vectors, _I64(8 * _WIDTH)) for mean in self._means[:: 64 // _WIDTH]]
        for address in ahead:  # The next turn will measure these.
            prefetch(self._builder, byte_pointer(self._builder, address))


def _over_row(step: Any) -> Any:
    """Turn a method of `_Vector` into a Numba intrinsic that runs it along one row of blocks."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        job = _RowArguments(
            *(builder.load(builder.gep(numbers, [_I64(index)])) for index in range(len(_RowArguments._fields)))
        )
        with cgutils.for_range(builder, job.vectors) as across:
            step(_Vector(builder, job, arguments[1], across.index), arguments[2])
        return context.get_dummy_value()

    return intrinsic(lambda _, job, down, turn: (types.none(job, down, turn), generate))


_measure, _blend = _over_row(_Vector.measure), _over_row(_Vector.blend)


@kernel
def _advance(job: Annotated[Array, types.int64[::1]], rows: int) -> None:
    """Measure each row of blocks and blend the row above it. The first and last rows are repeated beyond the edges."""
    for turn in range(rows + 2):
        _measure(job, min(max(turn - 1, 0), rows - 1), turn)
        if turn >= 2:
            _blend(job, turn - 2, turn - 1)


class BlockMean:
    """The running mean of one plane, which starts as `first`."""

    def __init__(self, first: Array) -> None:
        self._padding = (0, -len(first) % 2), (0, -first.shape[1] % _WIDTH)
        first = self._padded(first)
        blocks = first.reshape(len(first) // 2, 2, -1, LANES, 2).transpose(0, 2, 1, 4, 3)
        self._mean = aligned(blocks.shape, np.uint16)
        np.left_shift(blocks ^ 128, 8, out=self._mean, dtype=np.uint16)
        self._sums = aligned((8, first.shape[1] // 2 + 2 * LANES), np.int16)

    def _padded(self, plane: Array) -> Array:
        return np.pad(plane, self._padding, "edge") if any(after for _, after in self._padding) else plane

    def advance(self, source: Array, target: Array, limits: Limits) -> None:
        """Add a frame to the mean, and write the denoised plane to `target`."""
        whole = self._padded(source)
        result = target if whole is source else np.empty_like(whole)
        moving = min(round(limits.moving * WINDOW_UNITS), _MOST_THRESHOLD)
        span = max(round(moving * (1 - limits.still / limits.moving)), 1)
        places = *address_and_stride(whole), *address_and_stride(result), address_and_stride(self._mean)[0]
        slope = ceil(limits.keep * _ONE / span)
        shares = (int(share * _ONE) for share in (1, limits.drift_weight, limits.keep, limits.strength))
        numbers = constants(moving, span, slope, round(limits.frozen * WINDOW_UNITS), *shares)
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
