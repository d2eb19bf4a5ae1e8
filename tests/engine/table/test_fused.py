"""The vector pass against the same arithmetic one pixel at a time, in every layout."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from livefx.color.coding import BT709, RGB, Coding
from livefx.effects import Gamma
from livefx.effects.base.effect import Fitted
from livefx.engine.bands import Bands
from livefx.engine.picture import LAYOUTS, Picture
from livefx.engine.table.bake import blank_table, rgb_cells
from livefx.engine.table.blocks import FRACTION_BITS
from livefx.lanes import LANES
from livefx.metering.mask import Mask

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
    table.nodes[:] = rng.integers(0, coding.peak * table.lattice.unit + 1, table.nodes.shape, np.uint16)
    table.nodes[:] += table.lattice.rounding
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


def with_smooth_blocks(table, picture, channels):
    """Where all of a vector's blocks are smooth, each takes one load, as `YuvBlock._together` states it."""
    layout = picture.layout
    down, across = 1 << layout.half_down, 1 << layout.half_across
    lumas = np.pad(picture.channel(0), ((0, 1), (0, 1)), "edge").astype(int)
    rows, columns = picture.channel(1).shape
    y, uv, smooth = np.zeros(lumas.shape), np.zeros((2, rows, columns)), np.ones((rows, -(-columns // LANES)), bool)
    for row, column in np.ndindex(rows, columns):
        block = np.s_[row * down : (row + 1) * down, column * across : (column + 1) * across]
        places = sum(cells_and_fractions(table, lumas[block]))
        middle = (places.min() + places.max()) * 512 // 2 / 512
        node = min(int(middle) + 1, int(np.ceil(places.min())) + 1)
        smooth[row, column // LANES] &= places.max() < node + 2
        nodes = table.nodes[picture.channel(1)[row, column], picture.channel(2)[row, column]].astype(float)
        lower, upper = nodes[node] - nodes[node - 1], nodes[min(node + 1, len(nodes) - 1)] - nodes[node]
        y[block] = nodes[node, 0] + (places - node) * np.where(places < node, lower[0], upper[0])
        uv[:, row, column] = nodes[node, 1:] + (places.mean() - node) * lower[1:]
    chosen = smooth.repeat(LANES, 1)[:, :columns]
    whole = chosen.repeat(down, 0).repeat(across, 1)[: picture.height, : picture.width]
    return [np.where(whole, y[:-1, :-1], channels[0]), *np.where(chosen, uv, channels[1:])]


def scalar(table, picture):
    layout = picture.layout
    channels = (scalar_rgb if layout.rgb else scalar_yuv)(table, picture)
    if layout.half_across and layout.depth == 8:
        channels = with_smooth_blocks(table, picture, channels)
    return [
        ((channel - table.lattice.rounding) / table.lattice.unit).clip(0, table.coding.peak) for channel in channels
    ]


@pytest.mark.parametrize("layout", DISTINCT, ids=DISTINCT.values())
def test_vector_agrees_with_scalar(layout):
    rng, errors = np.random.default_rng(0), []
    table = noisy_table(layout, rng)
    for width, height in ((1, 1), (2, 2), (31, 3), (32, 2), (67, 5), (128, 3), (161, 2), (1696, 2)):
        source, _ = padded(layout, table.coding, width, height, rng)
        target, outer = padded(layout, table.coding, width, height)
        table.apply(source, target, Bands(1))
        errors += [(target.channel(index) - expected).ravel() for index, expected in enumerate(scalar(table, source))]
        for plane in target.planes:
            plane[:] = GUARD
        assert all((plane == GUARD).all() for plane in outer)
    assert np.abs(np.concatenate(errors)).max() < 0.65
    assert abs(np.concatenate(errors).mean()) < 0.04


@pytest.mark.parametrize("name", ["yuv420p", "yuv422p", "nv12", "yuyv422"])
def test_smooth_blocks_agree_with_scalar(name):
    rng, layout = np.random.default_rng(0), LAYOUTS[name]
    table = noisy_table(layout, rng)
    source, _ = padded(layout, table.coding, 200, 8, rng)
    source.channel(0)[:] = (np.linspace(-8, 250, 200) + rng.integers(0, np.arange(8, 32, 3)[:, None], (8, 200))).clip(
        0, 255
    )
    table.apply(source, target := source.like(), Bands(1))
    errors = np.concatenate([(target.channel(n) - each).ravel() for n, each in enumerate(scalar(table, source))])
    assert np.abs(errors).max() < 0.65
    assert abs(errors.mean()) < 0.04


def test_black_and_white_stay_exact_beside_any_tone():
    source = Picture.blank(LAYOUTS["yuv420p"], Coding(BT709, False), 64, 4 * 219)
    source.planes[1][:] = source.planes[2][:] = 128
    source.planes[0][:] = np.tile(np.arange(17, 236).repeat(2), 2)[:, None]
    source.planes[0][:438, ::2], source.planes[0][438:, ::2] = 16, 235
    table = blank_table(source.coding, 0)
    table.update((Fitted.plain(Gamma(exponent=0.4)),), table.needed(source))
    table.apply(source, target := source.like(), Bands(1))
    assert np.array_equal(target.planes[0][:, ::2], source.planes[0][:, ::2])


@pytest.mark.parametrize(("name", "turns"), [("yuv420p", 0), ("yuv420p10le", 1), ("yuyv422", 2), ("bgr24", 3)])
def test_layers_lie_over_the_table_by_their_weights(name, turns):
    rng, layout, (width, height) = np.random.default_rng(0), LAYOUTS[name], (203, 120)
    tables = [noisy_table(layout, rng) for _ in range(3)]
    down, across = np.mgrid[0:1:30j, 0:1:40j]
    hills = np.hypot(across - 0.7, down - 0.3), np.hypot(across - 0.25, down - 0.65)
    regions = [
        Mask(np.float32(np.clip(1.4 - 4 * hill, 0, most)), turns) for hill, most in zip(hills, (0.8, 1), strict=True)
    ]
    source, _ = padded(layout, tables[0].coding, width, height, rng)
    target, outer = padded(layout, source.coding, width, height)
    tables[0].apply(source, target, Bands(1), list(zip(tables[1:], regions, strict=True)))
    alone = [source.like() for _ in tables]
    for table, result in zip(tables, alone, strict=True):
        table.apply(source, result, Bands(1))
    rows, columns = target.channel(1).shape
    size = width / (1 << layout.half_across), height / (1 << layout.half_down)
    for index in range(3):
        expected = alone[0].channel(index).astype(float)
        for region, result in zip(regions, alone[1:], strict=True):
            weights = region.pixel_weights(range(rows), range(columns), *size)
            if not index:
                weights = weights.repeat(1 << layout.half_down, 0).repeat(1 << layout.half_across, 1)[:height, :width]
            expected += (result.channel(index) - expected) * weights
        errors = (target.channel(index) - expected) * 255 / source.coding.peak
        assert np.abs(errors).max() < 8  # of tables that differ by up to 255, between the rows that have weights
        assert np.abs(errors).mean() < 0.4 and abs(errors.mean()) < 0.05
    for plane in target.planes:
        plane[:] = GUARD
    assert all((plane == GUARD).all() for plane in outer)


@pytest.mark.parametrize("name", ["yuv420p", "bgr24"])
def test_bands_give_what_one_thread_gives(name):
    rng = np.random.default_rng(0)
    table = noisy_table(LAYOUTS[name], rng)
    source, _ = padded(LAYOUTS[name], table.coding, 1001, 603, rng)
    whole, banded = source.like(), source.like()
    table.apply(source, whole, Bands(1))
    table.apply(source, banded, Bands(5))
    assert all(map(np.array_equal, whole.planes, banded.planes))


@pytest.mark.parametrize("name", ["yuv420p", "yuyv422", "yuv444p10le", "bgr24"])
def test_it_may_work_in_place(name):
    rng = np.random.default_rng(0)
    table = noisy_table(LAYOUTS[name], rng)
    picture, _ = padded(LAYOUTS[name], table.coding, 1002, 7, rng)
    table.apply(picture, apart := picture.like(), Bands(1))
    table.apply(picture, picture, Bands(1))
    assert all(map(np.array_equal, picture.planes, apart.planes))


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
    chosen += [f"{__file__}::test_smooth_blocks_agree_with_scalar[yuv420p]"]
    chosen += [f"{__file__}::test_layers_lie_over_the_table_by_their_weights[yuv420p-0]"]
    chosen += [f"{Path(__file__).parents[2]}/effects/test_denoise.py::test_the_quick_mean_matches_its_statement"]
    environment = {**os.environ, "NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *chosen], env=environment, check=True
    )


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names an x86 processor")
def test_it_compiles_for_the_widest_vectors(tmp_path):
    """LLVM ends the process at an instruction whose name or types are wrong. Nothing is run."""
    code = """
from livefx.effects.kernels import block_mean
from livefx.engine.picture import LAYOUTS
from livefx.engine.table import fused
for kernel in fused._row_kernel(LAYOUTS["yuv420p"]), block_mean._advance:
    kernel.compile()
    (text,) = kernel._dispatcher.inspect_asm().values()
    assert any("vpmulhrsw" in line and "zmm" in line for line in text.splitlines())
"""
    features = {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": "+avx2,+fma,+avx512f,+avx512bw,+avx512vl"}
    subprocess.run(
        [sys.executable, "-c", code], env={**os.environ, **features, "LIVEFX_CACHE_DIR": str(tmp_path)}, check=True
    )
