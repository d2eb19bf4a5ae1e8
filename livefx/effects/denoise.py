"""A recursive filter over time, which lets go of the past wherever the picture has changed by more than its noise."""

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

_HISTORY_PEAK = 65280  # finer than a frame's codes, or small differences would round away and never fade
_LARGEST_NOISE = 0.1  # of full scale
_MOST_FRAMES, _MOST_GAIN = 30.0, 2.5
_WINDOW = 15  # three rows of five samples
# Change is the window's mean square difference, plus some times the square of its mean difference, which noise
# hardly moves and a faint ghost does. These are in noise variances; noise alone gives about 1.4.
_STILL, _MOVING = 2.0, 4.5
_DRIFT_WEIGHT = 3.0
_QUICK_STILL, _QUICK_MOVING, _QUICK_DRIFT_WEIGHT = 1.35, 2.0, 1.5  # in deviations of noise, which alone gives about 1
_METER_FRAMES, _FIRST_MEASUREMENTS = 15, 6
# A webcam's grain is coarse and compressed: it comes in bursts and blotches that no measure of fine noise sees. So
# while the camera stands still, this much is taken for grain in any case. It is too faint to leave a visible ghost.
_GRAIN_FLOOR = 0.7 / 255
_FLOOR_GROWTH, _TOLERANCE_GROWTH = 1.0, 0.3  # powers of the look's gain
_QUICK_FROZEN = 1.6  # times that floor
_CHROMA_FRAMES = 2.0  # coloured blotches are uglier than grain, and the eye misses no detail in chroma


class _Tuning(NamedTuple):
    keep: float
    tolerance: float
    strength: float
    floor: float
    """The least noise that is assumed, as a share of full scale."""


@dataclass(frozen=True)
class _Histories:
    form: object
    """The kind of frame that they are of."""
    planes: "list[_PlaneHistory | _QuickHistory]"


class Denoise(SpatialEffect, name="denoise", title="Noise reduction"):
    """Remove grain from video by averaging over time wherever nothing moves."""

    frames: Annotated[
        float, within(1, 30), about("Still areas get as clean as the mean of this many frames.", step=1, label="Amount")
    ] = 8.0
    tolerance: Annotated[
        float,
        within(0.25, 4),
        about("Multiplies the measured noise. More removes coarser grain, but can leave trails.", step=0.05),
    ] = 1.0
    method: Annotated[
        Literal["fine", "quick"],
        about("Quick looks for motion in blocks of 2x2 pixels, in 8-bit pictures, in a third of the time."),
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
            history.advance(self._settings(context, chroma=index > 0), source, target)

    def _settings(self, context: Context, *, chroma: bool) -> _Tuning:
        """Noise falls with the root of the frames, and so long a mean must not be let go for a chance peak of noise."""
        gain = min(max(context.gain, 1.0), _MOST_GAIN)
        frames = min(self.frames * gain**2 * (_CHROMA_FRAMES if chroma else 1), _MOST_FRAMES) if self.frames > 1 else 1
        tolerance, floor = self.tolerance * gain**_TOLERANCE_GROWTH, _GRAIN_FLOOR * gain**_FLOOR_GROWTH
        return _Tuning((frames - 1) / (frames + 1), tolerance, self.strength, floor * (1 - context.picture_change))


def _noise(meter: NoiseMeter, settings: _Tuning, peak: float) -> float:
    """The deviation, in codes, that is taken for noise."""
    measured = min(meter.variance**0.5, _LARGEST_NOISE * peak)
    return float(max(measured, settings.floor * peak * meter.stillness) * settings.tolerance)


class _PlaneHistory:
    """One plane's running mean."""

    def __init__(self, first: Array, peak: float, turn: int) -> None:
        self._peak, self._scale = peak, _HISTORY_PEAK / peak
        self._mean = np.empty(first.shape, np.uint16)
        np.multiply(first, np.float32(self._scale), out=self._mean, casting="unsafe")
        self._meter = NoiseMeter(first, peak)
        self._step = 3 if first.ndim == 3 else 1
        self._scratch = np.zeros((5, first[0].size + 4 * self._step), np.float32)

    def advance(self, settings: _Tuning, source: Array, target: Array) -> None:
        self._meter.update(source)
        noise = _noise(self._meter, settings, self._peak)
        variance = max(noise * self._scale, 1.0) ** 2
        blend: Callable[..., None] = _blender(source.dtype)
        planes = *address_and_stride(source), *address_and_stride(target), *address_and_stride(self._mean)
        coarseness = self._meter.coarseness
        spread = coarseness**0.3  # fewer grains in the window make its measure less sure
        still, moving = (limit * spread * _WINDOW * variance for limit in (_STILL, _MOVING))
        limits = still, moving, _DRIFT_WEIGHT / (_WINDOW * coarseness)
        blend(*planes, len(source), self._step, self._scratch, self._scale, *limits, settings.keep, settings.strength)
        if target.dtype == np.float32:
            np.clip(target, 0, self._peak, out=target)


class _QuickHistory:
    """The same in blocks. Planes take turns to have their noise measured, which costs as much as the mean."""

    def __init__(self, first: Array, peak: float, turn: int) -> None:
        self._mean, self._meter = BlockMean(first.reshape(len(first), -1)), NoiseMeter(first)
        self._peak, self._turn, self._frames = peak, turn, 0

    def advance(self, settings: _Tuning, source: Array, target: Array) -> None:
        self._frames += 1
        phase = (self._frames + self._turn) % _METER_FRAMES
        if self._frames < _FIRST_MEASUREMENTS or not phase:
            self._meter.update(source)
        elif phase == _METER_FRAMES - 1:
            self._meter.remember(source)
        coarseness = self._meter.coarseness
        noise = _noise(self._meter, settings, self._peak) * coarseness**0.15 + 0.01
        drift_weight = _QUICK_DRIFT_WEIGHT / coarseness**0.5
        frozen = _QUICK_FROZEN * settings.floor * self._peak * self._meter.stillness if settings.keep else 0.0
        still, moving = _QUICK_STILL * noise, _QUICK_MOVING * noise
        limits = Limits(still, moving, drift_weight, settings.keep, settings.strength, min(frozen, moving))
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
        """`scratch` holds three rows of differences, then their sums and sums of squares, with margins."""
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
