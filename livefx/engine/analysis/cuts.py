"""Telling cuts, fades and changes of light from things that move, by the mean colours of a coarse grid of blocks."""

from dataclasses import dataclass
from math import exp

import numpy as np

from livefx.color.pixels import Array, fade_in
from livefx.metering.graphics import BLACK
from livefx.metering.sample import BLOCKS_ACROSS, BLOCKS_DOWN, Sample

_MEMORY_SECONDS = 0.19
_CALMING_SECONDS = 1.0
_RECENT_FRAMES = 8
_LEAST_MIRRORING, _MIRRORED_SHARE = 0.012, 0.6  # the change, and how much of it may be left after flipping back
_DARK = 2 * BLACK  # below this, a fade's last tones go out one by one, which is neither a cut nor new light


def change_between(old: Array, new: Array) -> float:
    """The relative change that two thirds of the blocks exceed, so a passer-by or a lamp does not count."""
    brighter = np.maximum(old, new).max(axis=0)
    changes = (np.abs(new - old).max(axis=0) / (brighter + 0.15))[
        (brighter > 0) & (np.minimum(old, new).min(axis=0) < 0.98)
    ]
    changes.sort()
    return float(changes[changes.size // 3]) if changes.size else 0.0


def is_mirrored(old: Array, new: Array) -> bool:
    """Whether the picture has been flipped or turned upside down. No other test sees that."""
    change = float(np.abs(new - old).mean())
    if change < _LEAST_MIRRORING:
        return False
    grid = new.reshape(3, BLOCKS_DOWN, BLOCKS_ACROSS)
    flips = grid[:, :, ::-1], grid[:, ::-1], grid[:, ::-1, ::-1]
    return any(np.abs(flip.reshape(3, -1) - old).mean() < _MIRRORED_SHARE * change for flip in flips)


def _begins_fade(old: Array, new: Array) -> bool:
    """Whether it is the same picture, a little nearer to black or to white."""
    for before, after in ((old.ravel(), new.ravel()), (1 - old.ravel(), 1 - new.ravel())):
        left = float(after @ before) / (float(before @ before) + 1e-9)
        if 0.8 < left < 1 and np.abs(after - left * before).mean() < 0.25 * np.abs(after - before).mean():
            return True
    return False


def _usual(recent: tuple[float, ...]) -> float:
    """The second largest: one cut does not raise it, and repeated frames do not lower it."""
    return sorted(recent)[-2]


@dataclass(frozen=True)
class CutTracker:
    """What the latest frame was, and what it did."""

    blocks: Array
    ranked: Array
    """Each channel's blocks in order of brightness. Motion leaves these alone."""
    slow_ranked: Array
    """The same, averaged over the last moments."""
    anchor: Array
    anchor_seconds: float = 0.0
    """The blocks of a moment ago, and how long ago that was."""
    picture_change: float = 0.0
    """0 while the background stands still, 1 when the whole picture is changing."""
    step: Array | None = None
    changes: tuple[float, ...] = (0.0, 0.0)
    jumps: tuple[float, ...] = (0.0, 0.0)
    cut: bool = True

    @classmethod
    def first(cls, sample: Sample) -> "CutTracker":
        ranked = np.sort(sample.blocks)
        return cls(sample.blocks, ranked, ranked, sample.blocks)

    def next(self, sample: Sample, seconds: float) -> "CutTracker":
        blocks, ranked = sample.blocks, np.sort(sample.blocks)
        step = (ranked - self.ranked).ravel()
        lit = max(int(np.count_nonzero(ranked + self.ranked)), 1)
        change, jump = change_between(self.blocks, blocks), float(np.abs(step).sum()) / lit
        sudden = change > 3 * _usual(self.changes) or jump > min(max(3 * _usual(self.jumps), 0.025), 0.1)
        cut = change > 0.03 and jump > 0.008 and sudden and not self._continues(step)
        cut = cut and max(blocks.max(), self.blocks.max()) > _DARK and not _begins_fade(self.blocks, blocks)
        changes, jumps = (*self.changes, change)[-_RECENT_FRAMES:], (*self.jumps, jump)[-_RECENT_FRAMES:]
        if cut:
            return CutTracker(blocks, ranked, ranked, blocks, step=step, changes=changes, jumps=jumps)
        slow_ranked = ranked + (self.slow_ranked - ranked) * exp(-seconds / _MEMORY_SECONDS)
        anchor, age, picture_change = (
            self.anchor,
            self.anchor_seconds + seconds,
            self.picture_change * exp(-seconds / _CALMING_SECONDS),
        )
        if age >= _MEMORY_SECONDS:
            anchor, age, picture_change = (
                blocks,
                0.0,
                max(picture_change, fade_in(change_between(anchor, blocks), 0.007, 0.035)),
            )
        return CutTracker(blocks, ranked, slow_ranked, anchor, age, picture_change, step, changes, jumps, cut=False)

    def _continues(self, step: Array) -> bool:
        """Whether the frame before moved in the same way, as in a fade."""
        return self.step is not None and float((step - self.step) @ (step - self.step)) < 0.3 * float(step @ step)

    @property
    def fading(self) -> bool:
        """Whether all tones are closing in on black, or on white."""
        old, new = self.slow_ranked.sum(axis=0), self.ranked.sum(axis=0)
        old, new = old[old > 0], new[old > 0]
        if self.blocks.max() <= _DARK:
            return True
        if not old.size or 0.1 <= np.count_nonzero(new < old) / old.size <= 0.9:
            return False
        return bool(new.std() < 0.98 * old.std())
