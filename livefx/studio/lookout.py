"""Finding faces for the panel to keep off, where the look itself has no use for them."""

from threading import Thread

import av

from livefx.effects.core.face import Box
from livefx.engine.faces.detector import COARSE, Detector, small_picture
from livefx.engine.faces.view import View
from livefx.engine.frames import native, picture_of
from livefx.errors import ignore

_SECONDS = 2.0
_LEAST_SCORE = 0.6


class Lookout:
    """It looks seldom, on a thread of its own, and only if the face model is there already."""

    def __init__(self) -> None:
        self._detect = Detector(ignore, retry=True)
        self._found: tuple[Box, ...] = ()
        self._search: Thread | None = None
        self._due: float | None = None

    def _look(self, frame: av.VideoFrame) -> None:
        rgb = small_picture(View.of_picture(picture_of(native(frame)), 0), COARSE)
        found = [] if rgb is None else self._detect(rgb)
        self._found = tuple(each.box for each in found if each.score >= _LEAST_SCORE and not each.guessed)

    def faces(self, frame: av.VideoFrame, now: float) -> tuple[Box, ...]:
        """Those found last."""
        if self._due is None:
            self._due = now + _SECONDS / 4  # the first pictures come first
        if now >= self._due and not (self._search and self._search.is_alive()):
            self._due, self._search = now + _SECONDS, Thread(target=self._look, args=(frame,), name="livefx-lookout")
            self._search.start()
        return self._found
