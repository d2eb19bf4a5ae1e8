"""Turning the segmenter's coarse answer into a person mask that is steady, is tied to faces, and follows edges."""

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

_MASK_PIXELS = 480 * 270  # A mask has at most this many weights, which at 1080p is one for every second chroma sample.

# These smooth the segmenter's answer over time.
_STILL_SHARE = single(0.13)  # Where the picture is still, only this share of a new answer is taken, to stop flicker.
_LEAST_STILL_CHANGE = 0.007  # A local change of tone below this is always taken for noise.
_NOISE_MULTIPLE = 1.6  # That limit rises by this multiple of the change in the calm parts of the picture.
_CALM_SHARE = 0.3  # Those parts are this share of it.
_MOST_STILL_CHANGE = 0.018  # The limit rises no further, or the outline would lag when the whole picture moves.
_MOVED_MULTIPLE = single(3.1)  # Above this multiple of the limit, the new answer is taken whole.
_NOISE_WINDOW = 3, 3  # Differences are averaged over this before their size is taken, which cancels noise.
_CHANGE_WINDOW = 7, 7  # Their size is then averaged over this.

# These choose the connected parts of the answer that belong to someone.
_HEAD_CORE = 0.36  # Within this radius, in sizes of its box, a face is a person whatever the segmenter says.
_REMEMBERED_HEAD, _SEEN_HEAD = 1, 2  # A head's core is drawn with one of these values.
_SURE = 0.86  # A part with no face on it, such as a hand that reaches into the picture, needs this mean probability.
_CARRIED_OVER = 0.3  # A part is someone who has turned away if this share of it was a person in the last mask.
_FRINGE = 7, 7  # The kept parts are grown by this window, to keep their faint edges.

# These set up the guided filter that snaps the mask to the picture's edges.
_GUIDED_WINDOW = 7, 7  # This is about three times the segmenter's usual error.
_GUIDED_DAMPING = 0.012**2  # Edges with less contrast than the root of this are not followed.
_EDGE_FROM = single(0.25)  # The filter copies some texture too, so its result is cut to 0 below this.
_EDGE_TO = single(0.75)  # It is raised to 1 above this.


class Head(NamedTuple):
    box: Box
    in_place: bool
    """Whether the face is still seen there, and is not only remembered."""


@kernel
def _smooth_over_time(probability: Matrix, earlier: Matrix, change: Matrix, still: float) -> None:
    """Keep most of the earlier answer where the picture is still. A plain running mean would lag behind motion."""
    for y in range(probability.shape[0]):
        for x in range(probability.shape[1]):
            moved = smoothstep((change[y, x] / still - 1.0) / (_MOVED_MULTIPLE - 1.0))
            share = _STILL_SHARE + (1.0 - _STILL_SHARE) * moved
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
    """Return an ellipse around the middle of a box, as OpenCV takes it, in the segmenter's pixels."""
    (x, y), scale = box.middle, 2 * radius
    return (x * WIDTH - 0.5, y * HEIGHT - 0.5), (box.width * WIDTH * scale, box.height * HEIGHT * scale), 0


def _people_only(cv2: Any, probability: Matrix, heads: Sequence[Head], earlier: Matrix | None) -> Matrix | None:
    """Keep only the parts that belong to someone, or return None. In an empty room the model marks chairs and
    clouds.
    """
    cores = np.zeros((HEIGHT, WIDTH), np.uint8)
    for head in heads:
        cv2.ellipse(cores, _ellipse(head.box, _HEAD_CORE), _SEEN_HEAD if head.in_place else _REMEMBERED_HEAD, -1)
    probability = np.maximum(probability, cores == _SEEN_HEAD)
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
    """The segmenter's view of the people in one frame, from which masks are made."""

    seen: Matrix
    """The green channel of the segmenter's input."""
    probability: Matrix
    """The segmenter's answer, smoothed over time."""
    people: Matrix | None
    """The parts of that answer that belong to someone, or None if there is nobody."""
    guide: tuple[Matrix, Matrix] | None
    """The slope and offset that turn luma into the mask, at each of the mask's places."""

    def mask(self, view: View) -> Mask | None:
        """Return the mask for this frame or one shortly after it, whose edges the mask follows for a few pixels."""
        if self.guide is None:
            return None
        weights = view.shrunk_luma(*self.guide[0].shape[::-1])
        _follow_edges(weights, *self.guide)
        return Mask(weights, view.turns)


def _guide(cv2: Any, people: Matrix, view: View) -> tuple[Matrix, Matrix]:
    """Fit the guided filter of He, Sun and Tang, which takes the mask to be a linear function of luma in each
    window.
    """
    luma = view.shrunk_luma(WIDTH, HEIGHT)
    mean_luma, mean_people, mean_square, mean_product = (
        cv2.blur(values, _GUIDED_WINDOW) for values in (luma, people, luma * luma, luma * people)
    )
    slope = (mean_product - mean_luma * mean_people) / (mean_square - mean_luma * mean_luma + _GUIDED_DAMPING)
    offset = mean_people - slope * mean_luma
    size = _mask_size(view)
    return cv2.resize(cv2.blur(slope, _GUIDED_WINDOW), size), cv2.resize(cv2.blur(offset, _GUIDED_WINDOW), size)


def find_outline(segmenter: Segmenter, view: View, heads: Sequence[Head], earlier: Outline | None) -> Outline:
    """Run the segmenter on a frame. `earlier` is the last outline of the same shot, if there is one."""
    cv2, rgb = load_opencv(), input_for(view)
    seen: Array = rgb[1]
    probability = segmenter(rgb)
    if earlier:
        change = cv2.blur(np.abs(cv2.blur(seen - earlier.seen, _NOISE_WINDOW)), _CHANGE_WINDOW)
        changes = np.sort(change[:: _CHANGE_WINDOW[0], :: _CHANGE_WINDOW[1]], axis=None)
        noise = float(changes[int(_CALM_SHARE * changes.size)])
        still = min(_LEAST_STILL_CHANGE + _NOISE_MULTIPLE * noise, _MOST_STILL_CHANGE)
        _smooth_over_time(probability, earlier.probability, change, still)
    people = _people_only(cv2, probability, heads, earlier.people if earlier else None)
    return Outline(seen, probability, people, None if people is None else _guide(cv2, people, view))
