"""Turns any frame into the bytes that a virtual camera takes."""

from fractions import Fraction

import av
import numpy as np
from numpy.typing import NDArray

from livefx.color.coding import BT601, FULL, LIMITED, Coding
from livefx.engine.frames import picture_of


class I420Converter:
    """Gives unpadded I420 of one even size, with black bars where shapes differ.

    It is BT.601 in limited range at every size: pyvirtualcam cannot tag it, and that is what cameras send.
    A filter graph does the work, because `reformat` briefly rewrites the tags of a frame that other threads read.
    """

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._built_for: tuple[int, int, str, Coding] | None = None

    def __call__(self, frame: av.VideoFrame, coding: Coding) -> NDArray[np.uint8]:
        kind = frame.width, frame.height, frame.format.name, coding
        if kind != self._built_for:
            self._graph, self._built_for = self._build(frame, coding), kind
        self._graph.vpush(frame)
        converted = self._graph.vpull()
        return np.concatenate(picture_of(converted).planes, axis=None, dtype=np.uint8)

    def _build(self, frame: av.VideoFrame, coding: Coding) -> av.filter.Graph:
        halves = max(1, frame.width // 2), max(1, frame.height // 2)
        scale = min(self._width / 2 / halves[0], self._height / 2 / halves[1])
        width, height = (2 * max(1, round(half * scale)) for half in halves)
        levels = FULL if coding.full_range else LIMITED
        tags = f"colorspace={coding.matrix}:range={levels}:color_primaries=unknown:color_trc=unknown"
        graph = av.filter.Graph()
        graph.threads = 1
        graph.link_nodes(
            graph.add_buffer(width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)),
            graph.add("setparams", tags),
            graph.add("scale", f"{width}:{height}:flags=bilinear:out_color_matrix={BT601}:out_range={LIMITED}"),
            graph.add("format", "yuv420p"),
            graph.add("pad", f"{self._width}:{self._height}:-1:-1"),
            graph.add("buffersink"),
        ).configure()
        return graph
