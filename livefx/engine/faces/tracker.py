"""The faces of a stream: detected a few times a second, and followed in between."""

from concurrent.futures import Future
from enum import Enum, auto
from threading import Thread

from livefx.color.pixels import Array, fade_in
from livefx.effects.core.face import Box, Face
from livefx.engine.faces.detector import COARSE, FINE, Detection, Detector, small_picture
from livefx.engine.faces.track import Track
from livefx.engine.faces.view import View
from livefx.errors import Notify

_MOST_FACES = 4
_SEARCH_SECONDS, _EMPTY_SEARCH_SECONDS, _FINE_SEARCH_SECONDS = 0.33, 0.49, 2.9
_LOOSE_SLOWING = 3
_LEAST_COARSE_PIXELS = 16  # across a face that the coarse search still finds


class Search(Enum):
    """What a frame brought."""

    NONE = auto()
    DONE = auto()
    FIRST_FACES = auto()
    """Of a new shot. When live they come a little after it begins."""


def _distance(first: Box, second: Box) -> float:
    """In faces. A change of size counts too."""
    (x, y), (other_x, other_y) = first.middle, second.middle
    width, height = max(first.width, second.width), max(first.height, second.height)
    return abs(x - other_x) / width + abs(y - other_y) / height + abs(first.height - second.height) / height


class FaceTracker:
    """The result depends on the frames and their times alone, unless it is `live`: then no frame waits for a search."""

    def __init__(self, notify: Notify, *, live: bool = False) -> None:
        self._detect, self._live = Detector(notify, retry=live), live
        self._count = 0
        self._search: Future[list[Detection]] | None = None
        self._searched: list[tuple[Track, Box]] = []
        self.reset()

    def reset(self) -> None:
        self._tracks: list[Track] = []
        self._since_search = self._since_fine = 0.0
        self._afresh = True
        self._starting = self._doubt = False
        self.faces: tuple[Face, ...] = ()

    def advance(self, view: View, seconds: float, *, cut: bool, closely: bool = True) -> Search:
        """Bring `faces` to this frame.

        Only local effects need faces followed `closely`. For measuring, a search now and then is enough.
        """
        seconds /= 1 if closely else _LOOSE_SLOWING
        self._afresh |= cut
        self._since_search += seconds
        self._since_fine += seconds
        for track in self._tracks:
            track.follow(view if closely else None, seconds)
        due = self._since_search >= (_SEARCH_SECONDS if self._tracks else _EMPTY_SEARCH_SECONDS)
        if self._search is None and (self._afresh or due):
            self._begin_search(view)
        done = False
        if self._search and self._search.done():
            search, self._search, done = self._search, None, True
            self._take(search.result(), view)
        self._tracks = [track for track in self._tracks if not track.gone]
        self.faces = self._weighed(view, seconds)
        if not done:
            return Search.NONE
        return Search.FIRST_FACES if self._starting and self.faces else Search.DONE

    def _begin_search(self, view: View) -> None:
        least = _LEAST_COARSE_PIXELS / COARSE * max(view.size) / view.size[0]
        small = any(face.box.width < least and face.weight > 0.5 for face in self.faces)
        fine = self._afresh or self._doubt or small or self._since_fine >= _FINE_SEARCH_SECONDS
        self._starting, self._afresh, self._since_search = self._afresh, False, 0.0
        self._since_fine *= not fine
        self._searched = [(track, track.box) for track in self._tracks]
        search: Future[list[Detection]] = Future()
        self._search = search

        def run(rgb: Array | None) -> None:
            try:
                search.set_result([] if rgb is None else self._detect(rgb))
            except Exception as error:
                search.set_exception(error)

        rgb = small_picture(view, FINE if fine else COARSE)
        Thread(target=run, args=[rgb], name="livefx-faces").start() if self._live else run(rgb)

    def _take(self, detections: list[Detection], view: View) -> None:
        detections = sorted(detections, key=lambda found: -found.score * found.box.height)[:_MOST_FACES]
        if self._starting:
            self._tracks = [Track(self._number(), found, view, settled=True) for found in detections]
            return
        unmatched, doubt = [pair for pair in self._searched if pair[0] in self._tracks], False
        for found in detections:
            nearest = min(unmatched, key=lambda pair: _distance(pair[1], found.box), default=None)
            # A track that has lost its face takes one from farther off: the head has moved too fast for it.
            if nearest and _distance(nearest[1], found.box) < (2.0 if len(detections) == 1 else 1.0):
                unmatched.remove(nearest)
                track, then = nearest
                since = (now - before for now, before in zip(track.box.middle, then.middle, strict=True))
                track.confirm(found._replace(box=found.box.moved(*since)), view)
            elif len(self._tracks) < _MOST_FACES:
                self._tracks.append(Track(self._number(), found, view, settled=False))
                doubt |= self._tracks[-1].sureness < 1
        doubt |= any(face.track == track.number and face.weight > 0.5 for track, _ in unmatched for face in self.faces)
        self._doubt = doubt and self._since_fine > 0

    def _number(self) -> int:
        self._count += 1
        return self._count

    def _weighed(self, view: View, seconds: float) -> tuple[Face, ...]:
        standings = [track.standing(view.size) for track in self._tracks]
        best = max((weight * claim for weight, claim in standings), default=0.0) + 1e-12
        faces = (
            Face(
                track.box,
                track.weigh(weight * fade_in(claim / best, 0.08, 0.3), seconds),
                track.patch,
                track.number,
                track.guessed,
                track.trail,
            )
            for track, (weight, claim) in zip(self._tracks, standings, strict=True)
        )
        return tuple(
            sorted((face for face in faces if face.weight > 0), key=lambda face: -face.weight * face.box.height)
        )


def faces_in(view: View, notify: Notify) -> tuple[Face, ...]:
    """Of a single picture."""
    tracker = FaceTracker(notify)
    tracker.advance(view, 0.0, cut=True)
    return tracker.faces
