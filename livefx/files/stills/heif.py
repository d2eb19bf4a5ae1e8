"""The boxes of HEIC and AVIF files, for what Pillow does not tell: depth, colour codes and the layout of tiles."""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from livefx.errors import LivefxError
from livefx.files.stills.metadata import DEPTH_MAP, GAIN_MAP
from livefx.files.stills.still import TRUNCATED


def _boxes(file: BinaryIO, only: bytes | None = None) -> Iterator[tuple[bytes, bytes]]:
    end, position = file.seek(0, io.SEEK_END), file.seek(0)
    while len(head := file.read(8)) == 8:
        size, kind = struct.unpack(">I4s", head)
        size = int.from_bytes(file.read(8)) if size == 1 else size or end - position
        if size < 8 or position + size > end:
            return
        if only in (None, kind):
            yield kind, file.read(max(0, position + size - file.tell()))
        position = file.seek(position + size)


def _children(body: bytes) -> list[tuple[bytes, bytes]]:
    return list(_boxes(io.BytesIO(body)))


class Items:
    """The numbered pictures of a file, their properties, and how they refer to one another."""

    def __init__(self, file: BinaryIO) -> None:
        found = next(_boxes(file, only=b"meta"), None)
        file.seek(0)
        if found is None:
            raise LivefxError(TRUNCATED)
        meta = dict(_children(found[1][4:]))
        self.primary = int.from_bytes(meta[b"pitm"][4:])
        self.directory = meta[b"iinf"]
        self._properties: dict[int, list[tuple[bytes, bytes]]] = {}
        self._references: dict[tuple[bytes, int], list[int]] = {}

        groups = _children(meta[b"iprp"])
        pool = _children(dict(groups)[b"ipco"])
        for table in (body for kind, body in groups if kind == b"ipma"):
            id_bytes, (index_bytes, mask) = 4 if table[0] else 2, (2, 0x7FFF) if table[3] & 1 else (1, 0x7F)
            entries = io.BytesIO(table[8:])
            while item := entries.read(id_bytes):
                indices = [int.from_bytes(entries.read(index_bytes)) & mask for _ in range(entries.read(1)[0])]
                self._properties[int.from_bytes(item)] = [pool[index - 1] for index in indices if index]

        links = meta.get(b"iref", bytes(4))
        id_bytes = 4 if links[0] else 2
        for kind, body in _children(links[4:]):
            targets = [int.from_bytes(body[at : at + id_bytes]) for at in range(id_bytes + 2, len(body), id_bytes)]
            self._references[kind, int.from_bytes(body[:id_bytes])] = targets

    def find(self, item: int, kind: bytes, start: bytes = b"") -> bytes:
        """Return the body of a property of the item or of its first tile, or nothing if neither has it."""
        properties = self._properties.get(item, []) + self._properties.get(self.tiles(item)[0], [])
        return next((body for name, body in properties if name == kind and body.startswith(start)), b"")

    def tiles(self, item: int) -> list[int]:
        """Return the items that hold this item's pixels, row by row."""
        return self._references.get((b"dimg", item)) or [item]

    def size(self, item: int) -> tuple[int, int]:
        width, height = struct.unpack_from(">II", self.find(item, b"ispe"), 4)
        return width, height

    def alpha(self) -> int | None:
        helpers = (item for (kind, item), to in self._references.items() if kind == b"auxl" and self.primary in to)
        return next((item for item in helpers if b"alpha" in self.find(item, b"auxC")), None)

    def attachments(self) -> Iterator[str]:
        """Name the gain maps and depth maps that come with the picture."""
        kinds = b" ".join(self.find(item, b"auxC") for kind, item in self._references if kind == b"auxl")
        if b"tmap" in self.directory or b"hdrgainmap" in kinds:
            yield GAIN_MAP
        if b"depth" in kinds or b"auxid:2" in kinds:
            yield DEPTH_MAP

    def premultiplied(self) -> bool:
        return (b"prem", self.primary) in self._references

    def av1_depth(self) -> int:
        flags = self.find(self.primary, b"av1C")[2]
        return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10

    def nclx(self) -> tuple[int, int, int, bool] | None:
        """The H.273 codes of primaries, transfer and matrix, and whether the range is full."""
        if not (body := self.find(self.primary, b"colr", b"nclx")):
            return None
        primaries, transfer, matrix, flags = struct.unpack_from(">3HB", body, 4)
        return primaries, transfer, matrix, flags >= 0x80
