"""The quick way for a large 8-bit photograph: through a table, as a frame of video goes, with no floats."""

import numpy as np

from livefx.color.coding import Coding
from livefx.effects import Function
from livefx.effects.base.effect import AdaptiveEffect, LocalEffect
from livefx.engine.picture import LAYOUTS, Picture
from livefx.engine.processor import Processor
from livefx.errors import Notify
from livefx.files.stills.exif import upright
from livefx.files.stills.profiles import Convert
from livefx.files.stills.still import Raster, Still
from livefx.looks.look import Look

_LEAST_PIXELS = 2_000_000


def suits(raster: Raster, look: Look) -> bool:
    """Return whether a still may go through a table. Only guarded looks may: all others are promised to be exact."""
    height, width, channels = raster.colour.shape
    plain = raster.colour.dtype == np.uint8 and channels == 3 and raster.alpha is None and not raster.cicp
    active = [effect for effect in look if effect.active]
    guarded = all(
        isinstance(effect, LocalEffect) or (isinstance(effect, AdaptiveEffect) and not effect.needs_every_pixel)
        for effect in active
    )
    return plain and height * width >= _LEAST_PIXELS and bool(active) and guarded and look.strength == 1


def filter_photograph(look: Look, raster: Raster, to_srgb: Convert, threads: int | None, notify: Notify) -> Still:
    """Filter a raster through a table that includes its colour profile. The raster's samples may be overwritten."""
    pixels = np.require(raster.colour, requirements=["C", "W"]).view(
        "V3"
    )  # whole pixels turn far faster than their bytes
    codes = np.ascontiguousarray(upright(pixels, raster.orientation)).view(np.uint8)
    height, width, _ = codes.shape
    source = Picture(LAYOUTS["rgb24"], Coding(), width, height, (codes.reshape(height, -1),))
    effects = [Function(function=lambda rgb: to_srgb(rgb[None])[0]), *look]
    Processor(Look(effects), threads=threads, notify=notify).run(source, source, None)
    return Still(codes, exif=raster.exif, dpi=raster.upright_dpi, metadata=raster.metadata)
