"""The faces of one shot: detected a few times a second, and followed in between."""

from typing import NamedTuple

from livefx.color.pixels import fade_in
from livefx.engine.analysis.detector import COARSE, FINE, Detection, Detector
from livefx.engine.analysis.outline import Head
from livefx.engine.analysis.track import Sighting, Track
from livefx.engine.analysis.view import View
from livefx.metering.face import Box, Face

_MOST_FACES = 4
_MAIN_WEIGHT = 0.5  # A face with more weight than this is a subject of the picture.
_MINOR_CLAIM = 0.08, 0.3  # A face comes to count as its claim rises through these shares of the strongest claim.

# These decide how often the detector runs.
_SEARCH_SECONDS = 0.33
_EMPTY_SEARCH_SECONDS = 0.49  # This is the time between searches while no face is known.
_FINE_SEARCH_SECONDS = 2.9  # A search is a fine one at least this often, so that small faces are found too.
_LOOSE_SLOWING = 4  # Faces that are only measured are searched for this many times less often.
_STEADY_SLOWING = 2  # Searches slow by this factor too while the light is calm and every face is surely followed.
_LEAST_COARSE_PIXELS = 16  # The coarse search finds a face only if it is this wide. A smaller one needs fine searches.

# These scores decide whether the picture lies on its side.
_SURELY_UPRIGHT = 0.87  # With this score no other way up is tried. A face on its side can score nearly as much.
_PERHAPS_TURNED = 0.6  # A turned picture needs this score in the coarse search.
_SURELY_TURNED = 0.84  # It then needs this score in the fine search.
_FIRST_TURNS = 1, 3  # The first search of a shot tries both quarter turns.
_ROUTINE_TURNS = 1, 3, 2  # While no face is found, each routine fine search tries the next of these.

_SAME_FACE_DISTANCE = 1.0  # A detection belongs to a track that lies within this many face sizes.
_ONLY_FACE_DISTANCE = 2.0  # The only detection in a picture may lie this far from its track.


class Search(NamedTuple):
    """A run of the detector that is due."""

    side: int
    """The longer side to which the picture is reduced: `COARSE` or `FINE`."""
    turns: tuple[int, ...]
    """The further quarter turns to try if the picture shows no clear face as it is."""
    boxes: list[tuple[Track, Box]]
    """Where each face was in the frame that is searched."""

    def run(self, detector: Detector, view: View) -> tuple[list[Detection], View]:
        """Return the faces, and the view in which they are upright. The detector misses a face that lies on
        its side.
        """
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
    """Return sightings of the largest and surest faces, in that order."""
    ranked = sorted(detections, key=lambda found: -found.score * found.box.height)
    return [Sighting.of(found, view) for found in ranked[:_MOST_FACES]]


def _distance(first: Box, second: Box) -> float:
    """Return the distance between two boxes, in face sizes. A difference of size counts too."""
    (x, y), (other_x, other_y) = first.middle, second.middle
    width, height = max(first.width, second.width), max(first.height, second.height)
    return abs(x - other_x) / width + abs(y - other_y) / height + abs(first.height - second.height) / height


class FaceTracker:
    """Keeps a `Track` for each face of a shot, and decides when the detector must run."""

    def __init__(self) -> None:
        self._tracks: list[Track] = []
        self._count = self._fine_searches = 0
        self._since_search = self._since_fine = 0.0
        self._needs_fine_search = False
        """Whether the last, coarse search missed a main face or found a doubtful new one."""
        self.searched = False
        """Whether the result of the first search has come."""
        self.faces: tuple[Face, ...] = ()
        self.fading = False
        """Whether a face's weight changed on the latest frame."""
        self._weights: list[float] = []

    @property
    def heads(self) -> list[Head]:
        return [Head(track.box, track.in_place and (track.weight or 0) > _MAIN_WEIGHT) for track in self._tracks]

    def follow(self, view: View, seconds: float, *, closely: bool, calm: bool) -> None:
        """Move on to this frame. Faces that are only measured need not be followed `closely`."""
        seconds /= 1 if closely else _LOOSE_SLOWING
        steady = (
            calm and not self._needs_fine_search and bool(self._tracks) and all(track.steady for track in self._tracks)
        )
        self._since_search += seconds / _STEADY_SLOWING if steady else seconds
        self._since_fine += seconds
        for track in self._tracks:
            track.follow(view if closely else None, seconds)

    def search_if_due(self, view: View) -> Search | None:
        """Return the search that is due on this frame, or None."""
        if self.searched and self._since_search < (_SEARCH_SECONDS if self._tracks else _EMPTY_SEARCH_SECONDS):
            return None
        least_width = _LEAST_COARSE_PIXELS / COARSE * max(view.size) / view.size[0]
        small = any(face.box.width < least_width and face.weight > _MAIN_WEIGHT for face in self.faces)
        routine = self._since_fine >= _FINE_SEARCH_SECONDS
        fine = not self.searched or self._needs_fine_search or small or routine
        turns: tuple[int, ...] = ()
        if not self.searched:
            turns = _FIRST_TURNS
        elif routine and not any(face.weight > _MAIN_WEIGHT for face in self.faces):
            self._fine_searches += 1
            turns = (_ROUTINE_TURNS[self._fine_searches % len(_ROUTINE_TURNS)],)
        self._since_search = 0.0
        if fine:
            self._since_fine = 0.0
        return Search(FINE if fine else COARSE, turns, [(track, track.box) for track in self._tracks])

    def take(self, search: Search, detections: list[Sighting], view: View, *, relit: bool) -> None:
        """Match a search's detections to the tracks, and start a track for each new face."""
        unmatched = [(track, box) for track, box in search.boxes if track in self._tracks]
        reach = _ONLY_FACE_DISTANCE if len(detections) == 1 else _SAME_FACE_DISTANCE
        doubt = False
        for found in detections:
            nearest = min(unmatched, key=lambda pair: _distance(pair[1], found.box), default=None)
            if nearest and _distance(nearest[1], found.box) < reach:
                unmatched.remove(nearest)
                track, then = nearest
                (x, y), (x_then, y_then) = track.box.middle, then.middle
                track.confirm(found, view, (x - x_then, y - y_then), relit=relit)
            elif len(self._tracks) < _MOST_FACES:
                self._count += 1
                self._tracks.append(Track(self._count, found, view, settled=not self.searched))
                doubt |= self._tracks[-1].sureness < 1
        doubt |= any((track.weight or 0) > _MAIN_WEIGHT for track, _ in unmatched)
        self._needs_fine_search = doubt and search.side == COARSE
        self.searched = True

    def weigh(self, view: View, seconds: float) -> None:
        """Drop the tracks that have faded out, weigh the rest against each other, and bring `faces` up to date."""
        self._tracks = [track for track in self._tracks if not track.gone]
        standings = [track.standing(view.size) for track in self._tracks]
        best = max((weight * claim for weight, claim in standings), default=0.0) + 1e-12
        faces = [
            track.face(weight * fade_in(claim / best, *_MINOR_CLAIM), seconds)
            for track, (weight, claim) in zip(self._tracks, standings, strict=True)
        ]
        weights = [face.weight for face in faces]
        self.fading = weights != self._weights
        self._weights = weights
        self.faces = tuple(
            sorted((face for face in faces if face.weight), key=lambda face: -face.weight * face.box.height)
        )
