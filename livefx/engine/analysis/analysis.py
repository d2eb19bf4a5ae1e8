"""Analysing a stream. This is the one owner of what is known about its shots, bars, faces and person mask."""

from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from livefx.color.pixels import Array, floats
from livefx.engine import direct, models
from livefx.engine.analysis.bars import Margins, find_margins
from livefx.engine.analysis.detector import LEAST_SIDE, Detector
from livefx.engine.analysis.glance import Glance, WatchedArea
from livefx.engine.analysis.people import Findings, Needs, People, PeopleJob
from livefx.engine.analysis.segmenter import Segmenter
from livefx.engine.analysis.shots import Shot, Shots
from livefx.engine.analysis.view import View
from livefx.engine.analysis.worker import Deferred, Worker
from livefx.errors import LivefxError, Notify, ignore
from livefx.metering.sample import Sample

_Tool = TypeVar("_Tool")
_RETRY_SECONDS = 1.0  # Live, a missing model is looked for again this often.
_YOUNG_SHOT_SECONDS = 0.4  # Every frame of a younger shot is analysed, since it may turn out to be a flash or a fade.
_CALM_PICTURE_CHANGE = 0.2  # Below this the light is steady: faces are searched for less often, and frames are skipped.
_RELIT_PICTURE_CHANGE = 0.5  # Above this the light is changing, so a face that looks different is still measured.


class Scene(NamedTuple):
    """All that the analysis knows of one frame."""

    sample: Sample
    """The frame's upright thumbnail, with its faces and mask."""
    shot: int
    """The number of its shot. After a flash, the number from before the flash comes back."""
    seconds: float
    """The time since that shot's last analysed frame."""
    shot_seconds: float = 0.0
    """The time since that shot began."""
    gradual: bool = False
    """Whether the shot began at the end of a fade-in or a dissolve."""
    first_faces: bool = False
    """Whether the shot's faces have only now been found. Live, that is a frame or two after it began."""
    busy: bool = False
    """Whether a search for faces was taken in on this frame, so that other costly work should wait for the next."""
    picture_change: float = 0.0
    """How much the whole picture is changing, from 0 while the background stands still to 1."""
    in_transition: bool = False
    """Whether the picture is fading or dissolving, so that it must not be measured."""
    validity: float = 1.0
    """The share of the shot's fit that still suits the picture. It falls during a fade-in or a dissolve."""
    margins: Margins | None = None
    """The exact edges of any grey bars."""
    turns: int = 0
    """The anticlockwise quarter turns that set the stored picture upright."""
    has_mask_model: bool = False
    interrupted: int | None = None
    """The number of the shot that would resume if this one turned out to be a flash."""


class _OnDemand(Generic[_Tool]):
    """A detector or a segmenter, which is made when it is first needed."""

    def __init__(self, make: Callable[[], _Tool]) -> None:
        self._make = make
        self._tool: _Tool | None = None
        self.failure: str | None = None
        """The reason why it could not be made, or None."""

    def __call__(self) -> _Tool | None:
        if self._tool is None and self.failure is None:
            try:
                self._tool = self._make()
            except LivefxError as error:
                self.failure = str(error)
        return self._tool


class Analysis:
    """Turns each frame of a stream into a `Scene`.

    Its results depend only on the frames and their times, unless it is `live`. Then the models run on a worker thread,
    and no frame waits for them.
    """

    def __init__(self, notify: Notify = ignore, *, live: bool = False) -> None:
        self._notify, self._live = notify, live
        self._shots, self._worker = Shots(), Worker[Findings]()
        self._detector, self._segmenter = _OnDemand(Detector), _OnDemand(Segmenter)
        self._next_job: PeopleJob | None = None
        self._at_rest: tuple[Glance, WatchedArea | None] | None = None
        """A glance at the latest analysed frame and where to watch for movement, or None if the picture was
        not calm.
        """
        self._since_retry = 0.0
        self._told: set[str] = set()
        """The subjects of the notices that have been given, so that none is repeated."""

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_notify": ignore}

    def reset(self) -> None:
        self._shots.reset()
        self._at_rest = None

    def close(self) -> None:
        """Wait for the worker's job, and end its thread."""
        self._worker.join()

    def work_between_frames(self, deferred: Iterable[Deferred[Any]]) -> None:
        """Start the worker on the deferred measurements and on its next job. Call it when a live frame is done.

        If the worker started sooner, it would compete with the frame for the GIL.
        """
        for each in deferred:
            self._worker.work_ahead(each)
        if self._next_job:
            self._worker.start(self._next_job.run)
            self._next_job = None

    def pass_time(self, seconds: float) -> None:
        """Let time pass. Live, a missing model is looked for again now and then, since it may be downloading."""
        self._since_retry += seconds
        if self._live and self._since_retry > _RETRY_SECONDS:
            self._since_retry = 0.0
            self._detector.failure = self._segmenter.failure = None

    def lack(self, *, mask: bool) -> str | None:
        """Return why faces cannot be found, or with `mask` why people cannot be outlined either, or None if
        they can.
        """
        if self._detector() is None:
            return self._detector.failure
        return self._segmenter.failure if mask and self._segmenter() is None else None

    def tell(self, consequence: str, cause: str, *subjects: str) -> str:
        """Return a sentence about a missing model, and notify the user unless they have heard of all these subjects."""
        sentence = f"{consequence}, because {cause}. {models.cure()}"
        if not self._told.issuperset(subjects):
            self._told.update(subjects)
            self._notify(sentence)
        return sentence

    def brings_nothing_new(self, view: View) -> bool:
        """Return whether the latest scene still describes this frame, so that it need not be analysed."""
        if self._at_rest is None or self._worker.busy:
            return False
        earlier, watch = self._at_rest
        return Glance(view).is_like(earlier, watch)

    def advance(self, view: View, seconds: float, needs: Needs, *, quietly: bool = False) -> Scene:
        """Analyse the next frame, `seconds` after the last. Unless `quietly`, the user hears of a missing model."""
        form = view.size, view.turns
        sample = direct.thumbnail(view.picture, view.turns, self._shots.bars(form))
        shot, seconds = self._shots.advance(sample, form, seconds)
        self._find_margins(shot, sample, view)
        transitions = shot.transitions
        scene = Scene(
            sample,
            shot.number,
            seconds,
            shot_seconds=shot.seconds,
            gradual=shot.gradual,
            picture_change=shot.cuts.picture_change,
            in_transition=transitions.under_way or shot.cuts.fading,
            validity=transitions.validity,
            margins=shot.margins,
            turns=view.turns,
            interrupted=self._shots.interrupted,
        )
        if needs is Needs.NOTHING or min(view.size) < LEAST_SIDE:
            shot.people = People()
        else:
            scene = self._with_people(scene, shot, view, needs, quietly)
        is_calm = scene.picture_change < _CALM_PICTURE_CHANGE and not scene.in_transition
        self._at_rest = None
        if is_calm and shot.seconds > _YOUNG_SHOT_SECONDS and not shot.people.tracker.fading:
            self._at_rest = Glance(view), shot.people.watch(sample.grid[1], needs)
        return scene

    @staticmethod
    def _find_margins(shot: Shot, sample: Sample, view: View) -> None:
        """Find the exact edges of the bars, but only if the thumbnail's bars have changed."""
        if sample.bars[:4] != shot.bars[:4] or (sample.bars.grey and shot.margins is None):
            shot.margins = find_margins(view, sample.bars, sample.grid.shape[1:])
        shot.bars = sample.bars

    def _with_people(self, scene: Scene, shot: Shot, view: View, needs: Needs, quietly: bool) -> Scene:
        """Add the faces and the mask to the scene, and run or queue whatever search is due."""
        sample, people, detector = scene.sample, shot.people, self._detector()
        if detector is None:
            if not quietly:
                self.tell("the look cannot find faces", str(self._detector.failure), "faces")
            sample.faces_unknown = True
            return scene
        if needs is Needs.MASK_IF_NEW_SHOT:
            needs = Needs.FOLLOWED_FACES if people.tracker.searched else Needs.MASK_FOR_LIGHT
        segmenter = self._segmenter() if needs in (Needs.MASK, Needs.MASK_FOR_LIGHT) else None
        tones: Array = sample.grid[1]
        people.follow(view, scene.seconds, needs, calm=scene.picture_change < _CALM_PICTURE_CHANGE)
        findings = self._worker.take()
        first = self._take(findings, shot, view)
        if not self._worker.busy and (job := people.job(shot.number, view, tones, needs, detector, segmenter)):
            if self._live:
                self._next_job = job
            else:
                findings = job.run()
                first = self._take(findings, shot, view)
        upright = view.turned(people.turns)
        people.follow_edges(view, tones, needs)
        people.tracker.weigh(upright, scene.seconds)
        if people.turns:
            sample = Sample(floats(np.rot90(sample.grid, people.turns, (1, 2))))
        sample.faces, sample.mask = people.tracker.faces, people.mask
        if sample.faces and self._segmenter.failure and not quietly:
            self.tell("face light reaches only the middle of each face", self._segmenter.failure, "mask")
        return scene._replace(
            sample=sample,
            first_faces=first and bool(sample.faces),
            busy=bool(findings and findings.search),
            turns=upright.turns,
            has_mask_model=self._segmenter.failure is None,
        )

    @staticmethod
    def _take(findings: Findings | None, shot: Shot, view: View) -> bool:
        """Take in findings unless they are from another shot, and return whether they are this shot's first."""
        if findings is None or findings.shot != shot.number:
            return False
        return shot.people.take(findings, view, relit=shot.cuts.picture_change > _RELIT_PICTURE_CHANGE)
