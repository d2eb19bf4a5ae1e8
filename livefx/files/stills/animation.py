"""The pictures of an animated WebP."""

import struct
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO

from livefx.errors import LivefxError, Notify, reason
from livefx.files.stills.decoders import open_image, raster_of
from livefx.files.stills.read import develop
from livefx.files.stills.still import Still, quiet_pillow

_UNTIMED_MILLISECONDS = 100  # Browsers show a picture this long if the file asks for 10 ms or less.


def webp_milliseconds(file: BinaryIO) -> list[int]:
    """Return how long each picture of an animated WebP is shown. The list is empty for any other file."""
    if (head := file.read(12))[:4] + head[8:] != b"RIFFWEBP":
        return []
    found, position = [], 12
    while len(head := file.read(24)) == 24:
        kind, length = struct.unpack_from("<4sI", head)
        if kind == b"ANMF":
            shown = int.from_bytes(head[20:23], "little")
            found.append(shown if shown > 10 else _UNTIMED_MILLISECONDS)
        position = file.seek(position + 8 + length + length % 2)
    return found


def webp_pictures(path: Path, first: int, notify: Notify) -> Generator[Still, None, None]:
    try:
        with path.open("rb") as file:
            with quiet_pillow():
                image = open_image(file, "WEBP")
            for number in range(first, getattr(image, "n_frames", 1)):
                with quiet_pillow():
                    image.seek(number)
                    raster = raster_of(image, notify)
                yield develop(raster, notify)
    except Exception as error:  # decoders raise nearly every type there is on damaged files
        raise LivefxError(f"cannot read {path}: the WebP data is truncated or damaged ({reason(error)}).") from error
