"""The segments of a JPEG file that hold XMP and IPTC, and the further pictures that phones append to it."""

import logging
import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO

from livefx.errors import Notify
from livefx.files.stills import iptc
from livefx.files.stills.metadata import DEPTH_MAP, GAIN_MAP, Metadata
from livefx.files.stills.xmp import Packet, digest_of

if TYPE_CHECKING:
    from PIL.ImageFile import ImageFile

_log = logging.getLogger(__name__)
_APP1, _APP13 = 0xFFE1, 0xFFED
_ROOM = 65533  # The most bytes in one segment.
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_EXTENSION_HEADER = struct.Struct(">32sII")  # The digest of the whole, its length, and this piece's offset.
_PHOTOSHOP = b"Photoshop 3.0\0"
_MPF_ENTRIES = 0xB002
_HEAD_BYTES = 1 << 16  # An appended picture says what it is within this many bytes of its start.
_APPENDED = {
    GAIN_MAP: (b"hdr-gain-map", b"hdrgainmap", b"urn:iso:std:iso:ts:21496"),
    DEPTH_MAP: (b"depthData", b"depthmap"),
}


def read_metadata(image: "ImageFile", file: BinaryIO, notify: Notify) -> Metadata:
    def bodies(signature: bytes) -> list[bytes]:
        segments = getattr(image, "applist", ())
        return [data.removeprefix(signature) for _, data in segments if data.startswith(signature)]

    packets = bodies(_XMP)[:1]
    size = _EXTENSION_HEADER.size
    pieces = [body for body in bodies(_EXTENDED_XMP) if packets and body[:32] in packets[0]]
    packets.append(b"".join(piece[size:] for piece in sorted(pieces, key=lambda piece: piece[:size])))
    return Metadata.read(notify, packets, iptc.from_resources(b"".join(bodies(_PHOTOSHOP))), _appended(image, file))


def _appended(image: "ImageFile", file: BinaryIO) -> Iterator[str]:
    """Name the further pictures of a multi-picture file, except for previews."""
    for number, entry in enumerate(getattr(image, "mpinfo", {}).get(_MPF_ENTRIES, ())[1:], start=1):
        try:
            image.seek(number)
        except Exception as error:  # Editors often strip the pictures and leave their index.
            _log.debug("Picture %d of a JPEG cannot be read: %r", number, error)
            return
        file.seek(image.tile[0].offset)
        head = file.read(_HEAD_BYTES)
        yield from (name for name, marks in _APPENDED.items() if any(mark in head for mark in marks))
        if "Disparity" in entry["Attribute"]["MPType"]:
            yield "the second eye's picture"


def segments(packet: Packet | None, iptc_block: bytes) -> bytes:
    """Return the segments that hold this XMP and IPTC, of whatever size."""
    found = []
    if packet:
        main, extension = packet.split(_ROOM - len(_XMP))
        found.append((_APP1, _XMP + main))
        digest, step = digest_of(extension), _ROOM - len(_EXTENDED_XMP) - _EXTENSION_HEADER.size
        for offset in range(0, len(extension), step):
            header = _EXTENSION_HEADER.pack(digest, len(extension), offset)
            found.append((_APP1, _EXTENDED_XMP + header + extension[offset : offset + step]))
    if iptc_block:
        resource, step = iptc.as_resource(iptc_block), _ROOM - len(_PHOTOSHOP)
        found += [(_APP13, _PHOTOSHOP + resource[offset : offset + step]) for offset in range(0, len(resource), step)]
    return b"".join(struct.pack(">2H", marker, len(body) + 2) + body for marker, body in found)
