"""The ways to run a colour stage: a table for each channel, the fused table, or every pixel directly."""

from collections.abc import Iterable
from dataclasses import replace

from livefx.effects.base.effect import ColorEffect, Effect, LocalEffect
from livefx.engine import direct
from livefx.engine.bands import Bands
from livefx.engine.fit import Fit
from livefx.engine.picture import Picture
from livefx.engine.table import channel_table
from livefx.engine.table.bake import Table, blank_table, rgb_cells
from livefx.engine.table.blocks import DEEP_TABLE_DEPTH

_MOST_TABLE_ERROR = 4 / 255  # A look that a table would miss by more than this, about ΔE 1, is computed directly.
_RETURN_SHARE = 0.6  # It returns to the table only below this share of that error, so that it does not flip to and fro.
_LEAST_DEEP_PIXELS = 200_000  # A smaller 16-bit or float picture is computed directly, since a table would save little.


def deep_table_suits(effects: Iterable[Effect], pixels: int) -> bool:
    """Return whether a 16-bit or float picture of so many pixels may take these effects through a table.

    Bare formulas and fixed effects promise exact results there. Guarded effects are smooth enough for a table.
    """
    colors = (effect for effect in effects if isinstance(effect, ColorEffect))
    guarded = all(isinstance(effect, LocalEffect) or getattr(effect, "guard", False) for effect in colors)
    return guarded and pixels >= _LEAST_DEEP_PIXELS


class ColorPath:
    """One way of applying a run of colour effects to a picture."""

    def __init__(self, bands: Bands) -> None:
        self._bands = bands

    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        """Fill `target` and return True, or return False if this way does not suit the effects or the picture."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget earlier frames."""


class ChannelPath(ColorPath):
    """Looks each channel up in a table of its own. It suits packed 8-bit RGB and effects that keep channels apart."""

    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        if fit.layers or not channel_table.fits(fit.steps, source):
            return False
        channel_table.apply(fit.steps, source, target, self._bands)
        return True


class TablePath(ColorPath):
    """Looks pixels up in a baked 3D table, with one more table for each layer. This is the usual path for video."""

    def __init__(self, bands: Bands) -> None:
        super().__init__(bands)
        self._tables: dict[object, Table] = {}
        """The table of each layer by the layer's key. The whole picture's table has the key None."""
        self._too_steep = False

    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        steps, layers, glide = fit
        chains = steps, *(layer.steps for layer in layers)
        coding = source.coding
        if source.layout.is_deep:
            effects = [step.effect for chain in chains for step in chain]
            if not steps or not deep_table_suits(effects, source.width * source.height):
                return False
            coding = replace(coding, depth=DEEP_TABLE_DEPTH)
        limit = _MOST_TABLE_ERROR * (_RETURN_SHARE if self._too_steep else 1)
        self._too_steep = any(sum(step.table_error for step in chain) > limit for chain in chains)
        if self._too_steep:
            return False

        cells = rgb_cells(coding, steps)
        earlier, self._tables = self._tables, {}
        for key in (None, *(layer.key for layer in layers)):
            table = earlier.get(key)
            if table is None or table.coding != coding or table.cells != cells:
                table = blank_table(coding, cells)
            self._tables[key] = table

        base = self._tables[None]
        needed = base.needed(source)
        base.update(steps, needed, glide)
        for layer in layers:
            self._tables[layer.key].update(layer.steps, needed, glide)
        base.apply(source, target, self._bands, [(self._tables[layer.key], layer.weights) for layer in layers])
        return True

    def reset(self) -> None:
        self._too_steep = False


class DirectPath(ColorPath):
    """Computes every pixel in floats. It suits everything, and is many times slower than a table."""

    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        direct.evaluate(fit, source, target, self._bands)
        return True
