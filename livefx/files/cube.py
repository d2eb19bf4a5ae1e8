"""The .cube format, in the dialects of Adobe and of DaVinci Resolve."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from livefx.errors import LivefxError
from livefx.files.text import read_text

LARGEST_1D = 65_536
LARGEST_3D = 144

_LIMIT_BYTES = 256 << 20  # the largest table, at full double precision, takes 180 MiB
_LARGEST_NUMBER = 1e37  # Adobe's bound; differences of such numbers still fit a float32
_BLOCK_CHARACTERS = 1 << 16
_LINE_BYTES = 200  # Adobe allows 250, and FFmpeg reads the rest of a long line as another
_VIDEO_BLACK, _VIDEO_SWING = 64 / 1023, 876 / 1023
_SIZES = {"LUT_1D_SIZE": LARGEST_1D, "LUT_3D_SIZE": LARGEST_3D}
_NUMBERS_AFTER = {
    **dict.fromkeys(_SIZES, 1),
    "DOMAIN_MIN": 3,
    "DOMAIN_MAX": 3,
    "LUT_1D_INPUT_RANGE": 2,
    "LUT_3D_INPUT_RANGE": 2,
    "LUT_IN_VIDEO_RANGE": 0,
    "LUT_OUT_VIDEO_RANGE": 0,
}
_WANTED = ("nothing", "one number", "two numbers", "three numbers")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


@dataclass(frozen=True, eq=False)
class LutTable:
    """A 1D or 3D table with `size` points along each axis, spread evenly over inputs from `low` to `high`."""

    size: int
    values: NDArray[np.float32]
    """One row of red, green and blue for each point. In three dimensions, red changes fastest."""
    low: NDArray[np.float64]
    high: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Cube:
    """The tables of a LUT file: curves, a 3D lattice, or both. With both, the curves are applied first as a shaper."""

    curves: LutTable | None
    lattice: LutTable | None


def read_cube(path: Path) -> Cube:
    return parse_cube(read_text(path, limit_bytes=_LIMIT_BYTES, kind="LUT"), str(path))


def parse_cube(text: str, name: str) -> Cube:
    """Parse the text of a .cube file. `name` is the file's name, for error messages."""
    parser = _Parser(name)
    for lines in _blocks(text):
        parser.take(lines)
    return parser.finish()


def _blocks(text: str) -> Iterator[list[str]]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS)
        end = len(text) if end < 0 else end
        yield text[start:end].split("\n")
        start = end + 1


class _Parser:
    def __init__(self, name: str) -> None:
        self._name = name
        self._line = 0
        self._header: dict[str, list[float]] = {}
        self._header_lines: dict[str, int] = {}
        self._rows: list[NDArray[np.float32]] = []
        self._count = 0
        self._expected = 0
        self._last_row_line = 0

    def take(self, lines: list[str]) -> None:
        if self._take_plain_rows(lines):
            return
        rows = []
        for line in lines:
            self._line += 1
            words = line.partition("#")[0].split(maxsplit=4)
            if not words or words[0].upper().startswith("TITLE"):
                continue
            if words[0].upper() in _NUMBERS_AFTER:
                self._take_keyword(words[0].upper(), words[1:])
            else:
                rows.append(self._row(words))
        self._rows.append(np.array(rows, np.float32).reshape(-1, 3))

    def _take_plain_rows(self, lines: list[str]) -> bool:
        """Parse a block of rows quickly, and return whether that worked. If not, it is read line by line."""
        if self._count + len(lines) > self._expected or not lines[0].strip():
            return False
        with suppress(ValueError):
            rows = np.loadtxt(lines, comments=None, ndmin=2)
            if rows.shape[1] == 3 and (np.abs(rows) <= _LARGEST_NUMBER).all():
                self._rows.append(rows.astype(np.float32))
                self._count += len(rows)
                self._line = self._last_row_line = self._line + len(lines)
                return True
        return False

    def _row(self, words: list[str]) -> list[float]:
        if not self._expected:
            raise self._unexpected("LUT_3D_SIZE, LUT_1D_SIZE or another .cube keyword", words)
        keyword_like = words[0][0].isalpha() and not self._count
        row = self._numbers(words, 3, "a .cube keyword or three numbers" if keyword_like else "three numbers")
        self._count += 1
        self._last_row_line = self._line
        if self._count > self._expected:
            raise self._error(f"expected the file to end after the {self._expected:,} rows of {self._sizes()}")
        return row

    def _take_keyword(self, keyword: str, words: list[str]) -> None:
        count = _NUMBERS_AFTER[keyword]
        numbers = self._numbers(words, count, f"{_WANTED[count]} after {keyword}")
        if keyword in self._header:
            if numbers != self._header[keyword]:
                raise self._error(f"expected one {keyword}, but line {self._header_lines[keyword]} gives another")
            return
        if keyword in _SIZES:
            if not (numbers[0].is_integer() and 2 <= numbers[0] <= _SIZES[keyword]):
                raise self._unexpected(f"a whole number from 2 to {_SIZES[keyword]:,} after {keyword}", words)
            if self._count:
                raise self._error(f"expected {keyword} before the first row of numbers")
            self._expected += int(numbers[0]) ** (3 if keyword == "LUT_3D_SIZE" else 1)
        self._header[keyword], self._header_lines[keyword] = numbers, self._line

    def _numbers(self, words: list[str], count: int, wanted: str) -> list[float]:
        if len(words) != count or not all(map(_NUMBER.fullmatch, words)):
            commas = any("," in word for word in words)
            raise self._unexpected(f"{wanted}, with decimal points and no commas" if commas else wanted, words)
        numbers = [float(word) for word in words]
        if any(abs(number) > _LARGEST_NUMBER for number in numbers):
            raise self._unexpected(f"numbers within ±{_LARGEST_NUMBER:g}", words)
        return numbers

    def finish(self) -> Cube:
        if not self._expected:
            raise LivefxError(f"{self._name}: expected LUT_3D_SIZE or LUT_1D_SIZE, but found neither.")
        if self._count < self._expected:
            shortfall = f"expected {self._expected:,} rows for {self._sizes()}, but the file ends after {self._count:,}"
            raise self._error(shortfall, self._last_row_line)
        rows = np.concatenate(self._rows)
        length, side = (int(self._header.get(keyword, [0])[0]) for keyword in _SIZES)
        curves = LutTable(length, rows[:length], *self._domain("1D", first=True)) if length else None
        lattice = LutTable(side, rows[length:], *self._domain("3D", first=not length)) if side else None
        if "LUT_OUT_VIDEO_RANGE" in self._header:
            last = rows[length:] if side else rows
            last[:] = (last - _VIDEO_BLACK) / _VIDEO_SWING
        return Cube(curves, lattice)

    def _domain(self, kind: str, *, first: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return a table's range of inputs.

        Adobe's keywords describe the file's input, so they apply to its first table.
        """
        keyword = f"LUT_{kind}_INPUT_RANGE"
        low, high = (np.full(3, end) for end in self._header.get(keyword, [0.0, 1.0]))
        given = [keyword]
        if first and keyword not in self._header:
            given = ["DOMAIN_MIN", "DOMAIN_MAX"]
            low, high = np.array(self._header.get(given[0], low)), np.array(self._header.get(given[1], high))
        if not (high - low > 1e-20).all():
            line = max(self._header_lines.get(name, 0) for name in given)
            raise self._error(f"expected each minimum to be below its maximum in {' and '.join(given)}", line)
        if first and "LUT_IN_VIDEO_RANGE" in self._header:
            return (low - _VIDEO_BLACK) / _VIDEO_SWING, (high - _VIDEO_BLACK) / _VIDEO_SWING
        return low, high

    def _sizes(self) -> str:
        return " and ".join(f"{name} {self._header[name][0]:.0f}" for name in _SIZES if name in self._header)

    def _unexpected(self, wanted: str, words: list[str]) -> LivefxError:
        found = repr(" ".join(words)[:60]) if words else "nothing"
        return self._error(f"expected {wanted}, but found {found}")

    def _error(self, message: str, line: int = 0) -> LivefxError:
        return LivefxError(f"{self._name}, line {line or self._line}: {message}.")


def cube_text(values: ArrayLike, size: int, title: str, comments: Iterable[str] = ()) -> str:
    """Return a 3D table over 0..1 as .cube text. `values` has shape (3, size**3), with red changing fastest.

    It has only the keywords that Resolve itself writes, and its comments come first, as Resolve asks.
    """
    rows = np.asarray(values).reshape(3, size**3).T
    lines = [f"# {_one_line(line)}".rstrip() for comment in comments for line in comment.splitlines()]
    name = _one_line(title).replace('"', "'") or "Untitled"
    lines += [f'TITLE "{name}"', f"LUT_3D_SIZE {size}", ""]
    slabs = (("%.6f %.6f %.6f\n" * size**2) % tuple(slab.tolist()) for slab in rows.reshape(size, -1))
    return "\n".join(lines) + "".join(slabs)


def _one_line(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return " ".join(printable.split()).encode()[:_LINE_BYTES].decode(errors="ignore")
