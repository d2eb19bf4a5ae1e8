"""How livefx speaks to its user: errors that end a job, notices that do not, and text that is safe to show."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

Notify = Callable[[str], None]
"""A function that receives a one-line notice. The library never prints; the command line and the window do."""

# A URL that has been through `Path` keeps one slash, which on Windows is a backslash.
_AFTER_SCHEME = r"(?:://|(?<=[a-z0-9]{2}):[/\\]{1,2}+)"
_PASSWORD = re.compile(
    _AFTER_SCHEME
    + r"""
    (?! (?: [\d.]{7,15} | localhost | \[[\da-f:]+\] ) (?::\d+)? (?:[/\\?\s]|$) )  # plainly a host, and no user
    [^\s:/]* :
    ( (?: (?!\s\S*://) . )*+ )                                                    # all up to the next URL
    """,
    re.IGNORECASE | re.VERBOSE,
)
_URL_TAIL = re.compile(_AFTER_SCHEME + r"\S+", re.IGNORECASE)
_WORD = re.compile(r"\S+")
_SECRET_VALUE = re.compile(
    r"(?:pass|pwd|psw|secret|token|key|auth|sig|credential|session|jwt|hmac|[?&;]pw?(?==))[\w.-]{0,40}=([^&]+)",
    re.IGNORECASE,
)
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""Matches the characters that a terminal obeys, and the marks that break a line or reverse its direction."""

_on_command_line = False


def redact(text: str) -> str:
    """Replace the passwords and secret-looking values in any URLs in `text` with `***`.

    People paste passwords without escaping them, so if one could end in several places, the longest choice is hidden.
    """
    spans = [(match.start(1), text.rfind("@", *match.span(1))) for match in _PASSWORD.finditer(text)]
    spans = [(start, end) for start, end in spans if end >= 0]
    rests = (_WORD.match(text, end) for _, end in spans)  # A space in the password does not end the URL.
    for url in [*_URL_TAIL.finditer(text), *filter(None, rests)]:
        spans += [match.span(1) for match in _SECRET_VALUE.finditer(text, *url.span())]
    kept, position = [], 0
    for start, end in sorted(spans):
        if start > position:
            kept += [text[position:start], "***"]
        position = max(position, end)
    return "".join(kept) + text[position:]


def printable(text: str) -> str:
    """Return `text` on one line, with its control characters escaped as Python escapes them."""
    return CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def safe(text: str) -> str:
    """Redact text and make each of its lines printable. All text passes through here on its way to the user."""
    return "\n".join(map(printable, redact(text).split("\n")))


def quoted(value: object, most: int = 60) -> str:
    """Quote a user's value for a message. It is redacted before it is shortened, since half a URL would not be."""
    text = redact(repr(value))
    return text if len(text) <= most else f"{text[: most - 3]}..."


class LivefxError(Exception):
    """The base of every error that livefx raises. The message gives the cause and, if there is one, the remedy."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*(safe(each) if isinstance(each, str) else each for each in arguments))


class UsageError(LivefxError):
    """A name, setting or option that cannot be right whatever the input. The command line exits with 2."""


def ignore(notice: str) -> None:
    """Discard a notice. This is the `Notify` for a caller who wants none."""


def reason(error: BaseException) -> str:
    """Return the words of an OS or FFmpeg error, without its number or file name. The result is never empty."""
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    return str(getattr(error, "strerror", None) or error) or type(error).__name__


@contextmanager
def naming_flags() -> Iterator[None]:
    """While this is active, messages on every thread name command-line flags and not Python keywords."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


def worded(*, command_line: str, python: str) -> str:
    """Choose the wording that suits the user, who is either at the command line or in Python."""
    return command_line if _on_command_line else python


def option(keyword: str, value: object = None) -> str:
    """Spell an option as the user would type it: `--pixel-format source` or `pixel_format='source'`."""
    flag = f"--{keyword.replace('_', '-')}"
    return worded(
        command_line=flag if value is None or value is True else f"{flag} {value}",
        python=f"{keyword}={'' if value is None else repr(value)}",
    )


def unknown(kind: str, name: object, known: Iterable[str]) -> UsageError:
    """Return the error for a misspelt name, which suggests the nearest known one."""
    from difflib import get_close_matches

    names = list(known)
    typed = str(name)[:200].lower()
    nearest = [each for each in names if len(typed) > 2 and each.startswith(typed)]
    nearest += get_close_matches(typed, names, n=1, cutoff=0.5)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
    return UsageError(f"unknown {kind} {quoted(str(name))}. {hint}")
