"""Reading TOML as people type it: with a word processor's quotes, Windows's paths, `.5` and `50%`.

One pass mends those and bounds the nesting, and `tomllib` does the rest. No line moves, so its errors hold.
"""

import json
import re
import tomllib
from collections.abc import Collection, Iterator
from typing import Any

from livefx.errors import UsageError, quoted

MOST_NESTING = 8
"""The deepest that dotted names and brackets may nest. `tomllib` takes time and memory by the square of that."""
_MOST_NAMES = 10_000  # This limit on values and tables is several times what the largest preset has.

_DOUBLE, _SINGLE = "“”„‟«»″", "‘’‚‛′"  # noqa: RUF001
_AFTER_TEXT = r"(?=[^\S\n]*+(?:[,\]}=#]|$))"
_TOKEN = re.compile(
    rf"""
    (?P<fence> ^```\w* $ )
    | (?P<kept> \#.*
        | \"{{3}} (?s: \\. | (?!\"{{3}}). )*+ \"{{0,5}}
        | '{{3}} (?s: (?!'{{3}}). )*+ '{{0,5}}
        | '[^'\n]*+' )
    | "(?P<basic> (?: \\. | [^"\\\n] )*+ )"
    | ["{_DOUBLE}] (?P<double>.*?) ["{_DOUBLE}] {_AFTER_TEXT}
    | ['{_SINGLE}] (?P<single>.*?) ['{_SINGLE}] {_AFTER_TEXT}
    | (?P<unclosed> ["'{_DOUBLE}{_SINGLE}] .* )
    | (?P<space> [^\S\n]+ )
    | (?P<mark> [\n=,\[\]{{}}] )
    | (?P<word> [^\s"'{_DOUBLE}{_SINGLE}\#=,\[\]{{}}]++ (?: [^\S\n]% )? )
    """,
    re.VERBOSE | re.MULTILINE,
)
_UNICODE_ESCAPE = r"u[\da-fA-F]{4}|U[\da-fA-F]{8}"
_ESCAPED_TEXT = re.compile(rf'(?:[^"\\]|\\(?:[\\"btnfr]|{_UNICODE_ESCAPE}))*+')
_ESCAPED_PATH = re.compile(rf'(?:[^"\\]|\\(?:[\\"]|{_UNICODE_ESCAPE}))*+')  # in luts\teal.cube, no tab is meant
_NUMBER = re.compile(r"([-+−–]?)(?=\.?\d)(\d*+)(?:(\.)(\d*+))?([eE][-+]?\d+)?\s?(%?)")  # noqa: RUF001
_CURES = (
    (r"=\s*[-+]?\d+,\d", "Write a decimal point, as in 0.5, and put several numbers in brackets."),
    (r"=\s*(?!true|false)[^\W\d]", 'Put text in quotes, as in type = "awb".'),
    (rf"""^[^#]*?=\s*["'{_DOUBLE}{_SINGLE}][^"'{_DOUBLE}{_SINGLE}]*$""", "Close the quotes."),
    (r"^\s*[\w-]+\s*:", "Write = between a name and its value."),
    (r"^\s*(//|;)", "A comment starts with #."),
)


def parse_toml(text: str, path_keys: Collection[str] = ()) -> dict[str, Any]:
    """Parse TOML leniently. In the values of `path_keys`, a lone backslash separates folders and is not an escape."""
    mended = "".join(_mended(text, path_keys))
    try:
        return tomllib.loads(mended)
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        cure = next((f"\n{cure}" for sign, cure in _CURES if re.search(sign, line[:200])), "")
        raise UsageError(f"not valid TOML: {str(error)[:200]}: {quoted(line, 80)}{cure}") from None


def _mended(text: str, path_keys: Collection[str]) -> Iterator[str]:
    key = previous = brackets = ""
    dots, names, in_value = 0, 0, False
    for token in _TOKEN.finditer(text):
        kind, written = token.lastgroup, token[0]
        if kind == "mark":
            dots, key = 0, previous if written == "=" else key
            brackets = brackets + written if written in "[{" else brackets[:-1] if written in "]}" else brackets
            in_value = written == "=" or (in_value if written == "[" else brackets.endswith("["))
        elif kind in ("space", "fence"):
            written = " "  # text copied from a page brings non-breaking spaces, and Markdown's fences
        elif kind == "word":
            dots += written.count(".")
            written = _value(written) if in_value else written
        elif kind in ("basic", "double", "single"):
            escaped = _ESCAPED_PATH if key in path_keys else _ESCAPED_TEXT
            is_escaped = kind != "single" and escaped.fullmatch(token[kind])
            written = f'"{token[kind]}"' if is_escaped else json.dumps(token[kind], ensure_ascii=False)
        if dots >= MOST_NESTING or len(brackets) > MOST_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise UsageError(f"line {line} nests names or brackets more than {MOST_NESTING} deep, which is the limit.")
        if (names := names + (kind == "mark" and written in "=[")) > _MOST_NAMES:
            raise UsageError(f"it has more than {_MOST_NAMES:,} values and tables, which is the limit.")
        previous = previous if kind == "space" else written.strip("\"'").lower()
        yield written


def _value(word: str) -> str:
    """Rewrite a bare word as valid TOML. A percentage becomes text, since only its setting knows if it makes sense."""
    if word.lower() in ("true", "false"):
        return word.lower()
    if not (number := _NUMBER.fullmatch(word)):
        return word
    sign, whole, point, fraction, exponent, percent = number.groups("")
    minus = "" if sign in ("", "+") else "-"
    decimals = f".{fraction or 0}" if point else ""
    plain = f"{minus}{whole.lstrip('0') or 0}{decimals}{exponent}"
    return f'"{plain}%"' if percent else plain
