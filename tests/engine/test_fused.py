"""The vector pass against the same arithmetic one pixel at a time, in every layout."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from livefx.color.coding import BT709, RGB, Coding
from livefx.engine import fused
from livefx.engine.bands import Bands
from livefx.engine.picture import LAYOUTS, Picture
from livefx.engine.table import Table, rgb_cells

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
    table = Table(coding, rgb_cells(coding, ()))
    table.nodes[:] = rng.integers(0, (coding.peak << (16 - layout.depth)) + 1, table.nodes.shape)
    return table


def scalar(table, picture):
    layout, widen = picture.layout, 1 << (16 - picture.layout.depth)
    down, across = 1 << layout.half_down, 1 << layout.half_across
    rows, columns = np.indices(np.multiply(picture.channel(1).shape, (down, across)))
    first = picture.channel(0)[np.minimum(rows, picture.height - 1), np.minimum(columns, picture.width - 1)]
    values = [first, *(picture.channel(index)[rows // down, columns // across] for index in (1, 2))]
    axes = zip((table._first, table._other, table._other), values, strict=True)
    positions = np.stack([np.vectorize(axis.position)(codes.astype(int) * widen) for axis, codes in axes], -1)
    result = np.zeros(positions.shape)
    for place in np.ndindex(first.shape):
        corner, fractions = np.divmod(positions[place], 1 << fused.FRACTION_BITS)
        node = table.nodes[corner[1], corner[2], corner[0], :3].astype(float)
        result[place] = node
        for axis in np.argsort(-fractions):
            corner[axis] += 1
            node, earlier = table.nodes[corner[1], corner[2], corner[0], :3].astype(float), node
            result[place] += (node - earlier) * fractions[axis] / (1 << fused.FRACTION_BITS)
    chroma = result.reshape(len(rows) // down, down, -1, across, 3).mean(axis=(1, 3)) / widen
    return result[: picture.height, : picture.width, 0] / widen, chroma[..., 1], chroma[..., 2]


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
    chosen = [f"{__file__}::test_vector_agrees_with_scalar[{name}]" for name in ("yuv420p", "bgr24")]
    environment = {**os.environ, "NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen], env=environment, check=True
    )
