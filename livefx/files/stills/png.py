"""The chunks of a PNG file that Pillow refuses, overlooks or cannot write beside 16-bit colour."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from livefx.errors import LivefxError, Notify
from livefx.files.stills import iptc
from livefx.files.stills.metadata import Metadata
from livefx.files.stills.still import TRUNCATED, check_size

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER_BYTES = 33  # the signature and IHDR
_MAX_PROFILE_BYTES = 1 << 25
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_METADATA_CHUNKS = (b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"eXIf", b"pHYs")
_TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
_XMP = b"XML:com.adobe.xmp"
_RAW = b"Raw profile type "  # ImageMagick's keyword for a block in hexadecimal, which ExifTool and Exiv2 read too.
_IN_XMP = {b"Title": "dc:title", b"Author": "dc:creator", b"Description": "dc:description", b"Copyright": "dc:rights"}
_KEPT_TEXTS = (_XMP, _RAW + b"xmp", _RAW + b"iptc", _RAW + b"8bim", *_IN_XMP)


def chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))


def _walk(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield the kind and length of each chunk, with the file positioned at the chunk's body."""
    position = file.seek(len(SIGNATURE))
    while len(head := file.read(8)) == 8:
        length, kind = struct.unpack(">I4s", head)
        yield kind, length
        position = file.seek(position + length + 12)


def size(file: BinaryIO) -> tuple[int, int]:
    head = file.read(HEADER_BYTES)
    if len(head) < HEADER_BYTES or not head.startswith(SIGNATURE):
        raise LivefxError("it is not a whole PNG file")
    width, height = struct.unpack_from(">II", head, 16)
    return width, height


def is_animated(file: BinaryIO) -> bool:
    for kind, _ in _walk(file):
        if kind == b"acTL":
            return int.from_bytes(file.read(4)) > 1
        if kind == b"IDAT" or not kind.isalpha():
            break
    return False


def split(file: BinaryIO, notify: Notify) -> tuple[bytes, dict[bytes, bytes], dict[bytes, bytes]]:
    """Return the file without what could stop a decoder needlessly, its small chunks by kind, and texts by keyword."""
    kept, found, texts = [SIGNATURE], {}, {}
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
        elif kind in _TEXT_CHUNKS and (keyword := body.partition(b"\0")[0]) in _KEPT_TEXTS and keyword not in texts:
            texts[keyword] = _unpack_text(kind, body[len(keyword) + 1 :]) if sound else b""
            if not sound:
                notify(f"its text {keyword.decode()} is damaged and was ignored.")
    if b"IDAT" not in found:
        raise LivefxError(TRUNCATED)
    return b"".join([*kept, chunk(b"IEND", b"")]), found, texts


def _unpack_text(kind: bytes, body: bytes) -> bytes:
    """Return the UTF-8 of a text chunk, given what follows its keyword."""
    if kind == b"iTXt":
        text = body[2:].split(b"\0", 2)[-1]
        return _inflated(text) if body.startswith(b"\1") else text
    return (_inflated(body[1:]) if kind == b"zTXt" else body).decode("latin-1").encode()


def metadata_of(texts: dict[bytes, bytes], notify: Notify) -> Metadata:
    def raw(name: bytes) -> bytes:
        """Decode a raw profile, whose hexadecimal digits follow an empty line, its name and its length."""
        try:
            return bytes.fromhex(texts.get(_RAW + name, b"").split(b"\n", 3)[-1].decode())
        except ValueError:
            notify(f"its {name.decode().upper()} profile is damaged and was ignored.")
            return b""

    block = raw(b"iptc") or raw(b"8bim")
    block = iptc.from_resources(block) if block.startswith(b"8BIM") else block
    named = {name: texts[keyword].decode(errors="replace") for keyword, name in _IN_XMP.items() if texts.get(keyword)}
    return Metadata.read(notify, [texts.get(_XMP) or raw(b"xmp")], block, texts=named)


def metadata_chunks(packet: bytes, iptc_block: bytes) -> bytes:
    chunks = chunk(b"iTXt", _XMP + bytes(5) + packet) if packet else b""
    if iptc_block:
        resource = iptc.as_resource(iptc_block)
        text = f"\niptc\n{len(resource):8}\n{resource.hex(chr(10), -36)}\n"
        chunks += chunk(b"zTXt", _RAW + b"iptc\0\0" + zlib.compress(text.encode()))
    return chunks


def unpack_profile(body: bytes) -> bytes:
    """Return the ICC profile in an iCCP chunk. One that does not unpack comes back empty, to be reported as damaged."""
    return _inflated(body.partition(b"\0")[2][1:])


def _inflated(data: bytes) -> bytes:
    try:
        return zlib.decompressobj().decompress(data, _MAX_PROFILE_BYTES)
    except zlib.error:
        return b""
