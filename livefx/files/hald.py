"""A LUT stored as a picture: a Hald image, or the grid of tiles that OBS uses, which has the same sizes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from livefx.errors import LivefxError, ignore, reason
from livefx.files.cube import Cube, LutTable
from livefx.files.stills.decoders import decode, stored_size
from livefx.files.stills.sniff import format_of
from livefx.files.stills.still import Samples, quiet_pillow

# This gives the Hald level for each side that the picture may have.
_LEVELS = {level**3: level for level in range(2, 17)}
# A video frame this wide may stand beside the table. A larger picture is refused before it is decoded.
_WIDEST_FRAME = 4096
_PHOTOGRAPH = 8.0  # A picture with more `_roughness` than this is a photograph, and not a table.


def read_hald(path: Path) -> Cube:
    """Read a LUT from a picture. As in FFmpeg, the samples are taken as stored and no colour profile is applied."""
    with _reading(path) as (file, kind):
        width, height = stored_size(file, kind)
    side = min(height, width)
    fault = LivefxError(
        f"{path} is a {width}x{height} picture, not a LUT. A Hald image is a square such as 512x512 or 1728x1728.\n"
        "To take on a picture's colours, give it as the reference."
    )
    if side not in _LEVELS or max(width, height) > side + _WIDEST_FRAME:
        raise fault
    with _reading(path) as (file, kind):
        raster = decode(file, kind, ignore)
    channels = raster.colour.shape[2]
    if channels > 3 or min(raster.colour.shape[:2]) != side:
        raise fault
    # FFmpeg's recipe puts a video frame beside the table, so only the square on the left is read.
    level, square = _LEVELS[side], raster.colour[:side, :side]
    size = level**2
    lattice = square.reshape(size, size, size, channels)
    tiles = square.reshape(level, size, level, size, channels).swapaxes(1, 2).reshape(lattice.shape)
    if _roughness(tiles) < _roughness(lattice) / 2:
        lattice = tiles
    if width != height and _roughness(lattice) > _PHOTOGRAPH * raster.peak:
        raise fault
    values = np.empty((size**3, 3), np.float32)
    np.divide(lattice.reshape(-1, channels), np.float32(raster.peak), out=values)
    return Cube(None, LutTable(size, np.nan_to_num(values, copy=False, posinf=1, neginf=0), np.zeros(3), np.ones(3)))


@contextmanager
def _reading(path: Path) -> Iterator[tuple[BinaryIO, str]]:
    try:
        with path.open("rb") as file, quiet_pillow():
            yield file, format_of(file) or "PNG"
    except Exception as error:  # decoders raise nearly every type there is on damaged files
        raise LivefxError(f"cannot read the LUT {path}: {reason(error)}.") from error


def _roughness(lattice: Samples) -> float:
    """Return how far the colour travels along green and along blue, on average.

    The identity's is twice the peak sample.
    """
    step = max(len(lattice) // 8, 1) | 1
    lines = (lattice[::step, :, ::step].swapaxes(0, 1), lattice[:, ::step, ::step])
    return sum(float(np.abs(np.diff(each.astype(np.float32), axis=0)).sum(axis=(0, 3)).mean()) for each in lines)
