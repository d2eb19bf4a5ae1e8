"""Drawing the benchmark's headline times as a bar chart, in SVG."""

from collections.abc import Mapping
from html import escape

_WIDTH, _LABEL_WIDTH, _LONGEST_BAR, _ROW_HEIGHT = 720, 250, 390, 32
_OUR_COLOUR, _PEER_COLOUR = "#d9772b", "#8b949e"


def chart(milliseconds: Mapping[str, float]) -> str:
    """Return a chart of these times, quickest first. It has its own background, so it suits dark pages too."""
    height, longest = _ROW_HEIGHT * (len(milliseconds) + 2), max(milliseconds.values())
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" font-family="sans-serif">',
        f'<rect width="{_WIDTH}" height="{height}" fill="white"/>',
        '<text x="16" y="26" font-weight="bold">Milliseconds for a 1080p frame, on one thread</text>',
    ]
    for row, (name, time) in enumerate(sorted(milliseconds.items(), key=lambda pair: pair[1]), start=1):
        top, length = row * _ROW_HEIGHT + 12, round(time / longest * _LONGEST_BAR)
        colour = _OUR_COLOUR if name.startswith("livefx") else _PEER_COLOUR
        lines += [
            f'<text x="{_LABEL_WIDTH - 10}" y="{top + 16}" text-anchor="end">{escape(name)}</text>',
            f'<rect x="{_LABEL_WIDTH}" y="{top}" width="{length}" height="22" fill="{colour}"/>',
            f'<text x="{_LABEL_WIDTH + length + 8}" y="{top + 16}">{time:.1f}</text>',
        ]
    return "\n".join([*lines, "</svg>", ""])
