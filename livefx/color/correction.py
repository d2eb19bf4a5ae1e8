"""How much of a believed cast to take out: less where it is unsure, or where a face speaks against it."""

from collections.abc import Sequence
from math import tanh
from typing import NamedTuple

import numpy as np

from livefx.color.cast import Belief
from livefx.color.pixels import Array

_DOUBT = 0.3  # off the log odds: far more pictures are right in use than in training
_FIRMNESS = 1.8
_CAUTION = 1.0  # a cast no larger than its spread is only half taken out
_MOST_STOPS = 1.1

# Skin's warmth and tint in stops. Darker skin is mostly a darker shade of the same hue, and somewhat warmer.
_SKIN = np.array([[0.55, 0.17], [0.15, 0.19]])  # under the room's light, and lit by a screen
_SKIN_SPREAD = np.array([[0.23, 0.11], [0.3, 0.14]])
_SKIN_SHARES = np.array([0.85, 0.15])
_ANY_SKIN = 0.01  # paint, a mask or a coloured lamp
_AMOUNTS = np.linspace(0, 1.4, 29)


class Skin(NamedTuple):
    colour: Array
    """Warmth and tint."""
    weight: float


def _skin_likelihood(colours: Array) -> Array:
    misses = (colours[:, None] - _SKIN) / _SKIN_SPREAD
    return np.asarray(np.exp(-0.5 * (misses * misses).sum(axis=2)) @ _SKIN_SHARES + _ANY_SKIN)


def with_skin(belief: Belief, skins: Sequence[Skin]) -> Belief:
    """Faces may confirm, deny or scale the cast that the room shows, but never bring one of their own.

    A face is often lit by a screen while the room is right.
    """
    if not skins:
        return belief
    per_weight = 1 / max(sum(skin.weight for skin in skins), 1)
    casts = _AMOUNTS[:, None] * belief.cast
    fits = np.prod([_skin_likelihood(skin.colour - casts) ** (skin.weight * per_weight) for skin in skins], axis=0)
    chances = np.exp(-0.5 * (_AMOUNTS - 1) ** 2 * min(float(np.sum((belief.cast / belief.spread) ** 2)) / 2, 100))
    chances /= chances.sum()
    fit = chances @ fits
    amount = 1 + (chances * fits / fit - chances) @ _AMOUNTS
    return Belief(belief.log_odds + float(np.log(fit / fits[0])), belief.cast * amount, belief.spread)


def cast_to_remove(belief: Belief) -> Array:
    chance = 0.5 + 0.5 * tanh(_FIRMNESS * (belief.log_odds - _DOUBT) / 2)
    clearness = float(np.sum((belief.cast / belief.spread) ** 2))
    cast = belief.cast * (chance * clearness / (clearness + _CAUTION))
    return np.asarray(cast / (1 + (float(cast @ cast) / _MOST_STOPS**2) ** 4) ** (1 / 8))
