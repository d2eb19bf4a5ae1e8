"""The other programs' filters that livefx is measured against. Each function returns something that times one round."""

import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter

import av
import numpy as np

from livefx.color.pixels import Array
from livefx.engine.processor import Processor
from livefx.errors import ignore
from livefx.jobs.export import lut_text
from tools.benchmark.common import four_effects, timed

PLANAR_FLOATS = "gbrpf32le"
"""The one format for which `lut3d` has vector code."""
_FRAMES = 12
"""A peer's time does not vary from frame to frame, and is long, so a few frames are enough."""
_CHAIN = "grayworld,normalize,histeq,huesaturation=hue=-20:colors=g"


def cube_for(scratch: Path, frame: av.VideoFrame) -> Path:
    """Write the four effects, as they are fitted to that frame, to a 33-point LUT."""
    fx, path = Processor(four_effects()), scratch / "look.cube"
    fx(frame)
    path.write_text(lut_text(fx.look, fx.steps, "look", ignore))
    return path


def lut3d(cube: Path, frames: Sequence[av.VideoFrame], form: str = "yuv420p") -> Callable[[], Array]:
    """FFmpeg's `lut3d`, which takes and gives that format. Bringing the frames into it is not timed."""
    frames = [frame.reformat(format=form) for frame in frames[:_FRAMES]]
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(template=frames[0])
    graph.link_nodes(source, graph.add("lut3d", file=str(cube)), graph.add("format", form), graph.add("buffersink"))
    graph.configure()
    return lambda: timed(lambda frame: (graph.push(frame), graph.pull()), frames)


def ffmpeg_chain(scratch: Path, frames: Sequence[av.VideoFrame]) -> Callable[[], Array]:
    """PyAV's FFmpeg has no `histeq`, so this is the ffmpeg program's time, less its time with no filter."""
    raw = scratch / "frames.yuv"
    raw.write_bytes(b"".join(frame.to_ndarray().tobytes() for frame in frames[:_FRAMES]))

    def seconds(filters: str) -> float:
        start = perf_counter()
        before = f"ffmpeg -v error -filter_threads 1 -s {frames[0].width}x{frames[0].height} -i".split()
        subprocess.run([*before, raw, "-vf", f"{filters},format=yuv420p", "-f", "null", "-"], check=True)
        return perf_counter() - start

    return lambda: np.array([(seconds(_CHAIN) - seconds("null")) * 1000 / _FRAMES])


def opencolorio(cube: Path, arrays: Sequence[Array]) -> Callable[[], Array]:
    """OpenColorIO's tetrahedral LUT on 8-bit arrays."""
    import PyOpenColorIO as ocio

    lut, depth = ocio.FileTransform(str(cube), interpolation=ocio.INTERP_TETRAHEDRAL), ocio.BIT_DEPTH_UINT8
    processor = ocio.Config.CreateRaw().getProcessor(lut)
    optimised = processor.getOptimizedCPUProcessor(depth, depth, ocio.OPTIMIZATION_DEFAULT)
    return lambda: timed(optimised.applyRGB, [array.copy() for array in arrays[:_FRAMES]])
