"""How a frame's stored numbers stand for colours: matrix, range, depth, transfer curve and primaries."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Protocol

import numpy as np

from livefx.color import hdr as curves
from livefx.color.beyond import HEADROOM, Change, change_above_white, change_hdr, change_wide
from livefx.color.lab import inverse, linear_to_srgb, srgb_to_linear, transform_unclipped
from livefx.color.pixels import Floats, Matrix, Pixels, affine, clip, transform
from livefx.color.primaries import CHROMATICITIES, WIDE, rgb_to_srgb

# These are FFmpeg's numbers for matrices, ranges and transfer curves. They follow ITU-T H.273.
RGB, BT709, UNTAGGED, BT601, BT2020 = 0, 1, 2, 6, 9
LIMITED, FULL = 1, 2
SRGB_CURVE, PQ, HLG = 13, 16, 18
HDR_MODES = ("tone-map", "keep", "raw")

_TELEVISION_GAMMA = 2.4  # This is the gamma of BT.1886.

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
    """Anything that carries FFmpeg's colour tags, such as a frame or a codec context."""

    colorspace: int
    color_range: int
    color_trc: int
    color_primaries: int


def copy_tags(source: Tagged, target: Tagged) -> None:
    target.colorspace, target.color_range = source.colorspace, source.color_range
    target.color_trc, target.color_primaries = source.color_trc, source.color_primaries


def usual_matrix(width: int, height: int) -> int:
    """Return the matrix that players assume for untagged video of this size."""
    return BT709 if width >= 1280 or height >= 720 else BT601


@dataclass(frozen=True)
class Coding:
    """The meaning of a frame's stored numbers, and the conversions between those and the RGB that effects take."""

    matrix: int = RGB
    full_range: bool = True
    depth: int = 8
    hdr: int = 0
    """The HDR transfer curve: PQ, HLG, or 0 for none."""
    primaries: int = BT709
    srgb_curve: bool = False
    """Whether wide-gamut SDR is encoded with sRGB's curve and not a television's gamma."""
    to_bt709: bool = False
    """Whether a filtered frame is converted to SDR BT.709. Otherwise it keeps this coding."""

    @classmethod
    def from_tags(cls, tags: Tagged, format_name: str, rgb: bool, depth: int, size: tuple[int, int]) -> "Coding":
        hdr = tags.color_trc if tags.color_trc in (PQ, HLG) else 0
        primaries = tags.color_primaries
        if primaries not in WIDE:
            primaries = BT2020 if hdr and primaries != BT709 else BT709
        colors = hdr, primaries, primaries != BT709 and tags.color_trc == SRGB_CURVE, bool(hdr)
        if rgb:
            return cls(RGB, True, depth, *colors)
        assumed = BT2020 if hdr else usual_matrix(*size)
        matrix = tags.colorspace if tags.colorspace in _RED_AND_BLUE_WEIGHTS else assumed
        always_full = format_name.startswith("yuvj")
        usually_full = format_name.startswith(("gray", "ya", "mono")) and tags.color_range != LIMITED
        return cls(matrix, tags.color_range == FULL or always_full or usually_full, depth, *colors)

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def black_and_white(self) -> tuple[int, int]:
        return (0, self.peak) if self.full_range else (16 << (self.depth - 8), 235 << (self.depth - 8))

    @property
    def plain(self) -> bool:
        """Whether its R, G and B are SDR BT.709, which effects take without conversion."""
        return not self.hdr and self.primaries == BT709

    @property
    def tone_mapped(self) -> "Coding":
        """The coding of the filtered frame."""
        return Coding(RGB if self.matrix == RGB else BT709, self.full_range, self.depth) if self.to_bt709 else self

    def taken_as(self, mode: str) -> "Coding":
        """Return the coding under one of `HDR_MODES`. "raw" treats any stored R, G and B as BT.709."""
        if mode == "raw":
            return Coding(self.matrix, self.full_range, self.depth, to_bt709=self.matrix not in (RGB, BT709))
        return replace(self, to_bt709=False) if mode == "keep" else self

    def decode(self, pixels: Pixels) -> None:
        """Convert stored codes in place to BT.709 RGB in 0..1, and tone-map HDR."""
        transform(pixels, _codes_to_rgb(self), 0.0, 1.0)
        if self.plain:
            return
        self._to_light(pixels)
        if self.hdr:
            curves.tone_map(pixels)
        else:
            clip(pixels)
            self._sdr_signal(pixels.ravel())

    def filter(self, pixels: Pixels, look: Change) -> None:
        """Take stored codes through a look, in place, to the unrounded codes of the filtered frame.

        The look may be given a few extra pixels, which measure its slope at white.
        """
        if (self.plain and self.full_range) or (self.to_bt709 and not self.plain):
            self.decode(pixels)
            look(pixels)
        else:
            transform(pixels, _codes_to_rgb(self), 0.0, 1.0 if self.full_range else 1 + HEADROOM)
            if self.plain:
                change_above_white(pixels, look)
            else:
                self._change_light(pixels, look)
        self.tone_mapped.encode(pixels)

    def _change_light(self, pixels: Pixels, look: Change) -> None:
        """Apply a look to HDR or wide-gamut RGB, and leave the result in the same form."""
        self._to_light(pixels)
        if self.hdr:
            change_hdr(pixels, look)
        else:
            change_wide(pixels, look, self._sdr_signal, self._sdr_light)
        transform(pixels, _primaries_matrices(self.primaries)[1], 0.0, 1e9 if self.hdr else 1.0)
        if self.hdr == HLG:
            curves.light_to_hlg(pixels)
        elif self.hdr:
            curves.light_to_pq(pixels.ravel())
        else:
            self._sdr_signal(pixels.ravel())

    def _to_light(self, pixels: Pixels) -> None:
        """Convert this coding's RGB to linear light in BT.709's primaries, which may lie far outside 0..1."""
        if self.hdr == HLG:
            curves.hlg_to_light(pixels)
        elif self.hdr:
            curves.pq_to_light(pixels.ravel())
        else:
            self._sdr_light(pixels.ravel())
        transform_unclipped(pixels, _primaries_matrices(self.primaries)[0])

    def _sdr_light(self, values: Floats) -> None:
        if self.srgb_curve:
            srgb_to_linear(values)
        else:
            curves.raise_to(values, _TELEVISION_GAMMA)

    def _sdr_signal(self, values: Floats) -> None:
        if self.srgb_curve:
            linear_to_srgb(values)
        else:
            curves.raise_to(values, 1 / _TELEVISION_GAMMA)

    def codes_to_light(self, pixels: Pixels) -> None:
        """Convert stored codes to roughly linear light, for blurring. Squaring is near enough, and is quick."""
        transform(pixels, _codes_to_rgb(self), 0.0, 1 + HEADROOM)
        np.square(pixels, out=pixels)

    def light_to_codes(self, pixels: Pixels) -> None:
        """Undo `codes_to_light`. The codes are not rounded."""
        np.sqrt(np.maximum(pixels, 0, out=pixels), out=pixels)
        self.encode(pixels)

    def encode(self, pixels: Pixels) -> None:
        """Convert this coding's RGB in place to codes, which are not rounded."""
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
def _primaries_matrices(primaries: int) -> tuple[Matrix, Matrix]:
    """Return the matrices from these primaries to BT.709's, and back."""
    there = affine(rgb_to_srgb(CHROMATICITIES[primaries]))
    return there, inverse(there)


@cache
def _codes_to_rgb(coding: Coding) -> Matrix:
    return inverse(_rgb_to_codes(coding))
