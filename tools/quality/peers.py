"""Runs other tools' filters and the field's usual baselines, in the form that the measures take."""

import subprocess
from collections.abc import Callable, Sequence
from fractions import Fraction

import av
import numpy as np

from livefx.color.pixels import LUMA, Array
from tools.quality.measures import Method, Stream, codes


def ffmpeg(name: str) -> Method:
    """Run one of FFmpeg's filters at its default settings."""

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


def hqdn3d(frames: Sequence[av.VideoFrame]) -> list[av.VideoFrame]:
    """Denoise yuv420p frames with FFmpeg's hqdn3d at its default settings. PyAV lacks it, so this runs ffmpeg."""
    first, planes = frames[0], np.array([frame.to_ndarray() for frame in frames])
    raw = "-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", f"{first.width}x{first.height}"
    command = "ffmpeg", "-v", "error", *raw, "-i", "-", "-vf", "hqdn3d", *raw, "-"
    output = subprocess.run(command, input=planes.tobytes(), stdout=subprocess.PIPE, check=True).stdout
    results = [
        av.VideoFrame.from_ndarray(each, "yuv420p") for each in np.frombuffer(output, np.uint8).reshape(planes.shape)
    ]
    for result in results:
        result.colorspace, result.color_range = first.colorspace, first.color_range
    return results


def as_shot() -> Stream:
    return lambda rgb, _: rgb


def _balancing(find_light: Callable[[Array], Array]) -> Method:
    """Divide each frame by the light that is found in it, in linear light, and keep a grey's luma."""
    values = np.arange(256) / 255
    linear = np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)

    def stream(rgb: Array, _: float) -> Array:
        light = find_light(linear[rgb]) + 1e-9
        curves = codes(np.interp(linear * (light @ LUMA / light)[:, None], linear, np.arange(256)))
        return np.asarray(curves[np.arange(3), rgb])

    return lambda: stream


def gray_world() -> Method:
    """Balance so that the mean colour is grey, after Buchsbaum."""
    return _balancing(lambda linear: linear.mean(axis=(0, 1)))


def gray_edge() -> Method:
    """Balance so that the 6-norm of the unsmoothed gradient is grey, after Van de Weijer, Gevers and Gijsenij."""
    return _balancing(lambda linear: (np.hypot(*np.gradient(linear, axis=(0, 1))) ** 6).mean(axis=(0, 1)) ** (1 / 6))


def color_matcher(reference: Array, method: str) -> Method:
    from color_matcher import ColorMatcher

    return lambda: (
        lambda rgb, _: codes(ColorMatcher().transfer(src=rgb / 255, ref=reference / 255, method=method) * 255)
    )
