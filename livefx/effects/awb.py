"""Automatic white balance."""

from typing import Annotated, Literal, NamedTuple

import numpy as np

from livefx.color.cast import believe, shipped_weights
from livefx.color.cells import CAMERA_TO_SRGB, SRGB_TO_CAMERA, cast_of, cells_of, light_of, to_camera
from livefx.color.correction import Skin, cast_to_remove, with_skin
from livefx.color.fastmath import smoothstep, unit
from livefx.color.illuminant import could_be_grey, estimate_gains
from livefx.color.lab import SRGB_TO_XYZ, linear_to_srgb, srgb_to_linear
from livefx.color.pixels import LUMA, Array, Floats, Matrix, Pixels, affine, fade_in, floats, transform
from livefx.effects.core.base import AdaptiveEffect
from livefx.effects.core.face import Face
from livefx.effects.core.sample import Sample
from livefx.effects.core.settings import about, within
from livefx.jit import inline, kernel

_GUARDED_GAINS = (0.55, 2.1)
_KELVIN = (1000, 25_000)
_DARKEST = 1e-6


@inline
def _whitened(before: float, after: float, brightest: float) -> float:
    """A channel that was clipped may have been far brighter, so it does not fall below the others."""
    return unit(after + smoothstep((before - 0.8) / 0.2) * max(min(brightest, before) - after, 0.0))


@kernel
def _keep_whites(pixels: Pixels, balanced: Pixels) -> None:
    """Replace `pixels` by `balanced`."""
    for i in range(pixels.shape[1]):
        red, green, blue = balanced[0, i], balanced[1, i], balanced[2, i]
        top = max(red, green, blue)
        pixels[0, i], pixels[1, i], pixels[2, i] = (
            _whitened(pixels[0, i], red, top),
            _whitened(pixels[1, i], green, top),
            _whitened(pixels[2, i], blue, top),
        )


def _with_camera_gains(pixels: Pixels, gains: Floats) -> Pixels:
    """Where a camera applies its own: in linear light, ahead of its matrix."""
    balanced = pixels.copy()
    srgb_to_linear(balanced.ravel())
    transform(balanced, affine(CAMERA_TO_SRGB * gains @ SRGB_TO_CAMERA), 0.0, 1.0)
    linear_to_srgb(balanced.ravel())
    return balanced


def _room(sample: Sample) -> Matrix:
    """How much each pixel tells of the room's light. A face is asked apart, since a screen may light it."""
    wanted = np.ones(sample.grid.shape[1:], np.float32) if sample._opaque is None else floats(sample._opaque)
    for face in sample.faces:
        down, across = (
            np.clip(4 - 6 * np.abs((np.arange(0.5, count, dtype=np.float32) / count - start) / size - 0.5), 0, 1)
            for count, start, size in zip(wanted.shape, face.box[1::-1], face.box[:1:-1], strict=True)
        )
        wanted *= 1 - 0.95 * face.weight * down[:, None] * across
    return wanted


def _skin_of(face: Face) -> Skin:
    pixels = face.skin()
    colour = floats(np.sort(pixels)[:, pixels.shape[1] // 2, None])
    brightest = float(colour.max())
    to_camera(colour)
    shows_colour = fade_in(brightest, 0.04, 0.15) * fade_in(brightest, 1.0, 0.92)
    return Skin(cast_of(colour[:, 0] + _DARKEST), face.weight * shows_colour)


def _kelvin(color: Array) -> float:
    """Correlated colour temperature, by Hernández-Andrés et al. (1999). Bounded: it diverges far from daylight."""
    x, y, _ = (xyz := SRGB_TO_XYZ @ color) / xyz.sum()
    n = max((x - 0.3366) / max(y - 0.1735, 1e-3), -2.0)
    terms = np.array([6253.80338, 28.70599, 0.00004]) * np.exp(-n / np.array([0.92159, 0.20039, 0.07125]))
    return float(np.clip(terms.sum() - 949.86315, *_KELVIN))


class Balance(NamedTuple):
    gains: Floats
    offsets: Floats


class Awb(AdaptiveEffect, name="awb", title="White balance"):
    """Automatic white balance: takes the colour of the light out of the picture."""

    method: Annotated[Literal["auto", "gray-world", "percentile"], about("How the light's colour is found.")] = "auto"
    percentile: Annotated[float, within(0, 100), about("The percentile method's white point.", step=1)] = 96.0

    @property
    def _learned(self) -> bool:
        return self.guard and self.method == "auto"

    @property
    def uses_faces(self) -> bool:
        return self._learned

    @property
    def unused_settings(self) -> set[str]:
        return set() if self.method == "percentile" else {"percentile"}

    def _camera_gains(self, sample: Sample) -> Array:
        belief = believe(cells_of(sample.grid, _room(sample)), shipped_weights())
        gains = light_of(-cast_to_remove(with_skin(belief, [_skin_of(face) for face in sample.faces])))
        return np.asarray(gains / (LUMA @ CAMERA_TO_SRGB @ gains))

    def _textbook(self, pixels: Pixels) -> tuple[Array, Array]:
        """Gains and offsets."""
        if self.method == "gray-world":
            means = pixels.mean(axis=1, dtype=np.float64)
            return means.mean() / np.maximum(means, _DARKEST), np.zeros(3)
        light = np.maximum(np.percentile(pixels, self.percentile, axis=1), _DARKEST).astype(np.float64)
        gains = light[1] / light
        warmth = (_kelvin(light) - _kelvin(np.ones(3))) / 100
        return gains, np.array([max(1, warmth), 0, max(1, -warmth)]) * (gains - 1) / 255

    def measure(self, sample: Sample) -> Balance:
        if self._learned:
            return Balance(floats(self._camera_gains(sample)), floats([0, 0, 0]))
        pixels = sample.lit() if self.guard else sample.visible()
        if self.method == "auto":
            gains = estimate_gains(pixels)
        elif self.guard:
            gains, _ = self._textbook(could_be_grey(pixels))
        else:
            return Balance(*map(floats, self._textbook(pixels)))
        gains = np.clip(gains / (gains @ LUMA), *_GUARDED_GAINS)
        return Balance(floats(gains), floats([0, 0, 0]))

    def apply(self, pixels: Pixels, statistics: Balance) -> None:
        if self._learned:
            _keep_whites(pixels, _with_camera_gains(pixels, statistics.gains))
        elif self.guard:
            _keep_whites(pixels, pixels * statistics.gains[:, None])
        else:
            transform(pixels, affine(np.diag(statistics.gains), statistics.offsets), 0.0, 1.0)
