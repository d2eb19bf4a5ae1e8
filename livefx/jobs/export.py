"""Freezing a look into a .cube file."""

import numpy as np

from livefx.color.pixels import floats, mix
from livefx.effects.base.effect import (
    AdaptiveEffect,
    ColorEffect,
    Effect,
    Fitted,
    LocalEffect,
    SpatialEffect,
    apply_all,
)
from livefx.engine.fit import Steps
from livefx.errors import Notify, UsageError
from livefx.files.cube import cube_text
from livefx.looks.look import Look

DEFAULT_SIZE = 33


def _fits_a_lut(effect: Effect) -> bool:
    """Return whether a LUT can hold the effect. A LUT knows a pixel's colour, but not its neighbours or its place."""
    return effect.on == "all" and not isinstance(effect, SpatialEffect | LocalEffect)


def fixed_steps(look: Look) -> Steps:
    """Return the colour steps of a look that does not adapt, and so needs no picture."""
    colors = [effect for effect in look if effect.active and isinstance(effect, ColorEffect) and _fits_a_lut(effect)]
    if adaptive := [effect.name for effect in colors if isinstance(effect, AdaptiveEffect)]:
        raise UsageError(f"this look adapts to the picture ({', '.join(adaptive)}). Give a photo or video as INPUT.")
    return tuple(Fitted.plain(effect) for effect in colors)


def lut_text(look: Look, steps: Steps, title: str, notify: Notify, size: int = DEFAULT_SIZE) -> str:
    blue, green, red = np.indices((size,) * 3, np.float32).reshape(3, -1) / (size - 1)
    pixels = floats([red, green, blue])
    steps = tuple(step for step in steps if _fits_a_lut(step.effect))
    apply_all(steps, pixels)
    mix(pixels, floats([red, green, blue]), look.strength)
    held = ", ".join(step.effect.name for step in steps)
    comments = [f"Made by livefx from: {held or 'no effect'}"]
    names = (
        effect.name if effect.on == "all" else f"{effect.name} on the {effect.on}"
        for effect in look
        if effect.active and not _fits_a_lut(effect)
    )
    if left_out := ", ".join(names):
        comments.append(f"Left out: {left_out}")
        notify(f"left out, because a LUT can only change a colour in the same way everywhere: {left_out}.")
    return cube_text(pixels, size, title, comments)
