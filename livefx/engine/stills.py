"""Applying a look to a still. It is computed in floats, and each effect is fitted to the true result of the last."""

from dataclasses import replace

import numpy as np

from livefx.effects import Denoise
from livefx.effects.base.effect import AdaptiveEffect, ColorEffect, Fitted, LocalEffect
from livefx.engine.analysis.analysis import Analysis, Scene
from livefx.engine.analysis.people import Needs
from livefx.engine.analysis.view import View
from livefx.engine.bands import Bands
from livefx.engine.fit import Fit, Steps
from livefx.engine.fitting import fit_person
from livefx.engine.framing import UNCROPPED, crop_for, crop_plane
from livefx.engine.layers import Light, LookFit, heads_as_mask
from livefx.engine.picture import Picture
from livefx.engine.program import Program
from livefx.engine.stages import Inputs, StageRunner
from livefx.errors import Notify, ignore
from livefx.files.stills import Still
from livefx.looks.look import Look
from livefx.metering.face import PATCH
from livefx.metering.graphics import Bars, find_bars
from livefx.metering.sample import Sample, grid_of_image


def for_a_still(look: Look) -> Look:
    """Return the look without `denoise`, which has no earlier frames to use and would only cost time and memory."""
    return Look([effect for effect in look if not isinstance(effect, Denoise)], strength=look.strength)


def _fit(effect: ColorEffect, picture: Picture, still: Still, scene: Scene | None) -> LookFit:
    """Fit one effect to `picture`, which is the still as the earlier effects have left it."""
    if scene is None or not isinstance(effect, AdaptiveEffect | LocalEffect):
        return LookFit((Fitted.plain(effect),), mask=scene.sample.mask if scene else None)
    found, view = scene.sample, View(picture, scene.turns)
    every_pixel = isinstance(effect, AdaptiveEffect) and effect.needs_every_pixel
    alpha = None if still.alpha is None else np.rot90(still.alpha, scene.turns)
    grid, opaque = grid_of_image(np.rot90(picture.as_floats(), scene.turns), alpha, every_pixel=every_pixel)
    bars = Bars()
    if any(found.bars):  # Bars are looked for in the original, since the earlier effects may have changed them.
        bars = find_bars(grid_of_image(np.rot90(still.rgb, scene.turns), alpha, every_pixel=every_pixel)[0])
    faces = tuple(replace(face, patch=view.rgb(face.box, PATCH, PATCH)) for face in found.faces)
    sample = Sample(grid, opaque, faces, bars=bars, mask=found.mask, faces_unknown=found.faces_unknown)
    steps = (effect.fit(sample),)
    if not isinstance(effect, LocalEffect) or not faces:
        return LookFit(steps, mask=found.mask)
    lights = tuple((face, Light(fit_person(steps, sample, face))) for face in faces)
    return LookFit(steps, lights, found.mask if scene.has_mask_model else heads_as_mask(faces, scene.turns))


def fit_still(
    look: Look, still: Still, threads: int | None = None, notify: Notify = ignore, *, framing: bool = False
) -> tuple[Still, Steps]:
    """Return the filtered still, and the colour effects as they were fitted to it."""
    look = for_a_still(look)
    look.prepare()
    source, analysis = Picture.of_floats(still.rgb), Analysis(notify)
    program = Program.of(look, analysis)
    needs = Needs.FACES if framing and program.needs is Needs.NOTHING else program.needs
    scene = analysis.advance(View(source), 0.0, needs) if program.adapts or needs is not Needs.NOTHING else None
    steps: list[Fitted] = []

    def fit(span: slice, picture: Picture) -> Fit:
        fitted = _fit(program.colors[span.start], picture, still, scene)
        steps.extend(fitted.steps)
        return fitted.part()

    target, stages = source.like(), StageRunner(Bands(threads), exact=True, one_by_one=True)
    stages.run(program.effects, look.strength, Inputs(fit, scene.sample.mask if scene else None), source, target)
    if scene and scene.margins and program.spares_bars:
        scene.margins.copy(source, target)
    result = replace(still, rgb=target.as_floats())
    if framing and scene and (crop := crop_for(scene.sample.faces)) != UNCROPPED:
        alpha = None if still.alpha is None else crop_plane(still.alpha, crop, scene.turns)
        result = replace(result, rgb=crop_plane(result.rgb, crop, scene.turns), alpha=alpha)
    return result, tuple(steps)


def filter_still(
    look: Look, still: Still, threads: int | None = None, notify: Notify = ignore, *, framing: bool = False
) -> Still:
    return fit_still(look, still, threads, notify, framing=framing)[0]
