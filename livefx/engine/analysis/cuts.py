"""Telling cuts, fades and changes of light from things that move, by the mean colours of a coarse grid of blocks.

Two measures compare a frame with the last. The change compares each block with itself, so motion raises it too. The
jump compares the blocks in order of brightness, so motion hardly does. A cut raises both suddenly.
"""

from dataclasses import dataclass
from functools import cached_property
from math import exp

import numpy as np

from livefx.color.fastmath import single
from livefx.color.pixels import Array, Matrix, fade_in
from livefx.jit import kernel
from livefx.metering.graphics import BLACK
from livefx.metering.sample import BLOCKS_ACROSS, BLOCKS_DOWN, Sample

_CLIPPED = single(0.98)  # A block that stays above this tone is burnt out, and cannot show a change.
_NOISE_TONE = single(0.15)  # A block's tone gains this before a change is divided by it, or dark noise would dominate.
_DARK = 2 * BLACK  # Below this, a fade's last tones go out one by one, which is neither a cut nor new light.

# These detect a cut.
_LEAST_CUT_CHANGE = 0.03
_LEAST_CUT_JUMP = 0.008
_RECENT_FRAMES = 8  # The usual change and jump are taken from this many frames.
_SUDDEN_FACTOR = 3  # A change or a jump is sudden if it is this many times the usual one.
_LEAST_SUDDEN_JUMP = 0.025  # A smaller jump is never sudden, however still the picture was.
_SURELY_SUDDEN_JUMP = 0.1  # A larger one always is, however busy the picture was.
_SAME_STEP = 0.3  # A step continues the last one if their squared difference is under this share of its own square.
_LEAST_MIRRORING = 0.012  # A flipped picture changes by at least this, on average.
_MIRRORED_SHARE = 0.6  # Flipping it back leaves less than this share of the change.

# These detect a fade to black or white.
_MEMORY_SECONDS = 0.19  # Slow changes are measured against the picture of about this long ago.
_FADE_DISSENT = single(0.1)  # In a fade, less than this share of the tones moves against the rest.
_FADED_CONTRAST = single(0.98)  # The contrast falls below this share of what it was a moment ago.
_ROUNDING_SPREAD = single(1e-4)  # This keeps the rounding errors of a flat picture from passing for a fade.
_FIRST_FADE_GAIN = 0.8  # A fade's first frame keeps more than this share of the picture.
_FIRST_FADE_ERROR = 0.25  # One gain explains all but this share of its change.

# These measure `picture_change`.
_PICTURE_CHANGES = 0.007, 0.035  # It rises from 0 to 1 over this range of change in `_MEMORY_SECONDS`.
_CALMING_SECONDS = 1.0  # It then decays with this time constant.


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
def _is_fading(old: Matrix, new: Matrix) -> bool:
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
    """Return whether the new frame is the same picture as the old, a little nearer to black or to white."""
    for before, after in ((old.ravel(), new.ravel()), (1 - old.ravel(), 1 - new.ravel())):
        gain = float(after @ before) / (float(before @ before) + 1e-9)
        error = np.abs(after - gain * before).mean()
        if _FIRST_FADE_GAIN < gain < 1 and error < _FIRST_FADE_ERROR * np.abs(after - before).mean():
            return True
    return False


def _usual(recent: tuple[float, ...]) -> float:
    """Return the second largest value. One cut does not raise it, and repeated frames do not lower it."""
    return sorted(recent)[-2]


@dataclass(frozen=True)
class CutTracker:
    """The blocks of the latest frame, and how they have been changing. Each frame gives a new tracker."""

    blocks: Array
    ranked: Array
    """Each channel's blocks in order of brightness. Motion hardly changes these."""
    slow_ranked: Array
    """The ranked blocks, averaged over the last moments."""
    anchor: Array
    """The blocks of a moment ago."""
    anchor_seconds: float = 0.0
    """How long ago that was."""
    picture_change: float = 0.0
    """How much the whole picture is changing, from 0 while the background stands still to 1."""
    step: Array | None = None
    """How the ranked blocks moved from the frame before."""
    changes: tuple[float, ...] = (0.0, 0.0)
    """The changes of the recent frames, with the latest last."""
    jumps: tuple[float, ...] = (0.0, 0.0)
    cut: bool = True
    """Whether the latest frame came after a cut."""

    @classmethod
    def first(cls, sample: Sample) -> "CutTracker":
        ranked = np.sort(sample.blocks)
        return cls(sample.blocks, ranked, ranked, sample.blocks)

    def next(self, sample: Sample, seconds: float) -> "CutTracker":
        blocks, ranked = sample.blocks, np.sort(sample.blocks)
        step = (ranked - self.ranked).ravel()
        lit = max(int(np.count_nonzero(ranked + self.ranked)), 1)
        change = change_between(self.blocks, blocks)
        jump = float(np.abs(step).sum()) / lit
        changes, jumps = (*self.changes, change)[-_RECENT_FRAMES:], (*self.jumps, jump)[-_RECENT_FRAMES:]
        if self._is_cut(blocks, step, change, jump):
            return CutTracker(blocks, ranked, ranked, blocks, step=step, changes=changes, jumps=jumps)

        slow_ranked = ranked + (self.slow_ranked - ranked) * exp(-seconds / _MEMORY_SECONDS)
        picture_change = self.picture_change * exp(-seconds / _CALMING_SECONDS)
        anchor, age = self.anchor, self.anchor_seconds + seconds
        if age >= _MEMORY_SECONDS:
            picture_change = max(picture_change, fade_in(change_between(anchor, blocks), *_PICTURE_CHANGES))
            anchor, age = blocks, 0.0
        return CutTracker(blocks, ranked, slow_ranked, anchor, age, picture_change, step, changes, jumps, cut=False)

    def _is_cut(self, blocks: Array, step: Array, change: float, jump: float) -> bool:
        """Return whether the picture has changed much and suddenly, and not as a part of a fade."""
        if change <= _LEAST_CUT_CHANGE or jump <= _LEAST_CUT_JUMP:
            return False
        sudden_jump = min(max(_SUDDEN_FACTOR * _usual(self.jumps), _LEAST_SUDDEN_JUMP), _SURELY_SUDDEN_JUMP)
        if change <= _SUDDEN_FACTOR * _usual(self.changes) and jump <= sudden_jump:
            return False
        is_dark = max(blocks.max(), self.blocks.max()) <= _DARK
        return not (is_dark or self._continues(step) or _begins_fade(self.blocks, blocks))

    def _continues(self, step: Array) -> bool:
        """Return whether the frame before moved in the same way, as it does in a fade."""
        if self.step is None:
            return False
        difference = step - self.step
        return float(difference @ difference) < _SAME_STEP * float(step @ step)

    @cached_property
    def fading(self) -> bool:
        """Whether the picture is fading to black or to white."""
        return _is_fading(self.slow_ranked, self.ranked)
