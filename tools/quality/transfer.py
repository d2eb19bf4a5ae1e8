"""Compares `transfer` with color-matcher, in matching a shot, giving a mood and sparing skin.

The pictures are in the folder `truth`, beside the one that LIVEFX_MEDIA names.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from livefx import Look
from livefx.color.pixels import Array
from livefx.effects import Adjust, Effect, Gain, Gamma, Lut, Matrix, Saturation, Transfer
from livefx.effects.grading.reference import Statistics
from livefx.metering.sample import Sample
from tools import footage
from tools.quality import measures, peers
from tools.quality.faces import skin_in, unnatural
from tools.quality.measures import Method, delta_e, once, to_lab

Toward = Callable[[Array], Method]
"""Takes a reference, and returns the method that gives pictures its colours."""
METHODS = "auto", "reinhard", "mkl", "histogram"
_PAN = 0.15
_SIDE = 240


@dataclass(frozen=True)
class Cases:
    scenes: Sequence[Array]
    grades: Sequence[Look]
    moods: Sequence[Array]
    people: Sequence[tuple[Array, Array]]
    """Each picture comes with its face's left, top, width and height. The skin is natural as shot."""


def toward(**settings: Any) -> Toward:
    def method(reference: Array) -> Method:
        sample = Sample.of_image(reference / 255, None, every_pixel=True)
        statistics = Statistics.of(sample, guard=settings.get("guard", True))
        return measures.ours_on_stills(Look([Transfer(statistics=statistics, **settings)]))

    return method


def skin(rgb: Array, box: Array) -> tuple[float, bool]:
    """Return the lightness of the cheeks and nose, and whether their colour is natural."""
    lightness, chroma, hue = skin_in(rgb, box.tolist())
    return float(lightness), not unnatural(chroma, hue)


def _read(path: Path) -> Array:
    with Image.open(path) as image:
        image.thumbnail((_SIDE, _SIDE))
        return np.asarray(image.convert("RGB"))


def _people(folder: Path) -> list[tuple[Array, Array]]:
    people = []
    for name, *box in (line.split("\t") for line in (folder / "faces.tsv").read_text("utf-8").splitlines()[1:]):
        with Image.open(folder / name) as image:
            scale = _SIDE / max(image.size)
            rgb = np.asarray(image.convert("RGB").resize((round(image.width * scale), round(image.height * scale))))
        people.append((rgb, np.array(box, float) * scale))
    return [person for person in people if skin(*person)[1]]


@cache
def cases(*, tuned_on: bool) -> Cases:
    """Return the cases that the constants of the method `auto` were chosen on, or other ones."""
    truth = footage.truth()
    part = slice(4) if tuned_on else slice(4, None)
    scenes = [_read(path) for kind in ("dull", "dark") for path in sorted((truth / kind / "truth").iterdir())[part]]
    grades: list[list[Effect]]
    if tuned_on:
        moods = [footage.REFERENCE, "tungsten_people.jpg"]
        grades = [
            [Adjust(exposure=-0.7, temperature=0.5)],
            [Adjust(contrast=0.6, temperature=-0.4, vibrance=0.5)],
            [Lut(file=footage.find("resolve_33_warm.cube"))],
        ]
    else:
        scenes += [footage.picture(name, _SIDE) for name in ("phone_hlg_dovi_rot.mp4", "multitrack_nasa.mp4")]
        moods = ["landscape_exif6.jpg", "hdr10_pq_av1_forest.mp4", "display_p3.jpg"]
        grades = [
            [Adjust(exposure=0.6, temperature=-0.5, tint=0.4)],
            [Gamma(exponent=1.3), Saturation(factor=0.6), Gain(rgb=(1.1, 1.0, 0.8))],
            [Matrix(rows=((1.1, 0.1, -0.2), (-0.05, 1.0, 0.05), (-0.2, 0.35, 0.85))), Adjust(contrast=-0.4)],
        ]
    people = _people(truth / "calls")[0 if tuned_on else 1 :: 2]
    return Cases(scenes, [Look(each) for each in grades], [footage.picture(name, _SIDE) for name in moods], people)


def shot_error(matcher: Toward, rgb: Array, graded: Array) -> float:
    """Return the ΔE from the graded picture, when the reference is a view of it that has panned."""
    pan = round(rgb.shape[1] * _PAN)
    return float(delta_e(once(matcher(graded[:, pan:]), rgb[:, :-pan])[::2, ::2], graded[::2, :-pan:2]).mean())


def gap_closed(rgb: Array, result: Array, reference: Array) -> float:
    """Return the share of the sliced Wasserstein distance to the reference's colours, in Lab, that is closed."""
    axes = np.random.default_rng(1).normal(size=(48, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)

    def quantiles(picture: Array) -> Array:
        ordered = np.sort(axes @ to_lab(picture[::3, ::3]).reshape(-1, 3).T)
        return ordered[:, (np.linspace(0.01, 0.99, 50) * ordered.shape[1]).astype(int)]

    before, after, wanted = map(quantiles, (rgb, result, reference))
    return float(1 - np.abs(after - wanted).mean() / np.abs(before - wanted).mean())


def newly_clipped(rgb: Array, result: Array) -> float:
    """Return the share of pixels that became black or white."""
    before, after = ((each.max(axis=-1) <= 1) | (each.min(axis=-1) >= 254) for each in (rgb, result))
    return float((after & ~before).mean())


def scores(matcher: Toward, given: Cases) -> tuple[float, float, float, float]:
    """Return the shot match's ΔE, the percentages of gap closed and of unnatural skin, and the L* that faces move."""
    shots = [(rgb, once(measures.ours(grade), rgb)) for rgb in given.scenes for grade in given.grades]
    methods = [(mood, matcher(mood)) for mood in given.moods]
    moods = [(rgb, once(method, rgb), mood) for rgb in given.scenes for mood, method in methods]
    faces = [(skin(rgb, box), skin(once(method, rgb), box)) for rgb, box in given.people for _, method in methods]
    return (
        float(np.mean([shot_error(matcher, *shot) for shot in shots])),
        100 * float(np.mean([gap_closed(*mood) for mood in moods])),
        100 * float(np.mean([not natural for _, (_, natural) in faces])),
        float(np.mean([abs(after - before) for (before, _), (after, _) in faces])),
    )


def _color_matcher(reference: Array) -> Method:
    return peers.color_matcher(reference, "mkl")


def tables() -> Iterator[str]:
    """Score the methods on the cases that they were not tuned on."""
    matchers = {f"**{method}**": toward(method=method) for method in METHODS} | {"color-matcher, mkl": _color_matcher}
    reference, rows = footage.picture(footage.REFERENCE, _SIDE), {}
    for name, matcher in matchers.items():
        rows[name] = [*scores(matcher, cases(tuned_on=False)), measures.worst_flicker(matcher(reference))]
    headings = "shot match, ΔE", "palette gap closed %", "unnatural skin %", "faces move, L\\*", "flicker"
    yield measures.table(("Transfer", *headings), rows)
