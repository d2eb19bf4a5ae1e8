"""Baking a run of colour effects, with the conversions on either side of it, into a table for the fused pass."""

from math import ceil
from typing import Annotated, NamedTuple

import numpy as np
from numba import uint16

from livefx.color.coding import RGB, Coding
from livefx.color.pixels import Array, Floats, Pixels, floats
from livefx.effects.base import Fitted, apply_all
from livefx.engine import fused
from livefx.engine.bands import Bands
from livefx.engine.picture import Picture
from livefx.jit import kernel

_CELL = 1 << fused.FRACTION_BITS
_CHUNK_NODES = 24_000  # baked at a time, to stay in the processor's cache
_MOST_CELLS = 126  # what 16-bit positions can address
_MARGIN = 1  # nodes baked beyond those that a frame needs, so that the next frames seldom need more


class Axis(NamedTuple):
    scale: int
    origin: int
    codes: Floats
    """The code at each node."""
    fine: tuple[int, int, int] = (0, 0, 0)
    """As in `fused.Geometry`: start, length and scale."""

    @classmethod
    def spanning(cls, low: int, high: int, cells: int, depth: int) -> "Axis":
        """An axis with nodes exactly on the codes `low` and `high`, which goes on to cover every code."""
        widen, spacing = 1 << (16 - depth), (high - low) / cells
        scale = ceil(_CELL * 65536 / (spacing * widen))
        before = ceil(low / spacing)
        origin = before * _CELL - (low * widen * scale >> 16)
        last = (((65536 - widen) * scale >> 16) + origin) // _CELL + 1
        return cls(scale, origin, floats(low + (np.arange(last + 1) - before) * spacing))

    @classmethod
    def around_grey(cls, reach: int, fine_cells: int, coarse_cells: int, depth: int) -> "Axis":
        """A chroma axis. On each side of grey, `fine_cells` cover `reach` 8-bit codes and `coarse_cells` the rest."""
        start, length = (128 - reach) << 8, reach << 9
        cells = np.cumsum([0, coarse_cells, 2 * fine_cells, coarse_cells])
        widened = np.interp(np.arange(cells[-1] + 1), cells, [0, start, start + length, 65536])
        scale, fine_scale = ceil(_CELL * 65536 * coarse_cells / start), ceil(_CELL * 32768 * fine_cells / length)
        return cls(scale, 0, floats(widened / (1 << (16 - depth))), (start, length, fine_scale))

    def position(self, widened: int) -> int:
        """What the fused pass computes for a code widened to 16 bits."""
        start, length, fine_scale = self.fine
        fine = min(max(widened - start, 0), length)
        return ((widened - fine) * self.scale >> 16) + (fine * fine_scale >> 14) + self.origin


def rgb_cells(coding: Coding, steps: tuple[Fitted, ...]) -> int:
    """Cells along each side of a table over RGB. Where the first effect is a LUT, its nodes are among ours."""
    if coding.matrix != RGB:
        return 0
    own = steps[0].effect.lattice_cells if steps and not coding.hdr else 0
    if 0 < own <= _MOST_CELLS:
        return own * ceil(32 / own)
    return 51 if coding.hdr else 34


def _axes(coding: Coding, cells: int) -> tuple[Axis, Axis]:
    """The first channel's axis, and that of the other two.

    Black, white and grey lie on nodes, so they come out exact. Dark colours crowd around grey, close to the edge of
    the gamut where effects bend most, so chroma is finest there. HDR crowds its colours closer still.
    """
    if coding.matrix == RGB:
        axis = Axis.spanning(0, coding.peak, cells, coding.depth)
        return axis, axis
    luma = Axis.spanning(*coding.black_and_white, 54 if coding.hdr else 36, coding.depth)
    return luma, Axis.around_grey(12, 12, 39, coding.depth) if coding.hdr else Axis.around_grey(8, 4, 30, coding.depth)


@kernel
def _fill_lattice(pixels: Pixels, first: Floats, second: Floats, third: Floats) -> None:
    for j in range(second.size):
        for k in range(third.size):
            start = np.uint64((j * third.size + k) * first.size)
            for i in range(np.uint64(first.size)):
                pixels[0, start + i], pixels[1, start + i], pixels[2, start + i] = first[i], second[j], third[k]


@kernel
def _store_nodes(pixels: Pixels, nodes: Annotated[Array, uint16[:, ::1]], start: int, stop: int, widen: float) -> None:
    """Write `pixels` into nodes `start` to `stop` of each row."""
    length = stop - start
    for row in range(nodes.shape[0]):
        source, target = np.uint64(row * length), np.uint64(4 * start)
        for i in range(np.uint64(length)):
            for channel in range(np.uint64(4)):
                value = pixels[np.minimum(channel, np.uint64(2)), source + i] * widen + 0.5
                nodes[row, target + np.uint64(4) * i + channel] = np.int32(value)


class Table:
    """Only the box of chroma that frames have needed is baked: real footage uses about a fifth of it."""

    def __init__(self, coding: Coding, cells: int) -> None:
        self.coding, self.cells = coding, cells
        self._first, self._other = _axes(coding, cells)
        side = self._other.codes.size
        self.nodes = np.zeros((side, side, self._first.codes.size, 4), np.uint16)
        self.geometry = fused.Geometry(
            self._first.scale, self._first.origin, self._other.scale, *self._other.fine, *self.nodes.strides[:2]
        )
        self._whole = (range(side), range(side))
        self._steps: tuple[Fitted, ...] | None = None
        self._baked = (range(0), range(0))

    def _needed(self, picture: Picture) -> tuple[range, ...]:
        if self.coding.matrix == RGB:
            return self._whole
        spans = []
        for plane, offset, step in picture.layout.channels[1:]:
            samples = picture.planes[plane]  # down the columns first, which is quick even when channels interleave
            codes = int(samples.min(axis=0)[offset::step].min()), int(samples.max(axis=0)[offset::step].max())
            low, high = (self._other.position(code << (16 - self.coding.depth)) // _CELL for code in codes)
            spans.append(range(low, high + 2) if codes[1] <= self.coding.peak else self._whole[0])
        return tuple(spans)

    def _bake(self, steps: tuple[Fitted, ...], second: range, third: range) -> None:
        first, codes = self._first.codes, self._other.codes
        rows = self.nodes.reshape(codes.size, -1)
        stride = max(_CHUNK_NODES // (len(third) * first.size), 1)
        for start in second[::stride]:
            stop = min(start + stride, second.stop)
            pixels = np.empty((3, (stop - start) * len(third) * first.size), np.float32)
            _fill_lattice(pixels, first, codes[start:stop], codes[third.start : third.stop])
            self.coding.decode(pixels)
            apply_all(steps, pixels)
            self.coding.tone_mapped.encode(pixels)
            widen = 1 << (16 - self.coding.depth)
            _store_nodes(pixels, rows[start:stop], third.start * first.size, third.stop * first.size, widen)

    def update(self, steps: tuple[Fitted, ...], picture: Picture) -> None:
        """Make the table right for `steps` wherever `picture` will look."""
        unchanged = steps == self._steps
        if unchanged and self._baked == self._whole:
            return
        needed = self._needed(picture)
        if unchanged:
            pairs = zip(needed, self._baked, strict=True)
            needed = tuple(range(min(new.start, old.start), max(new.stop, old.stop)) for new, old in pairs)
            if needed == self._baked:
                return
        second, third = (self._whole[0][max(span.start - _MARGIN, 0) : span.stop + _MARGIN] for span in needed)
        self._steps = None  # a bake that fails leaves nothing to trust
        self._bake(steps, second, third)
        self._steps, self._baked = steps, (second, third)

    def apply(self, source: Picture, target: Picture, bands: Bands) -> None:
        fused.run(source, target, self.nodes, self.geometry, bands)
