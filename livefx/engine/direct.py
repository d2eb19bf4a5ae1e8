"""Reading a picture's pixels directly as RGB: a thumbnail of them for statistics, or all of them with no table."""

from collections.abc import Callable
from functools import partial
from math import ceil

import numpy as np

from livefx.color.pixels import Array, Pixels, floats
from livefx.effects.base.effect import apply_all
from livefx.engine.bands import Bands
from livefx.engine.fit import Fit
from livefx.engine.picture import Picture
from livefx.metering.graphics import Bars, find_bars
from livefx.metering.sample import Sample

THUMBNAIL_PIXELS = 6000  # Video is measured on about this many pixels.
CHUNK_PIXELS = 32_000  # This many are computed at a time, so that they stay in the processor's cache.


def _codes(picture: Picture, top: int, bottom: int, left: int, step: int) -> Array:
    """Return the codes of every `step`th pixel as floats of shape (3, rows, columns). `step` must be 1 or even."""
    first = picture.channel(0)[top:bottom:step, left::step]
    rows, columns = first.shape
    grid = np.empty((3, rows, columns), np.float32)
    grid[0] = first
    down, across = picture.layout.half_down, picture.layout.half_across
    for index in (1, 2):
        channel = picture.channel(index)[top >> down :, left >> across :]
        if step > 1:
            grid[index] = channel[:: step >> down, :: step >> across][:rows, :columns]
        else:
            grid[index] = channel[:rows].repeat(1 << down, axis=0)[:rows].repeat(1 << across, axis=1)[:, :columns]
    return grid


def _read(picture: Picture, top: int, bottom: int, left: int, step: int) -> Array:
    grid = _codes(picture, top, bottom, left, step)
    picture.coding.decode(grid.reshape(3, -1))
    return grid


def _thumbnail_step(width: int, height: int) -> tuple[int, int, int]:
    """Return the first row and column that a thumbnail takes, and the step from each to the next."""
    step = 2 * round((width * height / THUMBNAIL_PIXELS) ** 0.5 / 2) or 1
    return min(step // 2, height - 1), min(step // 2, width - 1), step


def at_thumbnail_places(channel: Array) -> Array:
    """Return a view of the samples that a thumbnail takes from a channel that has the picture's full size."""
    top, left, step = _thumbnail_step(*channel.shape[::-1])
    return channel[top::step, left::step]


def thumbnail(picture: Picture, turns: int = 0, known_bars: Bars | None = None) -> Sample:
    """Return an upright sample of single pixels on a grid. Averaging them would narrow every histogram."""
    top, left, step = _thumbnail_step(picture.width, picture.height)
    grid = _read(picture, top, picture.height, left, step)
    upright = floats(np.rot90(grid, turns, (1, 2))) if turns else grid
    return Sample(upright, bars=find_bars(upright, known_bars))


def rgb_of(picture: Picture) -> Array:
    """Return the whole picture, as HxWx3 floats."""
    return np.ascontiguousarray(_read(picture, 0, picture.height, 0, 1).transpose(1, 2, 0))


def _halve(values: Array) -> Array:
    """Average pairs of rows. An odd last row stands alone."""
    pairs = len(values) // 2
    result = values[::2].copy()
    result[:pairs] = (result[:pairs] + values[1::2]) / 2
    return result


def _apply_fit(
    fit: Fit, grid: Array, top: int, size: tuple[int, int], through: Callable[[Pixels, Callable[[Pixels], None]], None]
) -> None:
    """Apply a fit and its layers in place to rows of codes that start at `top`, in a picture of this size.

    `grid` has shape (3, rows, columns). `through(pixels, effects)` takes codes to RGB, through the effects, and back.
    """
    parts = []
    for layer in fit.layers:
        rows, columns = layer.weights.bounds(*size)
        rows = range(max(rows.start, top), min(rows.stop, top + grid.shape[1]))
        if rows and columns:
            window = grid[:, rows.start - top : rows.stop - top, columns.start : columns.stop]
            part = floats(window)
            through(part.reshape(3, -1), partial(apply_all, layer.steps))
            parts.append((window, part, layer.weights.pixel_weights(rows, columns, *size)))
    through(grid.reshape(3, -1), partial(apply_all, fit.steps))
    for window, part, weights in parts:
        window += (part - window) * weights


def evaluate(fit: Fit, source: Picture, target: Picture, bands: Bands) -> None:
    """Run the effects on every pixel, with no table."""
    down, across = source.layout.half_down, source.layout.half_across
    chunk_rows = 2 * max(CHUNK_PIXELS // (2 * source.width), 1)

    def work(start: int, stop: int) -> None:
        for top in range(start * chunk_rows, stop * chunk_rows, chunk_rows):
            grid = _codes(source, top, top + chunk_rows, 0, 1)
            _apply_fit(fit, grid, top, (source.width, source.height), source.coding.filter)
            for index, codes in enumerate(grid):
                row = top
                if index and down:
                    codes, row = _halve(codes), top // 2
                if index and across:
                    codes = _halve(codes.T).T
                target.channel(index)[row : row + len(codes)] = codes if source.layout.is_float else codes + 0.5

    bands.run(work, rows=ceil(source.height / chunk_rows), row_pixels=chunk_rows * source.width)
