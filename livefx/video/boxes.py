"""The boxes of an MP4 or QuickTime file, as a tree that can be read, changed and written."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

_NESTED = {
    b"": (b"moov",),
    b"moov": (b"trak", b"udta", b"meta"),
    b"trak": (b"mdia", b"udta"),
    b"mdia": (b"minf",),
    b"minf": (b"stbl",),
    b"stbl": (b"stsd",),
    b"udta": (b"meta",),
    b"meta": (b"ilst",),
}
_VIDEO_ENTRY_BYTES = 78
_SOUND_ENTRY_BYTES = {b"\0\1": 44, b"\0\2": 64}  # by QuickTime's version; otherwise 28


@dataclass
class Mp4Box:
    kind: bytes
    body: bytes = b""
    """The box's content, or only the part before its children if it has any."""
    children: list["Mp4Box"] = field(default_factory=list)

    def __bytes__(self) -> bytes:
        content = b"".join([self.body, *map(bytes, self.children)])
        return struct.pack(">I4s", 8 + len(content), self.kind) + content

    @property
    def label(self) -> bytes:
        """The bytes that tell the box from its siblings."""
        return self.kind + self.body[: {b"uuid": 16, b"colr": 4}.get(self.kind, 0)]

    def each(self, kind: bytes) -> list["Mp4Box"]:
        return [child for child in self.children if child.kind == kind]

    def find(self, *path: bytes) -> "Mp4Box":
        """Return the first box on this path of kinds, or an empty box that belongs to no tree."""
        box = self
        for kind in path:
            box = next(iter(box.each(kind)), Mp4Box(kind))
        return box

    def made(self, kind: bytes) -> "Mp4Box":
        """Return the child of this kind, and add one if there is none."""
        if not self.each(kind):
            self.children.append(Mp4Box(kind))
        return self.find(kind)


class BoxPosition(NamedTuple):
    """Where a top-level box lies in a file. Bytes that are not a box have the kind b""."""

    kind: bytes
    start: int
    body: int
    end: int

    def read(self, file: BinaryIO) -> Mp4Box:
        file.seek(self.body)
        return _parsed(self.kind, file.read(self.end - self.body), b"")


def places(file: BinaryIO) -> Iterator[BoxPosition]:
    start, end = 0, file.seek(0, 2)
    while start + 8 <= end:
        file.seek(start)
        head = file.read(16)
        size, kind = struct.unpack_from(">I4s", head)
        size, skip = (int.from_bytes(head[8:]), 16) if size == 1 else (size or end - start, 8)
        if size < skip or not kind.isascii() or (start + size > end and kind not in (b"mdat", b"moof", b"moov")):
            yield BoxPosition(b"", start, start, end)
            return
        yield BoxPosition(kind, start, start + skip, min(start + size, end))
        start += size


def split(data: bytes, parent: bytes = b"leaf") -> list[Mp4Box]:
    """Return the boxes that follow one another in `data`, up to the first that does not fit."""
    found, start = [], 0
    while start + 8 <= len(data) and 8 <= (size := int.from_bytes(data[start : start + 4])) <= len(data) - start:
        found.append(_parsed(data[start + 4 : start + 8], data[start + 8 : start + size], parent))
        start += size
    return found


def _parsed(kind: bytes, body: bytes, parent: bytes) -> Mp4Box:
    if kind not in _NESTED.get(parent, ()):
        return Mp4Box(kind, body)
    # MP4's meta begins with a version, and QuickTime's does not.
    skip = 8 if kind == b"stsd" else 4 if kind == b"meta" and body[4:8] != b"hdlr" else 0
    box = Mp4Box(kind, body[:skip], split(body[skip:], kind))
    if kind == b"trak" and (handler := box.find(b"mdia", b"hdlr").body[8:12]) in (b"vide", b"soun"):
        entry = sample_entry(box)
        skip = _VIDEO_ENTRY_BYTES if handler == b"vide" else _SOUND_ENTRY_BYTES.get(entry.body[8:10], 28)
        entry.body, entry.children = entry.body[:skip], split(entry.body[skip:])
    return box


def sample_table(track: Mp4Box) -> Mp4Box:
    return track.find(b"mdia", b"minf", b"stbl")


def sample_entry(track: Mp4Box) -> Mp4Box:
    """Return the box that describes a track's codec."""
    return next(iter(sample_table(track).find(b"stsd").children), Mp4Box(b""))


def track_id(track: Mp4Box) -> int:
    header = track.find(b"tkhd").body
    return int.from_bytes(header[20:24] if header[:1] == b"\1" else header[12:16])


def locates_items(box: Mp4Box) -> bool:
    """Return whether this is the meta box of an AVIF or HEIF file, whose offsets are true only in that file."""
    return box.kind == b"meta" and any(child.kind == b"iloc" for child in split(box.body[4:]))
