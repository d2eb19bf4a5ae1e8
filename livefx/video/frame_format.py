"""A picture's size, format and colour tags, and bringing any frame to a given one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import av

from livefx.color.coding import BT601, BT709, FULL, LIMITED, RGB, UNTAGGED, Coding, Tagged, usual_matrix
from livefx.video.filter_graph import Chain

_RESERVED = (0, 3)


class CropMargins(NamedTuple):
    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0

    def inside(self, width: int, height: int) -> tuple[int, int]:
        """Return the size that is left after cropping. Margins that would leave nothing are ignored."""
        size = width - self.left - self.right, height - self.top - self.bottom
        return size if min(size) > 0 else (width, height)


@dataclass(frozen=True)
class FrameFormat:
    width: int
    height: int
    format: str
    colorspace: int
    color_range: int
    color_trc: int
    color_primaries: int

    @classmethod
    def of(cls, frame: av.VideoFrame) -> Self:
        matrix, curve, primaries = (
            UNTAGGED if tag in _RESERVED else tag for tag in (frame.colorspace, frame.color_trc, frame.color_primaries)
        )
        name = frame.format.name
        if frame.format.is_rgb or frame.format.has_palette:
            return cls(frame.width, frame.height, name, RGB, FULL, curve, primaries)
        levels = FULL if name.startswith("yuvj") else frame.color_range
        return cls(frame.width, frame.height, name, matrix, levels, curve, primaries)

    @property
    def rgb(self) -> bool:
        return self.colorspace == RGB

    @property
    def coding(self) -> Coding:
        depth = max(component.bits for component in av.VideoFormat(self.format).components)
        return Coding.from_tags(self, self.format, self.rgb, depth, (self.width, self.height))  # type: ignore[arg-type]

    def resized(self, width: int, height: int) -> Self:
        """Return the format at another size. It gets a matrix tag if players would guess another matrix from
        that size.
        """
        if self.colorspace == UNTAGGED and usual_matrix(width, height) != usual_matrix(self.width, self.height):
            return replace(self, width=width, height=height, colorspace=self.coding.matrix)
        return replace(self, width=width, height=height)

    def packed_as(self, name: str) -> Self:
        """Return a format with the same size and colours in another pixel format."""
        if av.VideoFormat(name).is_rgb:
            return replace(self, format=name, colorspace=RGB, color_range=FULL)
        frame_format = replace(self, format=name)
        if self.rgb:
            curve, primaries = (BT709 if tag == UNTAGGED else tag for tag in (self.color_trc, self.color_primaries))
            frame_format = replace(
                frame_format, colorspace=BT709, color_range=LIMITED, color_trc=curve, color_primaries=primaries
            )
        elif self.coding.full_range:
            frame_format = replace(frame_format, color_range=FULL)
        return replace(frame_format, color_range=FULL) if name.startswith("yuvj") else frame_format

    def limited(self) -> Self:
        return replace(self, color_range=LIMITED)

    def tag(self, target: Tagged) -> None:
        target.colorspace, target.color_range = self.colorspace, self.color_range
        target.color_trc, target.color_primaries = self.color_trc, self.color_primaries


class Reformatter:
    """Gives frames of one format, whatever comes in, and leaves the frames that it is given untouched.

    `crop` comes first, then the filters in `turns`. Those in `after` come last. With `live`, scaling is quick, and a
    picture of other proportions, from another camera, gets black bars. Without, it is stretched, as in a broadcast
    that changes its size but not its shape. Side data is dropped unless it is asked for.
    """

    def __init__(
        self,
        frame_format: FrameFormat,
        *,
        crop: CropMargins = CropMargins(),  # noqa: B008
        turns: Sequence[str] = (),
        after: Sequence[str] = (),
        live: bool = False,
        side_data: bool = False,
    ) -> None:
        self.frame_format = frame_format
        self._crop, self._turns, self._after, self._live = crop, turns, after, live
        self._side_data = side_data
        self._source: FrameFormat | None = None

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        if (source := FrameFormat.of(frame)) != self._source:
            self._chain, self._source = Chain(frame, self._steps(source)), source
        (result,) = self._chain(frame)
        self.frame_format.tag(result)
        return result

    def _steps(self, source: FrameFormat) -> list[str]:
        target = self.frame_format
        width, height = self._crop.inside(source.width, source.height)
        cropping = []
        if (width, height) != (source.width, source.height):
            cropping = [f"crop={width}:{height}:{self._crop.left}:{self._crop.top}:exact=1", "copy"]
        if transposes(self._turns):
            width, height = height, width
        inner = target.width, target.height
        if self._live:
            scale = min(target.width / width, target.height / height)
            if max(target.width - width * scale, target.height - height * scale) >= 4:
                inner = max(2, int(width * scale) & ~1), max(2, int(height * scale) & ~1)
        # Curve and primaries are hidden from the scaler, which refuses some and is very slow to convert others.
        steps = [
            "null" if self._side_data else "sidedata=mode=delete",
            "setparams=field_mode=prog:color_primaries=unknown:color_trc=unknown:colorspace={}:range={}".format(
                *_levels(source)
            ),
            *cropping,
            *self._turns,
        ]
        if source.rgb and source.coding.depth < 8:  # by any other route, white comes out as 248
            steps += ["scale", "format=rgb24"]
        if (width, height, source.format, _levels(source)) != (*inner, target.format, _levels(target)):
            levels = "" if target.rgb else ":out_color_matrix={}:out_range={}".format(*_levels(target))
            flags = "bilinear" if self._live else "bicubic+accurate_rnd+full_chroma_int"
            steps.append(f"scale={inner[0]}:{inner[1]}:flags={flags}{levels}")
        steps.append(f"format={target.format}")
        if inner != (target.width, target.height):
            steps += [f"pad={target.width}:{target.height}:-1:-1", f"format={target.format}"]
        return [*steps, *self._after]


def has_alpha(name: str) -> bool:
    return any(component.is_alpha for component in av.VideoFormat(name).components)


def transposes(turns: Sequence[str]) -> bool:
    """Return whether these filters swap width and height."""
    return sum(turn.startswith("transpose") for turn in turns) % 2 == 1


def _levels(frame_format: FrameFormat) -> tuple[int, int]:
    """Return the matrix and range explicitly, so FFmpeg need not guess. A matrix with two numbers always gets
    the same.
    """
    coding = frame_format.coding
    return {BT601: 5, 10: 9}.get(coding.matrix, coding.matrix), FULL if coding.full_range else LIMITED
