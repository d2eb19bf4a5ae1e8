"""How a frame's stored numbers stand for colours: matrix, range, depth and transfer curve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol

import numpy as np

from livefx.color.hdr import tone_map
from livefx.color.lab import inverse
from livefx.color.pixels import Matrix, Pixels, affine, transform

# FFmpeg's numbers, which are those of ITU-T H.273.
RGB, BT709, UNTAGGED, BT601, BT2020 = 0, 1, 2, 6, 9
LIMITED, FULL = 1, 2
PQ, HLG = 16, 18

_RED_AND_BLUE_WEIGHTS = {
    BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    5: (0.299, 0.114),
    BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    BT2020: (0.2627, 0.0593),
    10: (0.2627, 0.0593),
}


class Tagged(Protocol):
    """A frame or a codec context."""

    colorspace: int
    color_range: int
    color_trc: int
    color_primaries: int


def copy_tags(source: Tagged, target: Tagged) -> None:
    target.colorspace, target.color_range = source.colorspace, source.color_range
    target.color_trc, target.color_primaries = source.color_trc, source.color_primaries


def usual_matrix(width: int, height: int) -> int:
    """What players assume of untagged video."""
    return BT709 if width >= 1280 or height >= 720 else BT601


@dataclass(frozen=True)
class Coding:
    matrix: int = RGB
    full_range: bool = True
    depth: int = 8
    hdr: int = 0
    """PQ, HLG, or 0 for none."""

    @classmethod
    def from_tags(cls, tags: Tagged, format_name: str, rgb: bool, depth: int, size: tuple[int, int]) -> "Coding":
        hdr = tags.color_trc if tags.color_trc in (PQ, HLG) else 0
        if rgb:
            return cls(depth=depth, hdr=hdr)
        assumed = BT2020 if hdr else usual_matrix(*size)
        matrix = tags.colorspace if tags.colorspace in _RED_AND_BLUE_WEIGHTS else assumed
        always_full = format_name.startswith("yuvj")
        usually_full = format_name.startswith(("gray", "ya", "mono")) and tags.color_range != LIMITED
        return cls(matrix, tags.color_range == FULL or always_full or usually_full, depth, hdr)

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def black_and_white(self) -> tuple[int, int]:
        return (0, self.peak) if self.full_range else (16 << (self.depth - 8), 235 << (self.depth - 8))

    @property
    def tone_mapped(self) -> "Coding":
        """The coding that a filtered frame leaves in."""
        return replace(self, matrix=RGB if self.matrix == RGB else BT709, hdr=0) if self.hdr else self

    def decode(self, pixels: Pixels) -> None:
        """Stored codes to RGB in 0..1, with HDR tone-mapped."""
        transform(pixels, _codes_to_rgb(self), 0.0, 1.0)
        if self.hdr:
            tone_map(pixels, hlg=self.hdr == HLG)

    def filter(self, pixels: Pixels, look: Callable[[Pixels], None]) -> None:
        """Stored codes through a look, which changes RGB in place, to the unrounded codes of the filtered frame."""
        self.decode(pixels)
        look(pixels)
        self.tone_mapped.encode(pixels)

    def encode(self, pixels: Pixels) -> None:
        """RGB in 0..1 to codes, not yet rounded."""
        transform(pixels, _rgb_to_codes(self), 0.0, float(self.peak))


@cache
def _rgb_to_codes(coding: Coding) -> Matrix:
    if coding.matrix == RGB:
        return affine(np.eye(3) * coding.peak)
    red, blue = _RED_AND_BLUE_WEIGHTS[coding.matrix]
    y = np.array([red, 1 - red - blue, blue])
    u, v = (np.array([0, 0, 1]) - y) / (2 - 2 * blue), (np.array([1, 0, 0]) - y) / (2 - 2 * red)
    black, white = coding.black_and_white
    swing = coding.peak if coding.full_range else 224 << (coding.depth - 8)
    neutral = 1 << (coding.depth - 1)
    return affine([y * (white - black), u * swing, v * swing], [black, neutral, neutral])


@cache
def _codes_to_rgb(coding: Coding) -> Matrix:
    return inverse(_rgb_to_codes(coding))
