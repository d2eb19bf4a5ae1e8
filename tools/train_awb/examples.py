"""Makes training pictures by developing scenes with a measured light as many cameras might, rightly and wrongly."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from livefx.color.cells import FEATURES, SIDE, cast_of, cells_of, light_of, to_camera
from livefx.color.lab import linear_to_srgb
from livefx.color.pixels import LUMA, Array, affine, floats, follow_curve, transform
from tools.quality.lights import Camera

KEPT_CELLS = 192
_RIGHT_SHARE = 0.3
_SIZE = 48
_DOWN, _ACROSS = (np.mgrid[:_SIZE, :_SIZE].reshape(2, -1) / _SIZE).astype(np.float32)
_TONES = np.linspace(0, 1, 256)
_WHITE, _BEIGE, _PASTEL, _BOLD = (
    ((0.02, 0), (0.03, 0.01)),
    ((0.18, -0.03), (0.1, 0.04)),
    (0, (0.3, 0.2)),
    (0, (0.8, 0.6)),
)
_PAINTS = (_WHITE, _WHITE, _BEIGE, _PASTEL, _BOLD, _BOLD)
"""Each paint is given by the mean and the deviation of its warmth and tint."""
_VIVID_SHARE, _VIVID_RIGHT_SHARE = 0.1, 0.9
_NATURE = (
    (0.75, 0.6, 0.04),  # lemons and rape
    (0.55, 0.38, 0.12),  # dry grass and wheat
    (0.5, 0.36, 0.17),  # sand and wood
    (0.16, 0.3, 0.04),  # grass
    (0.3, 0.4, 0.05),  # leaves in the sun
    (0.75, 0.25, 0.02),  # oranges and autumn
    (0.55, 0.04, 0.04),  # red flowers
    (0.35, 0.1, 0.45),  # violet flowers
    (0.02, 0.17, 0.35),  # the sea
)
_ZENITH, _HORIZON = (0.08, 0.24, 0.62), (0.36, 0.55, 0.8)
"""The colours of the sky, like those of nature above, are in linear sRGB."""
_ALL = np.ones((_SIZE, _SIZE), np.float32)


class Examples(NamedTuple):
    features: Array
    shares: Array
    casts: Array
    """Each picture's warmth and tint, which are exactly 0 if the picture is right."""


def _view(camera: Camera, index: int, rng: np.random.Generator) -> Array:
    """Return part of a scene under white light, of shape (3, pixels), with its mean green at 1."""
    raw = camera.raws[index]
    if rng.random() < 0.6:
        height, width = rng.integers(36, 65, 2)
        top, left = rng.integers(65 - height), rng.integers(65 - width)
        raw = raw[top : top + height, left : left + width]
    raw = cv2.resize(raw, (_SIZE, _SIZE), interpolation=(cv2.INTER_NEAREST, cv2.INTER_LINEAR)[rng.integers(2)])
    if rng.random() < 0.15:  # A large picture's cells are smoother than a thumbnail's.
        raw = cv2.blur(raw, (2, 2))
    if rng.random() < 0.1:
        raw = np.rot90(raw, rng.integers(1, 4))
    taste = light_of(rng.normal(0, (0.03, 0.012)))  # Cameras and editors differ a little on what is right.
    scene = floats(raw.reshape(-1, 3).T) * floats(taste / camera.lights[index])[:, None]
    return scene * np.float32(np.count_nonzero(scene[1]) / (scene[1].sum() + 1e-9))


def _ellipse(across: float, down: float, width: float, height: float) -> Array:
    return ((_ACROSS - across) / width) ** 2 + ((_DOWN - down) / height) ** 2 < 1


def _furnish(scene: Array, rng: np.random.Generator) -> None:
    """Add what calls are full of and these scenes lack: painted walls, lamps in the background, and people."""
    if rng.random() < 0.2:
        paint = floats(light_of(rng.normal(*_PAINTS[rng.integers(len(_PAINTS))])))
        slope = rng.normal(0, 0.8, 2).astype(np.float32) * (rng.random() < 0.8)
        shading = rng.uniform(0.5, 2) * np.exp2(slope[0] * (_ACROSS - 0.5) + slope[1] * (_DOWN - 0.5))
        wall = ~_ellipse(rng.random(), rng.uniform(0.6, 1.1), *rng.uniform(0.05, 0.7, 2))
        np.copyto(scene, paint[:, None] / paint.max() * shading * (scene[1] + 0.05) ** rng.uniform(0, 0.3), where=wall)
        if wall.mean() > 0.75 and (np.ptp(paint) > 0.4 or rng.random() < 0.4):  # Something grey stands before it.
            np.copyto(scene, 2 ** rng.uniform(-1, 1.5), where=_ellipse(*rng.random(2), *rng.uniform(0.1, 0.2, 2)))
    if rng.random() < 0.15:
        reach = np.exp(-((_ACROSS - rng.integers(2)) ** 2 + (_DOWN - rng.random()) ** 2) / rng.uniform(0.05, 0.3))
        scene *= 1 + (floats(light_of(rng.normal((0.2, 0), (0.4, 0.08))))[:, None] - 1) * reach
    if rng.random() < 0.2:
        skin = floats(light_of(rng.normal((0.45, 0.19), (0.28, 0.12)))) * 2 ** rng.uniform(-1.5, 1.3)
        size = rng.uniform(0.1, 0.3)
        head = _ellipse(rng.uniform(0.3, 0.7), rng.uniform(0.35, 0.65), size, 1.6 * size)
        np.copyto(scene, skin[:, None] * (scene[1] + 0.05) ** 0.4, where=head)


def _vivid(scene: Array, camera: Camera, rng: np.random.Generator) -> Array:
    """Paint the scene's texture in the colours of nature, perhaps under a blue sky, since few scenes lack all grey."""

    def waves(size: int) -> Array:
        return cv2.resize(rng.standard_normal((size, size), np.float32), (_SIZE, _SIZE)).ravel()

    first, second = np.log2(_NATURE)[rng.integers(len(_NATURE), size=2)] + rng.normal(0, 0.2, (2, 3))
    logs = first[:, None] + (second - first)[:, None] * (waves(5) > rng.uniform(0.3, 2.5))
    texture = np.log2(scene[1] + 0.05) * rng.uniform(0.2, 0.7) + waves(24) * rng.uniform(0.2, 0.7)
    richness = 2 ** (rng.normal(0, 0.15) + 0.12 * waves(12) - 0.1 * texture.clip(-2, 2))  # Shadows are richer.
    logs = (
        logs.max(axis=0) + (logs - logs.max(axis=0)) * richness + texture + 0.1 * np.array([waves(8) for _ in range(3)])
    )
    if rng.random() < 0.5:
        height = _DOWN / (rng.uniform(0.25, 0.85) + 0.03 * waves(4))
        zenith, horizon = np.log2([_ZENITH, _HORIZON])[..., None] * rng.uniform(0.7, 1.3) + rng.normal(0, 0.15, (3, 1))
        logs = np.where(height < 1, zenith + (horizon - zenith) * height**2 * rng.uniform(0.3, 1), logs)
    raw = np.maximum(np.linalg.inv(camera.matrix) @ np.exp2(logs), 1e-4)
    return floats(raw / raw[1].mean())


def _wrong_light(camera: Camera, index: int, rng: np.random.Generator) -> Array:
    """Return the colour that a wrong white balance leaves, in the camera's RGB."""
    kind = rng.random()
    if kind < 0.2:  # Cheap cameras also err toward green and violet, where few real lights lie.
        return light_of(rng.normal(0, (0.22, 0.13)))
    left = camera.lights[index] / camera.lights[rng.integers(len(camera.lights), size=60)]
    size = np.hypot(*cast_of(left).T)
    low, high = (0.07, 0.3) if kind < 0.55 else (0.3, 1.0) if kind < 0.97 else (1.0, 1.5)
    fitting = left[(size > low) & (size < high)]
    if not len(fitting):
        return light_of(rng.normal(0, (0.3, 0.05)))
    too_blue = fitting[0, 2] > fitting[0, 0]  # Most scenes are in daylight, where nearly every mistake is too blue.
    return 1 / fitting[0] if too_blue and rng.random() < 0.25 else fitting[0]


def _style(camera: Camera, rng: np.random.Generator) -> tuple[float, Array, Array]:
    """Return a random exposure, colour matrix and tone curve. Now and then they are the plainest ones."""
    if rng.random() < 0.3:
        return 0.18 * 2 ** rng.uniform(-0.7, 0.1), camera.matrix, floats(_TONES)
    saturation = 2 ** rng.normal(0.15, 0.28)
    matrix = (saturation * np.eye(3) + (1 - saturation) * LUMA) @ camera.matrix
    bent = _TONES**2 ** rng.normal(-0.05, 0.2)
    curve = bent + rng.uniform(-0.1, 0.8) * (bent * bent * (3 - 2 * bent) - bent)
    black = rng.normal(0, 0.02)
    return 0.2 * 2 ** np.clip(rng.normal(0, 0.9), -3, 1.3), matrix, floats(np.clip(black + (1 - black) * curve, 0, 1))


def _develop(scene: Array, left: Array, exposure: float, matrix: Array, curve: Array) -> Array:
    pixels = np.minimum(scene * floats(left * exposure / (LUMA @ matrix @ left))[:, None], 1)
    transform(pixels, affine(matrix), 0.0, 1.0)
    linear_to_srgb(pixels.ravel())
    follow_curve(pixels.ravel(), curve)
    return pixels


def _tinted(pixels: Array, left: Array) -> Array:
    """Add a cast as software does, by gains on the finished picture."""
    gains = left**0.7
    return np.minimum(pixels * floats(gains / (LUMA @ gains))[:, None], 1)


def _apparent_cast(wrong: Array, right: Array) -> Array:
    """Return the cast as it looks, which is what must be undone. A tone curve and saturation make it look stronger."""
    pair = floats(np.concatenate([wrong[:, ::5], right[:, ::5]], axis=1))
    to_camera(pair)
    wrong, right = np.split(pair + 0.003, 2, axis=1)
    weights = np.sqrt(right[1]) * (right.max(axis=0) < 0.8) + 1e-6
    return cast_of((wrong / right).T).T @ weights / weights.sum()


def _scene_order(camera: Camera) -> list[int]:
    """List the camera's scenes. Those in lamplight come twice, because they are few and webcams are indoors."""
    warmths = cast_of(camera.lights)[:, 0]
    return [*range(len(warmths)), *np.flatnonzero(warmths > np.median(warmths) + 0.3)]


def make_examples(cameras: Sequence[Camera], count: int, rng: np.random.Generator) -> Examples:
    features, shares = np.empty((count, KEPT_CELLS, FEATURES), np.float32), np.empty((count, KEPT_CELLS), np.float32)
    casts = np.zeros((count, 2), np.float32)
    scenes = [(camera, index) for camera in cameras for index in _scene_order(camera)]
    for number, chosen in enumerate(np.resize(rng.permutation(len(scenes)), count)):
        camera, index = scenes[chosen]
        scene, style = _view(camera, index, rng), _style(camera, rng)
        if vivid := rng.random() < _VIVID_SHARE:
            scene = _vivid(scene, camera, rng)
        else:
            _furnish(scene, rng)
        picture = right = _develop(scene, np.ones(3), *style)
        if rng.random() > (_VIVID_RIGHT_SHARE if vivid else _RIGHT_SHARE):
            left = _wrong_light(camera, index, rng)
            picture = _develop(scene, left, *style) if rng.random() < 0.88 else _tinted(right, left)
            casts[number] = _apparent_cast(picture, right)
        cells = cells_of(picture.reshape(3, _SIZE, _SIZE), _ALL)
        kept = rng.permutation(SIDE * SIDE)[:KEPT_CELLS]
        features[number], shares[number] = cells.features.T[kept], cells.shares[kept]
    return Examples(features, shares, casts)
