"""The public face of the engine: a look at work on a run of frames."""

from math import isfinite
from typing import TYPE_CHECKING, Any, SupportsFloat, TypeVar

import numpy as np

from livefx.color.pixels import Array
from livefx.engine.picture import Picture, check_size
from livefx.engine.processor import Processor
from livefx.errors import UsageError
from livefx.looks.look import Look, LookLike, as_look
from livefx.looks.presets import DEFAULT

if TYPE_CHECKING:
    import av

Frame = TypeVar("Frame", "av.VideoFrame", Array)


class Filter:
    """Applies a look to one stream of frames, and adapts to them over time.

    `look` is a preset's name or path, or a `Look`. `threads` defaults to the number of cores. `exact` evaluates
    every pixel directly, with no table.
    """

    def __init__(self, look: LookLike = DEFAULT, *, threads: int | None = None, exact: bool = False) -> None:
        self._processor = Processor(as_look(look), threads=threads, exact=exact)

    @property
    def look(self) -> Look:
        """It can be replaced between frames."""
        return self._processor.look

    @look.setter
    def look(self, look: LookLike) -> None:
        self._processor.look = as_look(look)

    @property
    def frozen(self) -> bool:
        """While true, the look stays as it is fitted now."""
        return self._processor.frozen

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        self._processor.frozen = frozen

    def reset(self) -> None:
        """Forget all earlier frames. The next one is fitted afresh, even while frozen."""
        self._processor.reset()

    def __call__(self, frame: Frame, time: float | None = None) -> Frame:
        """A new frame of the same kind. `time` is in seconds; without it the frame's own is used, else 30 fps."""
        if time is not None and not (isinstance(time, SupportsFloat) and isfinite(time)):
            raise UsageError(f"time must be a finite number of seconds, not {time!r:.60}.")
        if not isinstance(frame, np.ndarray):
            return self._processor(frame, time)
        if frame.dtype != np.uint8 or frame.ndim != 3 or frame.shape[2] != 3 or not frame.size:
            raise UsageError(f"an array must be HxWx3 uint8 BGR, not {frame.dtype} of shape {frame.shape}.")
        check_size(frame.shape[1], frame.shape[0])
        result: Any = np.empty(frame.shape, np.uint8)
        self._processor.run(Picture.of_bgr(frame), Picture.of_bgr(result), time)
        return result  # type: ignore[no-any-return]
