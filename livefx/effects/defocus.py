"""Background blur, as a lens with a wide aperture would give it."""

from functools import lru_cache
from math import ceil
from typing import Annotated, Any

import numpy as np

from livefx.color.fastmath import single, unit
from livefx.color.pixels import Array, Matrix, floats
from livefx.effects.base.effect import Context, Share, SpatialEffect
from livefx.effects.base.settings import about
from livefx.effects.kernels.blending import blend_by_mask, blend_evenly
from livefx.effects.kernels.resampling import Planes, enlarge, shrink
from livefx.jit import later_kernel
from livefx.opencv import load_opencv

_LARGEST_RADIUS = 0.03  # This is a share of the picture's mean side, so that the blur looks the same at any resolution.

# The blur is computed on a small copy of the picture. Sizes here are in that copy's pixels.
_LEAST_WORKING_RADIUS = 1.8  # A smaller disc would show its corners, and a much larger one is slow.
_MOST_WORKING_PIXELS = 640 * 360  # This keeps a very slight blur from being computed at full size.
_RESAMPLING_RADIUS = 1.1  # Shrinking and enlarging blur as much as a disc of this radius, so the disc is made smaller.
_MARGIN = np.ones((3, 3), np.uint8)  # The sharp part grows by this square, so none of its colour leaks into the blur.
_FAINT_PERSON = 0.1  # A place with more of the mask than this is left out of the blur.
_FILL_REACH = 8  # A blur this wide fills the places that have no background within the disc's reach.
_FILL_WEIGHT = 0.005  # That blur has so little weight that it shows nowhere else.
_OWN_WEIGHT = single(1e-5)  # A pixel's own colour has this weight, which prevents 0 / 0 deep inside a person.


@lru_cache(maxsize=4)
def _disc(radius: float) -> Matrix:
    places = np.arange(-int(radius + 0.5), int(radius + 0.5) + 1)
    disc = np.clip(radius + 0.5 - np.hypot(places, places[:, None]), 0, 1)
    return floats(disc / disc.sum())


@later_kernel
def _weigh(light: Planes, sharp: Matrix, weighed: Matrix) -> None:
    """Interleave each pixel's weighted light and its weight, which is 0 where the picture stays sharp."""
    for y in range(sharp.shape[0]):
        for x in range(sharp.shape[1]):
            weight = unit(1.0 - sharp[y, x] / single(_FAINT_PERSON))
            for channel in range(3):
                weighed[y, 4 * x + channel] = light[channel, y, x] * weight
            weighed[y, 4 * x + 3] = weight


@later_kernel
def _divide(sums: Matrix, fill: Matrix, light: Planes) -> None:
    """Replace `light` by the weighted means that the interleaved sums give."""
    totals = np.empty(sums.shape[1], np.float32)
    for y in range(light.shape[1]):
        for x in range(totals.size):
            totals[x] = sums[y, x] + fill[y, x] * single(_FILL_WEIGHT)
        for channel in range(3):
            line = light[channel, y]
            for x in range(line.size):
                line[x] = (totals[np.uint64(4 * x + channel)] + line[x] * _OWN_WEIGHT) / (
                    totals[4 * x + 3] + _OWN_WEIGHT
                )


def _blur(cv2: Any, light: Array, sharp: Matrix, radius: float) -> None:
    """Replace each plane by its mean over a disc. The sharp part is left out of the mean, so the person has no halo."""
    height, width = sharp.shape
    weighed = np.empty((height, width, 4), np.float32)
    _weigh(light, sharp, weighed.reshape(height, -1))
    sums = cv2.filter2D(weighed, -1, _disc(radius), borderType=cv2.BORDER_REFLECT)
    coarse = cv2.resize(sums, (width // _FILL_REACH + 1, height // _FILL_REACH + 1))
    fill = cv2.resize(cv2.blur(coarse, (3, 3)), (width, height))
    _divide(sums.reshape(height, -1), fill.reshape(height, -1), light)


def _shrinking_factor(radius: float, pixels: int) -> int:
    """Return the power of two by which a picture is shrunk for a blur of that radius."""
    factor = 2
    while radius >= 2 * factor * _LEAST_WORKING_RADIUS or pixels > _MOST_WORKING_PIXELS * factor**2:
        factor *= 2
    return factor


class Defocus(SpatialEffect, name="defocus", title="Background blur"):
    """Blurs the room behind the person, as a lens does. Parts of the room can show, so it is not for privacy."""

    amount: Annotated[Share, about("How far out of focus the room is.", step=0.05, label="Amount")] = 0.5

    @property
    def needs_mask(self) -> bool:
        return True

    @property
    def masks_itself(self) -> bool:
        return True

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        """Blur the background, or with `on = "person"` blur the people and leave the background sharp."""
        mask, blurs_person = context.mask, self.on == "person"
        if not self.amount or (blurs_person and mask is None):
            for source, target in zip(sources, targets, strict=True):
                target[:] = source
            return
        cv2 = load_opencv()
        height, width = sources[0].shape[:2]
        radius = self.amount * _LARGEST_RADIUS * (width * height) ** 0.5
        factor = _shrinking_factor(radius, width * height)
        columns, rows = ceil(width / factor), ceil(height / factor)
        light, is_bgr = np.empty((3, rows, columns), np.float32), sources[0].ndim == 3
        for source, small in zip(sources, [light] if is_bgr else light[:, None], strict=True):
            shrink(source, small)
        if is_bgr:
            light = floats(light[::-1])
        context.coding.codes_to_light(light.reshape(3, -1))

        sharp = np.zeros((rows, columns), np.float32)
        if mask:
            person = mask.pixel_weights(range(rows), range(columns), columns, rows)
            sharp = cv2.dilate(1 - person if blurs_person else person, _MARGIN)
        _blur(cv2, light, sharp, max((radius / factor) ** 2 - _RESAMPLING_RADIUS**2, 0.0) ** 0.5)
        context.coding.light_to_codes(light.reshape(3, -1))

        results = [floats(light[::-1])] if is_bgr else light[:, None]
        for result, source, target in zip(results, sources, targets, strict=True):
            enlarge(result, target)
            if mask:
                blend_by_mask(target, source, mask, keep_person=not blurs_person)
            if self.strength < 1:
                blend_evenly(target.reshape(len(target), -1), source.reshape(len(source), -1), self.strength)
