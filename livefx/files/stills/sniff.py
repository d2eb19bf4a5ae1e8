"""Telling a file's format from its first bytes."""

import re
from pathlib import Path
from typing import BinaryIO

from livefx.files.stills import png
from livefx.files.stills.still import quiet_pillow

_SIGNATURES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": re.escape(png.SIGNATURE),
    "WEBP": rb"RIFF....WEBP",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "GIF": rb"GIF8[79]a",
    "AVIF": rb"....ftyp(avif|(mif[12]|miaf)(....){1,8}avif)",
    "HEIC": rb"....ftyp(hei[cxms]|mif[12]|miaf)",
}


def format_of(file: BinaryIO) -> str | None:
    """Return the still format that the file's first bytes suggest, or None. The file is left at its start."""
    head = file.read(64)
    file.seek(0)
    return next((name for name, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None)


def is_still(path: Path) -> bool:
    """Return whether `read_still` is the reader for this file, be it sound or damaged. Animations count as video."""
    try:
        if not path.is_file():  # reading a pipe or a camera would block, or take data from it
            return False
        with path.open("rb") as file:
            match format_of(file):
                case "PNG":
                    return not png.is_animated(file)
                case "WEBP":
                    return not _is_animated_webp(file.read(21))
                case "GIF":
                    return not _is_animated_gif(file)
                case "JPEG":  # a raw MJPEG stream begins exactly as a photograph does
                    return path.suffix.lower() not in (".mjpeg", ".mjpg")
                case name:
                    return name is not None
    except (OSError, ValueError):
        return False


def _is_animated_webp(head: bytes) -> bool:
    return head[12:16] == b"VP8X" and bool(int.from_bytes(head[20:]) & 2)


def _is_animated_gif(file: BinaryIO) -> bool:
    from PIL.GifImagePlugin import GifImageFile

    try:
        with quiet_pillow():
            return GifImageFile(file).is_animated
    except Exception:  # read_still names the fault
        return False
