"""Reading a text file in whatever form an editor saved it."""

import codecs
import stat
from pathlib import Path

from livefx.errors import LivefxError, reason

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SNIFFED_BYTES = 4096
_PADDING = "\0\x1a"  # what old tools and fixed-size buffers leave at the end


def read_text(path: Path, *, limit_bytes: int, kind: str) -> str:
    """Return a file's text with plain newlines and no byte-order mark. `kind`, such as "preset", names it in errors."""
    try:
        text = _decode(_read_bytes(path, limit_bytes)).rstrip(_PADDING)
        if "\0" in text:
            raise ValueError("it is not a text file")
    except UnicodeDecodeError as error:
        cause = f"its {error.encoding.upper()} text is damaged at byte {error.start}. Save it again as UTF-8"
        raise LivefxError(f"cannot read the {kind} {path}: {cause}.") from None
    except (OSError, ValueError) as error:
        raise LivefxError(f"cannot read the {kind} {path}: {reason(error)}.") from error
    # Marks inside the text come from joining files, and doubled returns from converting line ends twice.
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    status = path.stat()  # before opening, which would wait for ever on a pipe
    if not stat.S_ISREG(status.st_mode):
        raise ValueError("it is a folder" if stat.S_ISDIR(status.st_mode) else "it is not an ordinary file")
    if status.st_size <= limit_bytes:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
        if len(data) <= limit_bytes:
            return data
    limit = f"{limit_bytes / 2**20:g} MiB" if limit_bytes >= 2**20 else f"{limit_bytes:,} bytes"
    raise ValueError(f"it is larger than the limit of {limit}")


def _decode(data: bytes) -> str:
    if encoding := _wide_encoding(data[:_SNIFFED_BYTES]):
        return data.decode(encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Line by line, so that one pasted comment does not garble a UTF-8 file name elsewhere.
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _wide_encoding(start: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 by the byte-order mark, or else by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    start = start.rstrip(b"\0")
    zeros = [start[place::4].count(0) for place in range(4)]
    if sum(zeros) * 16 <= len(start):
        return None
    if min(zeros[1], zeros[2]) * 8 > len(start):
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
