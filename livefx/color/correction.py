"""Deciding how much of an estimated colour cast to remove.

Less is removed when the estimate is unsure, when a face speaks against it, or when nothing in the picture is grey.
Warmth and tint are in stops.
"""

from collections.abc import Sequence
from math import hypot, log, tanh
from typing import NamedTuple

import numpy as np

from livefx.color.cast import Belief
from livefx.color.cells import Cells
from livefx.color.fastmath import exp2, log2, single
from livefx.color.pixels import Floats, Matrix, fade_in, floats
from livefx.jit import inline, kernel

_DOUBT = 0.2  # This is taken off the log odds of a cast, because more pictures are right in use than in training.
_FIRMNESS = 1.8  # The log odds are multiplied by this, so that a likely cast goes whole and an unlikely one stays.
_CAUTION = 0.65  # A cast is half removed when its square is this multiple of its squared spread.
_MOST_STOPS = 1.1  # The removed cast levels off at this size.
_LEVELLING_POWER = 8  # The larger this is, the more abruptly it levels off.

# A large surface that would come out nearly grey draws the estimate toward its own colour.
_SURFACE_PULL = 1.2  # This is the strength of that pull, if the surface filled the picture.
_NEARLY_GREY_WARMTH = single(0.12)  # A surface counts as nearly grey within about this distance of the estimate.
_NEARLY_GREY_TINT = single(0.06)

# A vivid scene is recognised by a sum of doubts: the warmth's spread, plus these multiples of two other signs.
_TINT_DOUBT = 1.5  # This weighs the tint's spread.
_COLOUR_DOUBT = 0.15  # This weighs the colour that is left in the greyest part of the picture.
_GREYEST_SHARE = 0.1  # That part is this share of the picture.
_VIVID_DOUBTS = 0.52, 0.35  # The scene is vivid at the first sum. Nearly all real casts lie below the second.

# These limit what faces may say about the light.
_MOST_RAISED = 1.3  # A face may multiply a green cast by no more than this.
_MOST_SCREEN_EVIDENCE = 0.2  # A blue or magenta face adds at most this to the log odds, since a screen may light it.
_SUREST_ROOM = 1.2  # Log odds above this are cut when there is a face, because rooms often have painted walls.
_OVERCONFIDENCE_SHARE = 0.7  # This share of the excess is cut.

# Faces are tested against a square grid of possible casts around the estimate. Distances are in spreads.
_GRID_SIDE = 9
_GRID_STEP = single(0.7)
_WARMTH_WIDENING = single(1.4)  # The grid reaches this much farther in warmth than in tint.
_PRIOR_WIDTH = single(1.2)  # The prior is wider than the spread, because the network's errors have heavy tails.

# These are the kinds of skin colour. Each is a Gaussian: its weight, and the mean and deviation of warmth and of tint.
_NATURAL_SKIN = tuple(map(single, (1.0, 0.57, 0.19, 0.17, 0.11)))
_DEEP_SKIN = tuple(map(single, (0.15, 0.8, 0.25, 0.17, 0.14)))  # This covers dark skin, and cameras that saturate.
_SCREEN_LIT_SKIN = tuple(map(single, (0.03, 0.25, 0.3, 0.2, 0.14)))
_ANY_SKIN = single(0.002)  # Every colour has this likelihood at least, so that one odd face cannot overrule the room.


class SkinCast(NamedTuple):
    """The colour of one face's skin, and how far that face is trusted."""

    warmth: float
    tint: float
    weight: float


@inline
def _bell(across: float, down: float) -> float:
    """Return a two-dimensional Gaussian with a peak of 1 and a deviation of 1. The constant is log2(e) / 2."""
    return exp2(max(-0.72134752 * (across * across + down * down), -40.0))


@kernel
def _nearly_grey(features: Matrix, shares: Floats, warmth: float, tint: float) -> tuple[float, float]:
    """Return the mean offset of the cells that lie near this colour, times their share of the picture's light."""
    total = off_warmth = off_tint = 0.0
    for i in range(shares.size):
        across, down = features[0, i] / 2.0 - warmth, features[1, i] / 4.0 - tint
        light = shares[i] * exp2(features[4, i])
        near = light * _bell(across / _NEARLY_GREY_WARMTH, down / _NEARLY_GREY_TINT)
        total, off_warmth, off_tint = total + light, off_warmth + near * across, off_tint + near * down
    return off_warmth / total, off_tint / total


def toward_walls(belief: Belief, cells: Cells) -> Belief:
    """Adjust the cast so that a large, nearly grey surface comes out greyer. The eye judges white balance by it."""
    warmth, tint = _nearly_grey(cells.features, cells.shares, belief.warmth, belief.tint)
    return belief._replace(warmth=belief.warmth + _SURFACE_PULL * warmth, tint=belief.tint + _SURFACE_PULL * tint)


@inline
def _likelihood(kind: tuple[float, ...], warmth: float, tint: float) -> float:
    weight, mean_warmth, warmth_deviation, mean_tint, tint_deviation = kind
    return weight * _bell((warmth - mean_warmth) / warmth_deviation, (tint - mean_tint) / tint_deviation)


@inline
def _skin_likelihood(warmth: float, tint: float) -> float:
    """Return how likely skin is to have this colour in a well-balanced picture. Its lightness plays no part."""
    natural, deep = _likelihood(_NATURAL_SKIN, warmth, tint), _likelihood(_DEEP_SKIN, warmth, tint)
    return natural + deep + _likelihood(_SCREEN_LIT_SKIN, warmth, tint) + _ANY_SKIN


@kernel
def _skin_evidence(
    skins: Matrix, mean_warmth: float, mean_tint: float, warmth_spread: float, tint_spread: float
) -> tuple[float, float, float]:
    """Return how many times likelier the skins are with a cast than without, and the mean cast given the skins."""
    total = 0.0
    for skin in range(len(skins)):
        total += skins[skin, 2]
    # Faces under one light are not independent evidence, so their weights add up to 1 at most.
    per_weight = 1.0 / max(total, 1.0)
    before = after = warmth = tint = 0.0
    for place in range(_GRID_SIDE * _GRID_SIDE):
        across = _GRID_STEP * single(place // _GRID_SIDE - _GRID_SIDE // 2)
        down = _GRID_STEP * single(place % _GRID_SIDE - _GRID_SIDE // 2)
        cast_warmth = mean_warmth + across * warmth_spread * _WARMTH_WIDENING
        cast_tint = mean_tint + down * tint_spread
        evidence = 0.0
        for skin in range(len(skins)):
            with_cast = _skin_likelihood(skins[skin, 0] - cast_warmth, skins[skin, 1] - cast_tint)
            evidence += skins[skin, 2] * log2(with_cast / _skin_likelihood(skins[skin, 0], skins[skin, 1]))
        prior = _bell(across / _PRIOR_WIDTH, down / _PRIOR_WIDTH)
        chance = prior * exp2(evidence * per_weight)
        before, after = before + prior, after + chance
        warmth, tint = warmth + chance * cast_warmth, tint + chance * cast_tint
    return after / before, warmth / after, tint / after


def with_skin(belief: Belief, skins: Sequence[SkinCast], room_warmth: float) -> Belief:
    """Revise the belief by the colours of faces. They may deny any cast, and may confirm an orange or a green one.

    A blue or magenta face confirms almost nothing, since a screen may light it. An orange face may also show that a
    warm room is warm because of its light and not its paint.
    """
    if not skins:
        return belief
    odds, warmth, tint = _skin_evidence(floats(skins), *belief[1:])
    warmth = min(max(warmth, min(belief.warmth, 0)), max(belief.warmth, room_warmth, 0))
    tint = min(max(tint, min(belief.tint * _MOST_RAISED, 0)), max(belief.tint, 0))
    like_a_screen = (min(warmth, 0) ** 2 + max(tint, 0) ** 2) / (warmth**2 + tint**2 + 1e-4)
    evidence = log(odds) - like_a_screen * max(log(odds) - _MOST_SCREEN_EVIDENCE, 0)
    trust = min(sum(skin.weight for skin in skins), 1)
    overconfidence = _OVERCONFIDENCE_SHARE * trust * max(belief.log_odds - _SUREST_ROOM, 0)
    return belief._replace(log_odds=belief.log_odds - overconfidence + evidence, warmth=warmth, tint=tint)


def grey_evidence(belief: Belief, cells: Cells) -> float:
    """Return 1 for a picture that holds some grey, falling to 0 for a vivid scene such as flowers or a field.

    The network is vague about the light in a vivid scene, and nothing in it turns grey when the cast is removed.
    """
    distances = np.hypot(cells.features[0] / 2 - belief.warmth, cells.features[1] / 2 - 2 * belief.tint)
    order = np.argsort(distances)
    greyest = float(np.interp(_GREYEST_SHARE, cells.shares[order].cumsum(), distances[order]))
    return fade_in(belief.warmth_spread + _TINT_DOUBT * belief.tint_spread + _COLOUR_DOUBT * greyest, *_VIVID_DOUBTS)


def cast_to_remove(belief: Belief) -> tuple[float, float]:
    """Return the warmth and tint to remove, which are a share of the estimate that grows with its certainty."""
    clearness = (belief.warmth / belief.warmth_spread) ** 2 + (belief.tint / belief.tint_spread) ** 2
    share = (0.5 + 0.5 * tanh(_FIRMNESS * (belief.log_odds - _DOUBT) / 2)) * clearness / (clearness + _CAUTION)
    share /= (1 + (share * hypot(belief.warmth, belief.tint) / _MOST_STOPS) ** _LEVELLING_POWER) ** (
        1 / _LEVELLING_POWER
    )
    return share * belief.warmth, share * belief.tint
