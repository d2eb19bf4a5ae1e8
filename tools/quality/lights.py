"""Reads linear thumbnails of Cube+ and INTEL-TAU, whose light was measured, and develops them rightly or wrongly."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from livefx.color.pixels import LUMA, Array
from tools.quality.measures import Method, codes, delta_e, once

LEFT_OUT = "tau_d810"
"""The camera that training never sees."""
LEFT_OUT_SCENES = 400  # Few scenes can have an orange cast, and their errors vary widely.
KINDS = ("correct", "mild cast", "orange cast", "blue cast")
Case = tuple[str, Array, Array]
"""A case holds one of `KINDS`, a picture, and what that picture should become."""


class Camera(NamedTuple):
    name: str
    raws: Array
    """The linear thumbnails, of shape (scenes, 64, 64, 3). The chart that measured the light is blacked out."""
    lights: Array
    matrix: Array
    """The matrix from the camera's balanced RGB to linear sRGB."""


def read_cameras(truth: Path, pattern: str = "*") -> list[Camera]:
    cameras = []
    for path in sorted((truth / "light").glob(f"{pattern}.npz")):
        with np.load(path) as stored:
            raws = np.square(stored["root"] / np.float32(255)) * stored["peak"]
            cameras.append(Camera(path.stem, raws, stored["light"], stored["matrix"]))
    if not cameras:
        raise SystemExit(f"There are no measured lights in {truth / 'light'}.")
    return cameras


def developed(camera: Camera, scene: int, light: Array) -> Array:
    """Develop a scene to 8-bit sRGB for that light. It is exposed for mid grey, unless that would burn out 3%."""
    raw = camera.raws[scene]
    balanced = raw / light
    lumas = (balanced @ camera.matrix.T @ LUMA)[raw.any(axis=2)]
    exposed = balanced / max(lumas.mean() / 0.18, np.percentile(lumas, 97))
    linear = (exposed.clip(max=1) @ camera.matrix.T).clip(0, 1)
    return codes(255 * np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear))


def cases(camera: Camera, count: int) -> Iterator[Case]:
    """Yield a case of each of `KINDS` for that many scenes.

    A cast comes of believing in the light that the camera met in another scene: 2 to 6 degrees away for a mild one,
    and 8 to 20 for a strong one.
    """
    rng, lights = np.random.default_rng(1), camera.lights
    directions, warmths = lights / np.linalg.norm(lights, axis=1)[:, None], lights[:, 0] / lights[:, 2]
    for scene in np.linspace(0, len(lights) - 1, count).astype(int):
        truth = developed(camera, scene, lights[scene])
        yield KINDS[0], truth, truth
        degrees = np.degrees(np.arccos((directions @ directions[scene]).clip(max=1)))
        strong, cooler = abs(degrees - 14) < 6, warmths < warmths[scene]
        for kind, others in zip(KINDS[1:], (abs(degrees - 4) < 2, strong & cooler, strong & ~cooler), strict=True):
            if others.sum() >= 10:
                yield kind, developed(camera, scene, rng.choice(lights[others])), truth


def finished_cases(truth: Path) -> Iterator[Case]:
    """Yield photographs as an expert of MIT-Adobe FiveK finished them."""
    for path in sorted((truth / "dull/truth").iterdir()):
        with Image.open(path) as image:
            rgb = np.asarray(image.convert("RGB"))
        yield "finished", rgb, rgb


def errors(method: Method, chosen: Iterable[Case]) -> dict[str, float]:
    """Return the mean ΔE from the truth for each kind of case."""
    found: dict[str, list[float]] = {}
    for kind, rgb, truth in chosen:
        found.setdefault(kind, []).append(delta_e(once(method, rgb), truth).mean())
    return {kind: float(np.mean(each)) for kind, each in found.items()}
