"""Text and histograms, for the overlay and for comparison sheets."""

from contextlib import suppress
from functools import cache
from importlib.resources import files
from unicodedata import normalize

import numpy as np
from PIL import Image, ImageFont

from livefx.color.curves import softened
from livefx.color.pixels import Array

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont

_FALLBACK_FONTS = ("Arial Unicode.ttf", "NotoSansCJK-Regular.ttc", "DejaVuSans.ttf", "segoeui.ttf")
"""System fonts for scripts that our typeface lacks, such as Chinese."""
_SIZE_CORRECTION = 1.07
"""Source Sans has small letters for its size, so it is drawn this much larger."""
_NO_SUCH_CHARACTER = "\uffff"
_CHANNEL_COLORS = np.array([[215, 55, 55], [20, 160, 45], [20, 80, 205]])


@cache
def _own_font(size: int, bold: bool) -> Font:
    name = f"SourceSansPro-{'Semibold' if bold else 'Regular'}.otf"
    path = str(files("font_source_sans_pro") / "files" / name)
    return ImageFont.truetype(path, round(size * _SIZE_CORRECTION), layout_engine=ImageFont.Layout.BASIC)


@cache
def _fallback_font(size: int) -> Font | None:
    for name in _FALLBACK_FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return None


@cache
def _own_font_has(character: str) -> bool:
    """A character that a font lacks is drawn as the same box as a character that does not exist."""
    font = _own_font(16, False)
    return bytes(font.getmask(character)) != bytes(font.getmask(_NO_SUCH_CHARACTER))


def font_for(text: str, size: float, *, bold: bool = False) -> Font:
    """Return our typeface, which covers Latin, Greek and Cyrillic, or a system font if `text` has other scripts."""
    pixels = max(round(size), 1)
    if text.isascii() or all(map(_own_font_has, normalize("NFC", text.replace("\n", "")))):
        return _own_font(pixels, bold)
    return _fallback_font(pixels) or _own_font(pixels, bold)


def printable(text: str) -> str:
    """Replace what a font cannot draw, and join each accent to its letter, which macOS keeps apart in file names."""
    letters = normalize("NFC", text[:2000])
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "?" for letter in letters)


def shortened(text: str, size: float, width: float) -> str:
    """Cut `text` to one line that fits `width`."""
    text = printable(text)[:300]
    font, kept, line = font_for(text, size), len(text), text
    while kept > 1 and (length := font.getlength(line)) > width:
        kept = min(kept - 1, int(kept * width / length) + 1)
        line = text[:kept] + "…"
    return line


def wrapped(text: str, size: float, width: float) -> list[str]:
    """Wrap `text` into lines that fit `width`. Only a word that is longer than a line is broken."""
    font, lines = font_for(text, size), []
    for paragraph in text.splitlines():
        rest = printable(paragraph)
        while rest:
            end = min(len(rest), 300)
            while end > 1 and (length := font.getlength(rest[:end])) > width:
                end = max(min(end - 1, int(end * width / length)), 1)
            if end < len(rest) and (space := rest.rfind(" ", 0, end + 1)) > 0:
                next_word = rest[space + 1 :].partition(" ")[0]
                if font.getlength(next_word) <= width:
                    end = space
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
    return lines


def histogram_picture(rgb: Array, width: int, height: int) -> Image.Image:
    """Draw the R, G and B histograms of an 8-bit picture, as light on a clear ground."""
    counts = np.array([softened(np.bincount(rgb[..., index].ravel(), minlength=256), 1) for index in range(3)])
    scale = max(counts[:, 4:-4].max(), counts.max() / 50)  # a spike of black or white must not flatten the rest
    tops = np.array([np.interp(np.linspace(0, 255, width), np.arange(256), row) for row in counts]) * (height / scale)
    cover = np.clip(tops.T.astype(np.float32) - np.arange(height, dtype=np.float32)[::-1, None, None], 0, 1)
    color = (cover / np.maximum(cover.max(axis=2, keepdims=True), 1e-6)) @ _CHANNEL_COLORS.astype(np.float32)
    return Image.fromarray(np.dstack([np.minimum(color, 235), cover.max(axis=2) * 255]).astype(np.uint8))
