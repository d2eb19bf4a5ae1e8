"""A look on floating-point RGB, every pixel directly: a still, or a frame of more than 8 bits."""

from dataclasses import replace
from typing import Any

from livefx.color.pixels import Array, floats, mix
from livefx.effects import Denoise
from livefx.effects.core.base import GAIN, AdaptiveEffect, ColorEffect, Fitted, LocalEffect, SpatialEffect
from livefx.effects.core.face import PATCH
from livefx.effects.core.sample import Sample
from livefx.engine.adaptation import Steps
from livefx.engine.bands import Bands
from livefx.engine.direct import CHUNK_PIXELS, apply_fit
from livefx.engine.faces.tracker import faces_in
from livefx.engine.faces.view import View
from livefx.engine.fit import Fit
from livefx.engine.layers import Amounts, fit_faces, layers_of
from livefx.errors import Notify, ignore
from livefx.files.stills import Still
from livefx.looks.look import Look


def _apply_colors(fit: Fit, rgb: Array, bands: Bands) -> None:
    height, width, _ = rgb.shape
    rows = max(CHUNK_PIXELS // width, 1)

    def work(start: int, stop: int) -> None:
        for top in range(start * rows, stop * rows, rows):
            grid = floats(rgb[top : top + rows].transpose(2, 0, 1))
            apply_fit(fit, grid, top, (width, height), lambda pixels, effects: effects(pixels))
            rgb[top : top + rows] = grid.transpose(1, 2, 0)

    bands.run(work, rows=-(-height // rows), row_pixels=rows * width)


def _apply_spatial(effect: SpatialEffect, rgb: Array, memory: dict[Any, Any]) -> None:
    bgr = floats(rgb[..., ::-1])
    effect.apply([bgr], [rgb], 1.0, memory)
    bgr[:] = rgb
    rgb[:] = bgr[..., ::-1]


def _mixed(result: Array, original: Array, strength: float) -> Array:
    if strength < 1:
        mix(result.reshape(3, -1), floats(original).reshape(3, -1), strength)
    return result


def filter_rgb(look: Look, fit: Fit, original: Array, bands: Bands, memories: dict[Any, dict[Any, Any]]) -> Array:
    """A frame of a stream, to which the look is fitted already."""
    rgb, done, colors = floats(original), 0, 0
    for effect in (effect for effect in look if effect.active):
        if isinstance(effect, SpatialEffect):
            _apply_colors(fit.part(slice(done, done := colors)), rgb, bands)
            memory = memories.setdefault((effect.name, colors), {})
            memory[GAIN] = fit.noise_gain
            _apply_spatial(effect, rgb, memory)
        else:
            colors += 1
    _apply_colors(fit.part(slice(done, None)), rgb, bands)
    return _mixed(rgb, original, look.strength)


def for_a_still(look: Look) -> Look:
    """Without `denoise`, which has no earlier frames there, and would only cost time and memory."""
    return Look([effect for effect in look if not isinstance(effect, Denoise)], strength=look.strength)


def fit_still(look: Look, still: Still, threads: int | None = None, notify: Notify = ignore) -> tuple[Still, Steps]:
    """The filtered still, and the colour effects as they were fitted to it."""
    look = for_a_still(look)
    look.prepare()
    rgb, bands = floats(still.rgb), Bands(threads)
    steps: Steps = ()
    view = View.of_image(rgb)
    faces = faces_in(view, notify) if look.uses_faces else ()
    for effect in (effect for effect in look.effects if effect.active):
        if isinstance(effect, SpatialEffect):
            _apply_spatial(effect, rgb, {})
        elif isinstance(effect, ColorEffect):
            fit = Fit((Fitted.plain(effect),))
            if isinstance(effect, AdaptiveEffect | LocalEffect):
                faces = tuple(replace(face, patch=view.rgb(face.box, PATCH, PATCH)) for face in faces)
                every_pixel = isinstance(effect, AdaptiveEffect) and effect.needs_every_pixel
                sample = Sample.of_image(rgb, still.alpha, every_pixel=every_pixel, faces=faces)
                own = (effect.fit(sample),)
                fit = Fit(own, layers_of(own, list(zip(faces, map(Amounts.of, fit_faces(own, sample)), strict=True))))
            steps += fit.steps
            _apply_colors(fit, rgb, bands)
    return replace(still, rgb=_mixed(rgb, still.rgb, look.strength)), steps


def filter_still(look: Look, still: Still, threads: int | None = None, notify: Notify = ignore) -> Still:
    return fit_still(look, still, threads, notify)[0]
