"""Text and histograms, for the overlay and for comparison sheets."""

from contextlib import suppress
from functools import cache

import numpy as np
from PIL import Image, ImageFont

from livefx.color.curves import softened
from livefx.color.pixels import Array

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont

_WIDE_FONTS = ("Arial Unicode.ttf", "NotoSansCJK-Regular.ttc", "DejaVuSans.ttf", "segoeui.ttf")
_CHANNEL_COLORS = np.array([[215, 55, 55], [20, 160, 45], [20, 80, 205]])


@cache
def _font(size: int, plain: bool) -> Font:
    for name in () if plain else _WIDE_FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)


def font_for(text: str, size: float) -> Font:
    """Pillow's own font, or one of the system's where the text needs more than ASCII."""
    return _font(max(round(size), 1), text.isascii())


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "?" for letter in text[:2000])


def shortened(text: str, size: float, width: float) -> str:
    """One line that fits `width`."""
    text = printable(text)[:300]
    font, kept = font_for(text, size), len(text)
    while kept > 1 and (length := font.getlength(text[:kept] + "..." * (kept < len(text)))) > width:
        kept = min(kept - 1, int(kept * width / length) + 1)
    return text[:kept] + "..." * (kept < len(text))


def wrapped(text: str, size: float, width: float) -> list[str]:
    """Lines that fit `width`. A long word, such as a path, is broken anywhere."""
    font, lines = font_for(text, size), []
    for paragraph in text.splitlines():
        rest = printable(paragraph)
        while rest:
            end = min(len(rest), 300)
            while end > 1 and (length := font.getlength(rest[:end])) > width:
                end = max(min(end - 1, int(end * width / length)), 1)
            if end < len(rest) and (space := rest.rfind(" ", end // 2, end + 1)) > 0:
                end = space
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
    return lines


def histogram_picture(rgb: Array, width: int, height: int) -> Image.Image:
    """The R, G and B histograms of an 8-bit picture, as light on a clear ground."""
    counts = np.array([softened(np.bincount(rgb[..., index].ravel(), minlength=256), 1) for index in range(3)])
    scale = max(counts[:, 4:-4].max(), counts.max() / 50)  # a spike of black or white must not flatten the rest
    tops = np.array([np.interp(np.linspace(0, 255, width), np.arange(256), row) for row in counts]) * (height / scale)
    cover = np.clip(tops.T.astype(np.float32) - np.arange(height, dtype=np.float32)[::-1, None, None], 0, 1)
    color = (cover / np.maximum(cover.max(axis=2, keepdims=True), 1e-6)) @ _CHANNEL_COLORS.astype(np.float32)
    return Image.fromarray(np.dstack([np.minimum(color, 235), cover.max(axis=2) * 255]).astype(np.uint8))
