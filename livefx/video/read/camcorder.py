"""The date that a camcorder writes into the video itself: AVCHD's and DV's."""

from datetime import datetime, timedelta, timezone

AVCHD_NOTES = bytes.fromhex("17ee8c60f84d11d98cd60800200c9a66") + b"MDPM"
"""The bytes with which AVCHD's user data begins."""
_DV_BLOCK_BYTES = 80


def avchd_date(user_data: bytes) -> datetime | None:
    if not user_data.startswith(AVCHD_NOTES):
        return None
    packs = _packs(user_data[len(AVCHD_NOTES) + 1 :])
    if 0x18 not in packs or 0x19 not in packs:
        return None
    zone = packs[0x18][0]  # its bits: unknown, summer time, sign, four of hours, half an hour
    offset = timedelta(minutes=30 * (zone & 0x1F)) * (-1 if zone & 0x20 else 1)
    date = _date(packs[0x18][1:] + packs[0x19])
    return date if date is None or zone & 0x80 else date.replace(tzinfo=timezone(offset))


def dv_date(frame: bytes) -> datetime | None:
    """Read the date from the three blocks of notes near the start of a DV frame. It has no time zone."""
    packs = _packs(b"".join(frame[block * _DV_BLOCK_BYTES + 3 :][:75] for block in (3, 4, 5)))
    if 0x62 not in packs or 0x63 not in packs:
        return None
    (_, day, month, year), (_, second, minute, hour) = packs[0x62], packs[0x63]
    century = 0x19 if year >= 0x90 else 0x20
    return _date(bytes([century, year, month & 0x1F, day & 0x3F, hour & 0x3F, minute & 0x7F, second & 0x7F]))


def _packs(data: bytes) -> dict[int, bytes]:
    return {data[start]: data[start + 1 : start + 5] for start in range(0, len(data) - 4, 5)}


def _date(digits: bytes) -> datetime | None:
    """Decode a date that is stored as two decimal digits in each byte."""
    try:
        return datetime.strptime(digits.hex(), "%Y%m%d%H%M%S")
    except ValueError:  # the clock was never set
        return None
