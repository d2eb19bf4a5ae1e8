"""The people of one shot: their faces and their mask, and when each must be looked for again."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.analysis.detector import Detector
from livefx.engine.analysis.glance import MOVED_TONE, WatchedArea
from livefx.engine.analysis.outline import Head, Outline, find_outline
from livefx.engine.analysis.segmenter import Segmenter
from livefx.engine.analysis.track import Sighting
from livefx.engine.analysis.tracker import FaceTracker, Search, sightings_of
from livefx.engine.analysis.view import View
from livefx.metering.mask import Mask

_INSIDE = 0.98  # Movement where the mask is above this, as of lips and eyes, leaves the outline as it is.
_SURE_SCORE = 0.7  # A new detection with a higher score is made part of the mask, whatever the segmenter says.


class Needs(Enum):
    """What a look needs to know of the people."""

    NOTHING = auto()
    FACES = auto()
    """Faces are only measured, so a search now and then is enough."""
    FOLLOWED_FACES = auto()
    """Faces are followed from frame to frame, as for framing."""
    MASK_IF_NEW_SHOT = auto()
    """Nobody needed fill light in the last frame, so no mask is needed unless another shot begins."""
    MASK_FOR_LIGHT = auto()
    """The mask is needed for a soft light, which forgives a mask that is a little late."""
    MASK = auto()
    """The mask is needed for an effect whose edge shows, such as a background blur."""


class _MaskSchedule(NamedTuple):
    """When the mask is brought up to date."""

    seconds: float
    """The longest time between two masks."""
    moved_share: float
    """The share of the picture that must have changed for the segmenter to run at once."""
    solid_share: float
    """The share that is enough if it lies in solid patches, which show that an edge has moved too far to follow."""
    shifted_share: float
    """The share that must have changed for the mask to be fitted to the picture's edges again, which is cheap."""


_SCHEDULES = {
    Needs.MASK: _MaskSchedule(seconds=0.33, moved_share=0.015, solid_share=0.001, shifted_share=0.001),
    Needs.MASK_FOR_LIGHT: _MaskSchedule(seconds=1.0, moved_share=0.035, solid_share=0.004, shifted_share=0.005),
}


class Findings(NamedTuple):
    """What one `PeopleJob` found in the frame that it was given."""

    shot: int
    view: View
    search: Search | None
    sightings: list[Sighting]
    outline: Outline | None
    mask: Mask | None
    tones: Array


def _near_or_outside(mask: Mask | None, shape: tuple[int, ...], turns: int) -> Array:
    """Return which places of a thumbnail are not deep inside the mask. `turns` take the thumbnail to the mask."""
    if mask is None:
        return np.ones(shape, bool)
    rows, columns = shape[::-1] if turns % 2 else shape
    inside = mask.at_size(columns, rows) > _INSIDE
    # The inside shrinks by one place at the sides and the top.
    inside[:, 1:-1] &= inside[:, 2:] & inside[:, :-2]
    inside[1:] &= inside[:-1].copy()
    return np.ascontiguousarray(~np.rot90(inside, -turns))


@dataclass
class People:
    """The faces and the person mask of one shot."""

    turns: int = 0
    """The further quarter turns that set the faces upright, beyond those that the frames' rotation asks for."""
    tracker: FaceTracker = field(default_factory=FaceTracker)
    outline: Outline | None = None
    mask: Mask | None = None
    _masked_tones: Array | None = None
    """The thumbnail's tones in the frame where the outline was found."""
    _fitted_tones: Array | None = None
    """The thumbnail's tones in the frame to whose edges the mask was last fitted."""
    _watched: Array | None = None
    """The places of the thumbnail where movement can change the outline, which is all but deep inside a person."""
    _since_mask: float = 0.0

    def follow(self, view: View, seconds: float, needs: Needs, *, calm: bool) -> None:
        """Follow the faces into this frame, and drop the mask if it is no longer needed."""
        self.tracker.follow(view.turned(self.turns), seconds, closely=needs is not Needs.FACES, calm=calm)
        self._since_mask += seconds
        if needs not in _SCHEDULES:
            self.outline = self.mask = self._masked_tones = None

    def watch(self, tones: Array, needs: Needs) -> WatchedArea | None:
        """Return the movement that a later frame must show for the people to be looked at again, if any matters."""
        if needs in (Needs.NOTHING, Needs.FACES):
            return None
        places = np.ones(tones.shape, bool) if self._watched is None or needs not in _SCHEDULES else self._watched
        return WatchedArea(places, _SCHEDULES.get(needs, _SCHEDULES[Needs.MASK_FOR_LIGHT]).shifted_share)

    def _has_moved(self, tones: Array, schedule: _MaskSchedule) -> bool:
        """Return whether the outline has moved too far, since it was found, for the mask to follow its edges."""
        if self._masked_tones is None or self._watched is None:
            return False
        moved = (np.abs(tones - self._masked_tones) > MOVED_TONE) & self._watched
        count = np.count_nonzero(moved)
        if count <= schedule.solid_share * moved.size:
            return False
        pairs = moved[1:] & moved[:-1]
        solid = np.count_nonzero(pairs[:, 1:] & pairs[:, :-1])
        return bool(count > schedule.moved_share * moved.size or solid > schedule.solid_share * moved.size)

    def follow_edges(self, view: View, tones: Array, needs: Needs) -> None:
        """Fit the mask to this frame's edges, if they have shifted since it was last fitted."""
        if needs not in _SCHEDULES or self.outline is None or self._fitted_tones is None or self._fitted_tones is tones:
            return
        shifted = (np.abs(tones - self._fitted_tones) > MOVED_TONE) & self._watched
        if np.count_nonzero(shifted) > _SCHEDULES[needs].shifted_share * shifted.size:
            self.mask, self._fitted_tones = self.outline.mask(view.turned(self.turns)), tones

    def _mask_is_due(self, tones: Array, needs: Needs) -> bool:
        schedule = _SCHEDULES.get(needs)
        if schedule is None:
            return False
        return self._masked_tones is None or self._since_mask >= schedule.seconds or self._has_moved(tones, schedule)

    def job(
        self, shot: int, view: View, tones: Array, needs: Needs, detector: Detector, segmenter: Segmenter | None
    ) -> "PeopleJob | None":
        """Return the work that is due on this frame, or None. `tones` are those of its thumbnail."""
        view = view.turned(self.turns)
        search = self.tracker.search_if_due(view)
        may_show_someone = bool(search or self.tracker.heads or self.mask)
        if segmenter is not None and may_show_someone and self._mask_is_due(tones, needs):
            self._since_mask = 0.0
        elif search:
            segmenter = None
        else:
            return None
        return PeopleJob(shot, view, tones, detector, search, segmenter, self.tracker.heads, self.outline)

    def take(self, findings: Findings, view: View, *, relit: bool) -> bool:
        """Take in a job's findings. Return whether they are the first of this shot, or the first this way up."""
        turns = (findings.view.turns - view.turns) % 4
        if turns != self.turns:
            self.turns = turns
            self.tracker = FaceTracker()
            self.outline = self.mask = None
        first = not self.tracker.searched
        if findings.search:
            self.tracker.take(findings.search, findings.sightings, findings.view, relit=relit)
        if findings.outline:
            self.outline, self.mask = findings.outline, findings.mask
            self._masked_tones = self._fitted_tones = findings.tones
            self._watched = _near_or_outside(findings.mask, findings.tones.shape, turns)
        return first


class PeopleJob(NamedTuple):
    """One run of the detector, the segmenter, or both. It changes nothing, so it can run on the worker thread."""

    shot: int
    view: View
    tones: Array
    detector: Detector
    search: Search | None
    segmenter: Segmenter | None
    heads: list[Head]
    earlier: Outline | None

    def run(self) -> Findings:
        detections, view = self.search.run(self.detector, self.view) if self.search else ([], self.view)
        heads, earlier = self.heads, self.earlier
        if view is not self.view:  # The faces are upright another way, so what was known no longer fits.
            heads, earlier = [], None
        heads = heads or [Head(found.box, found.score > _SURE_SCORE) for found in detections]
        outline = mask = None
        if self.segmenter and (heads or (earlier and earlier.guide)):
            outline = find_outline(self.segmenter, view, heads, earlier)
            mask = outline.mask(view)
        return Findings(self.shot, view, self.search, sightings_of(detections, view), outline, mask, self.tones)
