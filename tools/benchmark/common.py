"""What the benchmark's rows share: the footage, the look, and how a row is stated."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import cycle, islice
from time import process_time
from typing import Any

import av
import numpy as np

from livefx.color.coding import BT709
from livefx.color.pixels import Array
from livefx.looks.look import Look
from livefx.looks.request import Request
from tools import footage

CLIP = "grass_person_720p.mp4"
OTHER_CLIPS = ("cockatoo_720p_444.mp4", "road_sky_trees_540p.mp4", "webcam_person_cast.mkv")
CALLS = ("dim_yellow.mp4", "office_violet.264", "webcam_face_srt.mkv", "webcam_person_cast.mkv")
HELD_OUT = ("hazy_signer.mkv", "side_light_glasses.mp4")
"""These two calls are kept out of all tuning for speed, and are reported apart."""
FOUR = ("awb", "transfer", "ehsi", "autumn")
HD = (1920, 1080)
FPS = 30


@dataclass(frozen=True)
class Row:
    measure: str
    result: str
    bars: Mapping[str, float] = field(default_factory=dict)
    """The milliseconds that it adds to the chart, by their labels."""

    def __str__(self) -> str:
        return f"| {self.measure} | {self.result} |"


def four_effects() -> Look:
    return Request(None, FOUR, footage.find(footage.REFERENCE)).look()


def four_effects_options() -> list[str]:
    return [*(word for name in FOUR for word in ("-e", name)), "--reference", str(footage.find(footage.REFERENCE))]


def clip(name: str, count: int, size: tuple[int, int] = HD, form: str = "yuv420p") -> list[av.VideoFrame]:
    """A short clip plays forward and back, so that repeating it adds no cut."""
    found = footage.frames(name, count)
    frames = [
        frame.reformat(*size, form, interpolation="LANCZOS") for frame in islice(cycle(found + found[-2:0:-1]), count)
    ]
    for number, frame in enumerate(frames):
        frame.pts, frame.time_base, frame.colorspace = number, Fraction(1, FPS), BT709
    return frames


def timed(work: Callable[[Any], object], items: Sequence[Any], clock: Callable[[], float] = process_time) -> Array:
    """Milliseconds for each item: by default of processor time, in all threads."""
    times = []
    for item in items:
        start = clock()
        work(item)
        times.append(clock() - start)
    return np.array(times) * 1000


def race(*runners: Callable[[], Array], rounds: int = 7) -> list[float]:
    """Each runner's mean time for an item, in its median round. They take turns, after one round to warm up."""
    means = [[runner().mean() for runner in runners] for _ in range(rounds + 1)]
    return [float(each) for each in np.median(means[1:], axis=0)]
