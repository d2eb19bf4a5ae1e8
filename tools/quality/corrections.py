"""Measures how much of a made-up fault `webcam` mends, in good photographs of people that training never saw."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from livefx.color.pixels import LUMA, Array
from tools.quality import people
from tools.quality.measures import Method, codes, delta_e, once, ours_on_stills, table, to_light, to_signal
from tools.quality.people import ROOM, Person

Fault = Callable[[Person, np.random.Generator], Array]
"""Returns a person's photograph as a poor camera or a poor room would have given it."""

# Colours are gains in linear light. Veils are white, warm or cool, and screens are blue or violet. Casts are those of
# tungsten, shade, fluorescent tubes and a pink tint.
_VEILS = (1, 1, 1), (1.15, 1, 0.9), (0.9, 1, 1.15)
_CASTS = (1.45, 1, 0.5), (0.68, 1, 1.5), (0.85, 1.15, 0.8), (1.3, 0.88, 1.15)
_SCREENS = (0.65, 1, 1.9), (0.95, 0.9, 1.9)
_SOFT_EDGE_PIXELS = 1.2  # A camera never shows an outline as sharply as its label does.
_BESIDE_PIXELS = 6, 40  # The room beside a person lies between these distances from them.
_DARKEST_SHARE = 0.05  # This share of the faces counts as the darkest.
_JUDGED = np.s_[::3, ::3]  # Only a ninth of the pixels is judged, to save time.


def _colour(choices: Sequence[Sequence[float]], rng: np.random.Generator) -> Array:
    """Choose one of the colours, make it a little weaker or stronger, and scale it to a luminance of 1."""
    gains = np.power(rng.choice(choices), rng.uniform(0.7, 1.3))
    return np.asarray(gains / np.dot(LUMA, gains))


def _relit(person: Person, gains: Array | float, veil: Array | float = 0.0) -> Array:
    return codes(255 * to_signal((to_light(person.rgb) * gains + veil).astype(np.float32)))


def _coverage(person: Person) -> Array:
    """Return the share of each pixel that the person covers."""
    return cv2.GaussianBlur((person.labels != ROOM).astype(np.float32), (0, 0), _SOFT_EDGE_PIXELS)[..., None]


def _haze(person: Person, rng: np.random.Generator) -> Array:
    share = rng.uniform(0.04, 0.16)
    return _relit(person, 1 - share, share * _colour(_VEILS, rng))


def _washed_out(person: Person, rng: np.random.Generator) -> Array:
    half_grey = 0.5 * person.rgb + 0.5 * np.dot(person.rgb, LUMA)[..., None]
    return codes(half_grey * rng.uniform(0.6, 0.75) + rng.uniform(30, 60))


def _dim(person: Person, rng: np.random.Generator) -> Array:
    return _relit(person, 0.5 ** rng.uniform(1.5, 3))


def _cast(person: Person, rng: np.random.Generator) -> Array:
    return _relit(person, 0.85 * _colour(_CASTS, rng))


def _backlit(person: Person, rng: np.random.Generator) -> Array:
    return _relit(person, np.exp2(-rng.uniform(1.3, 2.5) * _coverage(person)))


def _screen_light(person: Person, rng: np.random.Generator) -> Array:
    return _relit(person, np.exp2(np.log2(0.8 * _colour(_SCREENS, rng)) * _coverage(person)))


def _side_light(person: Person, rng: np.random.Generator) -> Array:
    """Put one side of the person in shade, which sets in across the middle two thirds of the face."""
    left, _, width, _ = person.box
    shade = np.interp(np.arange(person.rgb.shape[1]), [left + width / 6, left + 5 * width / 6], rng.permutation(2))
    return _relit(person, np.exp2(-rng.uniform(1.5, 2.3) * shade[:, None] * _coverage(person)))


PICTURE_FAULTS: dict[str, Fault] = {"haze": _haze, "washed out": _washed_out, "dim": _dim, "cast": _cast}
PERSON_FAULTS: dict[str, Fault] = {"backlit": _backlit, "screen light": _screen_light, "side light": _side_light}


class Mending(NamedTuple):
    percent: float
    """The share of the fault's ΔE that is taken away, in the part of the picture that has the fault."""
    beside: float
    """The ΔE from the truth that is left in the room beside the person."""


def mending(method: Method, fault: str, chosen: Sequence[Person]) -> Mending:
    rng, errors = np.random.default_rng(1), []
    for person in chosen:
        spoilt = (PICTURE_FAULTS | PERSON_FAULTS)[fault](person, rng)
        before, after = (delta_e(rgb[_JUDGED], person.rgb[_JUDGED]) for rgb in (spoilt, once(method, spoilt)))
        distance = person.distance_outside()[_JUDGED]
        faulty = distance == 0 if fault in PERSON_FAULTS else np.ones_like(distance, bool)
        beside = (distance > _BESIDE_PIXELS[0]) & (distance < _BESIDE_PIXELS[1])
        errors.append([before[faulty].mean(), after[faulty].mean(), after[beside].mean()])
    error_before, error_after, error_beside = np.mean(errors, axis=0).tolist()
    return Mending(100 * (1 - error_after / error_before), error_beside)


def harm(method: Method, chosen: Sequence[Person]) -> tuple[float, float]:
    """Return the mean ΔE by which good photographs move, and the mean L* that the darkest of their faces gain."""
    moves, faces = [], []
    for person in chosen:
        result = once(method, person.rgb)
        moves.append(delta_e(result[_JUDGED], person.rgb[_JUDGED]).mean())
        faces.append((person.skin()[0], person.skin(result)[0]))
    darkest = sorted(faces)[: max(round(_DARKEST_SHARE * len(faces)), 1)]
    return float(np.mean(moves)), float(np.mean([after - before for before, after in darkest]))


def tables() -> Iterator[str]:
    webcam, chosen = ours_on_stills("webcam"), people.left_out()
    found = {fault: mending(webcam, fault, chosen) for fault in PICTURE_FAULTS | PERSON_FAULTS}
    yield table(("Fault", *found), {"% mended": [each.percent for each in found.values()]})
    beside = float(np.mean([found[fault].beside for fault in PERSON_FAULTS]))
    yield table(
        ("Harm", "good photograph, ΔE", "darkest faces, L\\* gained", "room beside the person, ΔE"),
        {"**`webcam`**": [*harm(webcam, chosen), beside]},
    )
