"""The elements of a Matroska file's header."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

SEGMENT, TRACKS, TRACK, VIDEO, COLOUR = 0x18538067, 0x1654AE6B, 0xAE, 0xE0, 0x55B0


class Element(NamedTuple):
    name: int
    body: bytes
    start: int = 0
    end: int = 0
    """Where the element ended in the data that it was read from."""

    def __bytes__(self) -> bytes:
        name = self.name.to_bytes((self.name.bit_length() + 7) // 8)
        return name + (1 << 56 | len(self.body)).to_bytes(8) + self.body


def elements(data: bytes) -> Iterator[Element]:
    """Yield the elements in `data`. If the last has an unknown size or runs past the end, it gets all that is left."""
    start = 0
    while start < len(data) - 1:
        sized = start + 9 - data[start].bit_length()
        length = 9 - int.from_bytes(data[sized : sized + 1]).bit_length()
        size = int.from_bytes(data[sized : sized + length]) & ~(1 << 7 * length)
        end = min(sized + length + size, len(data))
        yield Element(int.from_bytes(data[start:sized]), data[sized + length : end], start, end)
        start = end


def find(data: bytes, *path: int) -> Element:
    """Return the first element on this path, or an empty one."""
    found = Element(0, data)
    for name in path:
        found = next((each for each in elements(found.body) if each.name == name), Element(name, b""))
    return found


def joined(parts: Iterable[Element]) -> bytes:
    return b"".join(map(bytes, parts))
