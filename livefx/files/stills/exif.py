"""EXIF: what it says about the pixels, and the part of it that stays true of the result."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from livefx.errors import Notify
from livefx.files.stills.profiles import ADOBE_RGB
from livefx.files.stills.still import Raster, Samples

if TYPE_CHECKING:
    from PIL.Image import Exif

PREFIX = b"Exif\0\0"
DAMAGED = "its EXIF block is damaged; what could not be read was left out."
_ORIENTATION, _PHOTO, _GPS, _INTEROP, _COLOUR_SPACE, _MAKER_NOTE = 274, 0x8769, 0x8825, 0xA005, 0xA001, 0x927C
# Names, description, camera, resolution, date, author, rating, copyright and Windows' captions. The rest of the first
# directory describes how the source stored its pixels.
_DESCRIPTIVE = {269, 270, 271, 272, 282, 283, 285, 296, 305, 306, 315, 316, 18246, 18249, 33432, *range(40091, 40096)}
# Compression, dimensions, subject position, gamma, and the directory that can declare Adobe RGB.
_STALE = {0x9101, 0x9102, 0xA002, 0xA003, 0x9214, 0xA214, 0xA500, _INTEROP}


def parse(block: bytes) -> "Exif":
    from PIL import Image

    exif = Image.Exif()
    exif.load(block)
    return exif


def read_exif(raster: Raster, load: Callable[[], "Exif"], notify: Notify) -> None:
    """Set the raster's orientation and cleaned EXIF, and its colours where only EXIF declares them."""
    from PIL import Image

    kept = Image.Exif()
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        try:
            source = load()
            if source.get(_ORIENTATION) in range(1, 9):
                raster.orientation = int(source[_ORIENTATION])
            kept.update(_writable({tag: source[tag] for tag in _DESCRIPTIVE if tag in source}))
            if photo := source.get_ifd(_PHOTO):
                fresh = {tag: value for tag, value in photo.items() if tag not in _STALE}
                kept[_PHOTO] = _writable(fresh, _PHOTO) | {_COLOUR_SPACE: 1}
            if place := source.get_ifd(_GPS):
                kept[_GPS] = _writable(place, _GPS)
            # Cameras set to Adobe RGB embed no profile, and say it this way.
            if photo.get(_COLOUR_SPACE) == 0xFFFF and _INTEROP in photo and source.get_ifd(_INTEROP).get(1) == "R03":
                raster.gamma, raster.chromaticities = ADOBE_RGB
            damaged = any("EXIF" in str(c.message) or "Truncated" in str(c.message) for c in complaints)
        except Exception:  # Pillow's parser fails in many ways on damaged blocks
            damaged = True
        if kept:
            kept[_ORIENTATION] = 1
            raster.exif = kept.tobytes()
    if damaged:
        notify(DAMAGED)


def _writable(tags: dict[int, Any], directory: int | None = None) -> dict[int, Any]:
    """Leave out values of the wrong type, which cameras do write and Pillow cannot."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    kept = {}
    for tag, value in tags.items():
        trial = ImageFileDirectory_v2(group=directory)
        try:
            # Pillow reads text as Latin-1 and writes it as ASCII; as bytes, UTF-8 names survive.
            trial[tag] = stored = value.encode("latin-1") if isinstance(value, str) and not value.isascii() else value
            trial.tobytes()
        except Exception:
            continue
        kept[tag] = stored
    return kept


def editable(block: bytes) -> "Exif":
    """Parse a cleaned block into tags that can be changed and written again without loss."""
    from PIL import Image

    source, exif = parse(block), Image.Exif()
    exif.update(_writable(dict(source)))
    exif.update({tag: _writable(source.get_ifd(tag), tag) for tag in (_PHOTO, _GPS) if tag in source})
    return exif


def fit_jpeg(block: bytes, notify: Notify) -> bytes:
    """Cut the block down until it fits in one JPEG segment."""
    room = 65533
    if len(block) <= room:
        return block
    exif = editable(block)
    exif.get(_PHOTO, {}).pop(_MAKER_NOTE, None)
    fits = len(block := exif.tobytes()) <= room
    notify(f"JPEG holds only 64 KiB of EXIF, so {'the maker note' if fits else 'the EXIF block'} was left out.")
    return block if fits else b""


def upright(picture: Samples, orientation: int) -> Samples:
    """Return a view of the picture as it is meant to be seen."""
    if orientation >= 5:
        picture = picture.swapaxes(0, 1)
    return picture[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
