"""One picture to fit a look to: a still, or a chosen frame of a video."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from livefx.engine.direct import rgb_of
from livefx.engine.fit import Steps
from livefx.engine.processor import Processor
from livefx.engine.stills import fit_still
from livefx.errors import Notify, ignore
from livefx.files.stills import Still, is_still, read_still
from livefx.looks.look import Look

if TYPE_CHECKING:
    import av


def still_of(frame: "av.VideoFrame") -> Still:
    from livefx.engine.frames import native, picture_of

    return Still(rgb_of(picture_of(native(frame))))


@dataclass(frozen=True)
class ChosenFrame:
    still: Still
    frame: "av.VideoFrame | None" = None

    @classmethod
    def read(cls, path: Path, seconds: float, notify: Notify) -> "ChosenFrame":
        if is_still(path):
            return cls(read_still(path, notify))
        from livefx.video.read.playback_source import frame_at

        frame = frame_at(path, seconds, notify)
        return cls(still_of(frame), frame)

    def steps(self, look: Look, notify: Notify = ignore) -> Steps:
        """Return the colour effects, fitted just as `convert` fits them to a still or a first frame."""
        if self.frame is None:
            return fit_still(look, self.still, notify=notify)[1]
        fx = Processor(look, notify=notify)
        fx(self.frame)
        return fx.steps
