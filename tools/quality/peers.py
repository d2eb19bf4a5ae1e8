"""Other tools' filters, in the form that the measures take."""

from fractions import Fraction

import av
import numpy as np

from livefx.color.pixels import Array
from tools.quality.measures import Method, Stream, codes


def ffmpeg(name: str) -> Method:
    """At its default settings."""

    def start() -> Stream:
        graph, ends = av.filter.Graph(), []

        def stream(rgb: Array, seconds: float) -> Array:
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24")
            frame.pts, frame.time_base = round(seconds * 1000), Fraction(1, 1000)
            if not ends:
                ends.extend([graph.add_buffer(template=frame), graph.add("buffersink")])
                graph.link_nodes(ends[0], graph.add(name), graph.add("format", "rgb24"), ends[1]).configure()
            graph.push(frame)
            return graph.pull().to_ndarray()

        return stream

    return start


def color_matcher(reference: Array, method: str) -> Method:
    from color_matcher import ColorMatcher

    return lambda: (
        lambda rgb, _: codes(ColorMatcher().transfer(src=rgb / 255, ref=reference / 255, method=method) * 255)
    )
