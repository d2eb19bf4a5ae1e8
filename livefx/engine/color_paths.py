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

_LEAST_DEEP_PIXELS = 200_000
"""A smaller 16-bit or float picture is worked out directly, since baking a table would save little."""
_MOST_TABLE_ERROR = 4 / 255  # about ΔE 1


def deep_table_suits(effects: Iterable[Effect], pixels: int) -> bool:
    """Return whether a 16-bit or float picture of so many pixels may take these effects through a table.

    Bare formulas and fixed effects promise exact results there. Guarded effects are smooth enough for a table.
    """
    colors = (effect for effect in effects if isinstance(effect, ColorEffect))
    guarded = all(isinstance(effect, LocalEffect) or getattr(effect, "guard", False) for effect in colors)
    return guarded and pixels >= _LEAST_DEEP_PIXELS


class ColorPath:
    def __init__(self, bands: Bands) -> None:
        self._bands = bands

    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        """Fill `target`, or return False if this way does not suit."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget earlier frames."""


class ChannelPath(ColorPath):
    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        if fits := not fit.layers and channel_table.fits(fit.steps, source):
            channel_table.apply(fit.steps, source, target, self._bands)
        return fits


class TablePath(ColorPath):
    def __init__(self, bands: Bands) -> None:
        super().__init__(bands)
        self._tables: dict[object, Table] = {}
        """For each layer's key, and under None the whole picture's."""
        self._too_steep = False

    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        steps, layers, glide = fit
        runs = steps, *(layer.steps for layer in layers)
        coding = source.coding
        if source.layout.is_deep:
            if not (
                steps and deep_table_suits([step.effect for run in runs for step in run], source.width * source.height)
            ):
                return False
            coding = replace(coding, depth=DEEP_TABLE_DEPTH)
        limit = _MOST_TABLE_ERROR * (0.6 if self._too_steep else 1)  # so that the picture does not waver between paths
        self._too_steep = any(sum(step.table_error for step in run) > limit for run in runs)
        if self._too_steep:
            return False
        cells = rgb_cells(coding, steps)
        kept = {key: table for key, table in self._tables.items() if (table.coding, table.cells) == (coding, cells)}
        self._tables = {
            key: kept.get(key) or blank_table(coding, cells) for key in (None, *(layer.key for layer in layers))
        }
        whole = self._tables[None].needed(source)
        self._tables[None].update(steps, whole, glide)
        for layer in layers:
            self._tables[layer.key].update(layer.steps, whole, glide)
        self._tables[None].apply(
            source, target, self._bands, [(self._tables[layer.key], layer.weights) for layer in layers]
        )
        return True

    def reset(self) -> None:
        self._too_steep = False


class DirectPath(ColorPath):
    def run(self, fit: Fit, source: Picture, target: Picture) -> bool:
        direct.evaluate(fit, source, target, self._bands)
        return True
