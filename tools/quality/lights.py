"""Scenes whose light was measured: Cube+ and INTEL-TAU, as linear thumbnails."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from livefx.color.pixels import Array
from tools import footage

LEFT_OUT = "tau_d810"
"""The camera that training never sees."""


class Camera(NamedTuple):
    name: str
    raws: Array
    """Linear, of shape (scenes, 64, 64, 3). The chart that measured the light is blacked out."""
    lights: Array
    matrix: Array
    """From its balanced RGB to linear sRGB."""


def truth_folder() -> Path:
    return footage.find(footage.REFERENCE).parents[2] / "truth"


def read_cameras(truth: Path) -> list[Camera]:
    cameras = []
    for path in sorted((truth / "light").glob("*.npz")):
        with np.load(path) as stored:
            raws = np.square(stored["root"] / np.float32(255)) * stored["peak"]
            cameras.append(Camera(path.stem, raws, stored["light"], stored["matrix"]))
    if not cameras:
        raise SystemExit(f"There are no measured lights in {truth / 'light'}.")
    return cameras
