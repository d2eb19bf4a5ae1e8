"""How faces fare: on real call frames, and over time while a person moves, is covered, leaves and returns."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from livefx.color.pixels import Array
from tools import footage
from tools.quality.measures import Method, codes, delta_e, once, ours, play, table, to_lab, to_light, to_signal

_ENLARGED = 3


class Call(NamedTuple):
    name: str
    rgb: Array
    box: tuple[float, ...]
    """Left, top, width and height of the face, in pixels."""

    def skin(self, rgb: Array | None = None) -> Array:
        """L*, chroma and hue of the cheeks and nose: here, or in a result."""
        left, top, width, height = self.box
        rows, columns = (
            slice(int(top + 0.42 * height), int(top + 0.68 * height)),
            slice(int(left + 0.2 * width), int(left + 0.8 * width)),
        )
        lightness, a, b = np.median(to_lab((self.rgb if rgb is None else rgb)[rows, columns]), axis=(0, 1))
        return np.array([lightness, np.hypot(a, b), np.degrees(np.arctan2(b, a))])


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
    """Every second call, which training never sees."""
    return calls()[1::2]


def call(name: str) -> Call:
    return next(each for each in calls() if each.name == name)


def unnatural(chroma: Array, hue: Array) -> Array:
    """Our own working definition."""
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
    """Gains and moves are in L*, and the rest in percent."""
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


Event = Callable[[float], tuple[float, float]]
"""From seconds to how far the person has moved aside, and a hand has risen over the face, in faces."""
EVENTS: dict[str, Event] = {
    "sways": lambda seconds: (0.4 * np.sin(2 * seconds), 0.0),
    "covered": lambda seconds: (0.0, np.interp(seconds, [0.5, 0.9, 2.5, 2.9], [0, 1, 1, 0])),
    "leaves and returns": lambda seconds: (np.interp(seconds, [0.3, 1.1, 4.0, 4.8], [0, 5, 5, 0]), 0.0),
}


def acted(shot: Call, event: Event, seconds: float = 6.0, fps: float = 30) -> tuple[list[Array], Array]:
    """The caller, cut out, before an empty room made of the picture's left edge. Also where the room always shows."""
    left, top, width, height = shot.box
    person, rng = Image.fromarray(shot.rgb), np.random.default_rng(0)
    room = person.crop((0, 0, person.width // 5, person.height)).resize(person.size)
    outline = Image.new("L", person.size)
    ImageDraw.Draw(outline).ellipse(
        (left - 0.1 * width, top - 0.25 * height, left + 1.1 * width, top + 1.1 * height), 255
    )
    ImageDraw.Draw(outline).ellipse((left - 0.8 * width, top + height, left + 1.8 * width, top + 4 * height), 255)
    outline, grain = (
        outline.filter(ImageFilter.GaussianBlur(1.5)),
        rng.normal(0, 1.5, shot.rgb.shape).astype(np.float32),
    )
    frames, covered = [], Image.new("L", person.size)
    for aside, hand in (event(number / fps) for number in range(int(seconds * fps))):
        frame, place = room.copy(), (round(aside * width), 0)
        frame.paste(person, place, outline)
        covered.paste(255, place, outline)
        if hand:
            palm = (
                left - 0.1 * width,
                top + (1.5 - 1.4 * hand) * height,
                left + 1.1 * width,
                top + (3 - 1.4 * hand) * height,
            )
            ImageDraw.Draw(frame).ellipse(palm, (190, 140, 120))
            ImageDraw.Draw(covered).ellipse(palm, 255)
        frames.append(codes(np.asarray(frame) + grain))
    return frames, np.asarray(covered) == 0


def room_step(method: Method, shot: Call, event: Event, fps: float = 30) -> float:
    """The largest mean ΔE of the room from one frame to the next."""
    frames, room = acted(shot, event, fps=fps)
    results = [result[::3, ::3][room[::3, ::3]] for result in play(method, frames, fps)]
    return max(float(delta_e(old, new).mean()) for old, new in pairwise(results))


@contextmanager
def _without_model() -> Iterator[None]:
    with patch.dict(os.environ, LIVEFX_MODEL_DIR=os.devnull):
        yield


def tables() -> Iterator[str]:
    rows = {"As shot": scores(ours("none"), calls())}
    rows |= {f"**`{name}`**": scores(ours(name), calls()) for name in ("webcam", "auto", "low-light")}
    with _without_model():
        rows["`webcam`, with no face model"] = scores(ours("webcam"), calls())
    headings = (
        "dim faces gain",
        "least",
        "lit faces move",
        "two stops made up %",
        "spread kept %",
        "unnatural skin %",
        "newly burnt %",
    )
    yield table(("Faces", *headings), rows)
    steps = {
        name: [max(room_step(ours("webcam"), call(each), event) for each in ("th06", "th18", "th19", "bb31", "bb39"))]
        for name, event in EVENTS.items()
    }
    yield table(("The caller", "largest step of the room, ΔE"), steps)
