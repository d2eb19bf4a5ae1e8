"""From the segmenter's coarse answer to a person mask that is steady, is tied to faces, and follows the edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numba import uint16

from livefx.color.fastmath import single, smoothstep
from livefx.color.pixels import Array, Matrix, floats
from livefx.engine.analysis.segmenter import HEIGHT, WIDTH, Segmenter, input_for
from livefx.engine.analysis.view import View
from livefx.jit import kernel
from livefx.metering.face import Box
from livefx.metering.mask import Mask
from livefx.opencv import load_opencv

_MASK_PIXELS = 480 * 270  # at most; at 1080p that is a weight for every second chroma sample

_STILL_SHARE = single(0.2)  # of a new answer that is taken where the picture has not changed, which stops flicker
_STILL, _MOVED = single(0.012), single(0.04)  # local changes of tone: noise is below the first
_CHANGE_WINDOW = 7, 7

_SURE = 0.86  # the mean probability of a part with no face on it, such as a hand that reaches into the picture
_CARRIED_OVER = 0.3  # the share of a part that was someone just now, for it to be someone who has turned away
_HEAD_CORE = 0.36  # radius, in sizes of the face's box, within which a face is a person whatever the segmenter says
_FRINGE = 7, 7  # how far the faint edge of a dropped part reaches

_GUIDED_WINDOW = 7, 7  # about three times the segmenter's usual error
_GUIDED_DAMPING = 0.012**2  # edges of less contrast than this are not followed
_EDGE_FROM, _EDGE_TO = single(0.25), single(0.75)  # the filter copies some texture too, which lies outside this range


class Head(NamedTuple):
    box: Box
    in_place: bool
    """Whether the face is still seen there, and is not only remembered."""


@kernel
def _settle(probability: Matrix, earlier: Matrix, change: Matrix) -> None:
    """Keep most of the earlier answer where the picture is still. A plain running mean would lag behind motion."""
    for y in range(probability.shape[0]):
        for x in range(probability.shape[1]):
            share = _STILL_SHARE + (1.0 - _STILL_SHARE) * smoothstep((change[y, x] - _STILL) / (_MOVED - _STILL))
            probability[y, x] = earlier[y, x] + (probability[y, x] - earlier[y, x]) * share


@kernel
def _follow_edges(luma: Matrix, slope: Matrix, offset: Matrix) -> None:
    """Turn `luma` into the mask, by the last step of a guided filter."""
    for y in range(luma.shape[0]):
        for x in range(luma.shape[1]):
            luma[y, x] = smoothstep((luma[y, x] * slope[y, x] + offset[y, x] - _EDGE_FROM) / (_EDGE_TO - _EDGE_FROM))


@kernel
def _add_up_parts(
    labels: Annotated[Array, uint16[:, ::1]], first: Matrix, second: Matrix, third: Matrix, sums: Matrix
) -> None:
    """For each label but 0, add up its area and its values in three maps. Each run of one label is added at once."""
    width = labels.shape[1]
    for y in range(labels.shape[0]):
        start = 0
        while start < width:
            label, stop = labels[y, start], start + 1
            while stop < width and labels[y, stop] == label:
                stop += 1
            if label:
                a = b = c = 0.0
                for x in range(np.uint64(start), np.uint64(stop)):
                    a, b, c = a + first[y, x], b + second[y, x], c + third[y, x]
                sums[0, label] += single(stop - start)
                sums[1, label] += a
                sums[2, label] += b
                sums[3, label] += c
            start = stop


def _ellipse(box: Box, radius: float) -> tuple[tuple[float, float], tuple[float, float], float]:
    (x, y), scale = box.middle, 2 * radius
    return (x * WIDTH - 0.5, y * HEIGHT - 0.5), (box.width * WIDTH * scale, box.height * HEIGHT * scale), 0


def _tied(cv2: Any, probability: Matrix, heads: Sequence[Head], earlier: Matrix | None) -> Matrix | None:
    """Only the parts that belong to someone, or None. With nobody there, the model marks clouds and chairs."""
    cores = np.zeros((HEIGHT, WIDTH), np.uint8)
    for head in heads:
        cv2.ellipse(cores, _ellipse(head.box, _HEAD_CORE), 2 if head.in_place else 1, -1)
    probability = np.maximum(probability, cores == 2)
    count, labels = cv2.connectedComponents(np.uint8(probability > 0.5), ltype=cv2.CV_16U)
    sums = np.zeros((4, count), np.float32)
    _add_up_parts(labels, floats(cores), probability, np.zeros_like(probability) if earlier is None else earlier, sums)
    core_means, means, earlier_means = sums[1:] / np.maximum(sums[0], 1)
    with_face, sure, carried = core_means > 0, means > _SURE, earlier_means > _CARRIED_OVER
    if not (with_face | (sure & carried)).any():
        return None
    kept = with_face | sure | (carried & with_face.any())
    return np.asarray(probability * cv2.dilate(np.uint8(kept).take(labels), np.ones(_FRINGE, np.uint8)))


def _mask_size(view: View) -> tuple[int, int]:
    width, height = view.size
    scale = min((_MASK_PIXELS / (width * height)) ** 0.5, 1)
    return max(round(width * scale), 1), max(round(height * scale), 1)


@dataclass(frozen=True)
class Outline:
    """The people in one frame."""

    seen: Matrix
    """The green of what the segmenter saw."""
    probability: Matrix
    """Its answer, smoothed over time."""
    people: Matrix | None
    """The parts of that answer that belong to someone, or None if there is nobody."""
    guide: tuple[Matrix, Matrix] | None
    """The slope and offset that turn luma into the mask, at each of the mask's places."""

    def mask(self, view: View) -> Mask | None:
        """The mask for that frame, or for one shortly after it, whose edges it then follows for a few pixels."""
        if self.guide is None:
            return None
        weights = view.shrunk_luma(*self.guide[0].shape[::-1])
        _follow_edges(weights, *self.guide)
        return Mask(weights, view.turns)


def _guide(cv2: Any, people: Matrix, view: View) -> tuple[Matrix, Matrix]:
    """The guided filter of He, Sun and Tang: in each window, the mask is a straight line of luma."""
    luma = view.shrunk_luma(WIDTH, HEIGHT)
    mean_luma, mean_people, mean_square, mean_product = (
        cv2.blur(values, _GUIDED_WINDOW) for values in (luma, people, luma * luma, luma * people)
    )
    slope = (mean_product - mean_luma * mean_people) / (mean_square - mean_luma * mean_luma + _GUIDED_DAMPING)
    offset = mean_people - slope * mean_luma
    size = _mask_size(view)
    return cv2.resize(cv2.blur(slope, _GUIDED_WINDOW), size), cv2.resize(cv2.blur(offset, _GUIDED_WINDOW), size)


def find_outline(segmenter: Segmenter, view: View, heads: Sequence[Head], earlier: Outline | None) -> Outline:
    cv2, rgb = load_opencv(), input_for(view)
    seen: Array = rgb[1]
    probability = segmenter(rgb)
    if earlier:
        _settle(
            probability, earlier.probability, cv2.blur(np.abs(cv2.blur(seen - earlier.seen, (3, 3))), _CHANGE_WINDOW)
        )
    people = _tied(cv2, probability, heads, earlier.people if earlier else None)
    return Outline(seen, probability, people, None if people is None else _guide(cv2, people, view))
