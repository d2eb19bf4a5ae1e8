"""Before and after, in one picture."""

from dataclasses import replace

import av

from livefx.color.coding import copy_tags
from livefx.engine.frames import native
from livefx.engine.picture import LAYOUTS, plane_view
from livefx.engine.processor import Processor
from livefx.flow.contract import Extra, Sink, TimedFrame
from livefx.looks.look import Look
from livefx.video.frame_format import FrameFormat


class SideBySide(Sink):
    """Passes on each original with its filtered picture to the right. Closing it leaves `sink` open."""

    def __init__(self, sink: Sink, threads: int | None = None, hdr: str = "tone-map") -> None:
        self._sink = sink
        self._recode = Processor(Look(), threads=threads, hdr=hdr)

    def show(self, shot: TimedFrame, original: TimedFrame) -> None:
        before = self._recode(native(original.frame), original.time)
        self._sink.show(replace(shot, frame=beside(before, shot.frame)), original)

    def carry(self, extra: Extra) -> None:
        self._sink.carry(extra)

    def close(self) -> None:
        pass


def beside(left: av.VideoFrame, right: av.VideoFrame) -> av.VideoFrame:
    """Join two frames of one size and native format. If columns share chroma, an odd last column is left out."""
    layout = LAYOUTS[right.format.name]
    width = (right.width >> layout.half_across << layout.half_across) or 2
    both = av.VideoFrame(2 * width, right.height, right.format.name)
    copy_tags(FrameFormat.of(right).resized(both.width, both.height), both)  # type: ignore[arg-type]
    both.pts, both.duration = right.pts, right.duration
    if right.time_base:
        both.time_base = right.time_base
    for index, planes in enumerate(zip(both.planes, left.planes, right.planes, strict=True)):
        rows, samples = layout.plane_shape(index % layout.plane_count, width, right.height)  # alpha is like plane 0
        target, *halves = (
            plane_view(plane, (rows, length), layout)
            for plane, length in zip(planes, (2 * samples, samples, samples), strict=True)
        )
        target[:, :samples], target[:, samples:] = halves
    return both
