"""Telling cuts, fades and changes of light from things that move, by the mean colours of a coarse grid of blocks."""

from dataclasses import dataclass, field
from math import exp

import numpy as np

from livefx.color.pixels import Array, fade_in
from livefx.effects.sample import Sample

_MEMORY_SECONDS = 0.25
_RECENT_FRAMES = 8


def change_between(old: Array, new: Array) -> float:
    """The relative change that two thirds of the blocks exceed, so a passer-by or a lamp does not count."""
    brighter = np.maximum(old, new).max(axis=0)
    changes = (np.abs(new - old).max(axis=0) / (brighter + 0.15))[
        (brighter > 0) & (np.minimum(old, new).min(axis=0) < 0.98)
    ]
    changes.sort()
    return float(changes[changes.size // 3]) if changes.size else 0.0


def _usual(recent: tuple[float, ...]) -> float:
    """The second largest: one cut does not raise it, and repeated frames do not lower it."""
    return sorted(recent)[-2]


@dataclass(frozen=True)
class Scene:
    """What the latest frame was, and what it did."""

    blocks: Array
    ranked: Array
    """Each channel's blocks in order of brightness. Motion leaves these alone."""
    slow_blocks: Array
    slow_ranked: Array
    """The same two, averaged over the last moments."""
    step: Array | None = field(default=None, repr=False)
    changes: tuple[float, ...] = (0.0, 0.0)
    jumps: tuple[float, ...] = (0.0, 0.0)
    cut: bool = True

    @classmethod
    def first(cls, sample: Sample) -> "Scene":
        ranked = np.sort(sample.blocks)
        return cls(sample.blocks, ranked, sample.blocks, ranked)

    def next(self, sample: Sample, seconds: float) -> "Scene":
        blocks, ranked = sample.blocks, np.sort(sample.blocks)
        step = (ranked - self.ranked).ravel()
        lit = max(np.count_nonzero(ranked), np.count_nonzero(self.ranked), 1)
        change, jump = change_between(self.blocks, blocks), float(np.abs(step).sum()) / lit
        sudden = change > 3 * _usual(self.changes) or jump > min(max(3 * _usual(self.jumps), 0.025), 0.1)
        cut = change > 0.03 and jump > 0.008 and sudden and not self._continues(step)
        kept = 0.0 if cut else exp(-seconds / _MEMORY_SECONDS)
        slow = (new + (old - new) * kept for old, new in ((self.slow_blocks, blocks), (self.slow_ranked, ranked)))
        changes, jumps = (*self.changes, change)[-_RECENT_FRAMES:], (*self.jumps, jump)[-_RECENT_FRAMES:]
        return Scene(blocks, ranked, *slow, step=step, changes=changes, jumps=jumps, cut=cut)  # type: ignore[misc]

    def _continues(self, step: Array) -> bool:
        """Whether the frame before moved in the same way, as in a fade."""
        return self.step is not None and float((step - self.step) @ (step - self.step)) < 0.3 * float(step @ step)

    @property
    def unrest(self) -> float:
        """0 while the background stands still, 1 when the whole picture is changing."""
        return fade_in(change_between(self.slow_blocks, self.blocks), 0.004, 0.03)

    @property
    def fading(self) -> bool:
        """Whether all tones are closing in on black, or on white."""
        lit = self.slow_ranked.any(axis=0) & self.ranked.any(axis=0)
        old, new = self.slow_ranked[:, lit].sum(axis=0), self.ranked[:, lit].sum(axis=0)
        if not old.size or not 0.1 <= np.count_nonzero(new < old) / old.size <= 0.9:
            return bool(old.size and new.std() < 0.98 * old.std())
        return False
