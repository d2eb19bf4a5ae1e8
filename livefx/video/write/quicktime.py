"""Finishing an MP4 or QuickTime file: the boxes that FFmpeg does not write, and the index at the front."""

import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np
from av.stream import Stream

from livefx.video import boxes
from livefx.video.boxes import Mp4Box
from livefx.video.read.source_boxes import SourceBoxes
from livefx.video.write.marks import Marks
from livefx.video.write.metadata import is_stale, language_of

PLACE = b"\xa9xyz"
XMP = b"uuid" + bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
SPHERE = b"uuid" + bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
"""The label of the older box that marks 360-degree video."""
_AT_THE_TOP = (XMP, b"meta", b"udta", b"sefd")  # others there are signatures, or describe the old encoding
_TIMED = (b"sefd", b"HMMT")  # Samsung's slow stretches and GoPro's highlights, which a cut makes wrong
_AMBISONIC = (b"SA3D", b"SAND")
_ENGLISH = 0x15C7
_NO_LANGUAGE = b"\x7f\xff"
_SHAPE_ORDER = (b"st3d", b"sv3d")
_BLOCK_BYTES = 1 << 22
_MOST_OFFSET = 2**32 - 1


class Finisher:
    """Copies boxes from `source` into a finished file, and notes the identity of each in `carried`."""

    def __init__(self, source: SourceBoxes, marks: Marks, *, cut: bool) -> None:
        self._source, self._marks, self._cut = source, marks, cut
        self.carried: set[int] = set(map(id, marks.boxes))

    def finish(self, path: Path, tags: Mapping[str, str], place: str, tracks: Mapping[int, Stream]) -> None:
        """Complete the file. `tags` are free-form tags, and `tracks` are the source's, by their index in this file."""
        with path.open("r+b") as file:
            found = {each.kind: each for each in boxes.places(file)}
            movie = found[b"moov"].read(file)
            self._add_to_movie(movie, tags, place)
            written = movie.each(b"trak")
            for index, source in tracks.items():
                self._add_to_track(written[index], source.id)
                _set_language(written[index], language_of(source))
            _put_marks(boxes.sample_entry(written[0]), self._marks.boxes)
            _move_to_front(file, movie, found[b"ftyp"].end, found[b"moov"].start)
            file.writelines(map(bytes, self._taken([box for box in self._source.top if box.label in _AT_THE_TOP])))
            file.truncate()

    def _taken(self, offered: list[Mp4Box]) -> list[Mp4Box]:
        stale = [*(_TIMED if self._cut else ()), *(() if self._marks.same_shape else (SPHERE,))]
        taken = [box for box in offered if box.label not in stale and (box.body or box.children)]
        taken = [box for box in taken if not boxes.locates_items(box)]
        self.carried.update(map(id, taken))
        if any(box.label == SPHERE for box in taken):
            self._marks.kept |= {"SPHERICAL", "STEREO3D"}
        return taken

    def _add_to_movie(self, movie: Mp4Box, tags: Mapping[str, str], place: str) -> None:
        source, user_data = self._source, movie.made(b"udta")
        if place:  # in MP4, FFmpeg writes it in a box that phones do not read
            user_data.children = [box for box in user_data.children if box.kind != b"loci"]
            _put(user_data, [Mp4Box(PLACE, struct.pack(">2H", len(place.encode()), _ENGLISH) + place.encode())])
        _put(user_data, self._taken(source.user_data))
        _put(movie, self._taken([box for box in source.movie if box.kind == b"uuid"]))
        if items := self._taken([item for item in source.items if item.kind != b"covr"]):
            if not user_data.each(b"meta"):
                user_data.children.append(Mp4Box(b"meta", bytes(4), [_handler(b"mdirappl")]))
            _put(user_data.find(b"meta").made(b"ilst"), items)
        texts = {key: bytes(Mp4Box(b"data", struct.pack(">2I", 1, 0) + text.encode())) for key, text in tags.items()}
        if keys := texts | {key: value for key, value in source.keys.items() if not is_stale(key, cut=self._cut)}:
            names = Mp4Box(b"keys", struct.pack(">2I", 0, len(keys)), [Mp4Box(b"mdta", key.encode()) for key in keys])
            values = Mp4Box(
                b"ilst", b"", [Mp4Box(number.to_bytes(4), body) for number, body in enumerate(keys.values(), 1)]
            )
            movie.children.append(Mp4Box(b"meta", b"", [_handler(b"mdta"), names, values]))

    def _add_to_track(self, track: Mp4Box, number: int) -> None:
        offered = list(self._source.of_track(number))
        _put(track, self._taken([box for where, box in offered if where == "track" and box.kind in (b"uuid", b"meta")]))
        if user_data := self._taken([box for where, box in offered if where == "user data"]):
            _put(track.made(b"udta"), user_data)
        entry = boxes.sample_entry(track)
        if entry.kind == boxes.sample_entry(self._source.track(number)).kind:
            _put(entry, self._taken([box for _, box in offered if box.kind in _AMBISONIC]))


def _set_language(track: Mp4Box, language: str) -> None:
    """Write any ISO 639-2 code into a track's header. FFmpeg writes only QuickTime's old numbered languages."""
    header = track.find(b"mdia", b"mdhd")
    if header.body[-4:-2] == _NO_LANGUAGE and re.fullmatch("[a-z]{3}", language) and language != "und":
        first, second, third = (ord(letter) - 0x60 for letter in language)
        header.body = header.body[:-4] + (first << 10 | second << 5 | third).to_bytes(2) + header.body[-2:]


def _put_marks(entry: Mp4Box, marks: list[Mp4Box]) -> None:
    """Add marks to a sample entry. The spherical video specification wants st3d and sv3d ahead of clap and pasp."""
    _put(entry, marks)
    shapes = [box for kind in _SHAPE_ORDER for box in entry.each(kind)]
    others = [box for box in entry.children if box.kind not in _SHAPE_ORDER]
    at = next((index for index, box in enumerate(others) if box.kind in (b"clap", b"pasp")), len(others))
    entry.children = [*others[:at], *shapes, *others[at:]]


def _handler(kind: bytes) -> Mp4Box:
    return Mp4Box(b"hdlr", bytes(8) + kind.ljust(17, b"\0"))


def _put(parent: Mp4Box, new: list[Mp4Box]) -> None:
    """Add boxes to `parent`, in place of any children of the same kinds."""
    labels = {box.label for box in new}
    parent.children = [box for box in parent.children if box.label not in labels] + new


def _move_to_front(file: BinaryIO, movie: Mp4Box, start: int, end: int) -> None:
    """Move the index ahead of the samples, so that the file plays while it downloads.

    The samples lie from `start` to `end`. The file is left positioned after them.
    """
    tables = [
        (box, np.frombuffer(box.body[8:], ">u4" if box.kind == b"stco" else ">u8").astype(np.uint64))
        for track in movie.each(b"trak")
        for box in boxes.sample_table(track).children
        if box.kind in (b"stco", b"co64")
    ]
    if end + len(bytes(movie)) > _MOST_OFFSET:
        for box, offsets in tables:
            box.kind, box.body = b"co64", box.body[:8] + bytes(8 * len(offsets))
    shift = len(bytes(movie))
    for box, offsets in tables:
        box.body = box.body[:8] + (offsets + shift).astype(">u4" if box.kind == b"stco" else ">u8").tobytes()
    for position in reversed(range(start, end, _BLOCK_BYTES)):
        file.seek(position)
        block = file.read(min(_BLOCK_BYTES, end - position))
        file.seek(position + shift)
        file.write(block)
    file.seek(start)
    file.write(bytes(movie))
    file.seek(end + shift)
