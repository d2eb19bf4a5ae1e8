"""IPTC's older form of captions and keywords (IIM), and its equivalents in XMP for formats that cannot hold it."""

import struct
from collections import defaultdict
from collections.abc import Iterator

from livefx.files.stills.xmp import Packet

_MARKER = 0x1C
_RESOURCE = 0x0404  # The number of IPTC among Photoshop's image resources.
_ENVELOPE, _APPLICATION = 1, 2  # The records that describe the subject. The others describe the old encoding.
_STALE = {(1, 20), (1, 22), (2, 125), (2, 130), (2, 131), (2, 200), (2, 201), (2, 202)}
"""The fields that are not true of a new file: its format and version, a drawn caption, the colour components, the
orientation and the preview.
"""
_VERSION, _DATE, _TIME, _SCAN_DATE, _SCAN_TIME = 0, 55, 60, 62, 63
_IN_XMP = {
    4: ("Iptc4xmpCore:IntellectualGenre", None),
    5: ("dc:title", "Alt"),
    10: ("photoshop:Urgency", None),
    12: ("Iptc4xmpCore:SubjectCode", "Bag"),
    15: ("photoshop:Category", None),
    20: ("photoshop:SupplementalCategories", "Bag"),
    25: ("dc:subject", "Bag"),
    40: ("photoshop:Instructions", None),
    _DATE: ("photoshop:DateCreated", None),
    _SCAN_DATE: ("xmp:CreateDate", None),
    80: ("dc:creator", "Seq"),
    85: ("photoshop:AuthorsPosition", None),
    90: ("photoshop:City", None),
    92: ("Iptc4xmpCore:Location", None),
    95: ("photoshop:State", None),
    100: ("Iptc4xmpCore:CountryCode", None),
    101: ("photoshop:Country", None),
    103: ("photoshop:TransmissionReference", None),
    105: ("photoshop:Headline", None),
    110: ("photoshop:Credit", None),
    115: ("photoshop:Source", None),
    116: ("dc:rights", "Alt"),
    120: ("dc:description", "Alt"),
    122: ("photoshop:CaptionWriter", None),
}
"""The XMP property for each numbered field of the application record, and the kind of array that holds its values."""


def _datasets(block: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """Yield each field's record, number and value, and all of its bytes."""
    start = 0
    while start + 5 <= len(block) and block[start] == _MARKER:
        record, number, length = struct.unpack_from(">BBH", block, start + 1)
        body = start + 5
        if length & 0x8000:  # Then it gives the size of the real length.
            body += length & 0x7FFF
            length = int.from_bytes(block[start + 5 : body])
        if body + length > len(block):
            break
        yield record, number, block[body : body + length], block[start : body + length]
        start = body + length
    if block[start:].strip(b"\0"):
        raise ValueError("a field is cut short")


def cleaned(block: bytes) -> tuple[bytes, bool]:
    """Return the fields that stay true of new pixels, and whether the block was damaged."""
    kept = []
    try:
        for record, number, _, whole in _datasets(block):
            if record in (_ENVELOPE, _APPLICATION) and (record, number) not in _STALE:
                kept.append(whole)
    except ValueError:
        return b"".join(kept), True
    return b"".join(kept), False


def copy_to_xmp(block: bytes, packet: Packet) -> list[str]:
    """Add a cleaned block's fields where the packet lacks them. Return the numbers of those that XMP cannot hold."""
    values = defaultdict(list)
    for record, number, value, _ in _datasets(block):
        if record == _APPLICATION and number != _VERSION and value:
            values[number].append(_text(value))
    for date, time in ((_DATE, _TIME), (_SCAN_DATE, _SCAN_TIME)):
        if date in values:
            values[date] = [_iso_date(values[date][0], values.pop(time, [""])[0])]
    for number, texts in values.items():
        if number in _IN_XMP:
            name, array = _IN_XMP[number]
            packet.add(name, texts, array)
    return [f"2:{number}" for number in values if number not in _IN_XMP]


def _text(value: bytes) -> str:
    """Decode a field. Many writers use UTF-8 without declaring it, and older ones use the Windows code page."""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", errors="replace")


def _iso_date(date: str, time: str) -> str:
    """Turn 20190724 and 112540+0300 into 2019-07-24T11:25:40+03:00."""
    text = f"{date[:4]}-{date[4:6]}-{date[6:8]}"
    if time:
        text += f"T{time[:2]}:{time[2:4]}:{time[4:6]}"
    if time[6:]:
        text += f"{time[6:9]}:{time[9:11]}"
    return text


def from_resources(resources: bytes) -> bytes:
    """Find the IPTC block among Photoshop's image resources. It is empty if there is none."""
    start = 0
    while resources[start : start + 4] == b"8BIM" and start + 12 <= len(resources):
        number, name_length = struct.unpack_from(">HB", resources, start + 4)
        body = start + 6 + (name_length + 2) // 2 * 2 + 4
        length = int.from_bytes(resources[body - 4 : body])
        if number == _RESOURCE:
            return resources[body : body + length]
        start = body + length + length % 2
    return b""


def as_resource(block: bytes) -> bytes:
    return struct.pack(">4sHHI", b"8BIM", _RESOURCE, 0, len(block)) + block + bytes(len(block) % 2)
