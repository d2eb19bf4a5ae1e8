"""The ways to run a colour stage: a table for each channel, the fused table, or every pixel directly."""

from livefx.engine import direct
from livefx.engine.adaptation import Steps
from livefx.engine.bands import Bands
from livefx.engine.picture import Picture
from livefx.engine.table import channel_table
from livefx.engine.table.bake import Table, blank_table, rgb_cells

_MOST_TABLE_ERROR = 4 / 255  # about ΔE 1


class ColorPath:
    def __init__(self, bands: Bands) -> None:
        self._bands = bands

    def run(self, steps: Steps, source: Picture, target: Picture) -> bool:
        """Fill `target`, or return False if this way does not suit."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget earlier frames."""


class ChannelPath(ColorPath):
    def run(self, steps: Steps, source: Picture, target: Picture) -> bool:
        if fits := channel_table.fits(steps, source):
            channel_table.apply(steps, source, target, self._bands)
        return fits


class TablePath(ColorPath):
    _table: Table | None = None
    _too_steep = False

    def run(self, steps: Steps, source: Picture, target: Picture) -> bool:
        limit = _MOST_TABLE_ERROR * (0.6 if self._too_steep else 1)  # so that the picture does not waver between paths
        self._too_steep = sum(step.table_error for step in steps) > limit
        if self._too_steep:
            return False
        cells = rgb_cells(source.coding, steps)
        if self._table is None or (self._table.coding, self._table.cells) != (source.coding, cells):
            self._table = blank_table(source.coding, cells)
        self._table.update(steps, source)
        self._table.apply(source, target, self._bands)
        return True

    def reset(self) -> None:
        self._too_steep = False


class DirectPath(ColorPath):
    def run(self, steps: Steps, source: Picture, target: Picture) -> bool:
        direct.evaluate(steps, source, target, self._bands)
        return True
