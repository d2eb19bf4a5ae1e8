"""Straight chains of FFmpeg's filters."""

import gc
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Generic, TypeVar, cast

import av

Frame = TypeVar("Frame", av.VideoFrame, av.AudioFrame)


class Chain(Generic[Frame]):
    """Steps such as `"scale=64:48"`, for frames like `first`. Each result is a new frame; pixels may be shared."""

    def __init__(self, first: Frame, steps: Iterable[str]) -> None:
        self._graph = graph = av.filter.Graph()
        weakref.finalize(self, _release, graph).atexit = False
        if isinstance(first, av.VideoFrame):
            size, tags = f"{first.width}x{first.height}", f"colorspace={first.colorspace}:range={first.color_range}"
            ends = f"buffer=video_size={size}:pix_fmt={first.format.name}:time_base=1/1000000:{tags}", "buffersink"
        else:
            graph.threads = 1
            rate, samples = first.sample_rate, f"sample_fmt={first.format.name}:channel_layout={first.layout.name}"
            ends = f"abuffer=sample_rate={rate}:time_base=1/{rate}:{samples}", "abuffersink"
        nodes = [graph.add(*step.split("=", 1)) for step in (ends[0], *steps, ends[1])]
        graph.link_nodes(*nodes).configure()
        self._entry, self._exit = nodes[0], nodes[-1]

    def __call__(self, frame: Frame | None) -> Iterator[Frame]:
        """What is ready once `frame` has gone in. `None` ends the chain and brings out the rest."""
        self._entry.push(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield cast(Frame, self._exit.pull())


def _release(graph: av.filter.Graph) -> None:
    """A graph and its nodes refer to each other, so its pools of frames would wait for a rare full collection."""
    for part in gc.get_referents(graph):
        if isinstance(part, dict | list):
            part.clear()
