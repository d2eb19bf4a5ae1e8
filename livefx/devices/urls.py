"""Telling URLs from file names, and keeping their secrets out of messages."""

import re

_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)
_PASSWORD = re.compile(
    r"""://
    (?! (?: [\d.]{7,15} | localhost | \[[\da-f:]+\] ) (?::\d+)? (?:[/?\s]|$) )  # plainly a host, and no user
    [^\s:/]* :
    ( (?: (?!\s\S*://) . )* ) @                                                 # up to the last @ before the next URL
    """,
    re.IGNORECASE | re.VERBOSE,
)
_URL_TAIL = re.compile(r"://\S+")
_SECRET_VALUE = re.compile(
    r"(?:pass|pwd|psw|secret|token|key|auth|sig|credential|session|jwt|hmac|[?&;]pw?(?==))[\w.-]{0,40}=([^&]+)",
    re.IGNORECASE,
)


def is_url(text: str) -> bool:
    return _SCHEME.match(text) is not None


def redact(text: str) -> str:
    """`text` with `***` for the passwords and secret-looking values in its URLs.

    People paste passwords unescaped, so where one could end in several places, the most is hidden.
    """
    spans = [match.span(1) for match in _PASSWORD.finditer(text)]
    for url in _URL_TAIL.finditer(text):
        spans += [match.span(1) for match in _SECRET_VALUE.finditer(text, *url.span())]
    kept, position = [], 0
    for start, end in sorted(spans):
        if start > position:
            kept += [text[position:start], "***"]
        position = max(position, end)
    return "".join(kept) + text[position:]
