"""The vector pass against the same arithmetic one pixel at a time, in every layout."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from livefx.color.coding import BT709, RGB, Coding
from livefx.engine.bands import Bands
from livefx.engine.picture import LAYOUTS, Picture
from livefx.engine.table.bake import blank_table, rgb_cells
from livefx.engine.table.blocks import FRACTION_BITS

GUARD = 0xA5
DISTINCT = {layout: name for name, layout in reversed(LAYOUTS.items())}


def padded(layout, coding, width, height, rng=None):
    """A picture inside larger planes of guard values."""
    shapes = [layout.plane_shape(plane, width, height) for plane in range(layout.plane_count)]
    outer = [np.full((rows + 2, samples + 11), GUARD, layout.dtype) for rows, samples in shapes]
    planes = tuple(plane[1:-1, 3:-8] for plane in outer)
    for plane in planes if rng else ():
        plane[:] = rng.integers(0, coding.peak + 1, plane.shape)
    return Picture(layout, coding, width, height, planes), outer


def noisy_table(layout, rng):
    coding = Coding(RGB if layout.rgb else BT709, layout.rgb, layout.depth)
    table = blank_table(coding, rgb_cells(coding, ()))
    table.nodes[:] = rng.integers(0, (coding.peak << (16 - layout.depth)) + 1, table.nodes.shape, np.uint16)
    return table


def cells_and_fractions(table, codes):
    scale, origin, *_ = table.table_shape
    cells, fractions = np.divmod((codes << (16 - table.coding.depth)) * scale // 65536 + origin, 1 << FRACTION_BITS)
    return cells, fractions / (1 << FRACTION_BITS)


def scalar_rgb(table, picture):
    rgb = np.stack([picture.channel(index) for index in range(3)], -1).astype(int)
    result = np.zeros(rgb.shape)
    for place in np.ndindex(rgb.shape[:2]):
        corner, fractions = cells_and_fractions(table, rgb[place])
        result[place] = node = table.nodes[corner[1], corner[2], corner[0], :3].astype(float)
        for axis in np.argsort(-fractions):
            corner[axis] += 1
            node, earlier = table.nodes[corner[1], corner[2], corner[0], :3].astype(float), node
            result[place] += (node - earlier) * fractions[axis]
    return np.moveaxis(result, -1, 0)


def scalar_yuv(table, picture):
    layout, per_column = picture.layout, 1 << (picture.layout.depth - 8)
    down, across = 1 << layout.half_down, 1 << layout.half_across
    lumas = np.pad(picture.channel(0), ((0, 1), (0, 1)), "edge").astype(int)
    y, uv = np.zeros(lumas.shape), np.zeros((*picture.channel(1).shape, 2))

    def look_up(luma, u, v):
        cell, fraction = cells_and_fractions(table, luma)
        return table.nodes[u, v, cell] * (1 - fraction[..., None]) + table.nodes[u, v, cell + 1] * fraction[..., None]

    for row, column in np.ndindex(uv.shape[:2]):
        block = np.s_[row * down : (row + 1) * down, column * across : (column + 1) * across]
        (u, u_rest), (v, v_rest) = (divmod(int(picture.channel(index)[row, column]), per_column) for index in (1, 2))
        here, next_u, next_v = (look_up(lumas[block], *place) for place in ((u, v), (u + 1, v), (u, v + 1)))
        result = here + ((next_u - here) * u_rest + (next_v - here) * v_rest)[0, 0] / per_column
        y[block], uv[row, column] = result[..., 0], result[..., 1:].mean(axis=(0, 1))
    return y[:-1, :-1], uv[..., 0], uv[..., 1]


def scalar(table, picture):
    channels = (scalar_rgb if picture.layout.rgb else scalar_yuv)(table, picture)
    return [(channel / (1 << (16 - table.coding.depth))).clip(0, table.coding.peak) for channel in channels]


@pytest.mark.parametrize("layout", DISTINCT, ids=DISTINCT.values())
def test_vector_agrees_with_scalar(layout):
    rng, errors = np.random.default_rng(0), []
    table = noisy_table(layout, rng)
    for width, height in ((1, 1), (2, 2), (31, 3), (32, 2), (67, 5), (128, 3), (161, 2)):
        source, _ = padded(layout, table.coding, width, height, rng)
        target, outer = padded(layout, table.coding, width, height)
        table.apply(source, target, Bands(1))
        errors += [(target.channel(index) - expected).ravel() for index, expected in enumerate(scalar(table, source))]
        for plane in target.planes:
            plane[:] = GUARD
        assert all((plane == GUARD).all() for plane in outer)
    assert np.abs(np.concatenate(errors)).max() < 0.65
    assert abs(np.concatenate(errors).mean()) < 0.04


@pytest.mark.parametrize("name", ["yuv420p", "bgr24"])
def test_bands_give_what_one_thread_gives(name):
    rng = np.random.default_rng(0)
    table = noisy_table(LAYOUTS[name], rng)
    source, _ = padded(LAYOUTS[name], table.coding, 1001, 603, rng)
    whole, banded = source.like(), source.like()
    table.apply(source, whole, Bands(1))
    table.apply(source, banded, Bands(5))
    assert all(map(np.array_equal, whole.planes, banded.planes))


def test_stray_high_bits_stay_inside_the_table():
    rng, layout = np.random.default_rng(0), LAYOUTS["yuv420p10le"]
    table = noisy_table(layout, rng)
    source, _ = padded(layout, table.coding, 64, 8, rng)
    clean, dirty = source.like(), source.like()
    table.apply(source, clean, Bands(1))
    for plane in source.planes:
        plane |= 0xFC00
    table.apply(source, dirty, Bands(1))
    assert all(map(np.array_equal, clean.planes, dirty.planes))


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names an x86 processor")
@pytest.mark.parametrize(("processor", "features"), [("x86-64", ""), ("haswell", "+avx2,+fma")])
def test_it_is_right_on_older_vector_units_too(processor, features):
    chosen = [f"{__file__}::test_vector_agrees_with_scalar[{name}]" for name in ("yuv420p10le", "bgr24")]
    environment = {**os.environ, "NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen], env=environment, check=True
    )
