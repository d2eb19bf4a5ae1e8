"""Telling from its structure whether a file was cut short. FFmpeg ends most such files without an error."""

import struct
from pathlib import Path
from typing import BinaryIO

_SEGMENT_AND_CLUSTER = (0x18538067, 0x1F43B675)


def is_truncated(path: Path, demuxer: str) -> bool:
    """Return whether the file was cut short. The answer is False if the format gives no way to tell."""
    check = _CHECKS.get(demuxer.split(",")[0])
    try:
        if check is None or not path.is_file():
            return False
        with path.open("rb") as file:
            return check(file, path.stat().st_size)
    except (OSError, struct.error):
        return False


def _boxes_overrun(file: BinaryIO, end: int) -> bool:
    position, kind = 0, b""
    while position + 8 <= end:
        file.seek(position)
        size, kind = struct.unpack(">I4s", file.read(8))
        if size == 1:
            (size,) = struct.unpack(">Q", file.read(8))
        if size < 8 or (position + size > end and kind not in (b"mdat", b"moof", b"moov")):
            return False  # it runs to the end by definition, or is a trailer of the phone maker's own
        position += size
    return position > end or kind == b"moof"


def _elements_overrun(file: BinaryIO, end: int) -> bool:
    def number() -> tuple[int, int]:
        first = file.read(1) or b"\xff"
        length = 9 - first[0].bit_length()
        return int.from_bytes(first + file.read(length - 1)), 1 << 7 * length

    while file.tell() < end:
        (name, _), (size, marker) = number(), number()
        if size == 2 * marker - 1:  # of unknown length, as a live recorder writes it: look inside
            if name not in _SEGMENT_AND_CLUSTER:
                return file.tell() >= end
        elif size < marker:
            return False
        elif file.tell() + size - marker > end:
            return True
        elif name == _SEGMENT_AND_CLUSTER[0]:
            return False
        else:
            file.seek(size - marker, 1)
    return False


def _riff_overruns(file: BinaryIO, end: int) -> bool:
    size: int = struct.unpack("<4xI", file.read(8))[0]
    return end < size + 8 < 0xFFFFFFFF


def _ends_inside_packet(file: BinaryIO, end: int) -> bool:
    return all(end % size for size in (188, 192, 204))


def _lacks_gif_trailer(file: BinaryIO, end: int) -> bool:
    file.seek(max(0, end - 16))
    return b"\0;" not in file.read()


_CHECKS = {
    "mov": _boxes_overrun,
    "matroska": _elements_overrun,
    "avi": _riff_overruns,
    "mpegts": _ends_inside_packet,
    "gif": _lacks_gif_trailer,
}
