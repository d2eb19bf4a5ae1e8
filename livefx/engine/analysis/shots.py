"""Cutting a stream into numbered shots. All that is remembered of a picture belongs to one shot, and ends with it."""

from dataclasses import dataclass, field, replace

from livefx.color.pixels import Array
from livefx.engine.analysis.bars import Margins
from livefx.engine.analysis.cuts import CutTracker, change_between, is_mirrored
from livefx.engine.analysis.people import People
from livefx.engine.analysis.transitions import Transitions
from livefx.metering.graphics import Bars
from livefx.metering.sample import Sample

_FLASH_SECONDS = 0.25  # If the old picture is back this soon after a cut, it was only hidden by a flash.
_BACK_SHARE = 0.4  # It is back if the frame's change from it is under this share of its change from the flash.
_BACK_MARGIN = 0.005  # It must be under by this much, so that noise alone cannot decide.
_LEAST_DISSOLVE_CHANGE = 0.0015  # Two frames of a dissolve differ by at least this.
_NEW_SHOT_VALIDITY = 0.7  # A transition that leaves less of the old fit valid than this has led to a new shot.


@dataclass
class Shot:
    """All that the analysis remembers of one shot, which is a run of frames with no cut in it."""

    number: int
    form: object
    """A value that stands for the size and rotation of its frames. A change of it starts a new shot."""
    cuts: CutTracker
    gradual: bool = False
    """Whether it began at the end of a fade-in or a dissolve, and not at a cut."""
    transitions: Transitions = field(default_factory=Transitions)
    people: People = field(default_factory=People)
    margins: Margins | None = None
    seconds: float = 0.0
    bars: Bars = field(default_factory=Bars)


class Shots:
    """Assigns each frame of a stream to a shot."""

    def __init__(self) -> None:
        self._count = 0
        self._current: Shot | None = None
        self._before_cut: Shot | None = None
        self._since_cut = 0.0

    @property
    def interrupted(self) -> int | None:
        """The number of the shot that would resume if the present one turned out to be a flash."""
        return self._before_cut.number if self._before_cut else None

    def bars(self, form: object) -> Bars | None:
        """Return the bars of the last frame, or None if that had another form."""
        return self._current.bars if self._current and self._current.form == form else None

    def reset(self) -> None:
        """Make the next frame begin a new shot. No shot number is ever used twice."""
        self._current = self._before_cut = None

    def advance(self, sample: Sample, form: object, seconds: float) -> tuple[Shot, float]:
        """Return the shot that this frame belongs to, and the seconds since that shot's last frame."""
        tones: Array = sample.grid[1, ::2, ::2].flatten()
        shot = self._current
        if shot is None or shot.form != form:
            self._before_cut = None
            return self._begin(form, CutTracker.first(sample), tones), seconds
        self._since_cut += seconds
        if self._ends_flash(shot, sample) and self._before_cut:
            shot = self._current = self._before_cut
            self._before_cut = None
            seconds += self._since_cut
            shot.cuts = replace(shot.cuts, blocks=sample.blocks)
        cuts = shot.cuts.next(sample, seconds)
        cut = cuts.cut or is_mirrored(shot.cuts.blocks, sample.blocks)
        changing = cuts.changes[-1] > _LEAST_DISSOLVE_CHANGE
        shot.transitions.advance(tones, seconds, fading_out=cuts.fading, changing=changing, cut=cut)
        if cut and not shot.transitions.under_way:
            if self._before_cut is None:
                self._before_cut, self._since_cut = shot, 0.0
            return self._begin(form, cuts, tones), seconds
        shot.cuts = cuts
        shot.seconds += seconds
        if not shot.transitions.under_way and shot.transitions.validity < _NEW_SHOT_VALIDITY:
            following = self._begin(form, CutTracker.first(sample), tones)
            following.gradual = True
            following.people.turns, following.people.mask = shot.people.turns, shot.people.mask
            return following, seconds
        return shot, seconds

    def _begin(self, form: object, cuts: CutTracker, tones: Array) -> Shot:
        self._count += 1
        self._current = Shot(self._count, form, cuts)
        self._current.transitions.advance(tones, 0.0, fading_out=False, changing=False, cut=False)
        return self._current

    def _ends_flash(self, shot: Shot, sample: Sample) -> bool:
        """Return whether this frame is the picture from before the last cut, come back after a flash."""
        if self._since_cut > _FLASH_SECONDS:
            self._before_cut = None
        if self._before_cut is None:
            return False
        from_old = change_between(self._before_cut.cuts.blocks, sample.blocks)
        from_flash = change_between(shot.cuts.blocks, sample.blocks)
        return from_old < _BACK_SHARE * from_flash - _BACK_MARGIN
