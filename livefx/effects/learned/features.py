"""What the networks see of a picture: the tones and colours of the room, the body and the parts of the face.

The regions are placed by the face's box alone. So the answer is the same with or without the person mask, and does not
change when the mask loses an arm. If a change here alters the features, the weights must be trained again.
"""

from functools import cache
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from numba import float32, uint8

from livefx.color.curves import histogram, percentile
from livefx.color.fastmath import log2, single, unit
from livefx.color.pixels import Array, Floats, Matrix, Pixels, floats, luma
from livefx.jit import kernel
from livefx.metering.face import PATCH, Face
from livefx.metering.sample import Sample

_Labels: TypeAlias = Annotated[Array, uint8[::1]]

_BAND_EDGES = floats([0, 0.03, 0.25, 0.75, 0.97, 1])
"""Each region's pixels are sorted by luma, and cut into bands at these shares."""
_BAND_COUNT = len(_BAND_EDGES) - 1
_REGION_FEATURES = _BAND_COUNT + 2 * (_BAND_COUNT - 2) + 1
_BINS = 128
_LOG_OFFSET = single(0.04)  # Values gain this before their logarithm is taken, or noise near black would dominate.
_DARKEST_PERCENT = 0.5  # This and the next stop short of the ends, so that stray pixels do not set black or white.
_BRIGHTEST_PERCENT = 99.7
_LUMA_PERCENTS = 0.1, 2, 10, 50, 90, 98, 99.95
_CHROMA_PERCENTS = 25, 60, 90, 99
_MOST_PIXELS = 9000  # A still's larger sample is thinned to this, which is about the size of a video's.

_IGNORED = 255
_FAR_ROOM, _NEAR_ROOM, _HAIR, _LEFT_BODY, _RIGHT_BODY = _BODY_REGIONS = range(5)

# These place those regions. They are measured from the middle of the face, in widths and heights of its box.
_BODY_TOP = single(0.6)
_NECK_HALF_WIDTH = single(0.45)
_SHOULDER_WIDTH = single(0.7)  # A narrow body widens by this much on each side, over half a face's height.
_ARMS_TOP = single(0.35)
_ARM_WIDTH = single(0.8)  # This strip beside the body is ignored: it is an arm or the room, depending on build.
_HEAD_RISE = single(0.08)  # The middle of the head lies this far above the middle of the face.
_HEAD_SQUASH = single(1.2)  # Squared vertical distances from it count this much, because the box is taller than wide.
_HAIR_INNER_RADIUS = single(0.5)
_HAIR_OUTER_RADIUS = single(0.68)
_NEAR_ROOM_RADIUS = single(0.95)
_FAR_ROOM_RADIUS = single(1.6)
_FACE_PARTS = (
    (0.22, 0.06, 0.78, 0.26),  # forehead
    (0.12, 0.28, 0.88, 0.46),  # eyes
    (0.10, 0.46, 0.37, 0.72),  # left cheek
    (0.37, 0.46, 0.63, 0.68),  # nose
    (0.63, 0.46, 0.90, 0.72),  # right cheek
    (0.25, 0.72, 0.75, 0.92),  # mouth and chin
)
"""The left, top, right and bottom edges of each part, in shares of the face's box."""
_PROFILE_STRIPS = 8  # The tones of this many vertical strips of the face show which side is lit.


class Range(NamedTuple):
    """The darkest and the brightest encoded value in each of red, green and blue."""

    darkest: Floats
    brightest: Floats


@kernel
def _describe_regions(
    pixels: Pixels, labels: _Labels, edges: Floats, features: Annotated[Array, float32[:, ::1]]
) -> None:
    """Fill a row for each label: every band's log luma, the inner bands' warmth and tint, and the middle band's luma.

    A region with no pixels keeps the row that it was given.
    """
    sums = np.zeros((len(features), _BINS, 4), np.float32)
    for i in range(labels.size):
        if labels[i] < len(features):
            r, g, b = pixels[0, i], pixels[1, i], pixels[2, i]
            own = np.uint32(unit(luma(r, g, b)) * single(_BINS - 1))
            sums[labels[i], own, 0] += r
            sums[labels[i], own, 1] += g
            sums[labels[i], own, 2] += b
            sums[labels[i], own, 3] += 1.0
    for region in range(len(features)):
        total = 0.0
        for tone in range(_BINS):
            total += sums[region, tone, 3]
        for band in range(_BAND_COUNT if total > 0.0 else 0):
            start, stop = edges[band] * total, edges[band + 1] * total
            below = r = g = b = 0.0
            for tone in range(_BINS):
                count = sums[region, tone, 3]
                share = max(min(below + count, stop) - max(below, start), 0.0) / (max(count, 1.0) * (stop - start))
                r += sums[region, tone, 0] * share
                g += sums[region, tone, 1] * share
                b += sums[region, tone, 2] * share
                below += count
            features[region, band] = log2(luma(r, g, b) + _LOG_OFFSET)
            if band == _BAND_COUNT // 2:
                features[region, _REGION_FEATURES - 1] = luma(r, g, b)
            if 0 < band < _BAND_COUNT - 1:
                red, green, blue = log2(r + _LOG_OFFSET), log2(g + _LOG_OFFSET), log2(b + _LOG_OFFSET)
                features[region, _BAND_COUNT + 2 * band - 2] = red - blue
                features[region, _BAND_COUNT + 2 * band - 1] = red + blue - 2.0 * green


@kernel
def _label_body(across: Floats, down: Floats, labels: Annotated[Array, uint8[:, ::1]]) -> None:
    """Label each place by where it lies from the middle of the face, in widths and heights of the face."""
    for row in range(down.size):
        y = down[row]
        half_width = _NECK_HALF_WIDTH + _SHOULDER_WIDTH * unit((y - _BODY_TOP) * 2.0)
        for column in range(across.size):
            x = across[column]
            from_head = np.sqrt(x * x + (y + _HEAD_RISE) * (y + _HEAD_RISE) * _HEAD_SQUASH)
            label = _IGNORED
            if y > _BODY_TOP and abs(x) < half_width:
                label = _LEFT_BODY if x < 0.0 else _RIGHT_BODY
            elif y > _ARMS_TOP and abs(x) < half_width + _ARM_WIDTH:
                label = _IGNORED
            elif from_head > _FAR_ROOM_RADIUS:
                label = _FAR_ROOM
            elif from_head > _NEAR_ROOM_RADIUS:
                label = _NEAR_ROOM
            elif _HAIR_INNER_RADIUS < from_head < _HAIR_OUTER_RADIUS and y < 0.0:
                label = _HAIR
            labels[row, column] = label


@cache
def _face_labels() -> tuple[Array, Array]:
    """Return two sets of labels for the samples of a face's patch: by part of the face, and by vertical strip."""
    parts, strips = np.full((2, PATCH, PATCH), _IGNORED, np.uint8)
    for label, shares in enumerate(_FACE_PARTS):
        left, top, right, bottom = (round(share * PATCH) for share in shares)
        parts[top:bottom, left:right] = label
    strips[PATCH // 6 : -PATCH // 6] = np.arange(PATCH) * _PROFILE_STRIPS // PATCH
    return parts.ravel(), strips.ravel()


def _regions(pixels: Pixels, labels: Array, count: int, fallback: Array) -> Matrix:
    """Return a row of features for each of `count` labels. A label that no pixel has gets `fallback`."""
    features = floats(np.broadcast_to(fallback, (count, _REGION_FEATURES)))
    _describe_regions(pixels, labels, _BAND_EDGES, features)
    return features


def _thinned(sample: Sample) -> tuple[Pixels, Array]:
    """Return the sample's pixels, thinned if they are many, and a grid that says which are part of the picture."""
    step = max(round((sample.pixels.shape[1] / _MOST_PIXELS) ** 0.5), 1)
    if step == 1:
        return sample.pixels, sample.in_picture
    return floats(sample.grid[:, ::step, ::step]).reshape(3, -1), sample.in_picture[::step, ::step]


def range_of(pixels: Pixels) -> Range:
    histograms = [histogram(channel) for channel in pixels]
    darkest = floats([percentile(each, _DARKEST_PERCENT) for each in histograms])
    brightest = floats([percentile(each, _BRIGHTEST_PERCENT) for each in histograms])
    return Range(darkest, brightest)


def scene_features(pixels: Pixels, extremes: Range) -> Floats:
    """Describe a whole picture by its range, and by how its tones and colours are spread within that range."""
    black, white = float(extremes.darkest.mean()), float(extremes.brightest.max())
    span = max(white - black, 0) + _LOG_OFFSET
    tones, chromas = histogram(luma.py_func(*pixels)), histogram(np.ptp(pixels, axis=0))  # type: ignore[attr-defined]
    ends = np.log2(np.add(extremes, _LOG_OFFSET))
    return floats(
        [
            *_regions(pixels, np.zeros(pixels.shape[1], np.uint8), 1, np.zeros(1))[0],
            black,
            white,
            *ends.mean(axis=1),
            *(ends - ends.mean(axis=1, keepdims=True)).ravel(),
            *((percentile(tones, percent) - black) / span for percent in _LUMA_PERCENTS),
            *((percentile(chromas, percent) / span) ** 0.5 for percent in _CHROMA_PERCENTS),
        ]
    )


def portrait_features(sample: Sample, face: Face, scene: Floats) -> Floats:
    """Describe a picture around one face. `scene` is the picture's `scene_features`."""
    pixels, in_picture = _thinned(sample)
    rows, columns = in_picture.shape
    (x, y), labels = face.box.middle, np.empty((rows, columns), np.uint8)
    across = floats((np.arange(0.5, columns) / columns - x) / face.box.width)
    down = floats((np.arange(0.5, rows) / rows - y) / face.box.height)
    _label_body(across, down, labels)
    labels[~in_picture] = _IGNORED
    whole, patch = scene[:_REGION_FEATURES], face.patch.reshape(3, -1)
    parts, strips = _face_labels()
    profile = _regions(patch, strips, _PROFILE_STRIPS, whole)[:, [_BAND_COUNT // 2, _BAND_COUNT - 2]]
    return np.concatenate(
        [
            scene,
            _regions(pixels, labels.ravel(), len(_BODY_REGIONS), whole).ravel(),
            _regions(patch, parts, len(_FACE_PARTS), whole).ravel(),
            (profile - profile.mean(axis=0)).ravel(),
        ]
    )


def features_around(sample: Sample, face: Face) -> Floats:
    """Return the `portrait_features` of a face, for a caller that has not measured the scene yet."""
    pixels = sample.picture()
    return portrait_features(sample, face, scene_features(pixels, range_of(pixels)))
