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

_NATURAL = 0.6  # At this value of `protect_skin`, skin is just kept within its natural range.

# These describe that range, in CIELAB.
_LEAST_HUE = radians(40)
_MOST_HUE = radians(59)
_LEAST_CHROMA = 13.0  # Skin with less looks grey.
_MOST_CHROMA = 34.0  # Skin with more looks sunburnt.
_KEPT_CHROMA_SHARE = 0.8  # Skin keeps at least this share of its own chroma.
_RICH_CHROMA = 27  # Chroma beyond this need not be kept, because it is often a cast.
_MOST_CHROMA_GROWTH = 12
_GREY_RECOVERY = 0.3  # Skin that was too grey must gain this share of the distance by which the grade moves it.
_TURN_CHROMA_OFFSET = 10  # Chroma gains this before a move is divided by it, or grey skin's hue would swing wildly.

# A hold is the weight of skin in the fit, where the whole picture has a weight of 1.
_FACE_HOLD = 10.0
_GUESS_HOLD = 2.0
_GUESS_TONE_SHARE = 0.18  # Guessed skin may be wood or sand, which should not keep the whole picture light.
_EXTRA_FIRMNESS = 4  # Holds grow by this multiple as `protect_skin` goes from `_NATURAL` to 1.
_MOST_FACES = 3
_USUAL_SKINS = floats([[115, 82, 68], [194, 150, 130], [240, 205, 175]]) / 255  # These are dark, medium and fair.

# These choose and weigh the shades of a detected face.
_TINT_LUMA_OFFSET = 0.25  # Luma gains this before chroma is divided by it, or dark noise would seem colourful.
_FACE_SAMPLES = np.s_[:, 4:27:2, 5:28:2]  # This takes every second sample of the inner part of a face's patch.
_SKIN_TINT_SPREAD = 0.15  # A shade this far from the cheeks' tint counts half, so hair, eyes and wall count little.
_BLACK_WEIGHT = 0.01  # A shade is weighted by its red plus this, so that even a black face has some weight.
_GREY_SKIN_OFFSET = 0.004  # This keeps `shift_shares` near 1 when the skin has almost no colour.
_MOST_SHIFT_SHARE = 1.25  # Lips and other vivid shades move by at most this multiple of the skin's shift.

# These guess at skin when there is no face detector.
_GUESS_ROWS = 0.15, 0.85  # Skin is looked for between these shares of the picture's height.
_GUESS_COLUMNS = 0.25, 0.75  # It is looked for between these shares of the width.
_SKIN_WARMTH = 0.25  # Skin's tint is about this on the axis from blue to orange.
_SKIN_WARMTH_SPREAD = 0.18
_SKIN_PINKNESS = 0.09  # It is about this on the axis from green to magenta.
_SKIN_PINKNESS_SPREAD = 0.09
_REDNESS_OVER_ROOM = 0.12  # A colour counts in full once it is this much redder than the picture's median.
_SKIN_COVERAGE = 0, 0.2  # The guess is trusted as the share of skin in the middle rises over this range.

# These keep skin that was not found from turning green.
_REDNESS = floats([0, 0.39, 0.88])  # These weights on the opponent axes give about a* / 100.
_REDDISH = 0.04, 0.1  # A colour comes to count as possible skin over this range of redness.
_LEAST_REDNESS = -0.01  # The goal of such a colour is no greener than this.


class Skin(NamedTuple):
    """The colours of one person's skin, and how firmly a grade must hold them."""

    color: Array
    """The skin's typical RGB."""
    shades: Pixels
    """Its highlights, shadows and lips too. They must move together, or the face would be blotchy."""
    shares: Array
    """How much each shade counts. The shares add up to 1."""
    color_hold: float
    """The weight of the skin's chroma in the fit, where the whole picture has a weight of 1."""
    tone_hold: float
    """The weight of its luma, on the same scale."""

    @property
    def shift_shares(self) -> Array:
        """The share of the skin's shift that each shade takes. All of it would push a pale highlight through grey."""
        direction = TO_OPPONENT[1:, :3].T @ (TO_OPPONENT[1:, :3] @ self.color)
        shade_chroma = np.maximum(direction @ self.shades + _GREY_SKIN_OFFSET, 0)
        skin_chroma = direction @ self.color + _GREY_SKIN_OFFSET
        return np.asarray(np.minimum(shade_chroma / skin_chroma, _MOST_SHIFT_SHARE))


def _tints(colors: Pixels) -> Array:
    """Return chroma divided by luma, by which skin is much the same in light and shade, and for everyone."""
    opponent = opponent_of(colors)
    return np.asarray(opponent[1:] / (opponent[0] + _TINT_LUMA_OFFSET))


def _found(face: Face, firmness: float) -> Skin:
    """Return the skin of a detected face."""
    cheeks = face.skin()
    cheeks.sort()
    median = cheeks[:, cheeks.shape[1] // 2]
    shades = np.concatenate([median[:, None], face.patch[_FACE_SAMPLES].reshape(3, -1)], axis=1)
    tints = _tints(shades)
    apart = np.square(tints - tints[:, :1])
    likeness = (shades[0] + _BLACK_WEIGHT) / (_SKIN_TINT_SPREAD**2 + apart[0] + apart[1])
    likeness[0] = likeness.sum() / 2  # The median itself gets about a third of all the weight.
    hold = _FACE_HOLD * face.weight * firmness
    return Skin(median, shades, likeness / likeness.sum(), hold, hold)


def _guessed(sample: Sample, firmness: float) -> Skin:
    """Guess at skin without a detector: take the skin-like colours in the middle that are redder than the picture."""
    lit = (sample.grid[1] > BLACK) & sample.in_picture
    rows, columns = _middle(lit.any(axis=1), *_GUESS_ROWS), _middle(lit.any(axis=0), *_GUESS_COLUMNS)
    opaque = sample.opaque[rows, columns]
    shades = palette_of(floats(sample.grid[:, rows, columns][:, opaque]) if opaque.any() else sample.lit())
    warm, pink = _tints(shades)
    off_warm, off_pink = (warm - _SKIN_WARMTH) / _SKIN_WARMTH_SPREAD, (pink - _SKIN_PINKNESS) / _SKIN_PINKNESS_SPREAD
    apart = np.square(np.square(off_warm)) + np.square(np.square(off_pink))
    redness = warm + 2 * pink - np.median([1, 2] @ _tints(sample.blocks[:, sample.lit_blocks]))
    likeness = np.exp(-apart) * np.clip(redness / _REDNESS_OVER_ROOM, 0, 1) + 1e-9
    hold = _GUESS_HOLD * fade_in(float(likeness.mean()), *_SKIN_COVERAGE) * firmness
    shares = likeness / likeness.sum()
    return Skin(shades @ shares, shades, shares, hold, hold * _GUESS_TONE_SHARE)


def _middle(lit: Array, start_share: float, end_share: float) -> slice:
    """Return the rows or columns between two shares of the stretch that lies inside any black bars."""
    first = int(lit.argmax())
    length = lit.size - int(lit[::-1].argmax()) - first
    return slice(first + round(start_share * length), first + max(round(end_share * length), 1))


def skins_of(sample: Sample, protect: float) -> list[Skin]:
    """Return the skins that a grade must hold. Above `_NATURAL`, the usual colours of skin are always among them."""
    if not protect:
        return []
    beyond = max(protect - _NATURAL, 0) / (1 - _NATURAL)
    firmness = min(protect / _NATURAL, 1) * (1 + _EXTRA_FIRMNESS * beyond)
    skins = [_found(face, firmness) for face in sample.faces[:_MOST_FACES]]
    if sample.faces_unknown and sample.lit_blocks.any():
        skins.append(_guessed(sample, firmness))
    if beyond:
        skins += [Skin(color, color[:, None], np.ones(1), beyond**2 * firmness, 0) for color in _USUAL_SKINS]
    return skins


def keep_from_green(own: Pixels, goals: Pixels, protect: float) -> None:
    """Change `goals` in place so that no reddish colour turns green, since it may be skin that was not found.

    Both palettes are on the opponent axes.
    """
    reddish = np.interp(np.minimum(_REDNESS @ own, own[1]), _REDDISH, (0, 1))
    too_green = np.maximum(_LEAST_REDNESS - _REDNESS @ goals, 0)
    goals[2] += too_green * reddish * (min(protect / _NATURAL, 1) / _REDNESS[2])


def _natural(original: complex, graded: complex) -> complex:
    """Bring graded skin back into the natural range. Colours are given as a* + b*i.

    Skin that was outside that range may stay there, as long as the grade hardly moves it.
    """
    hue, chroma, moved = phase(original), abs(original), abs(graded - original)
    relative = graded * rect(1, -hue)
    turn = atan2(relative.imag, max(relative.real, chroma))  # Skin that is pushed through grey has not turned.
    recovery = moved / (chroma + _TURN_CHROMA_OFFSET)
    least_hue, most_hue = min(hue + recovery, _LEAST_HUE), max(hue - recovery, _MOST_HUE)
    hue = min(max(hue + turn, least_hue), most_hue)
    kept_chroma = max(_LEAST_CHROMA, _KEPT_CHROMA_SHARE * min(chroma, _RICH_CHROMA))
    least_chroma = min(chroma + _GREY_RECOVERY * moved, kept_chroma)
    most_chroma = max(chroma, min(chroma + _MOST_CHROMA_GROWTH, _MOST_CHROMA))
    chroma_at_hue = (graded * rect(1, -hue)).real
    return rect(min(max(chroma_at_hue, least_chroma), most_chroma), hue)


def protected(own: Pixels, graded: Pixels, protect: float) -> Pixels:
    """Return the colours that skin should end with: as graded at a `protect` of 0, natural at 0.6, and its own at 1."""
    lab = lab_of(graded)
    for index, (own_ab, graded_ab) in enumerate(zip(lab_of(own)[1:].T.tolist(), lab[1:].T.tolist(), strict=True)):
        before, after = complex(*own_ab), complex(*graded_ab)
        natural = _natural(before, after)
        if protect < _NATURAL:
            color = natural + (after - natural) * (_NATURAL - protect) / _NATURAL
        else:
            color = natural + (before - natural) * (protect - _NATURAL) / (1 - _NATURAL)
        lab[1:, index] = color.real, color.imag
    lab_to_srgb(lab)
    return lab
