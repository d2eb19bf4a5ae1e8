"""Each spatial effect at its defaults, beside the OpenCV call that does the same to a BGR frame."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from time import thread_time

import av
import numpy as np

from livefx.color.coding import Coding
from livefx.color.pixels import Array
from livefx.effects.base.effect import Context, SpatialEffect
from livefx.effects.bilateral import Bilateral
from livefx.effects.blur import Blur
from livefx.effects.denoise import Denoise
from livefx.effects.median import Median
from livefx.effects.sharpen import Sharpen
from livefx.engine.picture import Picture
from tools.benchmark.common import CLIP, Row, clip

_ROUNDS = 25
_WARM_UP = 3


def spatial(scratch: Path) -> Iterator[Row]:
    for name, ours, peer in _times(clip(CLIP, _ROUNDS)):
        rival = "`bilateralFilter`" if name == "denoise" else "call"
        result = f"{ours:.1f} ms against {peer:.1f} ms"
        yield Row(f"`{name}`, against OpenCV's {rival} on a BGR frame", result)


def _times(frames_yuv420p: list[av.VideoFrame]) -> list[tuple[str, float, float]]:
    """Name, our median ms and OpenCV's, in one thread's processor time.

    Both sides write into arrays that exist already. OpenCV has nothing like `denoise` that runs live, so that stands
    beside its default bilateral filter, the usual live cure for grain.
    """
    import cv2

    arrays = [frame.to_ndarray(format="bgr24") for frame in frames_yuv420p[:_ROUNDS]]
    inputs = [list(Picture.of_frame(frame, Coding()).planes) for frame in frames_yuv420p[:_ROUNDS]]
    common = {"dst": np.empty_like(arrays[0]), "borderType": cv2.BORDER_REPLICATE}
    smooth, sharpen = Bilateral(), Sharpen()
    sigmas = {"sigmaColor": smooth.sigma_color * 255 * 3, "sigmaSpace": smooth.sigma_space}
    bilateral = partial(cv2.bilateralFilter, d=2 * smooth.radius + 1, **sigmas, **common)
    weights = np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0]], np.float32) * sharpen.amount
    weights[1, 1] += 1
    pairs: list[tuple[SpatialEffect, Callable[[Array], object]]] = [
        (Blur(), partial(cv2.GaussianBlur, ksize=(3, 3), sigmaX=0, **common)),
        (Median(), partial(cv2.medianBlur, ksize=Median().size, dst=common["dst"])),
        (smooth, bilateral),
        (sharpen, partial(cv2.filter2D, ddepth=-1, kernel=weights, **common)),
        (Denoise(), bilateral),
    ]
    threads = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        return [(effect.name, *_race(effect, inputs, rival, arrays)) for effect, rival in pairs]
    finally:
        cv2.setNumThreads(threads)


def _race(
    effect: SpatialEffect, inputs: list[list[Array]], rival: Callable[[Array], object], arrays: list[Array]
) -> tuple[float, float]:
    """The two take turns, so that other load on the machine falls on both."""
    targets = [np.empty_like(plane) for plane in inputs[0]]
    context = Context()
    ours, theirs = [], []
    for turn in range(_WARM_UP + _ROUNDS):
        start = thread_time()
        effect.apply(inputs[turn % len(inputs)], targets, context)
        middle = thread_time()
        rival(arrays[(turn + len(arrays) // 2) % len(arrays)])  # not the frame that we have just brought into the cache
        ours.append(middle - start)
        theirs.append(thread_time() - middle)
    return median(ours[_WARM_UP:]) * 1000, median(theirs[_WARM_UP:]) * 1000
