"""Telling cuts, fades and changes of light from things that move, by the mean colours of a coarse grid of blocks."""

from dataclasses import dataclass
from functools import cached_property
from math import exp

import numpy as np

from livefx.color.fastmath import single
from livefx.color.pixels import Array, Matrix, fade_in
from livefx.jit import kernel
from livefx.metering.graphics import BLACK
from livefx.metering.sample import BLOCKS_ACROSS, BLOCKS_DOWN, Sample

_MEMORY_SECONDS = 0.19
_CALMING_SECONDS = 1.0
_RECENT_FRAMES = 8
_LEAST_MIRRORING, _MIRRORED_SHARE = 0.012, 0.6  # the change, and how much of it may be left after flipping back
_CLIPPED = single(0.98)
"""A block that stays above this tone is burnt out, and cannot show a change."""
_NOISE_TONE = single(0.15)
"""It is added to a block's tone, so that noise in a dark block is not taken for a large relative change."""
_FADE_DISSENT = single(0.1)
"""In a fade, less than this share of the tones moves against the rest."""
_FADED_CONTRAST = single(0.98)
"""In a fade, the contrast is below this share of what it was a moment ago."""
_ROUNDING_SPREAD = single(1e-4)
"""It keeps the rounding errors of a flat picture from passing for a fade."""
_DARK = 2 * BLACK  # below this, a fade's last tones go out one by one, which is neither a cut nor new light


@kernel
def change_between(old: Matrix, new: Matrix) -> float:
    """Return the relative change that two thirds of the blocks exceed, so a passer-by or a lamp does not count."""
    changes, count = np.empty(old.shape[1], np.float32), 0
    for block in range(old.shape[1]):
        brightest, darkest, change = 0.0, 1.0, 0.0
        for channel in range(3):
            before, after = old[channel, block], new[channel, block]
            brightest, darkest = max(brightest, before, after), min(darkest, before, after)
            change = max(change, abs(after - before))
        if brightest > 0.0 and darkest < _CLIPPED:
            changes[count] = change / (brightest + _NOISE_TONE)
            count += 1
    result = 0.0
    for candidate in range(count):  # For so few values, counting ranks is quicker than sorting.
        rank = np.int32(0)
        for other in range(count):
            rank = np.int32(rank + (changes[other] < changes[candidate]))
        if rank <= count // 3:
            result = max(result, changes[candidate])
    return result


@kernel
def is_mirrored(old: Matrix, new: Matrix) -> bool:
    """Return whether the picture has been flipped or turned upside down. No other test sees that."""
    change = across = down = both = 0.0
    for channel in range(3):
        for row in range(BLOCKS_DOWN):
            start, flipped_start = row * BLOCKS_ACROSS, (BLOCKS_DOWN - 1 - row) * BLOCKS_ACROSS
            for column in range(BLOCKS_ACROSS):
                before, flipped_column = old[channel, start + column], BLOCKS_ACROSS - 1 - column
                change += abs(new[channel, start + column] - before)
                across += abs(new[channel, start + flipped_column] - before)
                down += abs(new[channel, flipped_start + column] - before)
                both += abs(new[channel, flipped_start + flipped_column] - before)
    return change >= _LEAST_MIRRORING * old.size and min(across, down, both) < _MIRRORED_SHARE * change


@kernel
def _closes_in(old: Matrix, new: Matrix) -> bool:
    """Return whether the ranked tones are all dark, or are nearly all moving one way while their contrast falls."""
    brightest = count = falling = old_sum = new_sum = old_squares = new_squares = 0.0
    for block in range(old.shape[1]):
        brightest = max(brightest, new[0, block], new[1, block], new[2, block])
        before, after = old[0, block] + old[1, block] + old[2, block], new[0, block] + new[1, block] + new[2, block]
        if before > 0.0:
            count, falling = count + 1.0, falling + (1.0 if after < before else 0.0)
            old_sum, old_squares = old_sum + before, old_squares + before * before
            new_sum, new_squares = new_sum + after, new_squares + after * after
    if brightest <= _DARK:
        return True
    if min(falling, count - falling) >= _FADE_DISSENT * count:
        return False
    old_spread, new_spread = old_squares - old_sum * old_sum / count, new_squares - new_sum * new_sum / count
    return max(new_spread, 0.0) + _ROUNDING_SPREAD < _FADED_CONTRAST**2 * old_spread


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

    @cached_property
    def fading(self) -> bool:
        """Whether all tones are closing in on black, or on white."""
        return _closes_in(self.slow_ranked, self.ranked)
