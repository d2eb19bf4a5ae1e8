"""Where each colour of a palette should go, for the palette to become another.

Pairing by rank alone would recolour a wall because the other shot shows more of it. So rank gives only a stiff first
guess. Then each colour is drawn to those of the reference that lie near it, by unbalanced entropic optimal transport,
in which a colour need not find as much of itself there. A smooth map is fitted after each round.
"""

import numpy as np

from livefx.color.fastmath import power, single
from livefx.color.pixels import Matrix, Pixels, floats
from livefx.effects.grading.grade import STRAIGHT, TINTS, carried, chroma_and_terms, stiffness
from livefx.effects.grading.inverse import inverse_of
from livefx.effects.grading.palette import CELLS, FROM_OPPONENT, opponent_of
from livefx.jit import later_kernel

_LUMA_STIFFNESS, _FIRST_STIFFNESS, _STIFFNESS = 0.3, 100, 0.25
_REACHES = 0.22, 0.2, 0.17  # how far a colour looks, in each round
_BALANCE = single(0.8)  # at 1 every colour must find its whole share, and at 0 it goes to the nearest
_SCALINGS = 2
_STRIDE = 1.5  # blurred pairs understate a move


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
    """A colour for each of `own`. They may lie outside RGB."""
    source, goals = opponent_of(own), opponent_of(reference)
    terms = chroma_and_terms(own, STRAIGHT)[1]
    tints = terms[:TINTS]  # luma that followed chroma would show chroma's blocks
    normal, cost = (precise := terms.astype(float)) @ precise.T, CELLS * stiffness()
    for_luma = floats(precise[:TINTS].T @ inverse_of((normal + _LUMA_STIFFNESS * cost)[:TINTS, :TINTS]))
    for_first, for_chroma = (
        floats(precise.T @ inverse_of(normal + each * cost)) for each in (_FIRST_STIFFNESS, _STIFFNESS)
    )
    luma = source[0]

    def smoothed(targets: Pixels, to_weights: Matrix) -> Pixels:
        tones = luma + (targets[0] - luma) @ for_luma @ tints
        result: Pixels = source * carried(luma, tones)
        result += (targets - result) @ to_weights @ terms
        result[0] = tones
        return result

    colors = smoothed(goals, for_first)
    work, ends, blurred = np.empty((CELLS + 2, CELLS), np.float32), np.empty_like(colors), np.empty_like(colors)
    for reach in _REACHES:
        _transport(colors, goals, reach, work, ends)
        _transport(colors, colors, reach, work, blurred)  # the blur alone draws colours together, which is taken off
        colors = smoothed(colors + _STRIDE * (ends - blurred), for_chroma)
    return floats(FROM_OPPONENT[:, :3] @ colors)
