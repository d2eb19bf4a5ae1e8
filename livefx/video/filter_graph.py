"""Chains of FFmpeg's filters."""

import gc
import math
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Generic, TypeVar, cast

import av

if TYPE_CHECKING:
    from av.filter.context import FilterContext

Frame = TypeVar("Frame", av.VideoFrame, av.AudioFrame)
_PALETTE_PIXELS = 16_000  # enough to choose 256 colours by; the time goes with their number


class Chain(Generic[Frame]):
    """A chain of filters such as `"scale=64:48"`, for frames like `first`.

    Results are new frames, but may share pixels.
    """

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
        self._link(nodes)
        graph.configure()
        self._entry, self._exit = nodes[0], nodes[-1]

    def _link(self, nodes: "list[FilterContext]") -> None:
        self._graph.link_nodes(*nodes)

    def __call__(self, frame: Frame | None) -> Iterator[Frame]:
        """Feed in a frame, and yield those that are ready. `None` ends the chain and brings out the rest."""
        self._entry.push(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield cast(Frame, self._exit.pull())


class PaletteChain(Chain[av.VideoFrame]):
    """Reduces each RGBA frame to the 256 colours that suit it. The dither is ordered, so it does not shimmer."""

    def __init__(self, first: av.VideoFrame) -> None:
        scale = min(1, (_PALETTE_PIXELS / (first.width * first.height)) ** 0.5)
        thinned = f"scale={math.ceil(first.width * scale)}:{math.ceil(first.height * scale)}:flags=neighbor"
        dithered = "paletteuse=new=1:dither=bayer:bayer_scale=4"
        super().__init__(first, ["split", thinned, "palettegen=stats_mode=single", dithered])

    def _link(self, nodes: "list[FilterContext]") -> None:
        entry, split, thin, palette, use, end = nodes
        self._graph.link_nodes(entry, split, use, end)
        split.link_to(thin, 1, 0)
        thin.link_to(palette)
        palette.link_to(use, 0, 1)


def _release(graph: av.filter.Graph) -> None:
    """Free a graph now. It and its nodes refer to each other, so its frames would wait for the garbage collector."""
    for part in gc.get_referents(graph):
        if isinstance(part, dict | list):
            part.clear()
