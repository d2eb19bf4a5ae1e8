"""Telling URLs from file names."""

import re

_SCHEME = re.compile(r"[a-z][a-z0-9+.-]+://", re.IGNORECASE)


def is_url(text: str) -> bool:
    return _SCHEME.match(text) is not None
