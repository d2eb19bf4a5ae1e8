"""Measures how much the person mask flickers where nothing moves, and how far it lags behind a waving hand."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal

import av
import numpy as np

from livefx.color.pixels import Array
from livefx.engine.processor import Processor
from tools.quality import clips
from tools.quality.clips import Clip
from tools.quality.mask import SHOW_MASK
from tools.quality.measures import table

Way = Literal["file", "live", "each frame alone"]
SECONDS = 6
_STEP = 2  # Masks are compared at every second pixel.
_LONGEST_LAG = 3  # A pixel is watched for this many frames after it has changed sides.
_ARRIVED_CODES = 15  # This change of luma shows that something has really come or gone.


def masks(clip: Clip, way: Way) -> list[Array]:
    """Return the mask of every frame. Live, the worker is given the time to finish before the next frame."""
    found = []
    with Processor(SHOW_MASK, threads=1, live=way == "live") as processor:
        for frame, seconds in clip.timed():
            if way == "each frame alone":
                processor.reset()
            grey = processor(frame, seconds).to_ndarray(format="gray")
            found.append(grey[::_STEP, ::_STEP] / np.float32(255))
            processor.close()
    return found


def flicker(clip: Clip, found: Sequence[Array]) -> float:
    """Return how far the outline moves from frame to frame where the picture is still, in pixels of a 720p picture.

    That is the area that changes sides, divided by the length of the outline.
    """
    steps = [clips.still_places(*pair)[::_STEP, ::_STEP] for pair in pairwise(clip.frames)]
    area = length = 0.0
    for number in range(_LONGEST_LAG + 1, len(found)):
        # A mask that is merely late must not count as flickering, so the place must have been still for a while.
        still = np.all(steps[number - _LONGEST_LAG : number], axis=0)
        area += float(np.abs(found[number] - found[number - 1])[still].sum())
        length += float(np.hypot(*np.gradient(found[number]))[still].sum())
    return area / length * 720 / len(found[0])


def _changed(earlier: av.VideoFrame, later: av.VideoFrame) -> Array:
    return np.asarray(np.abs(clips.luma_of(later) - clips.luma_of(earlier))[::_STEP, ::_STEP] > _ARRIVED_CODES)


def lag(clip: Clip, found: Sequence[Array], alone: Sequence[Array]) -> float:
    """Return the mean number of frames by which a pixel changes sides later than it does in frames taken alone."""
    ours, right = np.array(found) > 0.5, np.array(alone) > 0.5
    late = crossings = 0
    for number in range(1, len(right) - _LONGEST_LAG):
        span = np.s_[number : number + _LONGEST_LAG]
        crosses = (right[span] != right[number - 1]).all(axis=0) & _changed(*clip.frames[number - 1 : number + 1])
        late += int((ours[span] != right[span])[:, crosses].sum())
        crossings += int(crosses.sum())
    return late / crossings


def figures(clip: Clip) -> dict[Way, tuple[float, float]]:
    """Return the flicker and the lag for each way of finding the mask."""
    ways: tuple[Way, ...] = "file", "live", "each frame alone"
    found = {way: masks(clip, way) for way in ways}
    return {way: (flicker(clip, each), lag(clip, each, found["each frame alone"])) for way, each in found.items()}


def tables() -> Iterator[str]:
    waving = clips.read("hand_wave.mp4", SECONDS)
    lit, dim = figures(waving), figures(clips.dimmed(waving))
    yield table(
        ("Outline", "flicker, pixels", "lag, frames", "dim: flicker", "dim: lag"),
        {way.capitalize(): [*lit[way], *dim[way]] for way in lit},
    )
