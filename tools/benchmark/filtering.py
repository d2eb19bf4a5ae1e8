"""The time that `Filter` takes for a frame, with its analysis and baking, beside its peers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter, process_time, sleep
from typing import Any

import av
import numpy as np

from livefx import Filter, Look
from livefx.color.pixels import Array
from livefx.effects import Lut
from livefx.engine.processor import Processor
from tools.benchmark import peers
from tools.benchmark.common import CALLS, CLIP, FPS, HELD_OUT, OTHER_CLIPS, Row, clip, four_effects, race, timed

_FRAMES = 240
_DEEP_FRAMES = 60
"""A float frame takes 25 MB, so fewer of those are kept."""
_ROUNDS = 3
_FOUR_EFFECTS_CLIPS = (CLIP, *OTHER_CLIPS, CALLS[0])


def _ours(
    frames: Sequence[Any], threads: int = 1, look: Look | None = None, clock: Callable[[], float] = process_time
) -> Callable[[], Array]:
    """Each round starts a new filter, so the first search, fit and bake count too."""
    return lambda: timed(Filter(look or four_effects(), threads=threads), frames, clock)


def _times(ours: float, peer: float) -> str:
    return f"{ours:.2f} ms against {peer:.1f} ms: **{peer / ours:.1f} times** as fast"


def _each(ratios: Sequence[float]) -> str:
    return ", ".join(f"{ratio:.1f}" for ratio in ratios)


def _race_lut3d(scratch: Path, look: Look, name: str) -> list[float]:
    """Return our time on that clip, and that of `lut3d` on yuv420p and on planar floats."""
    frames = clip(name, _FRAMES)
    cube = peers.cube_for(scratch, frames[0])
    runners = _ours(frames, look=look), peers.lut3d(cube, frames), peers.lut3d(cube, frames, peers.PLANAR_FLOATS)
    return race(*runners, rounds=_ROUNDS)


def _against_lut3d(scratch: Path, title: str, look: Look, names: Sequence[str], *, floats: bool) -> Iterator[Row]:
    times = np.array([_race_lut3d(scratch, look, name) for name in names])
    ours, usual, fastest = map(geometric_mean, times.T)
    bars = {f"livefx, {title.replace('`', '').lower()}": ours}
    yield Row(f"{title} against `lut3d`", f"{_times(ours, usual)}. By clip: {_each(times[:, 1] / times[:, 0])}", bars)
    if floats:
        bars = {"FFmpeg lut3d, yuv420p": usual, "FFmpeg lut3d, planar floats": fastest}
        yield Row(f"{title} against `lut3d` on planar floats", _times(ours, fastest), bars)
    held_out = np.array([_race_lut3d(scratch, look, name) for name in HELD_OUT])
    yield Row(f"{title} on the two held-out clips", f"{_each(held_out[:, 1] / held_out[:, 0])} times as fast")


def lut3d(scratch: Path) -> Iterator[Row]:
    return _against_lut3d(scratch, "Four effects", four_effects(), _FOUR_EFFECTS_CLIPS, floats=True)


def webcam(scratch: Path) -> Iterator[Row]:
    return _against_lut3d(scratch, "`webcam`", Look.load("webcam"), CALLS, floats=False)


def studio(scratch: Path) -> Iterator[Row]:
    return _against_lut3d(scratch, "`studio`", Look.load("studio"), CALLS, floats=False)


def chain(scratch: Path) -> Iterator[Row]:
    frames = clip(CLIP, _FRAMES)
    ours, peer = race(_ours(frames), peers.ffmpeg_chain(scratch, frames), rounds=_ROUNDS)
    yield Row("Four effects against FFmpeg's `grayworld,normalize,histeq,huesaturation`", _times(ours, peer))


def bgr(scratch: Path) -> Iterator[Row]:
    times = []
    for name in _FOUR_EFFECTS_CLIPS:
        frames = clip(name, _DEEP_FRAMES)
        arrays, cube = [frame.to_ndarray(format="bgr24") for frame in frames], peers.cube_for(scratch, frames[0])
        fx = Filter(Look([Lut(file=cube)]), threads=1)
        runners = (lambda fx=fx, items=items: timed(fx, items) for items in (arrays, frames))
        times.append(race(*runners, peers.opencolorio(cube, arrays), rounds=_ROUNDS))
    ours, planar, peer = map(geometric_mean, zip(*times, strict=True))
    result = f"{ours:.2f} ms against {planar:.2f} ms: **{ours / planar:.1f} times** the time"
    yield Row("A LUT on a BGR array, against the same frame as yuv420p", result)
    yield Row("The same against OpenColorIO's 8-bit LUT", _times(ours, peer))


def deep(scratch: Path) -> Iterator[Row]:
    frames, look = clip(CLIP, _DEEP_FRAMES), Look.load("autumn")
    peer = peers.lut3d(peers.cube_for(scratch, frames[0]), frames, peers.PLANAR_FLOATS)
    for name, unit in (("16-bit", np.uint16(257)), ("float", np.float32(1 / 255))):
        arrays = [frame.to_ndarray(format="bgr24") * unit for frame in frames]
        times = race(_ours(arrays, look=look), peer, rounds=_ROUNDS)
        yield Row(f"`autumn` on {name} arrays, against `lut3d` on planar floats", _times(*times))


def scaling(scratch: Path) -> Iterator[Row]:
    frames = clip(CLIP, _FRAMES // 2)
    others = clip(CLIP, _FRAMES // 2, (3840, 2160)), clip(CLIP, _FRAMES // 2, form="yuv420p10le")
    cases = (frames, 1), (frames, 2), (others[0], 1), (others[1], 1)
    one, two, large, ten_bits = race(*(_ours(*case, clock=perf_counter) for case in cases), rounds=_ROUNDS)
    yield Row("Two threads against one", f"**{one / two:.2f} times** as fast")
    for name, time in (("4K against 1080p", large), ("10-bit against 8-bit", ten_bits)):
        yield Row(name, f"**{time / one:.2f} times** the time")


def _live_delays(frames: Sequence[av.VideoFrame], before_frame: Callable[[Processor, int], None] | None) -> Array:
    """Return the milliseconds that each frame waits for a live filter, when frames come at a camera's pace."""
    delays = []
    with Processor(four_effects(), threads=1, live=True) as fx:
        for number, frame in enumerate(frames):
            start = perf_counter()
            if before_frame:
                before_frame(fx, number)
            fx(frame, number / FPS)
            delays.append(perf_counter() - start)
            sleep(max(1 / FPS - delays[-1], 0))
    return np.array(delays) * 1000


def _change_a_setting(fx: Processor, number: int) -> None:
    """Twice a second, change the strength of one of the effects."""
    turn, phase = divmod(number, FPS // 2)
    if phase == FPS // 4:
        effects = list(fx.look)
        effects[turn % 4] = replace(effects[turn % 4], strength=1 - turn % 7 / 20)
        fx.look = Look(effects)


def steadiness(scratch: Path) -> Iterator[Row]:
    with_cuts = [frame for name in (CLIP, *OTHER_CLIPS) for frame in clip(name, FPS)] * 2
    for measure, frames, before_frame in (
        ("99th percentile against median, live, within a shot", clip(CLIP, _FRAMES), None),
        ("The same with a cut every second and changing settings", with_cuts, _change_a_setting),
    ):
        rounds = [np.percentile(_live_delays(frames, before_frame), [50, 99]) for _ in range(_ROUNDS)]
        median, worst = np.median(rounds, axis=0)
        yield Row(measure, f"{worst:.1f} ms against {median:.1f} ms: **{worst / median:.1f} times**")
