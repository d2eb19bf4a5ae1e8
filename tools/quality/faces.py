"""Measures the lightness and the colour of faces in frames of real calls."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from PIL import Image

from livefx.color.pixels import Array
from tools import footage
from tools.quality import peers
from tools.quality.measures import Method, codes, once, ours_on_stills, table, to_lab, to_light, to_signal

_ENLARGED = 3


def skin_in(rgb: Array, box: Sequence[float]) -> Array:
    """Return the median L*, chroma and hue of the cheeks and nose, given the face's left, top, width and height."""
    left, top, width, height = box
    rows = slice(int(top + 0.42 * height), int(top + 0.68 * height))
    columns = slice(int(left + 0.2 * width), int(left + 0.8 * width))
    lightness, a, b = np.median(to_lab(rgb[rows, columns]), axis=(0, 1))
    return np.array([lightness, np.hypot(a, b), np.degrees(np.arctan2(b, a))])


class Call(NamedTuple):
    name: str
    rgb: Array
    box: tuple[float, ...]
    """The face's left, top, width and height, in pixels."""

    def skin(self, rgb: Array | None = None) -> Array:
        """Return the L*, chroma and hue of the cheeks and nose, in the call's frame or in a result made from it."""
        return skin_in(self.rgb if rgb is None else rgb, self.box)


@cache
def calls() -> list[Call]:
    folder, found = footage.truth() / "calls", []
    for name, *box in (line.split("\t") for line in (folder / "faces.tsv").read_text().splitlines()[1:]):
        image = Image.open(folder / name).convert("RGB")
        image = image.resize((image.width * _ENLARGED, image.height * _ENLARGED), Image.Resampling.BICUBIC)
        found.append(Call(name.removesuffix(".png"), np.asarray(image), tuple(float(each) * _ENLARGED for each in box)))
    return found


def for_training() -> list[Call]:
    return calls()[::2]


def left_out() -> list[Call]:
    """Return every second call, which training never sees."""
    return calls()[1::2]


def call(name: str) -> Call:
    return next(each for each in calls() if each.name == name)


def unnatural(chroma: Array, hue: Array) -> Array:
    """Tell whether skin has an unnatural colour. The limits are our own working definition, not a published one."""
    return (hue < 25) | (hue > 75) | (chroma < 6)


class Scores(NamedTuple):
    dim_gain: float
    least_dim_gain: float
    lit_move: float
    made_up: float
    spread: float
    unnatural: float
    burnt: float


def scores(method: Method, chosen: Sequence[Call]) -> Scores:
    """Score a method on those calls. Gains and moves are in L*, and the other scores are in percent."""
    results = [once(method, each.rgb) for each in chosen]
    before = np.array([each.skin() for each in chosen])[:, 0]
    after, chroma, hue = np.array([each.skin(result) for each, result in zip(chosen, results, strict=True)]).T
    dim, lit = before < 40, (before >= 50) & (before < 75)
    under = [(chosen[index], codes(255 * to_signal(to_light(chosen[index].rgb) / 4))) for index in np.flatnonzero(lit)]
    lost = before[lit] - [each.skin(rgb)[0] for each, rgb in under]
    left = before[lit] - [each.skin(once(method, rgb))[0] for each, rgb in under]
    burnt = [
        (new.min(-1) > 250).mean() - (old.rgb.min(-1) > 250).mean() for old, new in zip(chosen, results, strict=True)
    ]
    return Scores(
        (after - before)[dim].mean(),
        (after - before)[dim].min(),
        np.abs(after - before)[lit].mean(),
        100 - 100 * np.abs(left).mean() / lost.mean(),
        100 * after.std() / before.std(),
        100 * unnatural(chroma, hue).mean(),
        100 * np.maximum(burnt, 0).mean(),
    )


@contextmanager
def _without_models() -> Iterator[None]:
    with patch.dict(os.environ, LIVEFX_MODEL_DIR=os.devnull):
        yield


def tables() -> Iterator[str]:
    rows = {f"**`{name}`**": scores(ours_on_stills(name), calls()) for name in ("webcam", "auto")}
    rows["`webcam`, held out"] = scores(ours_on_stills("webcam"), left_out())
    rows["As shot"] = scores(peers.as_shot, calls())
    with _without_models():
        rows["`webcam`, no models"] = scores(ours_on_stills("webcam"), calls())
    headings = (
        "dim faces gain",
        "least",
        "lit faces move",
        "two stops made up %",
        "spread kept %",
        "unnatural skin %",
        "newly burnt %",
    )
    yield table(("Calls", *headings), rows)
