"""HDR pictures as SDR, with no look, for showing an original."""

from livefx.engine.bands import Bands
from livefx.engine.color_paths import TablePath
from livefx.engine.picture import Picture


class ToneMapper:
    def __init__(self) -> None:
        self._path = TablePath(Bands(1))

    def __call__(self, picture: Picture) -> Picture:
        """An SDR picture comes back as it is."""
        if not picture.coding.hdr:
            return picture
        self._path.run((), picture, result := picture.like())
        return result
