"""Choosing a goal for each colour of a palette, so that the palette comes to resemble a reference's.

Pairing by rank alone would recolour a wall just because the other shot shows more of it. So rank gives only a stiff
first guess. Then each colour is drawn to the reference colours that lie near it, by unbalanced entropic optimal
transport, which does not insist that both pictures hold the same amount of each colour. A smooth map is fitted after
each round.
"""

import numpy as np

from livefx.color.fastmath import power, single
from livefx.color.pixels import Matrix, Pixels, floats
from livefx.effects.grading.grade import STRAIGHT, TINTS, chroma_and_terms, chroma_gain, stiffness
from livefx.effects.grading.inverse import inverse_of
from livefx.effects.grading.palette import CELLS, FROM_OPPONENT, opponent_of
from livefx.jit import later_kernel

# These weigh the smoothness of each fitted map against its fit.
_LUMA_STIFFNESS = 0.3
_FIRST_STIFFNESS = 100  # The first guess at chroma is very stiff, because pairing by rank is often wrong.
_CHROMA_STIFFNESS = 0.25

_REACHES = 0.22, 0.2, 0.17  # In each round a colour looks for partners within about this distance on the opponent axes.
_BALANCE = single(0.8)  # At 1 every colour must find its whole share in the reference. At 0 it goes to the nearest.
_SCALINGS = 2  # This many of Sinkhorn's iterations are run in each round.
_OVERSHOOT = 1.5  # Each move is multiplied by this, because the mean of many partners understates it.


@later_kernel
def _transport(colors: Pixels, goals: Pixels, reach: float, work: Matrix, ends: Pixels) -> None:
    """Fill `ends` with the mean of the goals that each colour goes to, by Sinkhorn's scaling."""
    count = np.uint64(colors.shape[1])
    demand, offer = work[-2], work[-1]
    for i in range(count):
        x, y, z, offer[i] = colors[0, i], colors[1, i], colors[2, i], 1.0
        for j in range(count):
            a, b, c = goals[0, j] - x, goals[1, j] - y, goals[2, j] - z
            near = reach * reach / (reach * reach + a * a + b * b + c * c)
            work[i, j] = near * near * near * near
    for _ in range(_SCALINGS):
        for j in range(count):
            demand[j] = 0.0
        for i in range(count):
            total = 0.0
            for j in range(count):
                total += work[i, j] * offer[j]
            scale = power(total, -_BALANCE)
            for j in range(count):
                demand[j] += work[i, j] * scale
        for j in range(count):
            offer[j] = power(demand[j], -_BALANCE)
    for i in range(count):
        total = x = y = z = 0.0
        for j in range(count):
            share = work[i, j] * offer[j]
            total, x, y, z = total + share, x + share * goals[0, j], y + share * goals[1, j], z + share * goals[2, j]
        ends[0, i], ends[1, i], ends[2, i] = x / total, y / total, z / total


def matched(own: Pixels, reference: Pixels) -> Pixels:
    """Return a goal for each colour of the palette `own`. The goals may lie outside the RGB cube."""
    source, goals = opponent_of(own), opponent_of(reference)
    terms = chroma_and_terms(own, STRAIGHT)[1]
    tints = terms[:TINTS]  # Luma uses only the tints. If it followed chroma, it would show a codec's blocks of chroma.
    precise = terms.astype(float)
    normal, cost = precise @ precise.T, CELLS * stiffness()
    for_luma = floats(precise[:TINTS].T @ inverse_of((normal + _LUMA_STIFFNESS * cost)[:TINTS, :TINTS]))
    for_first = floats(precise.T @ inverse_of(normal + _FIRST_STIFFNESS * cost))
    for_chroma = floats(precise.T @ inverse_of(normal + _CHROMA_STIFFNESS * cost))
    luma = source[0]

    def smoothed(targets: Pixels, to_weights: Matrix) -> Pixels:
        """Return the palette under the smooth map that takes it nearest to `targets`."""
        tones = luma + (targets[0] - luma) @ for_luma @ tints
        result: Pixels = source * chroma_gain(luma, tones)
        result += (targets - result) @ to_weights @ terms
        result[0] = tones
        return result

    colors = smoothed(goals, for_first)
    work, ends, blurred = np.empty((CELLS + 2, CELLS), np.float32), np.empty_like(colors), np.empty_like(colors)
    for reach in _REACHES:
        _transport(colors, goals, reach, work, ends)
        # Transport draws colours together even within one palette. That bias is measured here and subtracted.
        _transport(colors, colors, reach, work, blurred)
        colors = smoothed(colors + _OVERSHOOT * (ends - blurred), for_chroma)
    return floats(FROM_OPPONENT[:, :3] @ colors)
