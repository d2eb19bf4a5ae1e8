"""Converting HDR and wide-gamut pictures to SDR BT.709 without any look, for showing or mixing the original."""

from dataclasses import replace

from livefx.engine.bands import Bands
from livefx.engine.color_paths import TablePath
from livefx.engine.fit import Fit
from livefx.engine.picture import Picture


class ToneMapper:
    def __init__(self) -> None:
        self._path = TablePath(Bands(1))

    def __call__(self, picture: Picture) -> Picture:
        """Return the picture as BT.709. One that is BT.709 already is returned as it is."""
        if picture.coding.plain and not picture.coding.to_bt709:
            return picture
        picture = replace(picture, coding=replace(picture.coding, to_bt709=True))
        result = picture.like()
        self._path.run(Fit(), picture, result)
        return result
