"""Temporal noise reduction: a running mean that lets go wherever the picture changes by more than its noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np

from livefx.color.fastmath import unit
from livefx.color.pixels import Array, Matrix
from livefx.color.rows import address_and_stride, row_reader
from livefx.effects.base.effect import Context, SpatialEffect
from livefx.effects.base.settings import about, within
from livefx.effects.kernels.block_mean import BlockMean, Limits
from livefx.jit import LATER, Kernel
from livefx.metering.noise import NoiseMeter

_HISTORY_PEAK = 65280  # The mean has finer steps than a frame's codes, or small differences would never fade.
_LARGEST_NOISE = 0.1  # No more than this share of full scale is taken for noise, so that a cut is never averaged.
_MOST_FRAMES = 30.0  # A longer mean would leave trails.
_CHROMA_FRAMES = 2.0  # Chroma is averaged this many times longer: blotches are uglier than grain, and hide no detail.

# A look that brightens the picture multiplies its noise, so the filter works harder as the look's gain rises.
_MOST_GAIN = 2.5  # A higher gain counts as this.
_FLOOR_GROWTH = 1.0  # The grain floor grows with this power of the gain.
_TOLERANCE_GROWTH = 0.3  # The tolerance grows with this power, so that a chance peak of noise does not end a long mean.

# A webcam's grain is coarse and compressed: it comes in bursts and blotches that no measure of fine noise sees. So
# while the camera stands still, this much is taken for grain in any case. It is too faint to leave a visible ghost.
_GRAIN_FLOOR = 0.7 / 255

# For the fine method, a window's change is its mean square difference plus a multiple of the square of its mean
# difference, which noise hardly moves and a faint ghost does. It is in noise variances: noise alone gives about 1.4.
_WINDOW = 15  # A window has three rows of five samples.
_DRIFT_WEIGHT = 3.0  # This is that multiple.
_STILL = 2.0  # Below this change a sample is averaged in full.
_MOVING = 4.5  # Above this change it is not averaged at all.
_COARSENESS_POWER = 0.3  # Both grow with this power of the grain's size, since fewer grains give a less sure measure.

# The quick method has the same limits in standard deviations of noise, of which noise alone gives about 1.
_QUICK_DRIFT_WEIGHT = 1.5
_QUICK_STILL = 1.35
_QUICK_MOVING = 2.0
_QUICK_COARSENESS_POWER = 0.15
_QUICK_LEAST_NOISE = 0.01  # This many codes are added to the noise, so that the limits are never 0.
_QUICK_FROZEN = 1.6  # The mean does not move at all for a change below this multiple of the grain floor.
_METER_FRAMES = 15  # Noise is measured once in this many frames.
_FIRST_MEASUREMENTS = 6  # Until this frame it is measured on every one, so that the estimate settles quickly.


class _Tuning(NamedTuple):
    """The effect's settings as they apply to one plane of one frame."""

    keep: float
    """The share of the old mean that a still sample keeps."""
    tolerance: float
    strength: float
    floor: float
    """The least noise that is assumed, as a share of full scale."""


@dataclass(frozen=True)
class _Histories:
    """All that the effect keeps from one frame for the next."""

    form: object
    """A value that stands for the method, and the frames' size and type. If it changes, the histories start again."""
    planes: "list[_PlaneHistory | _QuickHistory]"


class Denoise(SpatialEffect, name="denoise", title="Noise reduction"):
    """Removes grain from video, by averaging over time wherever nothing moves."""

    frames: Annotated[
        float, within(1, 30), about("Still areas get as clean as the mean of this many frames.", step=1, label="Amount")
    ] = 8.0
    tolerance: Annotated[
        float,
        within(0.25, 4),
        about("How much change counts as grain. More removes coarser grain, but can leave trails.", step=0.05),
    ] = 1.0
    method: Annotated[
        Literal["fine", "quick"],
        about("fine looks for motion at every pixel. quick takes a third of the time on 8-bit pictures."),
    ] = "fine"

    def prepare(self) -> None:
        if self.method == "fine":
            _EIGHT_BITS.compile()

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        peak = context.peak
        form = peak, self.method, [(source.shape, source.dtype) for source in sources]
        histories: _Histories | None = context.history
        if histories is None or histories.form != form:
            kind = _QuickHistory if self.method == "quick" and sources[0].dtype == np.uint8 else _PlaneHistory
            context.history = _Histories(form, [kind(source, peak, 2 * index) for index, source in enumerate(sources)])
            for source, target in zip(sources, targets, strict=True):
                target[:] = source
            return
        for index, (history, source, target) in enumerate(zip(histories.planes, sources, targets, strict=True)):
            history.advance(self._tuning(context, chroma=index > 0), source, target)

    def _tuning(self, context: Context, *, chroma: bool) -> _Tuning:
        gain = min(max(context.gain, 1.0), _MOST_GAIN)
        frames = 1.0
        if self.frames > 1:  # Noise falls with the square root of the frames, so undoing a gain takes its square.
            frames = min(self.frames * gain**2 * (_CHROMA_FRAMES if chroma else 1), _MOST_FRAMES)
        keep = (frames - 1) / (frames + 1)
        tolerance = self.tolerance * gain**_TOLERANCE_GROWTH
        floor = _GRAIN_FLOOR * gain**_FLOOR_GROWTH * (1 - context.picture_change)
        return _Tuning(keep, tolerance, self.strength, floor)


def _noise(meter: NoiseMeter, tuning: _Tuning, peak: float) -> float:
    """Return the standard deviation, in codes, that is taken for noise."""
    measured = min(meter.variance**0.5, _LARGEST_NOISE * peak)
    return float(max(measured, tuning.floor * peak * meter.stillness) * tuning.tolerance)


class _PlaneHistory:
    """The running mean of one plane, for the fine method."""

    def __init__(self, first: Array, peak: float, turn: int) -> None:
        self._peak, self._scale = peak, _HISTORY_PEAK / peak
        self._mean = np.empty(first.shape, np.uint16)
        np.multiply(first, np.float32(self._scale), out=self._mean, casting="unsafe")
        self._meter = NoiseMeter(first, peak)
        self._step = 3 if first.ndim == 3 else 1
        self._scratch = np.zeros((5, first[0].size + 4 * self._step), np.float32)

    def advance(self, tuning: _Tuning, source: Array, target: Array) -> None:
        self._meter.update(source)
        noise = _noise(self._meter, tuning, self._peak)
        variance = max(noise * self._scale, 1.0) ** 2
        blend: Callable[..., None] = _blender(source.dtype)
        planes = *address_and_stride(source), *address_and_stride(target), *address_and_stride(self._mean)
        coarseness = self._meter.coarseness
        spread = coarseness**_COARSENESS_POWER
        still, moving = (limit * spread * _WINDOW * variance for limit in (_STILL, _MOVING))
        limits = still, moving, _DRIFT_WEIGHT / (_WINDOW * coarseness)
        blend(*planes, len(source), self._step, self._scratch, self._scale, *limits, tuning.keep, tuning.strength)
        if target.dtype == np.float32:
            np.clip(target, 0, self._peak, out=target)


class _QuickHistory:
    """The running mean of one plane, for the quick method.

    Measuring noise costs as much as updating the mean, so the planes take turns at it. `turn` is this one's offset.
    """

    def __init__(self, first: Array, peak: float, turn: int) -> None:
        self._mean, self._meter = BlockMean(first.reshape(len(first), -1)), NoiseMeter(first)
        self._peak, self._turn, self._frames = peak, turn, 0

    def advance(self, tuning: _Tuning, source: Array, target: Array) -> None:
        self._frames += 1
        phase = (self._frames + self._turn) % _METER_FRAMES
        if self._frames < _FIRST_MEASUREMENTS or not phase:
            self._meter.update(source)
        elif phase == _METER_FRAMES - 1:
            self._meter.remember(source)
        coarseness = self._meter.coarseness
        noise = _noise(self._meter, tuning, self._peak) * coarseness**_QUICK_COARSENESS_POWER + _QUICK_LEAST_NOISE
        drift_weight = _QUICK_DRIFT_WEIGHT / coarseness**0.5
        frozen = _QUICK_FROZEN * tuning.floor * self._peak * self._meter.stillness if tuning.keep else 0.0
        still, moving = _QUICK_STILL * noise, _QUICK_MOVING * noise
        limits = Limits(still, moving, drift_weight, tuning.keep, tuning.strength, min(frozen, moving))
        # The channels of a BGR picture lie side by side, and are taken for one plane.
        self._mean.advance(source.reshape(len(source), -1), target.reshape(len(target), -1), limits)


@cache
def _blender(dtype: np.dtype[Any]) -> Kernel[..., None]:
    row, history_row = row_reader(dtype.type), row_reader(np.uint16)
    rounding = np.float32(0 if dtype.kind == "f" else 0.5)

    def blend(
        source: int,
        source_stride: int,
        target: int,
        target_stride: int,
        history: int,
        history_stride: int,
        rows: int,
        step: int,
        scratch: Matrix,
        scale: float,
        still: float,
        moving: float,
        drift_weight: float,
        keep: float,
        strength: float,
    ) -> None:
        """Update the mean and write the result, one row at a time.

        `scratch` holds the last three rows of differences, and then their sums and sums of squares, with margins.
        """
        length = scratch.shape[1] - 4 * step
        one, two, three, four = np.uint64(step), np.uint64(2 * step), np.uint64(3 * step), np.uint64(4 * step)
        slope, to_codes = 1.0 / (moving - still), strength / scale
        for newest in range(rows + 2):
            ahead, below = min(max(newest - 1, 0), rows - 1), newest % 3
            samples = row(source + ahead * source_stride, length)
            past = history_row(history + ahead * history_stride, length)
            above, level = (newest + 1) % 3, (newest + 2) % 3
            for i in range(length):
                a, b = scratch[above, i], scratch[level, i]
                c = np.float32(past[i]) - np.float32(samples[i]) * scale
                scratch[below, i] = c
                scratch[3, np.uint64(i) + two] = a + b + c
                scratch[4, np.uint64(i) + two] = a * a + b * b + c * c
            y = newest - 2
            if y < 0:
                continue
            for i in range(2 * step):
                for sums in range(3, 5):
                    scratch[sums, i] = scratch[sums, 2 * step + i % step]
                    scratch[sums, length + 2 * step + i] = scratch[sums, length + step + i % step]
            samples, result = row(source + y * source_stride, length), row(target + y * target_stride, length)
            past = history_row(history + y * history_stride, length)
            for i in range(length):
                x = np.uint64(i)
                drift = scratch[3, x] + scratch[3, x + one] + scratch[3, x + two]
                drift += scratch[3, x + three] + scratch[3, x + four]
                change = scratch[4, x] + scratch[4, x + one] + scratch[4, x + two]
                change += scratch[4, x + three] + scratch[4, x + four] + drift * drift * drift_weight
                pull = scratch[level, i] * keep * unit((moving - change) * slope)
                value = np.float32(samples[i])
                past[i] = value * scale + pull + 0.5
                result[i] = value + pull * to_codes + rounding

    return Kernel(blend, variant=dtype, turn=LATER)


_EIGHT_BITS = _blender(np.dtype(np.uint8))
