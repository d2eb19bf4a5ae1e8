"""Which colours of a picture are skin, and how far a grade may take them."""

from cmath import phase, rect
from math import atan2, radians
from typing import NamedTuple

import numpy as np

from livefx.color.lab import lab_of, lab_to_srgb
from livefx.color.pixels import Array, Pixels, fade_in, floats
from livefx.effects.grading.palette import TO_OPPONENT, opponent_of, palette_of
from livefx.metering.face import Face
from livefx.metering.graphics import BLACK
from livefx.metering.sample import Sample

_NATURAL = 0.6  # the `protect_skin` that just keeps skin within the ranges below
_HUES = radians(40), radians(59)  # in Lab
_LEAST_CHROMA, _MOST_CHROMA = 13.0, 34.0
_USUAL = floats([[115, 82, 68], [194, 150, 130], [240, 205, 175]]) / 255
_GUESS_HOLD, _FACE_HOLD = 2.0, 10.0
_GUESS_TONE_SHARE = 0.18  # it may be wood or sand, which should not hold the whole picture light
_MOST_FACES = 3
_REDNESS, _LEAST_REDNESS = floats([0, 0.39, 0.88]), -0.01  # about a* / 100
_REDDISH = 0.04, 0.1


class Skin(NamedTuple):
    """One person's."""

    color: Array
    shades: Pixels
    """Lights, shadows and lips too. They move together, or the face would be blotchy."""
    shares: Array
    """How much each shade counts. They add up to 1."""
    color_hold: float
    """How firmly it is held, where the whole picture pulls with 1."""
    tone_hold: float

    @property
    def depths(self) -> Array:
        """How much of a shift each shade takes. All of it would push a pale highlight through grey."""
        along = TO_OPPONENT[1:, :3].T @ (TO_OPPONENT[1:, :3] @ self.color)
        return np.asarray(np.minimum(np.maximum(along @ self.shades + 0.004, 0) / (along @ self.color + 0.004), 1.25))


def _tints(colors: Pixels) -> Array:
    """Chroma over luma, in which skin is much the same in light and in shade, and for everyone."""
    opponent = opponent_of(colors)
    return np.asarray(opponent[1:] / (opponent[0] + 0.25))


def _found(face: Face, firmness: float) -> Skin:
    cheeks = face.skin()
    cheeks.sort()
    median = cheeks[:, cheeks.shape[1] // 2]
    shades = np.concatenate([median[:, None], face.patch[:, 4:27:2, 5:28:2].reshape(3, -1)], axis=1)
    tints = _tints(shades)
    apart = np.square(tints - tints[:, :1])
    likeness = (shades[0] + 0.01) / (0.15**2 + apart[0] + apart[1])  # hair, eyes and the wall count less
    likeness[0] = likeness.sum() / 2
    hold = _FACE_HOLD * face.weight * firmness
    return Skin(median, shades, likeness / likeness.sum(), hold, hold)


def _guessed(sample: Sample, firmness: float) -> Skin:
    """With no detector: the colours in the middle that skin could have, if they are redder than the picture."""
    lit = (sample.grid[1] > BLACK) & sample.in_picture
    (top, height), (left, width) = (_span(lit.any(axis=axis)) for axis in (1, 0))
    rows = slice(top + round(0.15 * height), top + max(round(0.85 * height), 1))
    columns = slice(left + round(0.25 * width), left + max(round(0.75 * width), 1))
    seen = sample.opaque[rows, columns]
    shades = palette_of(floats(sample.grid[:, rows, columns][:, seen]) if seen.any() else sample.lit())
    warm, pink = _tints(shades)
    apart = np.square(np.square((warm - 0.25) / 0.18)) + np.square(np.square((pink - 0.09) / 0.09))
    redness = warm + 2 * pink - np.median([1, 2] @ _tints(sample.blocks[:, sample.lit_blocks]))
    likeness = np.exp(-apart) * np.clip(redness / 0.12, 0, 1) + 1e-9
    hold, shares = _GUESS_HOLD * fade_in(float(likeness.mean()), 0, 0.2) * firmness, likeness / likeness.sum()
    return Skin(shades @ shares, shades, shares, hold, hold * _GUESS_TONE_SHARE)


def _span(lit: Array) -> tuple[int, int]:
    """The start and length of what lies between black bars."""
    start = int(lit.argmax())
    return start, lit.size - int(lit[::-1].argmax()) - start


def skins_of(sample: Sample, protect: float) -> list[Skin]:
    """Above 0.6 the usual colours of skin are held too, wherever they are."""
    if not protect:
        return []
    beyond = max(protect - _NATURAL, 0) / (1 - _NATURAL)
    firmness = min(protect / _NATURAL, 1) * (1 + 4 * beyond)
    skins = [_found(face, firmness) for face in sample.faces[:_MOST_FACES]]
    if sample.faces_unknown and sample.lit_blocks.any():
        skins.append(_guessed(sample, firmness))
    return skins + [Skin(color, color[:, None], np.ones(1), beyond**2 * firmness, 0) for color in _USUAL if beyond]


def keep_from_green(own: Pixels, goals: Pixels, protect: float) -> None:
    """Change the goals of reddish colours, which may be skin that was not found. Both are on the opponent axes."""
    reddish = np.interp(np.minimum(_REDNESS @ own, own[1]), _REDDISH, (0, 1))
    too_green = np.maximum(_LEAST_REDNESS - _REDNESS @ goals, 0)
    goals[2] += too_green * reddish * (min(protect / _NATURAL, 1) / _REDNESS[2])


def _natural(was: complex, now: complex) -> complex:
    """As a* + b*i. Skin that was outside the ranges may stay there, for as long as the grade hardly moves it."""
    hue, chroma, moved = phase(was), abs(was), abs(now - was)
    seen = now * rect(1, -hue)
    turn = atan2(seen.imag, max(seen.real, chroma))  # skin that is pushed through grey has not turned
    slack = moved / (chroma + 10)
    hue = min(max(hue + turn, min(hue + slack, _HUES[0])), max(hue - slack, _HUES[1]))
    least = min(chroma + 0.3 * moved, max(_LEAST_CHROMA, 0.8 * min(chroma, 27)))
    most = max(chroma, min(chroma + 12, _MOST_CHROMA))
    return rect(min(max((now * rect(1, -hue)).real, least), most), hue)


def protected(own: Pixels, graded: Pixels, protect: float) -> Pixels:
    """The graded skin as it is at a `protect` of 0, brought back to natural at 0.6, and to its own colour at 1."""
    lab = lab_of(graded)
    for index, (before, after) in enumerate(zip(lab_of(own)[1:].T.tolist(), lab[1:].T.tolist(), strict=True)):
        natural = _natural(was := complex(*before), now := complex(*after))
        end, span = (now, -_NATURAL) if protect < _NATURAL else (was, 1 - _NATURAL)
        color = natural + (end - natural) * (protect - _NATURAL) / span
        lab[1:, index] = color.real, color.imag
    lab_to_srgb(lab)
    return lab
