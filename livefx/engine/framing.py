"""Automatic framing: a crop that puts the people where a camera operator would, and moves only when it must."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import exp, log
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.analysis.analysis import Scene
from livefx.engine.picture import Picture
from livefx.metering.face import Box, Face
from livefx.opencv import load_opencv

MOST_ZOOM = 2.0
_LEAST_WEIGHT = 0.5  # A face with less weight is not framed.

# These compose a head-and-shoulders shot.
_MOST_FACE_HEIGHT = 0.36  # One face fills at most this share of the crop's height.
_MOST_FACE_WIDTH = 0.42  # It fills at most this share of the width.
_HAIR = 0.35  # Hair reaches this far above a face's box, in face heights.
_HEADROOM = 0.08  # This share of the crop's height is left free above the hair.
_SHOULDER = 0.9  # The crop reaches this far beside the outermost faces, in face widths.
_CHEST = 0.55  # It reaches this far below the lowest face, in face heights.

# These decide when the crop moves, and how.
_SHIFT_TOLERANCE = 0.11  # The crop stays still while the ideal one lies within this share of its size.
_ZOOM_TOLERANCE = 0.2  # The same holds for the natural logarithm of the ratio of their sizes.
_PATIENCE_SECONDS = 1.0  # People must be out of place for this long, so that a lean or a reach moves nothing.
_URGENT_SECONDS = 0.2  # The wait is only this long while a head is being cut off.
_EMPTY_SECONDS = 1.5  # After this long with no face, the whole picture comes back.
_GLIDE_SECONDS = 0.3  # A move is smoothed twice, each time with this time constant.
_LATE_FACES_SECONDS = 0.3  # Live, faces are found a little after a cut. The crop may still jump to them this late.
_NEAR_ENOUGH = 0.02  # A move follows the people until it is within this share of the picture, and then settles.
_ARRIVED = 0.0004  # It ends this near to its goal, because the rest of the way would only shimmer.


class Crop(NamedTuple):
    """A part of the upright picture with the same proportions, in shares of the picture's width and height."""

    left: float = 0.0
    top: float = 0.0
    size: float = 1.0

    def distance(self, other: "Crop") -> float:
        return max(abs(own - theirs) for own, theirs in zip(self, other, strict=True))

    def toward(self, other: "Crop", share: float) -> "Crop":
        return Crop(*(own + (theirs - own) * share for own, theirs in zip(self, other, strict=True)))

    def place_of(self, box: Box) -> Box:
        """Return where a box of the whole picture lies in the cropped one."""
        return Box(
            (box.left - self.left) / self.size,
            (box.top - self.top) / self.size,
            box.width / self.size,
            box.height / self.size,
        )


UNCROPPED = Crop()


def crop_for(faces: Sequence[Face]) -> Crop:
    """Return the ideal crop for these faces."""
    boxes = [face.box for face in faces if face.weight >= _LEAST_WEIGHT]
    if not boxes:
        return UNCROPPED
    left = min(box.left - _SHOULDER * box.width for box in boxes)
    right = max(box.left + (1 + _SHOULDER) * box.width for box in boxes)
    top = min(box.top - _HAIR * box.height for box in boxes)
    bottom = max(box.top + (1 + _CHEST) * box.height for box in boxes)
    closest = max(max(box.height / _MOST_FACE_HEIGHT, box.width / _MOST_FACE_WIDTH) for box in boxes)
    needed_height = max(closest, (bottom - top) / (1 - _HEADROOM))
    size = min(max(needed_height, right - left, 1 / MOST_ZOOM), 1.0)
    spare_height = max(size - needed_height, 0)
    left = (left + right - size) / 2
    top = top - _HEADROOM * size - spare_height / 3  # A third of any height that is left over goes above the heads.
    return Crop(min(max(left, 0.0), 1 - size), min(max(top, 0.0), 1 - size), size)


def _cuts_a_head(crop: Crop, faces: Sequence[Face]) -> bool:
    """Return whether a face reaches past a side of the crop, where the picture has more to show."""
    for box in (face.box for face in faces if face.weight >= _LEAST_WEIGHT):
        for start, length, edge in ((box.left, box.width, crop.left), (box.top, box.height, crop.top)):
            if max(start, 0) < edge - _ARRIVED or min(start + length, 1) > edge + crop.size + _ARRIVED:
                return True
    return False


@dataclass(frozen=True)
class Operator:
    """The state of the virtual camera operator in one shot.

    `crop` follows `lead`, which follows `goal`, so that a move starts and ends softly.
    """

    crop: Crop = UNCROPPED
    lead: Crop = UNCROPPED
    goal: Crop = UNCROPPED
    waited: float = 0.0
    """The seconds for which the people have been out of place."""
    following: bool = False
    """Whether a move is under way, during which the goal keeps up with the people."""

    @classmethod
    def at_a_cut(cls, faces: Sequence[Face]) -> "Operator":
        crop = crop_for(faces)
        return cls(crop, crop, crop)

    def next(self, faces: Sequence[Face], seconds: float) -> "Operator":
        """Return the state `seconds` later, when these faces are in view."""
        return self._aimed(faces, seconds)._moved(seconds)

    def _is_misplaced(self, wanted: Crop) -> bool:
        """Return whether the goal's middle, top or size is farther from the ideal crop's than is tolerated."""
        across = abs(wanted.left - self.goal.left + (wanted.size - self.goal.size) / 2)
        down = abs(wanted.top - self.goal.top)
        zoom = abs(log(wanted.size / self.goal.size))
        return max(across, down) > _SHIFT_TOLERANCE * self.goal.size or zoom > _ZOOM_TOLERANCE

    def _aimed(self, faces: Sequence[Face], seconds: float) -> "Operator":
        """Choose a new goal if the people have been out of place for long enough."""
        wanted = crop_for(faces)
        present = any(face.weight >= _LEAST_WEIGHT for face in faces)
        if self.following and present:
            return replace(self, goal=wanted, following=self.crop.distance(wanted) > _NEAR_ENOUGH)
        if not present and self.goal != wanted:
            patience = _EMPTY_SECONDS
        elif _cuts_a_head(self.goal, faces):
            patience = _URGENT_SECONDS
        elif self._is_misplaced(wanted):
            patience = _PATIENCE_SECONDS
        else:
            return replace(self, waited=0.0, following=False)
        if self.waited + seconds > patience:
            return replace(self, goal=wanted, waited=0.0, following=present)
        return replace(self, waited=self.waited + seconds, following=False)

    def _moved(self, seconds: float) -> "Operator":
        """Glide toward the goal."""
        if max(self.crop.distance(self.goal), self.lead.distance(self.goal)) < _ARRIVED:
            return replace(self, crop=self.goal, lead=self.goal)
        share = 1 - exp(-min(seconds, _GLIDE_SECONDS) / _GLIDE_SECONDS)
        lead = self.lead.toward(self.goal, share)
        return replace(self, lead=lead, crop=self.crop.toward(lead, share))


class Framing:
    """Chooses the crop for each frame of a stream. It jumps only at a cut, and widens smoothly when switched off."""

    def __init__(self, *, enabled: bool) -> None:
        self.enabled = enabled
        self._operators: dict[int, Operator] = {}
        """The state by shot number, for the present shot and for the one that resumes if this is only a flash."""
        self._just_switched = False
        self._may_jump = False
        """Whether the present shot began at a cut, so that the crop may jump to its first faces."""
        self.crop = UNCROPPED

    @property
    def at_work(self) -> bool:
        """Whether frames need cropping, which they still do for a moment after framing is switched off."""
        return self.enabled or self.crop != UNCROPPED

    def advance(self, scene: Scene) -> None:
        faces = scene.sample.faces if self.enabled else ()
        operator = self._operators.get(scene.shot)
        if operator is None:
            self._may_jump = not (scene.gradual or self._just_switched)
        if operator is None and scene.gradual:  # After a dissolve, the crop glides on from where it was.
            operator = next(reversed(self._operators.values()), None)
        if operator is None and self._just_switched:
            operator = Operator(waited=_PATIENCE_SECONDS)
        if not self.enabled:
            operator = replace(operator or Operator(), goal=UNCROPPED).next((), scene.seconds)
        elif operator is None or (scene.first_faces and self._may_jump and scene.shot_seconds < _LATE_FACES_SECONDS):
            operator = Operator.at_a_cut(faces)
        else:
            operator = operator.next(faces, scene.seconds)
        self._just_switched = False
        kept = {shot: each for shot, each in self._operators.items() if shot == scene.interrupted}
        self._operators, self.crop = {**kept, scene.shot: operator}, operator.crop

    def switch(self, *, enabled: bool) -> None:
        """Switch framing on or off. The crop starts to glide to its new place without the usual wait."""
        self.enabled = enabled
        self._operators = {shot: replace(each, waited=_PATIENCE_SECONDS) for shot, each in self._operators.items()}
        self._just_switched = True


def crop_plane(source: Array, crop: Crop, turns: int) -> Array:
    """Enlarge the crop of one stored plane to the plane's size. Its edges need not lie on whole pixels."""
    cv2 = load_opencv()
    left, top, size = crop
    for _ in range(turns):  # The crop is of the upright picture, so it is turned back to match the stored one.
        left, top = 1 - top - size, left
    height, width = source.shape[:2]
    matrix = np.array([[size, 0, left * width + (size - 1) / 2], [0, size, top * height + (size - 1) / 2]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(source, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE))


def crop_picture(source: Picture, target: Picture, crop: Crop, turns: int) -> None:
    """Fill `target` with the enlarged crop."""
    if source.layout.rgb and source.layout.plane_count == 1:
        pixels = source.planes[0].reshape(source.height, source.width, -1)
        target.planes[0][:] = crop_plane(pixels, crop, turns).reshape(source.height, -1)
        return
    for index in range(3):
        target.channel(index)[:] = crop_plane(source.channel(index), crop, turns)
