"""How much of a cast to take out: less where it is unsure, where a face speaks against it, or where nothing is grey."""

from collections.abc import Sequence
from math import hypot, log, tanh
from typing import NamedTuple

import numpy as np

from livefx.color.cast import Belief
from livefx.color.cells import Cells
from livefx.color.fastmath import exp2, log2, single
from livefx.color.pixels import Floats, Matrix, fade_in, floats
from livefx.jit import inline, kernel

_DOUBT = 0.2  # off the log odds: more pictures are right in use than in training
_FIRMNESS = 1.8  # a likely cast goes whole and an unlikely one stays, with no step between
_CAUTION = 0.65  # a cast no larger than its spread is only partly taken out
_WALL_PULL = 1.2
_MOST_STOPS = 1.1
_GREYEST_SHARE = 0.1
# The weights of the tint's spread and of the greyest colour, beside the warmth's.
_TINT_DOUBT, _COLOUR_DOUBT = 1.5, 0.15
_VIVID = 0.52, 0.35  # that sum of doubts, in stops; nearly all real casts lie below the second


_MOST_RAISED = 1.3  # a face may make a green cast so much stronger
_MOST_SCREEN_EVIDENCE = 0.2  # in log odds
_SUREST_ROOM = 1.2  # in log odds: where people sit, walls are painted, so a face may always object


class SkinCast(NamedTuple):
    warmth: float
    tint: float
    weight: float


@inline
def _bell(across: float, down: float) -> float:
    return exp2(max(-0.72134752 * (across * across + down * down), -40.0))


@kernel
def _nearly_grey(features: Matrix, shares: Floats, warmth: float, tint: float) -> tuple[float, float]:
    """How far the cells near that colour lie from it, times their share of the picture's light."""
    total = off_warmth = off_tint = 0.0
    for i in range(shares.size):
        across, down, light = (
            features[0, i] / 2.0 - warmth,
            features[1, i] / 4.0 - tint,
            shares[i] * exp2(features[4, i]),
        )
        near = light * _bell(across / 0.12, down / 0.06)
        total, off_warmth, off_tint = total + light, off_warmth + near * across, off_tint + near * down
    return off_warmth / total, off_tint / total


def toward_walls(belief: Belief, cells: Cells) -> Belief:
    """A large surface that would come out nearly grey is made greyer: the eye judges a balance by it."""
    warmth, tint = _nearly_grey(cells.features, cells.shares, belief.warmth, belief.tint)
    return belief._replace(warmth=belief.warmth + _WALL_PULL * warmth, tint=belief.tint + _WALL_PULL * tint)


@inline
def _skin_likelihood(warmth: float, tint: float) -> float:
    """Skin in white light, skin lit by a screen, or anything else. Tone is mostly lightness, which plays no part."""
    natural = _bell((warmth - 0.57) / 0.19, (tint - 0.17) / 0.11)
    deep = _bell((warmth - 0.8) / 0.25, (tint - 0.17) / 0.14)  # dark skin, and cameras that saturate
    return natural + 0.15 * deep + 0.03 * _bell((warmth - 0.25) / 0.3, (tint - 0.2) / 0.14) + 0.002


@kernel
def _ask_skins(
    skins: Matrix, mean_warmth: float, mean_tint: float, warmth_spread: float, tint_spread: float
) -> tuple[float, float, float]:
    """How many times likelier the skins are with the room's cast than with none, and that cast's mean, given them."""
    total = 0.0
    for skin in range(len(skins)):
        total += skins[skin, 2]
    per_weight = 1.0 / max(total, 1.0)  # faces under one light are not separate witnesses
    before = after = warmth = tint = 0.0
    for place in range(81):
        across, down = 0.7 * single(place // 9 - 4), 0.7 * single(place % 9 - 4)
        cast_warmth, cast_tint, evidence = (
            mean_warmth + across * warmth_spread * 1.4,
            mean_tint + down * tint_spread,
            0.0,
        )
        for skin in range(len(skins)):
            with_cast = _skin_likelihood(skins[skin, 0] - cast_warmth, skins[skin, 1] - cast_tint)
            evidence += skins[skin, 2] * log2(with_cast / _skin_likelihood(skins[skin, 0], skins[skin, 1]))
        prior = _bell(across / 1.2, down / 1.2)  # wider than the spread, whose tails are heavy
        chance = prior * exp2(evidence * per_weight)
        before, after = before + prior, after + chance
        warmth, tint = warmth + chance * cast_warmth, tint + chance * cast_tint
    return after / before, warmth / after, tint / after


def with_skin(belief: Belief, skins: Sequence[SkinCast], room_warmth: float) -> Belief:
    """Faces may deny any cast that the room shows, and confirm an orange or a green one.

    A blue or magenta face confirms next to nothing, since a screen may light it. An orange one may also tell that a
    warm room is lit so, and not painted so.
    """
    if not skins:
        return belief
    odds, warmth, tint = _ask_skins(floats(skins), *belief[1:])
    warmth = min(max(warmth, min(belief.warmth, 0)), max(belief.warmth, room_warmth, 0))
    tint = min(max(tint, min(belief.tint * _MOST_RAISED, 0)), max(belief.tint, 0))
    like_a_screen = (min(warmth, 0) ** 2 + max(tint, 0) ** 2) / (warmth**2 + tint**2 + 1e-4)
    evidence = log(odds) - like_a_screen * max(log(odds) - _MOST_SCREEN_EVIDENCE, 0)
    overconfidence = 0.7 * min(sum(skin.weight for skin in skins), 1) * max(belief.log_odds - _SUREST_ROOM, 0)
    return belief._replace(log_odds=belief.log_odds - overconfidence + evidence, warmth=warmth, tint=tint)


def grey_evidence(belief: Belief, cells: Cells) -> float:
    """From 1 down to 0, as the picture is a vivid scene that holds no grey, such as flowers or a field under the sky.

    The network is vague about the light in such a scene, and nothing in it turns grey when the cast is taken out.
    """
    distances = np.hypot(cells.features[0] / 2 - belief.warmth, cells.features[1] / 2 - 2 * belief.tint)
    order = np.argsort(distances)
    greyest = float(np.interp(_GREYEST_SHARE, cells.shares[order].cumsum(), distances[order]))
    return fade_in(belief.warmth_spread + _TINT_DOUBT * belief.tint_spread + _COLOUR_DOUBT * greyest, *_VIVID)


def cast_to_remove(belief: Belief) -> tuple[float, float]:
    """Its warmth and tint."""
    clearness = (belief.warmth / belief.warmth_spread) ** 2 + (belief.tint / belief.tint_spread) ** 2
    share = (0.5 + 0.5 * tanh(_FIRMNESS * (belief.log_odds - _DOUBT) / 2)) * clearness / (clearness + _CAUTION)
    share /= (1 + (share * hypot(belief.warmth, belief.tint) / _MOST_STOPS) ** 8) ** (1 / 8)
    return share * belief.warmth, share * belief.tint
