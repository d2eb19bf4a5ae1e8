"""A look made in another program, read from a LUT file."""

import os
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np

from livefx.color.fastmath import unit
from livefx.color.pixels import Matrix, Pixels, affine, floats, follow_curve, transform
from livefx.effects.base.effect import ColorEffect, Effect
from livefx.effects.base.settings import about
from livefx.errors import UsageError, worded
from livefx.files.cube import Cube, LutTable, read_cube
from livefx.files.lut_3dl import read_3dl
from livefx.jit import rare_kernel


class Lut(ColorEffect, name="lut", title="Colour table (LUT)"):
    """Applies a colour look-up table (LUT) from another program: a .cube or .3dl file, or a Hald image."""

    file: Annotated[Path | None, about("The .cube, .3dl or Hald PNG file.")] = None

    @cached_property
    def _tables(self) -> "_Tables":
        if self.file is None:
            cure = worded(command_line="lut:file=NAME.cube", python="Lut(file=PATH)")
            raise UsageError(f"lut needs a file. Give it as {cure}, or as file in the preset.")
        version = None
        with suppress(OSError):  # Reading the file will report the error.
            status = self.file.stat()
            version = status.st_mtime_ns, status.st_size
        return _load(self.file, version)

    @property
    def per_channel(self) -> bool:
        return not self._tables.cells

    @property
    def lattice_cells(self) -> int:
        return self._tables.cells

    def prepare(self) -> None:
        self._tables.apply(np.zeros((3, 1), np.float32))

    def same_as(self, other: Effect) -> bool:
        return isinstance(other, Lut) and self == other and self._tables is other._tables

    def changed(self, changes: dict[str, Any]) -> Self:
        other = super().changed(changes)
        if other.file == self.file and "_tables" in vars(self):
            vars(other)["_tables"] = self._tables  # Moving a slider must work even if the file has gone.
        return other

    def apply(self, pixels: Pixels, statistics: None) -> None:
        self._tables.apply(pixels)


class _Tables:
    """A file's tables in the form that the kernels take."""

    def __init__(self, cube: Cube) -> None:
        self._curves = cube.curves and (_domain_to_unit(cube.curves), floats(cube.curves.values.T))
        self._lattice = cube.lattice and (_domain_to_unit(cube.lattice), cube.lattice)
        self.cells = cube.lattice.size - 1 if cube.lattice else 0

    def apply(self, pixels: Pixels) -> None:
        if self._curves:
            to_unit, curves = self._curves
            transform(pixels, to_unit, 0.0, 1.0)
            for channel, curve in zip(pixels, curves, strict=True):
                follow_curve(channel, curve)
        if self._lattice:
            to_unit, lattice = self._lattice
            transform(pixels, to_unit, 0.0, 1.0)
            _tetrahedral(pixels, lattice.values, lattice.size)
        np.clip(pixels, 0, 1, out=pixels)


@lru_cache(maxsize=8)
def _load(path: Path, version: tuple[int, int] | None) -> _Tables:
    """Read a LUT file. `version` is only part of the cache's key, so that a file is read again once it changes."""
    from livefx.files.hald import read_hald
    from livefx.files.stills import STILL_ENDINGS

    ending = path.suffix.lower()
    # A missing file or a folder goes on to `read_cube`, which says what is wrong with it.
    if ending in STILL_ENDINGS and os.path.isfile(path):  # noqa: PTH113 - Path.is_file can raise
        return _Tables(read_hald(path))
    return _Tables(read_3dl(path) if ending == ".3dl" else read_cube(path))


def _domain_to_unit(table: LutTable) -> Matrix:
    """Return the affine matrix that maps the table's range of inputs to 0..1."""
    scale = 1 / (table.high - table.low)
    return affine(np.diag(scale), -table.low * scale)


@rare_kernel
def _tetrahedral(pixels: Pixels, lattice: Matrix, size: int) -> None:
    """Look pixels up in a 3D table, with tetrahedral interpolation.

    It mixes four corners of a cell. They lie on a walk from the darkest corner to the lightest, which takes the axis
    with the largest fraction first.
    """
    steps = np.float32(size - 1)
    diagonal = 1 + size + size * size
    for i in range(pixels.shape[1]):
        r, g, b = unit(pixels[0, i]) * steps, unit(pixels[1, i]) * steps, unit(pixels[2, i]) * steps
        # The indices are bounded as integers, so that not even a NaN can lead outside the table.
        x, y, z = max(min(int(r), size - 2), 0), max(min(int(g), size - 2), 0), max(min(int(b), size - 2), 0)
        r, g, b = r - np.float32(x), g - np.float32(y), b - np.float32(z)
        most, least = max(r, max(g, b)), min(r, min(g, b))
        middle = r + g + b - most - least
        first = x + (y + z * size) * size
        second = first + (1 if r == most else size if g == most else size * size)
        third = first + diagonal - (size * size if b == least else size if g == least else 1)
        for channel in range(3):
            pixels[channel, i] = (
                lattice[np.uint64(first), channel] * (1.0 - most)
                + lattice[np.uint64(second), channel] * (most - middle)
                + lattice[np.uint64(third), channel] * (middle - least)
                + lattice[np.uint64(first + diagonal), channel] * least
            )
