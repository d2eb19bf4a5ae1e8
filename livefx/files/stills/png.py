"""The chunks of a PNG file that Pillow refuses, overlooks or cannot write beside 16-bit colour."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from livefx.errors import LivefxError, Notify
from livefx.files.stills.still import TRUNCATED, check_size

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER_BYTES = 33  # the signature and IHDR
_MAX_PROFILE_BYTES = 1 << 25
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_METADATA_CHUNKS = (b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"eXIf", b"pHYs")


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))


def _walk(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The kind and length of each chunk, with the file at the chunk's body."""
    position = file.seek(len(SIGNATURE))
    while len(head := file.read(8)) == 8:
        length, kind = struct.unpack(">I4s", head)
        yield kind, length
        position = file.seek(position + length + 12)


def is_animated(file: BinaryIO) -> bool:
    for kind, _ in _walk(file):
        if kind == b"acTL":
            return int.from_bytes(file.read(4)) > 1
        if kind == b"IDAT" or not kind.isalpha():
            break
    return False


def split(file: BinaryIO, notify: Notify) -> tuple[bytes, dict[bytes, bytes]]:
    """The file without what could stop a decoder needlessly, and the bodies of its small chunks by kind."""
    kept, found = [SIGNATURE], {}
    for kind, length in _walk(file):
        if kind == b"IEND" or not kind.isalpha():
            break
        body, checksum = file.read(length), file.read(4)
        whole = chunk(kind, body)
        sound = whole[-4:] == checksum
        if kind in _PIXEL_CHUNKS and not sound:
            raise LivefxError(TRUNCATED if len(checksum) < 4 else "the PNG data is damaged (wrong checksum)")
        if kind == b"IHDR":
            check_size(*struct.unpack_from(">II", body))
        if kind in _METADATA_CHUNKS and not sound:
            name = {b"iCCP": "colour profile", b"eXIf": "EXIF block"}.get(kind, f"{kind.decode()} chunk")
            notify(f"its {name} is damaged and was ignored.")
        elif kind in _PIXEL_CHUNKS + _METADATA_CHUNKS or (sound and body.startswith(b"Raw profile type exif\0")):
            found[kind] = body
            if kind != b"iCCP":  # Pillow fails on a profile above 1 MiB
                kept.append(whole)
    if b"IDAT" not in found:
        raise LivefxError(TRUNCATED)
    return b"".join([*kept, chunk(b"IEND", b"")]), found


def unpack_profile(body: bytes) -> bytes:
    """The ICC profile in an iCCP chunk. One that does not unpack comes back empty, to be reported as damaged."""
    try:
        return zlib.decompressobj().decompress(body.partition(b"\0")[2][1:], _MAX_PROFILE_BYTES)
    except zlib.error:
        return b""
