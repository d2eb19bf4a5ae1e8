"""Reading and blending by a mask's tiles, against plain bilinear interpolation of all of it."""

import numpy as np
import pytest

from livefx.effects.kernels.blending import blend_by_mask
from livefx.metering.mask import Mask

SIZES = [(1, 1), (17, 9), (45, 30), (203, 121)]


def blobs():
    down, across = np.mgrid[0:1:30j, 0:1:45j]
    return np.float32(np.clip(4 - 10 * np.hypot(across - 0.6, down - 0.7), 0, 1))


def bilinear(values, width, height):
    for size in (width, height):
        places = (np.arange(size) + 0.5) * values.shape[1] / size - 0.5
        values = np.array([np.interp(places, np.arange(len(row)), row) for row in values]).T
    return values


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_a_mask_is_read_bilinearly_and_is_nothing_outside_its_bounds(size, turns):
    mask, stored = Mask(blobs(), turns), bilinear(np.rot90(blobs(), -turns), *size)
    assert np.abs(mask.at_size(*size) - bilinear(blobs(), *size)).max() < 1 / 250
    rows, columns = mask.bounds(*size)
    stored[rows.start : rows.stop, columns.start : columns.stop] = 0
    assert stored.max() < 1 / 250


@pytest.mark.parametrize("keep_person", [False, True])
@pytest.mark.parametrize("channels", [(), (3,)], ids=str)
@pytest.mark.parametrize("size", SIZES, ids=str)
def test_blending_puts_the_original_back_by_the_weights(size, channels, keep_person):
    new, old = np.random.default_rng(0).integers(0, 256, (2, *size[::-1], *channels), np.uint8)
    weights = bilinear(blobs(), *size).reshape(*size[::-1], *[1] * len(channels))
    expected = new + (old - new.astype(float)) * (weights if keep_person else 1 - weights)
    blend_by_mask(new, old, Mask(blobs()), keep_person=keep_person)
    assert np.abs(new - expected).max() < 1.5
