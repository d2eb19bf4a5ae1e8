"""Reading a still: decode it, turn it upright and bring it to sRGB."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from livefx.errors import LivefxError, Notify, ignore, reason
from livefx.files.stills.decoders import decode
from livefx.files.stills.exif import upright
from livefx.files.stills.profiles import converter
from livefx.files.stills.sniff import format_of
from livefx.files.stills.still import OVER_LIMIT, Floats, Raster, Samples, Still, bands, quiet_pillow


def read_still(path: Path, notify: Notify = ignore, *, raw: bool = False) -> Still:
    """Read a picture of any supported format, whatever its name ends in. With `raw`, its values stay as stored."""
    with reading(path, notify) as (raster, note):
        return develop(raster, note, raw=raw)


@contextmanager
def reading(path: Path, notify: Notify) -> Iterator[tuple[Raster, Notify]]:
    """Decode a file, and yield its samples and a `notify`. Errors and notices within the block get the file's name."""
    name = " ".join(str(path).splitlines())
    notices: list[str] = []
    try:
        yield _decode(path, notices.append), notices.append
    except MemoryError as error:
        raise LivefxError(f"cannot read {name}: there is not enough memory for it.") from error
    except (LivefxError, OSError, ValueError) as error:
        raise LivefxError(f"cannot read {name}: {' '.join(reason(error).split())}.") from error
    for notice in notices:
        notify(f"{name}: {notice}")


def _decode(path: Path, notify: Notify) -> Raster:
    from PIL import Image, UnidentifiedImageError

    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise LivefxError("it is a folder" if stat.S_ISDIR(status.st_mode) else "it is not an ordinary file")
    if not status.st_size:
        raise LivefxError("the file is empty")
    with path.open("rb") as file, quiet_pillow():
        if not (kind := format_of(file)):
            raise LivefxError("it is not a JPEG, PNG, WebP, TIFF, AVIF, HEIC, BMP or GIF image")
        try:
            return decode(file, kind, notify)
        except (LivefxError, MemoryError):
            raise
        except Image.DecompressionBombError as error:
            raise LivefxError(f"it is {OVER_LIMIT}") from error
        except Exception as error:  # decoders raise nearly every type there is on damaged files
            telling = not isinstance(error, UnidentifiedImageError | LookupError)
            detail = f" ({reason(error).strip()})" if telling else ""
            raise LivefxError(f"the {kind} data is truncated, damaged or of an unsupported kind{detail}") from error


def develop(raster: Raster, notify: Notify, *, raw: bool = False) -> Still:
    def scale(samples: Samples) -> Floats:
        if samples.itemsize > 1:  # float and signed samples can hold anything; NaN becomes black
            samples = np.where(samples > 0, np.minimum(samples, raster.peak), 0)
        return np.asarray(np.divide(samples, np.float32(raster.peak), dtype=np.float32, order="C"))

    convert = converter(Raster(raster.colour) if raw else raster, notify)
    colour = upright(raster.colour, raster.orientation)
    coverage = None if raster.alpha is None else upright(raster.alpha, raster.orientation)
    rgb = np.empty((*colour.shape[:2], 3), np.float32)
    alpha = None if coverage is None else np.empty(coverage.shape, np.float32)
    for rows in bands(rgb):
        band = scale(colour[rows])
        if alpha is not None and coverage is not None:
            alpha[rows] = scale(coverage[rows])
            if raster.premultiplied:
                band = np.minimum(band / np.maximum(alpha[rows, :, None], 1e-6), 1)
        rgb[rows] = convert(band)
    return Still(rgb, alpha, raster.depth, raster.exif, colour.shape[2] == 1, raster.upright_dpi, raster.metadata)
