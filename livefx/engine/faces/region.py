"""Where a local effect acts: a smooth weight over the picture, in the shape of a face or of a person."""

from math import ceil, floor
from typing import NamedTuple

import numpy as np

from livefx.color.fastmath import smoothstep
from livefx.color.pixels import Array, Floats, Matrix, floats
from livefx.effects.core.face import Box
from livefx.jit import kernel


class Outline(NamedTuple):
    """A head above a body, in widths and heights of the face from its middle. Pairs are where it is full, and gone."""

    head: tuple[float, float]
    body_side: tuple[float, float]
    body_top: tuple[float, float]
    body_bottom: tuple[float, float]


FACE = Outline(head=(0.44, 0.74), body_side=(0.25, 0.6), body_top=(0.3, 0.0), body_bottom=(0.8, 1.3))
PERSON = Outline(head=(0.45, 1.35), body_side=(0.6, 1.7), body_top=(0.9, 0.3), body_bottom=(1.4, 3.0))


@kernel
def _weigh(
    weights: Matrix, head_x: Floats, head_y: Floats, body_x: Floats, body_y: Floats, head: Floats, amount: float
) -> None:
    """Along the rows and columns, `head_` are squared distances, and `body_` are weights."""
    gone, slope = head[1], 1.0 / (head[1] - head[0])
    for y in range(head_y.size):
        row, body = head_y[y], body_y[y]
        for x in range(head_x.size):
            outside = 1.0 - smoothstep((gone - np.sqrt(head_x[x] + row)) * slope)
            weights[y, x] = amount - amount * outside * (1.0 - body_x[x] * body)


def _fade(places: Array, full: float, gone: float) -> Array:
    share = np.minimum(np.maximum((places - gone) * (1 / (full - gone)), 0), 1)
    return np.asarray(share * share * (3 - 2 * share))


class Region(NamedTuple):
    box: Box
    outline: Outline
    amount: float
    turns: int = 0
    """As in `View`."""

    def bounds(self, width: int, height: int) -> tuple[range, range]:
        """The stored picture's rows and columns outside which the weight is 0."""
        (x, y), outline = self.box.middle, self.outline
        side = max(outline.head[1], outline.body_side[1]) * self.box.width
        across = x - side, x + side
        down = y - outline.head[1] * self.box.height, y + outline.body_bottom[1] * self.box.height
        across = (1 - across[1], 1 - across[0]) if self.turns in (2, 3) else across
        down = (1 - down[1], 1 - down[0]) if self.turns in (1, 2) else down
        spans = zip((across, down) if self.turns % 2 else (down, across), (height, width), strict=True)
        rows, columns = (range(max(floor(low * size), 0), min(ceil(high * size), size)) for (low, high), size in spans)
        return rows, columns

    def weights(self, rows: Array, columns: Array) -> Matrix:
        """At the crossings of these shares of the stored picture's height and width."""
        across, down = (rows, columns) if self.turns % 2 else (columns, rows)
        (x, y), outline = self.box.middle, self.outline
        across = floats(((1 - across if self.turns in (2, 3) else across) - x) / self.box.width)
        down = floats(((1 - down if self.turns in (1, 2) else down) - y) / self.box.height)
        heads = across * across, down * down
        bodies = (
            _fade(np.abs(across), *outline.body_side),
            _fade(down, *outline.body_top) * _fade(down, *outline.body_bottom),
        )
        order = slice(None, None, -1 if self.turns % 2 else 1)
        weights = np.empty((rows.size, columns.size), np.float32)
        (head_x, head_y), (body_x, body_y) = heads[order], bodies[order]
        _weigh(weights, head_x, head_y, body_x, body_y, floats(outline.head), self.amount)
        return weights

    def pixel_weights(self, rows: range, columns: range, width: int, height: int) -> Matrix:
        return self.weights(
            (np.arange(rows.start, rows.stop) + 0.5) / height, (np.arange(columns.start, columns.stop) + 0.5) / width
        )
