"""A look on a still: every pixel directly, in floating point throughout."""

from dataclasses import replace

import numpy as np

from livefx.color.pixels import Array, floats, mix
from livefx.effects.core.base import AdaptiveEffect, ColorEffect, Fitted, SpatialEffect
from livefx.effects.core.face import PATCH
from livefx.effects.core.sample import Sample
from livefx.engine.bands import Bands
from livefx.engine.direct import CHUNK_PIXELS
from livefx.engine.faces.tracker import faces_in
from livefx.engine.faces.view import View
from livefx.errors import Notify, ignore
from livefx.files.stills import Still
from livefx.looks.look import Look


def _apply(step: Fitted, rgb: Array, bands: Bands) -> None:
    colors = rgb.reshape(-1, 3)

    def work(start: int, stop: int) -> None:
        for first in range(start * CHUNK_PIXELS, stop * CHUNK_PIXELS, CHUNK_PIXELS):
            pixels = floats(colors[first : first + CHUNK_PIXELS].T)
            step.apply(pixels)
            colors[first : first + CHUNK_PIXELS] = pixels.T

    bands.run(work, rows=-(-len(colors) // CHUNK_PIXELS), row_pixels=CHUNK_PIXELS)


def fit_still(
    look: Look, still: Still, threads: int | None = None, notify: Notify = ignore
) -> tuple[Still, tuple[Fitted, ...]]:
    """The filtered still, and the colour effects as they were fitted to it."""
    look.prepare()
    rgb, bands, steps = floats(still.rgb), Bands(threads), []
    view = View.of_image(still.rgb)
    faces = faces_in(view, notify) if look.uses_faces else ()
    for effect in (effect for effect in look.effects if effect.active):
        if isinstance(effect, SpatialEffect):
            bgr, result = floats(rgb[..., ::-1]), rgb
            effect.apply([bgr], [result], 1.0, {})
            np.copyto(rgb := bgr, result[..., ::-1])
        elif isinstance(effect, ColorEffect):
            if isinstance(effect, AdaptiveEffect):
                faces = tuple(replace(face, patch=View.of_image(rgb).rgb(face.box, PATCH, PATCH)) for face in faces)
                sample = Sample.of_image(rgb, still.alpha, every_pixel=effect.needs_every_pixel, faces=faces)
                steps.append(effect.fit(sample))
            else:
                steps.append(Fitted.plain(effect))
            _apply(steps[-1], rgb, bands)
    if look.strength < 1:
        mix(rgb.reshape(3, -1), floats(still.rgb).reshape(3, -1), look.strength)
    return replace(still, rgb=rgb), tuple(steps)


def filter_still(look: Look, still: Still, threads: int | None = None, notify: Notify = ignore) -> Still:
    return fit_still(look, still, threads, notify)[0]
