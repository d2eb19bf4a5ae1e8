"""The boxes of an MP4 or QuickTime source that say something about the video, and are not its structure."""

from collections.abc import Iterator
from contextlib import suppress

from livefx.video import boxes
from livefx.video.boxes import Mp4Box
from livefx.video.read.demuxer import Demuxer

_MOST_BYTES = 1 << 28
_PADDING = (b"free", b"skip", b"wide")
_FILE = (*_PADDING, b"ftyp", b"mdat", b"moof", b"mfra", b"sidx", b"ssix", b"styp", b"pdin", b"prft", b"pnot", b"beam")
_MOVIE = (*_PADDING, b"mvhd", b"trak", b"udta", b"meta", b"iods", b"mvex")
_TRACK = (*_PADDING, b"tkhd", b"mdia", b"udta", b"edts", b"tref", b"tapt", b"load", b"trgr")
_USER_DATA = (*_PADDING, b"meta", b"chpl", b"name", b"kind", b"hnti", b"\xa9swr", b"\xa9too", b"\xa9enc", b"WLOC")
_PLAYER_STATE = (b"LOOP", b"SelO", b"AllF")
_ENTRY = (
    *(*_PADDING, b"avcC", b"hvcC", b"av1C", b"vpcC", b"vvcC", b"esds", b"glbl", b"d263", b"btrt", b"m4ds", b"SMI "),
    *(b"pasp", b"clap", b"fiel", b"chrm", b"gama", b"uuid", b"ACLR", b"APRG", b"ARES", b"dmb1", b"ccst"),
    *(b"wave", b"chan", b"chnl", b"dOps", b"dfLa", b"dac3", b"dec3", b"alac", b"pcmC", b"srat", b"damr", b"dmlp"),
    # What these hold arrives as side data or colour tags.
    *(b"colr", b"mdcv", b"clli", b"amve", b"SmDm", b"CoLL", b"sv3d", b"st3d", b"dvcC", b"dvvC", b"dvwC"),
)


class SourceBoxes:
    """The descriptive boxes of an MP4 or QuickTime source. There are none for any other kind of file, or for a pipe."""

    def __init__(self, demuxer: Demuxer) -> None:
        self._movie = Mp4Box(b"moov")
        self.top: list[Mp4Box] = []
        """The top-level boxes other than the index and the samples. One that is too large or malformed has no body."""
        if demuxer.container.format.name.startswith("mov") and demuxer.path and demuxer.path.is_file():
            with suppress(OSError), demuxer.path.open("rb") as file:
                for place in boxes.places(file):
                    if place.kind not in _FILE:
                        readable = place.kind and place.end - place.start < _MOST_BYTES
                        self.top.append(place.read(file) if readable else Mp4Box(place.kind))
            self._movie = Mp4Box(b"", b"", self.top).find(b"moov")
            self.top = [box for box in self.top if box.kind != b"moov"]
        self.movie = _besides(self._movie, _MOVIE)
        self.user_data = _besides(self._movie.find(b"udta"), _USER_DATA + _PLAYER_STATE)
        self.keys: dict[str, bytes] = {}
        """Free-form tags, as the boxes that hold each one's value and its type."""
        self.items: list[Mp4Box] = []
        """The boxes of the standard tags."""
        for meta in (*self._movie.each(b"meta"), *self._movie.find(b"udta").each(b"meta")):
            names = [key.body.decode(errors="replace") for key in boxes.split(meta.find(b"keys").body[8:])]
            for item in _besides(meta.find(b"ilst"), _USER_DATA):
                if 0 < (number := int.from_bytes(item.kind)) <= len(names):
                    self.keys[names[number - 1]] = item.body
                else:
                    self.items.append(item)
            self.movie += _besides(meta, (*_PADDING, b"hdlr", b"keys", b"ilst", b"mhdr", b"ctry", b"lang"))

    def track(self, number: int) -> Mp4Box:
        return next((track for track in self._movie.each(b"trak") if boxes.track_id(track) == number), Mp4Box(b"trak"))

    def of_track(self, number: int) -> Iterator[tuple[str, Mp4Box]]:
        """Yield a track's boxes, each with its place: "track", "user data" or "entry"."""
        track = self.track(number)
        yield from (("track", box) for box in _besides(track, _TRACK))
        yield from (("user data", box) for box in _besides(track.find(b"udta"), _USER_DATA))
        yield from (("entry", box) for box in _besides(boxes.sample_entry(track), _ENTRY))


def _besides(parent: Mp4Box, kinds: tuple[bytes, ...]) -> list[Mp4Box]:
    return [box for box in parent.children if box.kind not in kinds and box.kind != bytes(4)]
