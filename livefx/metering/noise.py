"""Estimating a video's noise from a few hundred small patches of each frame."""

import numpy as np

from livefx.color.pixels import Array

_PATCH = 8
_PATCHES_EACH_WAY = 14
_QUIET_SHARE = 0.25  # the estimate holds while this much of the picture is still
_QUIET_TO_MEAN = 1.15  # the mean variance of a patch of pure noise, over that quantile's
_MOST_OVER_SPATIAL = 3.0  # in variance; grain that a camera has blurred looks this much weaker within one frame
_DETAIL_OVER_PLAIN = 1.7
_SMOOTHEST_SHARE = 0.03
_COARSEST = 8.0
_RISE, _FALL = 0.15, 0.5  # shares a frame; too high an estimate smears, and too low a one only leaves grain
_STILL_DETAIL = 2.5**2  # squared codes of 8 bits; detailed patches change less than this while the camera stands still
_STEADYING, _UNSTEADYING = 0.3, 0.6  # shares for each measurement


class NoiseMeter:
    """Change between frames is noise or motion, and roughness within one is noise or detail. Both must agree."""

    def __init__(self, plane: Array, peak: float = 255) -> None:
        self._still_detail = _STILL_DETAIL * (peak / 255) ** 2
        self._rows, self._columns = (_patch_places(size) for size in plane.shape[:2])
        self._patches = self._take(plane)
        self._measured = False
        self.variance = 0.0
        """In squared codes."""
        self.coarseness = 1.0
        """How many neighbouring samples share one grain: 1 for white noise, more once a camera has processed it."""
        self.stillness = 0.0
        """From 0 to 1: how sure it is that the camera stands still."""

    def remember(self, plane: Array) -> None:
        """Of the frame before an `update`, where not every frame has one."""
        self._patches = self._take(plane)

    def update(self, plane: Array) -> None:
        patches = self._take(plane)
        change, self._patches = patches - self._patches, patches
        temporal = _mean_square(change)
        if not temporal.any():  # a repeated frame
            return
        still = _detail_change(patches, temporal) < self._still_detail
        self.stillness += (still - self.stillness) * (_STEADYING if still else _UNSTEADYING)
        # Bars, clipped areas and repeated frames do not change at all, and tell nothing about the rest.
        changed = change != 0
        live = changed.any(axis=0).all(axis=0) & changed.any(axis=1).all(axis=0)
        if live.mean() < 0.1 or min(patches.shape[:2]) < 3:
            return
        across = patches[:, 2:] - patches[:, :-2]  # two apart, to step over coarse grain
        spatial = _mean_square(across[2:] - across[:-2]) / 4
        quiet = _quiet(temporal[live])
        variance = _QUIET_TO_MEAN * min(quiet / 2, _MOST_OVER_SPATIAL * _quiet(spatial[live]))
        if _detail_change(patches[..., live], temporal[live]) > _DETAIL_OVER_PLAIN * quiet:
            # A pan over grass or a cut passes for noise, so believe no more than the smoothest patches show.
            finest = _mean_square(np.diff(np.diff(patches, axis=0), axis=1)) / 4
            variance = min(variance, max(self.variance, _quiet(finest[live], _SMOOTHEST_SHARE)))
        pairs = change[:, 1:] + change[:, :-1]
        calm = live & (temporal <= 2 * quiet)
        blocks = float(_mean_square(pairs[1:] + pairs[:-1])[calm].sum() / temporal[calm].sum()) / 4
        coarseness = min(max(blocks**2, 1.0), _COARSEST)  # from blocks of 2x2 to those of about 4x4
        share = (_RISE if variance > self.variance else _FALL) if self._measured else 1.0
        self.variance += (variance - self.variance) * share
        self.coarseness += (coarseness - self.coarseness) * share
        self._measured = True

    def _take(self, plane: Array) -> Array:
        """Shape (rows, columns, patches). Each channel of a BGR picture has its own patches."""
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
    """How much the calmer of the detailed patches change.

    Noise changes plain and detailed patches alike. Motion changes the detailed ones more.
    """
    detailed = np.argsort(_mean_square(patches - patches.mean(axis=(0, 1))))[len(temporal) * 3 // 4 :]
    return _quiet(temporal[detailed])


def _quiet(variances: Array, share: float = _QUIET_SHARE) -> float:
    rank = int(len(variances) * share)
    return float(np.partition(variances, rank)[rank])
