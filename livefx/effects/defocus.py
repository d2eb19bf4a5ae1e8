"""The room out of focus, as a fast lens would show it."""

from functools import lru_cache
from typing import Annotated, Any

import numpy as np

from livefx.color.pixels import Array, Matrix, floats
from livefx.effects.base.effect import Context, Share, SpatialEffect
from livefx.effects.base.settings import about
from livefx.effects.kernels.blending import blend_by_mask, blend_evenly
from livefx.opencv import load_opencv

_LARGEST_RADIUS = 0.03  # of the picture's mean side, so that the blur looks the same at any resolution
_WORKING_RADIUS = 3.6  # in pixels of the small picture; a smaller disc would show its corners, and a larger is slower
_MOST_WORKING_PIXELS = 640 * 360
_MARGIN = 3  # the side of the square by which the sharp part grows, so that none of its colour leaks into the blur
_FAINT_PERSON = 0.1  # a place with more of the mask than this is left out of the blur
_FILL_REACH, _FILL_WEIGHT = 8, 0.02  # a wider, fainter blur fills places that have no room within the disc's reach


@lru_cache(maxsize=4)
def _disc(radius: float) -> Matrix:
    places = np.arange(-int(radius + 0.5), int(radius + 0.5) + 1)
    disc = np.clip(radius + 0.5 - np.hypot(places, places[:, None]), 0, 1)
    return floats(disc / disc.sum())


def _shrunk(cv2: Any, plane: Array, size: tuple[int, int]) -> Array:
    """By halves first, which OpenCV averages quickly, so that no fine pattern shimmers in the blur."""
    while plane.shape[1] >= 3 * size[0] and plane.shape[0] >= 3 * size[1]:
        plane = cv2.resize(plane, (plane.shape[1] // 2, plane.shape[0] // 2))
    return np.asarray(cv2.resize(plane, size))


def _blurred(cv2: Any, light: Array, weights: Matrix, radius: float) -> Array:
    """Each plane's weighted mean over a disc. Dividing by the blurred weight leaves the person no halo."""
    height, width = weights.shape
    weighed = cv2.merge([*(light * weights), weights])
    sums = cv2.filter2D(weighed, -1, _disc(radius), borderType=cv2.BORDER_REFLECT)
    coarse = cv2.resize(sums, (width // _FILL_REACH + 1, height // _FILL_REACH + 1))
    cv2.scaleAdd(cv2.resize(cv2.blur(coarse, (3, 3)), (width, height)), _FILL_WEIGHT, sums, dst=sums)
    *planes, total = cv2.split(sums)
    trace = np.float32(1e-5)  # deep inside a person there is no room at all, and nothing will show there
    return np.asarray((np.array(planes) + light * trace) / (total + trace))


class Defocus(SpatialEffect, name="defocus", title="Background blur"):
    """Blur the room behind the person, as a lens does. It can show parts of the room, so it is not for privacy."""

    amount: Annotated[Share, about("How far out of focus the room is.", step=0.05, label="Amount")] = 0.5

    @property
    def needs_mask(self) -> bool:
        return True

    @property
    def masks_itself(self) -> bool:
        return True

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        """With `on = "person"` it is the person who is blurred, and the room that stays sharp."""
        mask, blurs_person = context.mask, self.on == "person"
        if not self.amount or (blurs_person and mask is None):
            for source, target in zip(sources, targets, strict=True):
                target[:] = source
            return
        cv2, (height, width) = load_opencv(), sources[0].shape[:2]
        radius = self.amount * _LARGEST_RADIUS * (width * height) ** 0.5
        scale = min(_WORKING_RADIUS / radius, (_MOST_WORKING_PIXELS / (width * height)) ** 0.5, 1.0)
        columns, rows = size = max(round(width * scale), 1), max(round(height * scale), 1)
        small = [_shrunk(cv2, source, size) for source in sources]
        is_bgr = sources[0].ndim == 3
        light = floats(small[0].transpose(2, 0, 1)[::-1] if is_bgr else small)
        context.coding.codes_to_light(light.reshape(3, -1))

        weights = np.ones((rows, columns), np.float32)
        if mask:
            person = mask.weights(np.arange(0.5, rows) / rows, np.arange(0.5, columns) / columns)
            sharp = cv2.dilate(1 - person if blurs_person else person, np.ones((_MARGIN, _MARGIN), np.uint8))
            weights = np.clip(1 - sharp / _FAINT_PERSON, 0, 1)
        codes = _blurred(cv2, light, weights, radius * scale)
        context.coding.light_to_codes(codes.reshape(3, -1))

        results = [np.stack(list(codes[::-1]), axis=-1)] if is_bgr else list(codes)
        for result, source, target in zip(results, sources, targets, strict=True):
            rounded = result if target.dtype == np.float32 else (result + np.float32(0.5)).astype(target.dtype)
            cv2.resize(rounded, target.shape[1::-1], dst=target)
            if mask:
                blend_by_mask(target, source, mask, keep_person=not blurs_person)
            if self.strength < 1:
                blend_evenly(target.reshape(len(target), -1), source.reshape(len(source), -1), self.strength)
