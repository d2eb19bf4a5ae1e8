"""The faces of one shot: detected a few times a second, and followed in between."""

from typing import NamedTuple

from livefx.color.pixels import fade_in
from livefx.engine.analysis.detector import COARSE, FINE, Detection, Detector
from livefx.engine.analysis.outline import Head
from livefx.engine.analysis.track import Sighting, Track
from livefx.engine.analysis.view import View
from livefx.metering.face import Box, Face

_MOST_FACES = 4
_SEARCH_SECONDS, _EMPTY_SEARCH_SECONDS, _FINE_SEARCH_SECONDS = 0.33, 0.49, 2.9
_LOOSE_SLOWING = 4  # faces that are only measured are searched for so many times less often
_STEADY_SLOWING = 2
"""While the light is calm and every face is surely followed, faces are searched for so many times less often."""
_LEAST_COARSE_PIXELS = 16  # across a face that the coarse search still finds
_SURELY_UPRIGHT = 0.87  # a face that lies on its side can score nearly this much
_PERHAPS_TURNED, _SURELY_TURNED = 0.6, 0.84  # the scores that a turned picture needs in the coarse and the fine search
_SAME_FACE, _ONLY_FACE = 1.0, 2.0  # how far a detection may be from its track, in faces; the second if there is one
_MINOR_CLAIM = 0.08, 0.3  # beside the strongest claim; a face counts for nothing below this range, and fully above it
_MATTERS = 0.5  # a face's weight


class Search(NamedTuple):
    """A search that has been asked for."""

    side: int
    turns: tuple[int, ...]
    """Further turns of the picture to try, if it shows no face as it is."""
    boxes: list[tuple[Track, Box]]
    """Where each face was in the frame that is searched."""

    def run(self, detector: Detector, view: View) -> tuple[list[Detection], View]:
        """The faces, and the view in which they are upright. The detector misses a face that lies on its side."""
        found = detector(view, self.side)
        if _best_score(found) >= _SURELY_UPRIGHT or not self.turns:
            return found, view
        scores = {turns: _best_score(detector(view.turned(turns), COARSE)) for turns in self.turns}
        if max(scores.values()) > max(_best_score(found), _PERHAPS_TURNED):
            turned = view.turned(max(scores, key=scores.__getitem__))
            found_turned = detector(turned, FINE)
            if _best_score(found_turned) > max(_best_score(found), _SURELY_TURNED):
                return found_turned, turned
        return found, view


def _best_score(detections: list[Detection]) -> float:
    return max((each.score for each in detections), default=0.0)


def sightings_of(detections: list[Detection], view: View) -> list[Sighting]:
    """Read the faces that are largest and surest, and return them in that order."""
    ranked = sorted(detections, key=lambda found: -found.score * found.box.height)
    return [Sighting.of(found, view) for found in ranked[:_MOST_FACES]]


def _distance(first: Box, second: Box) -> float:
    """In faces. A change of size counts too."""
    (x, y), (other_x, other_y) = first.middle, second.middle
    width, height = max(first.width, second.width), max(first.height, second.height)
    return abs(x - other_x) / width + abs(y - other_y) / height + abs(first.height - second.height) / height


class FaceTracker:
    def __init__(self) -> None:
        self._tracks: list[Track] = []
        self._count = self._fine_searches = 0
        self._since_search = self._since_fine = 0.0
        self._doubt = False
        self.searched = False
        """Whether the result of the first search has come."""
        self.faces: tuple[Face, ...] = ()
        self.fading = False
        """Whether a face's weight changed on the latest frame."""
        self._weights: list[float] = []

    @property
    def heads(self) -> list[Head]:
        return [Head(track.box, track.in_place and (track.weight or 0) > _MATTERS) for track in self._tracks]

    def follow(self, view: View, seconds: float, *, closely: bool, calm: bool) -> None:
        """Move on to this frame. Faces that are only measured need not be followed `closely`."""
        seconds /= 1 if closely else _LOOSE_SLOWING
        steady = calm and not self._doubt and bool(self._tracks) and all(track.steady for track in self._tracks)
        self._since_search += seconds / _STEADY_SLOWING if steady else seconds
        self._since_fine += seconds
        for track in self._tracks:
            track.follow(view if closely else None, seconds)

    def search_if_due(self, view: View) -> Search | None:
        if self.searched and self._since_search < (_SEARCH_SECONDS if self._tracks else _EMPTY_SEARCH_SECONDS):
            return None
        least = _LEAST_COARSE_PIXELS / COARSE * max(view.size) / view.size[0]
        small = any(face.box.width < least and face.weight > _MATTERS for face in self.faces)
        routine = self._since_fine >= _FINE_SEARCH_SECONDS
        fine = not self.searched or self._doubt or small or routine
        turns: tuple[int, ...] = ()
        if not self.searched:
            turns = 1, 3
        elif routine and not any(face.weight > _MATTERS for face in self.faces):
            self._fine_searches += 1
            turns = ((1, 3, 2)[self._fine_searches % 3],)
        self._since_search = 0.0
        if fine:
            self._since_fine = 0.0
        return Search(FINE if fine else COARSE, turns, [(track, track.box) for track in self._tracks])

    def take(self, search: Search, detections: list[Sighting], view: View, *, relit: bool) -> None:
        """Take in what a search found in that view."""
        unmatched, doubt = [pair for pair in search.boxes if pair[0] in self._tracks], False
        for found in detections:
            nearest = min(unmatched, key=lambda pair: _distance(pair[1], found.box), default=None)
            if nearest and _distance(nearest[1], found.box) < (_ONLY_FACE if len(detections) == 1 else _SAME_FACE):
                unmatched.remove(nearest)
                track, then = nearest
                (x, y), (x_then, y_then) = track.box.middle, then.middle
                track.confirm(found, view, (x - x_then, y - y_then), relit=relit)
            elif len(self._tracks) < _MOST_FACES:
                self._count += 1
                self._tracks.append(Track(self._count, found, view, settled=not self.searched))
                doubt |= self._tracks[-1].sureness < 1
        doubt |= any((track.weight or 0) > _MATTERS for track, _ in unmatched)
        self._doubt, self.searched = doubt and search.side == COARSE, True

    def weigh(self, view: View, seconds: float) -> None:
        """Bring `faces` up to date."""
        self._tracks = [track for track in self._tracks if not track.gone]
        standings = [track.standing(view.size) for track in self._tracks]
        best = max((weight * claim for weight, claim in standings), default=0.0) + 1e-12
        faces = [
            track.face(weight * fade_in(claim / best, *_MINOR_CLAIM), seconds)
            for track, (weight, claim) in zip(self._tracks, standings, strict=True)
        ]
        weights = [face.weight for face in faces]
        self.fading, self._weights = weights != self._weights, weights
        self.faces = tuple(
            sorted((face for face in faces if face.weight), key=lambda face: -face.weight * face.box.height)
        )
