"""Pictures in HDR or wide primaries as BT.709, with no look, for showing them."""

from dataclasses import replace

from livefx.engine.bands import Bands
from livefx.engine.color_paths import TablePath
from livefx.engine.fit import Fit
from livefx.engine.picture import Picture


class ToneMapper:
    def __init__(self) -> None:
        self._path = TablePath(Bands(1))

    def __call__(self, picture: Picture) -> Picture:
        """One that is BT.709 already comes back as it is."""
        if picture.coding.plain and not picture.coding.to_bt709:
            return picture
        picture = replace(picture, coding=replace(picture.coding, to_bt709=True))
        self._path.run(Fit(), picture, result := picture.like())
        return result
