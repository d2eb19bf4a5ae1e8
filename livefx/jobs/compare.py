"""A labelled sheet of the original beside each look, with histograms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import ceil, sqrt

import numpy as np
from PIL import Image, ImageDraw

from livefx.color.pixels import to_codes
from livefx.engine.stills import filter_still
from livefx.errors import Notify, ignore
from livefx.files.stills import Still
from livefx.jobs.drawing import font_for, histogram_picture, shortened
from livefx.looks.look import Look

GROUND, WELL, INK, FAINT = (24, 25, 28), (14, 15, 17), (240, 240, 240), (160, 164, 172)
GAP, _LABEL, _HISTOGRAM = 12, 30, 64
_WORKING_PIXELS = 4_000_000


def thinned(still: Still, pixels: int = _WORKING_PIXELS) -> Still:
    """Reduce a huge still to about this many pixels, so that it need not be filtered whole for every look."""
    step = ceil(sqrt(still.rgb.size / 3 / pixels))
    return replace(
        still, rgb=still.rgb[::step, ::step], alpha=None if still.alpha is None else still.alpha[::step, ::step]
    )


def paste_still(page: Image.Image, still: Still, corner: tuple[int, int], size: tuple[int, int]) -> None:
    mask = None if still.alpha is None else Image.fromarray((still.alpha * 255).astype(np.uint8)).resize(size)
    page.paste(Image.fromarray(to_codes(still.rgb)).resize(size, Image.Resampling.LANCZOS), corner, mask)


def _cell(still: Still, title: str, detail: str, size: tuple[int, int]) -> Image.Image:
    width, height = max(size[0], 260), size[1]
    cell = Image.new("RGB", (width, _LABEL + height + _HISTOGRAM), GROUND)
    draw = ImageDraw.Draw(cell)
    title = shortened(title, 19, width)
    draw.text((0, _LABEL - 8), title, INK, font_for(title, 19), anchor="ls")
    if (left := font_for(title, 19).getlength(title) + 12) < width - 40:
        draw.text((left, _LABEL - 8), shortened(detail, 14, width - left), FAINT, font_for(detail, 14), anchor="ls")
    draw.rectangle((0, _LABEL, width, cell.height), WELL)
    paste_still(cell, still, ((width - size[0]) // 2, _LABEL), size)
    rgb = to_codes(still.rgb)
    histogram = histogram_picture(
        rgb if still.alpha is None else rgb[still.alpha >= still.alpha.max() / 2], width, _HISTOGRAM - 6
    )
    cell.paste(histogram, (0, cell.height - histogram.height), histogram)
    return cell


def sheet(
    still: Still, looks: Sequence[tuple[str, Look]], threads: int | None = None, notify: Notify = ignore
) -> Still:
    notify = cache(notify)  # Several looks may lack the same model, and that is said only once.
    still, count = thinned(still), len(looks) + 1
    height, width, _ = still.rgb.shape
    columns = count if count <= 3 else min(ceil(sqrt(count * max(1.5 * height / width, 1))), count)
    side = 960 if count <= 4 else 640 if count <= 9 else 480
    scale = min(side / max(width, height), max(320 / max(width, height), 1))
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    cells = [_cell(still, "original", "", size)]
    for name, look in looks:
        chain = ", ".join(effect.name for effect in look if effect.active)
        cells.append(_cell(filter_still(look, still, threads, notify), name, chain, size))
    across, down = cells[0].width + GAP, cells[0].height + GAP
    page = Image.new("RGB", (columns * across + GAP, ceil(count / columns) * down + GAP), GROUND)
    for index, cell in enumerate(cells):
        page.paste(cell, (GAP + index % columns * across, GAP + index // columns * down))
    return Still(np.asarray(page, np.float32) / np.float32(255))
