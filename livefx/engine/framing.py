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
_FACE_HEIGHT, _FACE_WIDTH = 0.36, 0.42  # the most of the crop that one face fills: a head-and-shoulders shot
_HAIR, _HEADROOM = 0.35, 0.08  # above the face's box, in faces; and above that, in heights of the crop
_SHOULDER, _CHEST = 0.9, 0.55  # beside the outermost faces of a group, and below the lowest, in faces
_COUNTS = 0.5  # the weight from which a face is framed

_FIDGET, _ZOOM_FIDGET = 0.11, 0.2  # the crop rests within these: a share of its size, and a log of the zoom
_PATIENCE_SECONDS = 1.0  # a lean or a reach that is over by then moves nothing
_URGENT_SECONDS = 0.2  # the patience while a head is being cut off
_EMPTY_SECONDS = 1.5  # with no face for so long, the whole picture comes back
_GLIDE_SECONDS = 0.3  # each of the two time constants of a move
_LATE_FACES_SECONDS = 0.3  # live, a shot's faces come a little after its cut; if later, it must not jump
_ARRIVED = 0.0004  # of the picture; the last of a move would only shimmer
_NEAR_ENOUGH = 0.02  # a move follows the people until it is this near, and then settles


class Crop(NamedTuple):
    """A part of the upright picture, of the same shape, in shares of its width and height."""

    left: float = 0.0
    top: float = 0.0
    size: float = 1.0

    def distance(self, other: "Crop") -> float:
        return max(abs(own - theirs) for own, theirs in zip(self, other, strict=True))

    def toward(self, other: "Crop", share: float) -> "Crop":
        return Crop(*(own + (theirs - own) * share for own, theirs in zip(self, other, strict=True)))

    def place_of(self, box: Box) -> Box:
        """Where a box of the whole picture lies in the cropped one."""
        return Box(
            (box.left - self.left) / self.size,
            (box.top - self.top) / self.size,
            box.width / self.size,
            box.height / self.size,
        )


UNCROPPED = Crop()


def crop_for(faces: Sequence[Face]) -> Crop:
    boxes = [face.box for face in faces if face.weight >= _COUNTS]
    if not boxes:
        return UNCROPPED
    left, right = (
        min(box.left - _SHOULDER * box.width for box in boxes),
        max(box.left + (1 + _SHOULDER) * box.width for box in boxes),
    )
    top, bottom = (
        min(box.top - _HAIR * box.height for box in boxes),
        max(box.top + (1 + _CHEST) * box.height for box in boxes),
    )
    closest = max(max(box.height / _FACE_HEIGHT, box.width / _FACE_WIDTH) for box in boxes)
    size = min(max(closest, right - left, (bottom - top) / (1 - _HEADROOM), 1 / MOST_ZOOM), 1.0)
    # Where the zoom is at its limit, a third of the height that is left over goes above the heads.
    spare = max(size - max(closest, (bottom - top) / (1 - _HEADROOM)), 0)
    corner = (left + right - size) / 2, top - _HEADROOM * size - spare / 3
    left, top = (min(max(place, 0.0), 1 - size) for place in corner)
    return Crop(left, top, size)


def _cuts_a_head(crop: Crop, faces: Sequence[Face]) -> bool:
    """Whether a face reaches past a side of the crop, where the picture has more to show."""
    for box in (face.box for face in faces if face.weight >= _COUNTS):
        for start, length, edge in ((box.left, box.width, crop.left), (box.top, box.height, crop.top)):
            if max(start, 0) < edge - _ARRIVED or min(start + length, 1) > edge + crop.size + _ARRIVED:
                return True
    return False


@dataclass(frozen=True)
class Operator:
    """The camera operator. The crop follows `lead`, which follows `goal`, so a move starts and ends softly."""

    crop: Crop = UNCROPPED
    lead: Crop = UNCROPPED
    goal: Crop = UNCROPPED
    waited: float = 0.0
    """How long the people have been out of place."""
    following: bool = False

    @classmethod
    def at_a_cut(cls, faces: Sequence[Face]) -> "Operator":
        crop = crop_for(faces)
        return cls(crop, crop, crop)

    def next(self, faces: Sequence[Face], seconds: float) -> "Operator":
        state, wanted = self, crop_for(faces)
        present = any(face.weight >= _COUNTS for face in faces)
        shifted = max(
            abs(wanted.left - self.goal.left + (wanted.size - self.goal.size) / 2), abs(wanted.top - self.goal.top)
        )
        misplaced = shifted > _FIDGET * self.goal.size or abs(log(wanted.size / self.goal.size)) > _ZOOM_FIDGET
        urgent = _cuts_a_head(self.goal, faces)
        if self.following and present:
            state = replace(self, goal=wanted, following=self.crop.distance(wanted) > _NEAR_ENOUGH)
        elif misplaced or urgent or (not present and self.goal != wanted):
            state = replace(self, waited=self.waited + seconds, following=False)
            if state.waited > (_EMPTY_SECONDS if not present else _URGENT_SECONDS if urgent else _PATIENCE_SECONDS):
                state = replace(state, goal=wanted, waited=0.0, following=present)
        else:
            state = replace(self, waited=0.0, following=False)
        if max(state.crop.distance(state.goal), state.lead.distance(state.goal)) < _ARRIVED:
            return replace(state, crop=state.goal, lead=state.goal)
        share = 1 - exp(-min(seconds, _GLIDE_SECONDS) / _GLIDE_SECONDS)
        lead = state.lead.toward(state.goal, share)
        return replace(state, lead=lead, crop=state.crop.toward(lead, share))


class Framing:
    """Frames a stream. It jumps only at a cut, and when it is switched off it widens smoothly."""

    def __init__(self, *, enabled: bool) -> None:
        self.enabled = enabled
        self._operators: dict[int, Operator] = {}
        """Of the present shot, and of the one that goes on if this is only a flash."""
        self._switched = self._jumps = False
        self.crop = UNCROPPED

    @property
    def at_work(self) -> bool:
        return self.enabled or self.crop != UNCROPPED

    def advance(self, scene: Scene) -> None:
        faces, operator = scene.sample.faces if self.enabled else (), self._operators.get(scene.shot)
        if operator is None:
            self._jumps = not (scene.gradual or self._switched)
        if operator is None and scene.gradual:
            operator = next(reversed(self._operators.values()), None)
        if operator is None and self._switched:
            operator = Operator(waited=_PATIENCE_SECONDS)
        if not self.enabled:
            operator = replace(operator or Operator(), goal=UNCROPPED).next((), scene.seconds)
        elif operator is None or (scene.first_faces and self._jumps and scene.shot_seconds < _LATE_FACES_SECONDS):
            operator = Operator.at_a_cut(faces)
        else:
            operator = operator.next(faces, scene.seconds)
        self._switched = False
        kept = {shot: each for shot, each in self._operators.items() if shot == scene.interrupted}
        self._operators, self.crop = {**kept, scene.shot: operator}, operator.crop

    def switch(self, *, enabled: bool) -> None:
        """Within a shot, the crop glides to its new place without waiting."""
        self.enabled = enabled
        self._operators = {shot: replace(each, waited=_PATIENCE_SECONDS) for shot, each in self._operators.items()}
        self._switched = True


def crop_plane(source: Array, crop: Crop, turns: int) -> Array:
    """Enlarge the crop of one stored plane to the plane's size. Its edges need not lie on whole pixels."""
    cv2, (left, top, size) = load_opencv(), crop
    for _ in range(turns):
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
