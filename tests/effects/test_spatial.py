import sys

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from livefx.effects.base import opencv
from livefx.effects.base.effect import Context
from livefx.effects.bilateral import Bilateral
from livefx.effects.blur import Blur
from livefx.effects.denoise import Denoise
from livefx.effects.median import Median
from livefx.effects.sharpen import Sharpen
from livefx.opencv import load_opencv

WEIGHTS = {
    "box": np.ones((3, 3)) / 9,
    "weighted": np.array([[1, 2, 1], [2, 4, 2], [1, 2, 1]]) / 16,
    "laplacian4": np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0]]),
    "laplacian8": np.array([[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]]),
    "sobel": np.array([[1, 2, 1], [0, 0, 0], [-1, -2, -1]]),
    "roberts": np.array([[0, 0, 0], [0, 1, 0], [0, 0, -1]]),
}
FORMS = {
    "yuv8": (np.uint8, 255),
    "yuv10": (np.uint16, 1023),
    "bgr8": (np.uint8, 255),
    "bgr16": (np.uint16, 65535),
    "bgr-float": (np.float32, 1.0),
}
EFFECTS = [
    *(Blur(kernel=kernel) for kernel in ("box", "weighted")),
    *(Median(size=size) for size in (3, 5, 7)),
    Bilateral(),
    Bilateral(radius=5, sigma_space=3, sigma_color=0.3),
    *(Sharpen(kernel=kernel, amount=0.7) for kernel in ("laplacian4", "laplacian8", "sobel", "roberts")),
]
GUARD = 77


def windows(plane, radius):
    padded = np.pad(plane, [(radius, radius)] * 2 + [(0, 0)] * (plane.ndim - 2), mode="edge")
    return sliding_window_view(padded, (2 * radius + 1,) * 2, axis=(0, 1))


def bilateral(plane, radius, sigma_space, sigma_color):
    plane = np.atleast_3d(plane)
    near = windows(plane, radius)
    distance = np.hypot(*np.mgrid[-radius : radius + 1, -radius : radius + 1])
    difference = np.abs(near - plane[..., None, None]).mean(axis=2, keepdims=True)
    weight = np.exp(-((distance / sigma_space) ** 2 + (difference / sigma_color) ** 2) / 2) * (distance <= radius)
    return (near * weight).sum(axis=(-2, -1)) / weight.sum(axis=(-2, -1))


def statement(effect, plane, peak, *, chroma, halved):
    match effect:
        case Blur():
            return (windows(plane, 1) * WEIGHTS[effect.kernel]).sum(axis=(-2, -1))
        case Median():
            return np.median(windows(plane, effect.size // 2), axis=(-2, -1))
        case Bilateral():
            scale = 2 if halved else 1
            reach = -(-effect.radius // scale), effect.sigma_space / scale
            return bilateral(plane, *reach, effect.sigma_color * peak).reshape(plane.shape)
    luma = plane if plane.ndim == 2 else (plane @ [0.0722, 0.7152, 0.2126])[..., None]
    response = (windows(luma, 1) * WEIGHTS[effect.kernel]).sum(axis=(-2, -1))
    return plane if chroma else (plane + effect.amount * response).clip(0, peak)


def padded(shape, dtype):
    """A plane within a larger array of guard values, which is its `base`."""
    return np.full((shape[0] + 2, shape[1] + 5, *shape[2:]), GUARD, dtype)[1:-1, 2:-3]


def random_planes(form, rows, columns, chance):
    dtype, peak = FORMS[form]
    half = (rows + 1) // 2, (columns + 1) // 2
    planes = [
        padded(shape, dtype) for shape in ([(rows, columns), half, half] if "yuv" in form else [(rows, columns, 3)])
    ]
    for plane in planes:
        plane[:] = (np.linspace(0, 1, plane.size).reshape(plane.shape) + chance.normal(0, 0.1, plane.shape)).clip(
            0, 1
        ) * peak
        plane.flags.writeable = False
    return planes


def run(effect, sources, context):
    before = [source.copy() for source in sources]
    targets = [padded(source.shape, source.dtype) for source in sources]
    effect.apply(sources, targets, context)
    results = [target.astype(float) for target in targets]
    for source, copy, target, result in zip(sources, before, targets, results, strict=True):
        target[:] = GUARD
        assert (target.base == GUARD).all() and np.array_equal(source, copy)
        assert result.min() >= 0 and result.max() <= context.peak
    return results


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("effect", EFFECTS, ids=lambda effect: effect.name)
@pytest.mark.parametrize("library", ["opencv", "numpy"])
def test_each_matches_its_statement(effect, form, library, monkeypatch):
    if library == "numpy":
        monkeypatch.setattr(opencv, "load_opencv", lambda: None)
    dtype, peak = FORMS[form]
    chance = np.random.default_rng(1)
    for rows, columns, strength in [(23, 141, 1), (9, 70, 0.4), (1, 1, 1), (1, 9, 1), (7, 1, 0.4), (2, 2, 1)]:
        sources = random_planes(form, rows, columns, chance)
        results = run(effect.changed({"strength": strength}), sources, Context(peak=peak))
        for index, (source, result) in enumerate(zip(sources, results, strict=True)):
            plane = source.astype(float)
            full = statement(effect, plane, peak, chroma=index > 0, halved=len(plane) < rows)
            error = result - (plane + (full - plane) * strength)
            rounding = 0 if dtype == np.float32 else 0.5 if strength == 1 else 0.75
            assert np.abs(error).max() <= rounding + peak * 2e-5, (rows, columns)


@pytest.mark.parametrize("form", FORMS)
def test_denoise_stays_within_planes_of_any_size_and_restarts_when_that_changes(form):
    chance, context = np.random.default_rng(1), Context(peak=FORMS[form][1])
    for size in [(40, 70), (1, 1), (1, 9), (7, 1), (2, 2), (3, 67)]:
        first = random_planes(form, *size, chance)
        assert all(map(np.array_equal, run(Denoise(), first, context), first))
        for _ in range(3):
            run(Denoise(tolerance=4), random_planes(form, *size, chance), context)


def test_an_opencv_that_does_not_load_is_done_without(monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    assert load_opencv.__wrapped__() is None
