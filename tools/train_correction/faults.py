"""Spoils a good scene as poor rooms and cameras do. Each fault is drawn at random, and most pictures have few."""

from typing import NamedTuple

import numpy as np

from livefx.color.cells import CAMERA_TO_SRGB, SRGB_TO_CAMERA
from livefx.color.pixels import LUMA, Array, Pixels, floats
from livefx.effects.awb import gains_against
from tools.quality.people import ROOM
from tools.train_correction.scenes import Scene, random_colour, to_signal

# These are the gains of tungsten, shade, fluorescent tubes and a pink cast, and then those of screens.
_CASTS = (1.45, 1, 0.5), (0.68, 1, 1.5), (0.85, 1.15, 0.8), (1.3, 0.88, 1.15)
_SCREENS = (0.65, 1, 1.9), (0.95, 0.9, 1.9), (0.75, 1.05, 1.4), (1.05, 0.9, 1.45)


def _one_of(colours: tuple[tuple[float, ...], ...], rng: np.random.Generator, least: float) -> Array:
    gains = (
        np.array(colours[rng.integers(len(colours))]) ** rng.uniform(least, 1.35) * random_colour(rng, 0.05, 0.04)[:, 0]
    )
    return floats(gains / (gains @ LUMA))[:, None]


def badly_lit(scene: Scene, rng: np.random.Generator, chance: float) -> Pixels:
    """Return the scene's light with the person backlit, side-lit or lit by a screen, each with that chance."""
    gains = np.ones_like(scene.light)
    if rng.random() < chance:
        gains *= np.float32(2 ** -rng.choice([rng.uniform(1.2, 2.6), rng.uniform(0.5, 2.8)]))
    if rng.random() < chance * 0.8:
        shade = np.clip(0.5 + (scene.across - rng.normal(0, 0.06)) * rng.choice([-1, 1]) * rng.uniform(1, 2), 0, 1)
        gains *= np.exp2(shade * -rng.choice([rng.uniform(1.4, 2.4), rng.uniform(0.7, 2.6)])).astype(np.float32)
    if rng.random() < chance:
        colour = _one_of(_SCREENS, rng, rng.choice([0.25, 0.65])) * np.float32(2 ** rng.normal(-0.25, 0.15))
        # A small screen lights the face more than the clothes.
        gains *= colour ** floats(1 - np.clip(scene.down - 0.4, 0, 1) * rng.choice([0, rng.uniform(0, 0.7)]))
    return floats(np.where(scene.labels == ROOM, scene.light, scene.light * gains))


def cast(rng: np.random.Generator, chance: float) -> Array:
    """Return the matrix of a coloured light or a wrong white balance with that chance, and otherwise the identity."""
    if rng.random() > chance:
        return np.eye(3, dtype=np.float32)
    if rng.random() < 0.55:
        return np.diag(_one_of(_CASTS, rng, rng.choice([0.3, 0.65]))[:, 0])
    return floats(CAMERA_TO_SRGB * gains_against(rng.normal(0, (0.4, 0.12))) @ SRGB_TO_CAMERA)


class Camera(NamedTuple):
    """The faults of a camera: how it exposes a picture, and how it washes the picture out."""

    gain: float = 1.0
    veil: Array = np.zeros((3, 1), np.float32)
    saturation: float = 1.0
    contrast: float = 1.0
    offset: float = 0.0

    @classmethod
    def at_random(cls, rng: np.random.Generator, chance: float) -> "Camera":
        camera = cls()
        if rng.random() < chance:
            camera = camera._replace(
                gain=2
                ** -rng.choice([rng.uniform(1.3, 3.2), rng.uniform(0.2, 2), rng.uniform(1, 5)], p=[0.5, 0.35, 0.15])
            )
        elif rng.random() < chance / 2:  # A coloured light often costs a little exposure too.
            camera = camera._replace(gain=rng.uniform(0.78, 0.92))
        kind = rng.random()
        if kind < chance * 0.8:
            amount = rng.choice([rng.uniform(0.035, 0.18), rng.uniform(0.012, 0.07)], p=[0.65, 0.35]) * camera.gain**0.6
            camera = camera._replace(veil=random_colour(rng, 0.13, 0.04) * np.float32(amount))
        elif kind < chance * 1.4:
            severity = rng.choice([1, rng.uniform(0.3, 1)], p=[0.6, 0.4])
            camera = camera._replace(
                gain=camera.gain ** rng.choice([0, 0.5]),
                saturation=1 - severity * rng.uniform(0.35, 0.55),
                contrast=1 - severity * rng.uniform(0.22, 0.42),
                offset=severity * rng.uniform(0.1, 0.25),
            )
        return camera

    def shoot(self, light: Array) -> Pixels:
        """Return the encoded picture that this camera makes of the light."""
        light = np.minimum(light * np.float32(self.gain), 1)
        signal = to_signal(light + (self.veil - light * float(LUMA @ self.veil[:, 0])))
        if self.offset:
            grey = LUMA @ signal
            signal = (grey + (signal - grey) * self.saturation) * self.contrast + self.offset
        return floats(np.clip(signal, 0, 1))


def recorded(signal: Pixels, rng: np.random.Generator) -> Pixels:
    """Add a sensor's noise, and round to 8 bits."""
    noise = rng.standard_normal(signal.shape[1], np.float32) * rng.choice([0, rng.uniform(0, 3)])
    return floats(np.clip(np.rint(signal * 255 + noise), 0, 255) / 255)
