"""`Filter` with the four main effects, statistics and baking included, beside its peers."""

import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter, process_time
from typing import Any

import av
import numpy as np

from livefx import Filter, Look
from livefx.color.pixels import Array
from livefx.engine.frames import frame_like, picture_of
from livefx.engine.processor import Processor
from livefx.errors import ignore
from livefx.jobs.export import lut_text
from tools.benchmark.common import CALLS, CLIP, FPS, OTHER_CLIPS, Row, clip, four_effects, race, timed

_FRAMES = 240
_PEER_FRAMES = 12  # a peer's time does not vary from frame to frame, and is long
_CHAIN = "grayworld,normalize,histeq,huesaturation=hue=-20:colors=g"
_KINDS = {
    "grass_person_720p.mp4": "a lawn",
    "cockatoo_720p_444.mp4": "a hand-held close-up",
    "road_sky_trees_540p.mp4": "a drive past trees",
    "webcam_person_cast.mkv": "a standing caller",
    "dim_yellow.mp4": "a call in a dim room",
    "office_violet.264": "a call in an office",
    "webcam_face_srt.mkv": "a backlit call",
}


def _ours(
    frames: Sequence[Any], threads: int = 1, look: Look | None = None, clock: Callable[[], float] = process_time
) -> Callable[[], Array]:
    """Each round starts a new filter, so the first search, fit and bake count too."""
    return lambda: timed(Filter(look or four_effects(), threads=threads), frames, clock)


def _cube(scratch: Path, frame: av.VideoFrame) -> Path:
    fx, path = Processor(four_effects()), scratch / "look.cube"
    fx(frame)
    path.write_text(lut_text(fx.look, fx.steps, "look", ignore))
    return path


def _lut3d(cube: Path, frames: Sequence[av.VideoFrame]) -> Callable[[], Array]:
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(template=frames[0])
    graph.link_nodes(
        source, graph.add("lut3d", file=str(cube)), graph.add("format", "yuv420p"), graph.add("buffersink")
    )
    graph.configure()
    return lambda: timed(lambda frame: (graph.push(frame), graph.pull()), frames[:_PEER_FRAMES])


def _ffmpeg_chain(scratch: Path, frames: Sequence[av.VideoFrame]) -> Callable[[], Array]:
    """PyAV's FFmpeg has no `histeq`, so this is the ffmpeg program's time, less its time with no filter."""
    raw = scratch / "frames.yuv"
    raw.write_bytes(b"".join(frame.to_ndarray().tobytes() for frame in frames[:_PEER_FRAMES]))

    def seconds(filters: str) -> float:
        start = perf_counter()
        before = f"ffmpeg -v error -filter_threads 1 -s {frames[0].width}x{frames[0].height} -i".split()
        subprocess.run([*before, raw, "-vf", f"{filters},format=yuv420p", "-f", "null", "-"], check=True)
        return perf_counter() - start

    return lambda: np.array([(seconds(_CHAIN) - seconds("null")) * 1000 / _PEER_FRAMES])


def _copy(frame: av.VideoFrame) -> None:
    target = picture_of(result := frame_like(frame, tone_mapped=False))
    for plane, copy in zip(picture_of(frame).planes, target.planes, strict=True):
        copy[:] = plane
    del result


def _ratio(measure: str, ours: float, peer: float) -> Row:
    result = f"{ours:.2f} ms against {peer:.1f} ms: **{peer / ours:.1f} times**"
    return Row(measure, result)


def _against_lut3d(scratch: Path, title: str, look: Look, names: Sequence[str]) -> Iterator[Row]:
    ratios = []
    for name in names:
        frames = clip(name, _FRAMES)
        ours, peer = race(_ours(frames, look=look), _lut3d(_cube(scratch, frames[0]), frames), rounds=3)
        ratios.append(peer / ours)
        yield Row(f"{title}, on {_KINDS[name]}", f"{ours:.2f} ms against {peer:.1f} ms: {peer / ours:.1f} times")
    yield Row(f"{title} against FFmpeg's `lut3d`, geometric mean", f"**{geometric_mean(ratios):.1f} times**")


def lut3d(scratch: Path) -> Iterator[Row]:
    return _against_lut3d(scratch, "Four effects", four_effects(), (CLIP, *OTHER_CLIPS, CALLS[0]))


def webcam(scratch: Path) -> Iterator[Row]:
    return _against_lut3d(scratch, "`webcam`", Look.load("webcam"), CALLS)


def chain(scratch: Path) -> Iterator[Row]:
    frames = clip(CLIP, _FRAMES)
    ours, peer, copy = race(_ours(frames), _ffmpeg_chain(scratch, frames), lambda: timed(_copy, frames), rounds=3)
    yield _ratio("Against FFmpeg's `grayworld,normalize,histeq,huesaturation`", ours, peer)
    yield Row("Against a plain copy of the frame", f"{ours:.2f} ms against {copy:.2f} ms: {ours / copy:.0f} copies")


def bgr(scratch: Path) -> Iterator[Row]:
    import PyOpenColorIO as ocio

    frames = clip(CLIP, _FRAMES)
    lut = ocio.FileTransform(str(_cube(scratch, frames[0])), interpolation=ocio.INTERP_TETRAHEDRAL)
    depth = ocio.BIT_DEPTH_UINT8
    processor = (
        ocio.Config.CreateRaw().getProcessor(lut).getOptimizedCPUProcessor(depth, depth, ocio.OPTIMIZATION_DEFAULT)
    )
    arrays = [frame.to_ndarray(format="bgr24") for frame in frames]
    ours, peer = race(
        _ours(arrays), lambda: timed(processor.applyRGB, [a.copy() for a in arrays[:_PEER_FRAMES]]), rounds=3
    )
    yield _ratio("A BGR array, against OpenColorIO's 8-bit tetrahedral LUT", ours, peer)


def scaling(scratch: Path) -> Iterator[Row]:
    frames = clip(CLIP, _FRAMES // 2)
    others = clip(CLIP, _FRAMES // 2, (3840, 2160)), clip(CLIP, _FRAMES // 2, form="yuv420p10le")
    one, two, large, deep = race(
        *(
            _ours(each, threads, clock=perf_counter)
            for each, threads in ((frames, 1), (frames, 2), (others[0], 1), (others[1], 1))
        ),
        rounds=3,
    )
    yield Row("Two threads against one", f"{two:.2f} ms: **{one / two:.2f} times** as fast")
    for name, time in (("4K against 1080p", large), ("10-bit against 8-bit", deep)):
        yield Row(name, f"{time:.2f} ms: **{time / one:.2f} times** the time")


def steadiness(scratch: Path) -> Iterator[Row]:
    """A cut every second, and a setting of one of the four effects changed twice a second."""
    frames = [frame for name in (CLIP, *OTHER_CLIPS) for frame in clip(name, FPS)] * 5
    fx, rounds = Filter(four_effects(), threads=1), []

    def step(number: int) -> None:
        if number % (FPS // 2) == 7:
            effects, turn = list(fx.look), number // (FPS // 2)
            effects[turn % 4] = replace(effects[turn % 4], strength=1 - turn % 7 / 20)
            fx.look = Look(effects)
        fx(frames[number], number / FPS)

    for _ in range(4):
        rounds.append(np.percentile(timed(step, range(len(frames))), [50, 99]))
    median, worst = np.median(rounds[1:], axis=0)
    result = f"{worst:.2f} ms against {median:.2f} ms: **{worst / median:.2f} times**"
    yield Row("99th percentile against median, with cuts and changing settings", result)
    median, worst = np.median([np.percentile(_ours(clip(CLIP, _FRAMES))(), [50, 99]) for _ in range(3)], axis=0)
    yield Row("The same within one shot", f"{worst:.2f} ms against {median:.2f} ms: **{worst / median:.2f} times**")
