"""Measures how much faster `convert` does a folder of photographs by default than with `--jobs 1`."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter

from livefx.engine.bands import usable_cores
from tools import footage
from tools.benchmark.common import CLIP, Row

_PHOTOGRAPHS = 60
_ROUNDS = 3


def _seconds(*arguments: str | Path) -> float:
    began = perf_counter()
    command = [sys.executable, "-m", "livefx", "convert", "--quiet", "--overwrite", *arguments]
    subprocess.run(command, check=True)
    return perf_counter() - began


def jobs(scratch: Path) -> Iterator[Row]:
    (folder := scratch / "holiday").mkdir()
    grainy = ["-vf", "scale=4000:3000,noise=alls=4:allf=t", "-q:v", "2", "-frames:v", str(_PHOTOGRAPHS)]
    source = ["-stream_loop", "-1", "-i", footage.find(CLIP)]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *source, *grainy, folder / "%02d.jpg"], check=True)
    _seconds(folder / "01.jpg", "-o", scratch / "compiled.jpg")
    batch = (folder, "-o", f"{scratch}/graded/")
    rounds = [(_seconds(*batch, "--jobs", "1"), _seconds(*batch)) for _ in range(_ROUNDS)]
    one, every = map(median, zip(*rounds, strict=True))
    measure = f"{_PHOTOGRAPHS} 12-megapixel JPEGs through `auto` on {usable_cores()} cores, against `--jobs 1`"
    yield Row(measure, f"{every:.1f} s against {one:.1f} s: **{one / every:.2f} times** as fast")
