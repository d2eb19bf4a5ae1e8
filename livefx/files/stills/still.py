"""A still as callers see it and as decoders give it, and the limit on its size."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from livefx.errors import LivefxError
from livefx.files.stills.metadata import Metadata

Floats = NDArray[np.float32]
Samples = NDArray[Any]

MAX_PIXELS = 200_000_000
OVER_LIMIT = f"over the limit of {MAX_PIXELS // 10**6} megapixels. Scale it down first"
TRUNCATED = "the file is truncated"
_BAND_PIXELS = 1 << 16
_pillow_lock = threading.RLock()


@dataclass(frozen=True)
class Still:
    rgb: Samples
    """Upright, gamma-encoded sRGB in 0..1, as a C-contiguous HxWx3 array that is not multiplied by alpha.

    A still that is only to be written, and has no alpha, may hold 8-bit codes instead.
    """
    alpha: Floats | None = None
    """The opacity in 0..1 as an HxW array, or None."""
    depth: int = 8
    """The bits per channel in the file. Depths below 8 count as 8."""
    exif: bytes | None = None
    """The EXIF block, with its orientation reset and without the source's thumbnail and dimensions."""
    grey: bool = False
    """Whether the file was grey. If so, it is written grey as long as its channels agree."""
    dpi: tuple[float, float] | None = None
    metadata: Metadata = field(default_factory=Metadata)

    @property
    def size(self) -> tuple[int, int]:
        return self.rgb.shape[1], self.rgb.shape[0]


@dataclass
class Raster:
    """Samples as the file holds them, and what it says about their meaning."""

    colour: Samples  # HxWxC: grey, RGB or CMYK
    alpha: Samples | None = None
    peak: float = 255  # the sample that means full intensity
    depth: int = 8
    premultiplied: bool = False
    orientation: int = 1  # the EXIF turn that is still to be made
    exif: bytes | None = None
    metadata: Metadata = field(default_factory=Metadata)
    dpi: tuple[float, float] | None = None
    icc: bytes | None = None
    cicp: tuple[int, int] | None = None  # ITU-T H.273 codes of the primaries and the transfer curve
    gamma: float | None = None  # the decoding exponent
    chromaticities: tuple[float, ...] | None = None  # x and y of white, red, green and blue

    @property
    def upright_dpi(self) -> tuple[float, float] | None:
        return self.dpi[::-1] if self.dpi and self.orientation >= 5 else self.dpi

    def set_samples(self, samples: Samples, *, has_alpha: bool) -> None:
        """Take HxW or interleaved HxWxC samples, alpha last."""
        samples = np.atleast_3d(samples)
        self.colour, self.alpha = (samples[..., :-1], samples[..., -1]) if has_alpha else (samples, None)


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise LivefxError(f"{width}x{height} is {OVER_LIMIT}")


def bands(picture: Samples) -> Iterator[slice]:
    """Yield runs of rows that are short enough for the temporary arrays of their arithmetic to stay in the cache."""
    rows = max(1, _BAND_PIXELS // picture.shape[1])
    return (slice(top, top + rows) for top in range(0, len(picture), rows))


@contextmanager
def quiet_pillow() -> Iterator[None]:
    """Give Pillow our size limit and silence its warnings. Both are process-wide, hence the lock and the restoring."""
    from PIL import Image

    with _pillow_lock, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"PIL\.|pillow_heif")
        before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_PIXELS
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = before
