"""The public `Filter` class, which applies a look to frames of any supported kind."""

import os
import sys
from dataclasses import replace
from math import isfinite
from typing import TYPE_CHECKING, Any, Literal, SupportsFloat, TypeAlias, TypeGuard, TypeVar

import numpy as np

from livefx.color.pixels import Array
from livefx.effects import Transfer
from livefx.effects.grading.reference import Statistics
from livefx.engine import arrays
from livefx.engine.processor import Processor
from livefx.errors import Notify, UsageError, ignore, quoted
from livefx.looks.look import Look, LookLike, as_look
from livefx.looks.presets import DEFAULT
from livefx.looks.request import with_changes
from livefx.metering.sample import Sample

if TYPE_CHECKING:
    import av
    from PIL.Image import Image

Frame = TypeVar("Frame", "av.VideoFrame", Array, "Image")
Reference: TypeAlias = "str | os.PathLike[str] | av.VideoFrame | Array | Image"
_KINDS = "an av.VideoFrame, a Pillow image or an array, such as HxWx3 uint8"


class Filter:
    """Applies a look to one stream of frames, and adapts to them over time.

    `look` is a preset's name or path, or a `Look`. `reference` is a path or a picture whose colours are to be matched;
    a `Transfer` effect is added for it if the look has none. `strength`, from 0 to 1, replaces the look's own.

    `order` is the order of an array's channels. `threads` defaults to the number of cores. `exact` computes every pixel
    directly instead of through a lookup table, which is much slower. `notify` is called once with a line of text if the
    look has to do without a model.
    """

    def __init__(
        self,
        look: LookLike = DEFAULT,
        *,
        reference: "Reference | None" = None,
        strength: float | None = None,
        order: Literal["bgr", "rgb"] = "bgr",
        threads: int | None = None,
        exact: bool = False,
        notify: Notify | None = None,
    ) -> None:
        self._order = str(order).lower().removesuffix("a")
        if self._order not in ("bgr", "rgb"):
            raise UsageError(f"order must be 'bgr' or 'rgb', not {quoted(order)}.")
        if notify is not None and not callable(notify):
            raise UsageError(f"notify must be a function that takes a line of text, not {quoted(notify)}.")
        look = as_look(look)
        if reference is not None:
            look = _with_reference(look, reference, self._order)
        if strength is not None:
            look = replace(look, strength=strength)
        self._processor = Processor(look, threads=threads, exact=exact, notify=notify or ignore)

    @property
    def look(self) -> Look:
        """The look that is applied. It can be replaced between frames."""
        return self._processor.look

    @look.setter
    def look(self, look: LookLike) -> None:
        self._processor.look = as_look(look)

    @property
    def strength(self) -> float:
        """How much of the look's result is mixed with the original, from 0 to 1. It can be changed between frames."""
        return self.look.strength

    @strength.setter
    def strength(self, strength: float) -> None:
        self.look = replace(self.look, strength=strength)

    @property
    def frozen(self) -> bool:
        """While this is true, the look stops adapting to the picture."""
        return self._processor.frozen

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        self._processor.frozen = frozen

    def reset(self) -> None:
        """Forget all earlier frames. The next one is fitted afresh, even while frozen."""
        self._processor.reset()

    def __call__(self, frame: Frame, time: float | None = None) -> Frame:
        """Return a filtered copy of the frame, of the same kind.

        `time` is in seconds. Without it, the frame's own time is used, or else 30 frames a second are assumed.
        """
        if time is not None and not (isinstance(time, SupportsFloat) and isfinite(time)):
            raise UsageError(f"time must be a finite number of seconds, not {quoted(time)}.")
        # A Decimal would not mix with floats, and an unsigned NumPy number would wrap around.
        time = None if time is None else float(time)
        result: Any
        if isinstance(frame, np.ndarray):
            result = arrays.filter_array(self._processor, frame, self._order, time)
        elif _is_video_frame(frame):
            result = self._processor(frame, time)
        elif arrays.is_image(frame):
            result = arrays.filter_image(self._processor, frame, time)
        else:
            raise UsageError(f"a frame must be {_KINDS}, not {quoted(frame)}.")
        return result  # type: ignore[no-any-return]


def _is_video_frame(value: object) -> "TypeGuard[av.VideoFrame]":
    """Check for a PyAV frame without importing PyAV, which a program that filters arrays need not load."""
    return (pyav := sys.modules.get("av")) is not None and isinstance(value, pyav.VideoFrame)


def _with_reference(look: Look, reference: Reference, order: str) -> Look:
    if isinstance(reference, str | os.PathLike):
        return with_changes(look, Transfer, {"reference": reference})
    rgb, alpha = _colors_of(reference, order)
    if alpha is not None and not alpha.any():
        raise UsageError("reference is wholly transparent, so it has no colours to give.")
    guard = next((effect.guard for effect in look if isinstance(effect, Transfer)), True)
    statistics = Statistics.of(Sample.of_image(rgb, alpha, every_pixel=not guard), guard=guard)
    return with_changes(look, Transfer, {"reference": None, "statistics": statistics})


def _colors_of(picture: object, order: str) -> tuple[Array, Array | None]:
    """Return a picture's RGB as floats, and its alpha if it has any."""
    if isinstance(picture, np.ndarray):
        return arrays.rgb_and_alpha(picture, order)
    if arrays.is_image(picture):
        return arrays.rgb_and_alpha(arrays.array_of(picture), "rgb")
    if _is_video_frame(picture):
        from livefx.engine import direct, frames

        frames.check_frame(picture)
        return direct.rgb_of(frames.picture_of(frames.native(picture))), None
    raise UsageError(f"reference must be a path, {_KINDS}, not {quoted(picture)}.")
