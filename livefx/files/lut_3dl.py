"""The .3dl format of Flame, Lustre and Photoshop: a line of mesh points, then whole numbers with blue fastest."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from livefx.errors import LivefxError, quoted
from livefx.files.cube import LARGEST_3D, Cube, LutTable
from livefx.files.text import read_text

_LIMIT_BYTES = 64 << 20
_LARGEST_NUMBER = 1e9
_LUSTRE_HEADER = re.compile(r"^[^\S\n]*mesh[^\S\n]+\d+[^\S\n]+(8|1[0246])\b", re.IGNORECASE | re.MULTILINE)
_NOT_DATA = re.compile(r"#.*|^[^\S\n]*(?:3DMESH|(?!nan|inf)[a-z]).*", re.IGNORECASE | re.MULTILINE)


def read_3dl(path: Path) -> Cube:
    return parse_3dl(read_text(path, limit_bytes=_LIMIT_BYTES, kind="LUT"), str(path))


def parse_3dl(text: str, name: str) -> Cube:
    """Parse the text of a .3dl file. `name` is for error messages. An uneven mesh is a shaper, as in OpenColorIO."""
    lines = _NOT_DATA.sub("", text).split("\n")
    filled = [number for number, line in enumerate(lines) if line.strip()]
    if len(filled) < 2:
        raise LivefxError(f"{name}: expected rows of three numbers, but found none.")
    mesh = None
    if len(lines[filled[0]].split()) != 3 or len(filled) == 1 + 3**3:
        mesh = _numbers(lines, [filled.pop(0)], name, 0)[0]
    rows = _numbers(lines, filled, name, 3)
    size = round(len(rows) ** (1 / 3))
    if size**3 != len(rows) or not 2 <= size <= LARGEST_3D:
        wanted = f"{len(mesh) ** 3:,} rows" if mesh is not None else f"rows for a cube of 2 to {LARGEST_3D} a side"
        raise LivefxError(f"{name}, line {filled[-1] + 1}: expected {wanted}, but the file has {len(rows):,}.")
    header = _LUSTRE_HEADER.search(text)
    values = rows.reshape(size, size, size, 3).swapaxes(0, 2) / (2 ** int(header[1]) - 1 if header else _white(rows))
    return Cube(None if mesh is None else _shaper(mesh), _table(size, values))


def _numbers(lines: list[str], places: list[int], name: str, count: int) -> NDArray[np.float64]:
    """Parse the lines at `places`, which must each hold `count` numbers. A `count` of 0 allows any number above one."""

    def parsed(chosen: list[int]) -> NDArray[np.float64] | None:
        with suppress(ValueError):
            rows = np.loadtxt([lines[place] for place in chosen], comments=None, ndmin=2)
            if rows.shape[1] == (count or max(rows.shape[1], 2)) and (np.abs(rows) <= _LARGEST_NUMBER).all():
                return rows
        return None

    if (rows := parsed(places)) is not None:
        return rows
    while len(places) > 1:
        first, second = places[: len(places) // 2], places[len(places) // 2 :]
        places = first if parsed(first) is None else second
    wanted, found = "three numbers" if count else "the mesh's points", quoted(lines[places[0]].strip())
    raise LivefxError(f"{name}, line {places[0] + 1}: expected {wanted} with spaces between them, but found {found}.")


def _white(numbers: NDArray[np.float64]) -> int:
    """Guess the output value of white from the largest number, which may overshoot it. Only Lustre states the depth."""
    for white, most in ((1, 16), (255, 287), (1023, 1151), (4095, 8191)):
        if numbers.max() <= most:
            return white
    return 65535


def _shaper(mesh: NDArray[np.float64]) -> LutTable | None:
    """Return the curves that an uneven mesh stands for, or None if the mesh is even apart from rounding."""
    curve = mesh / (white := _white(mesh))
    if np.abs(curve - np.linspace(0, 1, len(curve))).max() < 2 / max(white, 255):
        return None
    return _table(len(curve), curve.repeat(3))


def _table(size: int, values: NDArray[np.float64]) -> LutTable:
    return LutTable(size, np.ascontiguousarray(values.reshape(-1, 3), np.float32), np.zeros(3), np.ones(3))
