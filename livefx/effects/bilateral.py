"""The bilateral filter."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from livefx.color.pixels import Array
from livefx.effects.base.effect import Context
from livefx.effects.base.opencv import OpenCvEffect
from livefx.effects.base.settings import about, within

_LEAST_SIGMA_SPACE = 0.1  # This is the lower end of that setting's range, in pixels.


class Bilateral(OpenCvEffect, name="bilateral", title="Smoothing"):
    """Smooths skin and grain but keeps edges, by averaging only neighbouring pixels of a similar colour."""

    radius: Annotated[
        int,
        within(1, 15),
        about("How far the smoothing reaches, in pixels. Twice as far is four times as slow.", step=1, label="Size"),
    ] = 2
    sigma_space: Annotated[
        float,
        within(_LEAST_SIGMA_SPACE, 20),
        about("Higher values let distant pixels count more. It is a Gaussian's width, in pixels.", step=0.5),
    ] = 2.0
    sigma_color: Annotated[
        float,
        within(0.005, 1),
        about("Higher values smooth across stronger edges. 1 is the step from black to white.", step=0.01),
    ] = 0.06

    def apply(self, sources: list[Array], targets: list[Array], context: Context) -> None:
        chroma = self
        if len(sources[-1]) < len(sources[0]):  # In 4:2:0 chroma, half as many samples cover the same distance.
            sigma_space = max(self.sigma_space / 2, _LEAST_SIGMA_SPACE)
            chroma = replace(self, radius=(self.radius + 1) // 2, sigma_space=sigma_space)
        OpenCvEffect.apply(self, sources[:1], targets[:1], context)
        OpenCvEffect.apply(chroma, sources[1:], targets[1:], context)

    @property
    def reach(self) -> int:
        return self.radius

    def filter_windows(self, windows: Array, peak: float) -> Array:
        distance = np.hypot(*(np.indices(windows.shape[:2], np.float32) - self.radius))
        near, inside = windows[distance <= self.radius], distance[distance <= self.radius].reshape(-1, 1, 1, 1)
        difference = np.abs(near - windows[self.radius, self.radius]).mean(axis=-1, keepdims=True)
        weights = np.exp(((inside / self.sigma_space) ** 2 + (difference / (self.sigma_color * peak)) ** 2) / -2)
        return np.asarray((near * weights).sum(axis=0) / weights.sum(axis=0))

    def filter_plane(self, cv2: Any, source: Array, target: Array, peak: float) -> None:
        # OpenCV adds up the differences of a pixel's channels. Tripling sigma makes BGR as smooth as YUV.
        sigma_color = self.sigma_color * peak * (3 if source.ndim == 3 else 1)
        settings = 2 * self.radius + 1, sigma_color, self.sigma_space
        # OpenCV refuses 16 bits. For one 8-bit channel it rounds down, and is slower than it is for floats.
        if source.dtype == np.uint16 or source.ndim == 2:
            smooth = cv2.bilateralFilter(source.astype(np.float32), *settings, borderType=cv2.BORDER_REPLICATE)
            np.rint(smooth, out=target, casting="unsafe")
        else:
            cv2.bilateralFilter(source, *settings, dst=target, borderType=cv2.BORDER_REPLICATE)
