"""Whole runs of the livefx program: converting, live recording, starting, and memory."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from tools import footage
from tools.benchmark.common import CLIP, FPS, Row, four_effects_options
from tools.screen import screen

_LIVEFX = [sys.executable, "-m", "livefx"]
_PROBED = [sys.executable, "-m", "tools.benchmark.probe"]
_X264 = ["-c:v", "libx264", "-preset", "veryfast", "-crf", "18"]
_PILLOW = """
import pathlib, sys
from PIL import Image
for path in pathlib.Path(sys.argv[1]).glob("*.jpg"):
    Image.open(path).save(path.parent.with_name("pillow.jpg"), quality=95, subsampling="4:4:4")
"""


class _Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    processor_seconds: float


def _run(command: Sequence[str | Path], environment: dict[str, str] | None = None) -> _Run:
    """GNU time gives the peak memory: a child of this large process would be charged with ours."""
    start = perf_counter()
    done = subprocess.run(["time", "-f", "%M %U %S", *command], env=environment, text=True, capture_output=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    kilobytes, user, system = map(float, done.stderr.split()[-3:])
    return _Run(perf_counter() - start, kilobytes / 1024, done.stdout, user + system)


def _looped(scratch: Path, frames: int, size: str = "1920:1080") -> Path:
    if not (path := scratch / f"{frames}.mp4").exists():
        filters = ["-vf", f"scale={size}:flags=lanczos,setpts=N/{FPS}/TB", "-r", str(FPS), "-frames:v", str(frames)]
        _run(["ffmpeg", "-v", "error", "-stream_loop", "-1", "-i", footage.find(CLIP), "-an", *filters, *_X264, path])
    return path


def convert(scratch: Path) -> Iterator[Row]:
    source, output = _looped(scratch, 20 * FPS), scratch / "out.mp4"
    livefx = [*_LIVEFX, "convert", source, "-o", output, "--overwrite"]
    commands = (
        [*livefx, "-p", "autumn"],
        ["ffmpeg", "-y", "-i", source, *_X264, output],
    )
    _run([*commands[0], "--duration", "0.1"])
    rounds = [[_run(command) for command in commands] for _ in range(3)]
    ours, peer = (sorted(runs)[1] for runs in zip(*rounds, strict=True))
    ratio, more = ours.seconds / peer.seconds, ours.megabytes - peer.megabytes
    result = f"{ours.seconds:.1f} s against {peer.seconds:.1f} s: **{ratio:.2f} times** the time"
    yield Row("`convert -p autumn`, 20 s of 1080p, against FFmpeg with no filter", result)
    result = f"{ours.megabytes:.0f} MB against {peer.megabytes:.0f} MB: **{more:.0f} MB** more"
    yield Row("Its peak memory", result)


def stills(scratch: Path) -> Iterator[Row]:
    (folder := scratch / "photographs").mkdir()
    for number, name in enumerate(footage.BALANCED):
        smooth = np.asarray(Image.fromarray(footage.picture(name, 4000)).resize((4000, 3000), Image.Resampling.BICUBIC))
        grain = np.random.default_rng(number).integers(-3, 4, (3000, 4000, 1), np.int16)
        Image.fromarray((smooth + grain).clip(0, 255).astype(np.uint8)).save(folder / f"{number}.jpg", quality=92)
    commands = (
        [*_LIVEFX, "convert", folder, "-o", f"{scratch}/out/", "--overwrite", "--jobs", "1"],
        [sys.executable, "-c", _PILLOW, folder],
    )
    rounds = [
        [_run(command).processor_seconds * 1000 / len(footage.BALANCED) for command in commands] for _ in range(3)
    ]
    ours, peer = np.median(rounds, axis=0)
    result = f"{ours:.0f} ms against {peer:.0f} ms: **{ours / peer:.2f} times** the processor time"
    yield Row("Each of ten 12-megapixel JPEGs through `auto`, against Pillow's reading and writing", result)


def _probed(seconds: float, source: Path, environment: dict[str, str], *keys: str) -> tuple[_Run, dict[str, Any]]:
    options = ["live", str(source), *four_effects_options(), "--save-to", str(source.parent)]
    run = _run([*_PROBED, str(seconds), "".join(keys), *options], environment)
    return run, json.loads(run.output)


def live(scratch: Path) -> Iterator[Row]:
    with screen() as environment:
        run, facts = _probed(18, _looped(scratch, 20 * FPS), environment, "r")
    lost, delay = facts["dropped"] / (facts["shown"] + facts["dropped"]), facts["delay"] * 1000
    result = f"**{lost:.1%}** dropped, median delay **{delay:.0f} ms**"

    yield Row("Live 1080p30 with the overlay, while recording", result)
    yield Row("Its peak memory", f"**{run.megabytes:.0f} MB**")


def start(scratch: Path) -> Iterator[Row]:
    source = _looped(scratch, 20 * FPS)
    with screen() as environment:
        environment["LIVEFX_CACHE_DIR"] = str(scratch / "cache")
        starts = [(perf_counter(), _probed(0, source, environment)[1]) for _ in range(6)]
    cold, *warm = (facts["first"] - began for began, facts in starts)
    cold_look = starts[0][1]["look"] - starts[0][0]
    yield Row("Start to the first frame in the window", f"**{median(warm):.2f} s**")
    yield Row("The first time, while compiling", f"**{cold:.1f} s** unfiltered, and {cold_look:.1f} s with the look")
    helping = median(_run([*_LIVEFX, "--help"], dict(os.environ)).seconds for _ in range(5))
    yield Row("`--help`", f"**{helping:.2f} s**")


def endurance(scratch: Path) -> Iterator[Row]:
    lap, peaks = _looped(scratch, 1000, "160:90"), []
    for laps in (3, 30):
        _run(["ffmpeg", "-y", "-stream_loop", str(laps - 1), "-i", lap, "-c", "copy", source := scratch / "long.mkv"])
        command = [*_LIVEFX, "convert", source, "-o", scratch / "out.mkv", "--overwrite", *four_effects_options()]
        _run([*command, "--duration", "0.1"])
        peaks.append(_run(command).megabytes)
    result = f"{peaks[1]:.0f} MB against {peaks[0]:.0f} MB"
    yield Row("Peak memory over 30,000 frames, against 3,000", result)
