"""Estimating a video's noise from a few hundred small patches of each frame."""

import numpy as np

from livefx.color.pixels import Array

_PATCH = 8  # Each patch has this many samples on a side.
_PATCHES_EACH_WAY = 14
_LEAST_PATCH = 3  # A smaller patch has no room for the differences that measure its roughness.
_LEAST_CHANGING_SHARE = 0.1  # A frame in which fewer patches change is not measured.
_QUIET_SHARE = 0.25  # Noise is read at this quantile of the patches, so it holds while that much of a picture is still.
_QUIET_TO_MEAN = 1.15  # In pure noise, the patches' mean variance is this multiple of that quantile.
_MOST_OVER_SPATIAL = 3.0  # Grain that a camera has blurred has up to this much more variance over time than in space.
_DETAIL_OVER_PLAIN = 1.7  # If detailed patches change this much more than plain ones, the change is motion.
_SMOOTHEST_SHARE = 0.03  # During motion, noise is read at this quantile of the patches' roughness instead.
_CALM_OVER_QUIET = 2  # Coarseness is measured on the patches that change no more than this multiple of the quiet ones.
_COARSEST = 8.0

# The estimate moves by these shares with each measurement. It falls faster than it rises, because too high an estimate
# smears the picture, while too low a one only leaves some grain.
_RISE = 0.15
_FALL = 0.5

_STILL_DETAIL = 2.5**2  # While the camera stands still, detailed patches change by less than this, in squared codes.
_STEADYING = 0.3  # `stillness` rises by this share with each still measurement.
_UNSTEADYING = 0.6  # It falls by this share with each other one.


class NoiseMeter:
    """Estimates the noise of one plane over time.

    Change between frames is noise or motion, and roughness within a frame is noise or detail. Only what both show is
    taken for noise.
    """

    def __init__(self, plane: Array, peak: float = 255) -> None:
        self._still_detail = _STILL_DETAIL * (peak / 255) ** 2
        self._rows, self._columns = (_patch_places(size) for size in plane.shape[:2])
        self._patches = self._take(plane)
        self._measured = False
        self.variance = 0.0
        """The variance of the noise, in squared codes."""
        self.coarseness = 1.0
        """How many neighbouring samples share one grain: 1 for white noise, more once a camera has processed it."""
        self.stillness = 0.0
        """How sure it is, from 0 to 1, that the camera stands still."""

    def remember(self, plane: Array) -> None:
        """Take note of the frame just before an `update`. This is needed if not every frame is measured."""
        self._patches = self._take(plane)

    def update(self, plane: Array) -> None:
        patches = self._take(plane)
        change, self._patches = patches - self._patches, patches
        temporal = _mean_square(change)
        if not temporal.any():  # The frame is a repeat of the last.
            return
        still = _detail_change(patches, temporal) < self._still_detail
        self.stillness += (still - self.stillness) * (_STEADYING if still else _UNSTEADYING)
        # Bars, clipped areas and repeated frames do not change at all, and tell nothing about the rest.
        changed = change != 0
        live = changed.any(axis=0).all(axis=0) & changed.any(axis=1).all(axis=0)
        if live.mean() < _LEAST_CHANGING_SHARE or min(patches.shape[:2]) < _LEAST_PATCH:
            return
        across = patches[:, 2:] - patches[:, :-2]  # Samples two apart are compared, to step over coarse grain.
        spatial = _mean_square(across[2:] - across[:-2]) / 4
        quiet = _quiet(temporal[live])
        variance = _QUIET_TO_MEAN * min(quiet / 2, _MOST_OVER_SPATIAL * _quiet(spatial[live]))
        if _detail_change(patches[..., live], temporal[live]) > _DETAIL_OVER_PLAIN * quiet:
            # A pan over grass or a cut passes for noise, so believe no more than the smoothest patches show.
            finest = _mean_square(np.diff(np.diff(patches, axis=0), axis=1)) / 4
            variance = min(variance, max(self.variance, _quiet(finest[live], _SMOOTHEST_SHARE)))
        pairs = change[:, 1:] + change[:, :-1]
        calm = live & (temporal <= _CALM_OVER_QUIET * quiet)
        blocks = float(_mean_square(pairs[1:] + pairs[:-1])[calm].sum() / temporal[calm].sum()) / 4
        # Squaring extrapolates from blocks of 2x2 to blocks of about 4x4.
        coarseness = min(max(blocks**2, 1.0), _COARSEST)
        share = (_RISE if variance > self.variance else _FALL) if self._measured else 1.0
        self.variance += (variance - self.variance) * share
        self.coarseness += (coarseness - self.coarseness) * share
        self._measured = True

    def _take(self, plane: Array) -> Array:
        """Return the patches, with shape (rows, columns, patches). Each channel of a BGR picture has its own."""
        grid = plane[self._rows.ravel()]
        grid = grid.take(self._columns.ravel(), axis=1).reshape(*self._rows.shape, *self._columns.shape, -1)
        return grid.swapaxes(1, 2).reshape(len(self._rows), len(self._columns), -1).astype(np.float32)


def _patch_places(size: int) -> Array:
    side = min(_PATCH, size)
    starts = np.linspace(0, size - side, min(_PATCHES_EACH_WAY, size // side)).astype(np.intp)
    return np.arange(side)[:, None] + starts


def _mean_square(patches: Array) -> Array:
    means: Array = np.einsum("ijk,ijk->k", patches, patches) / (patches.shape[0] * patches.shape[1])
    return means


def _detail_change(patches: Array, temporal: Array) -> float:
    """Return how much the calmer patches among the most detailed quarter change.

    Noise changes plain and detailed patches alike. Motion changes the detailed ones more.
    """
    detailed = np.argsort(_mean_square(patches - patches.mean(axis=(0, 1))))[len(temporal) * 3 // 4 :]
    return _quiet(temporal[detailed])


def _quiet(variances: Array, share: float = _QUIET_SHARE) -> float:
    """Return the quantile `share` of the patches' variances."""
    rank = int(len(variances) * share)
    return float(np.partition(variances, rank)[rank])
