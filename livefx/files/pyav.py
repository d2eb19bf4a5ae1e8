"""What differs between PyAV 18 and 19, and between the locales that FFmpeg may be running in."""

import warnings
from fractions import Fraction
from typing import Any

import av
from av.container import InputContainer, OutputContainer

_LENIENT = {"metadata_errors": "surrogateescape"} if av.__version__.startswith("18.") else {}
# Only the demuxer of stills takes that option, and which demuxer a file needs is known only once it is open.
warnings.filterwarnings("ignore", r"The demuxer did not use these options: \{'pattern_type': 'none'\}")


def open_input(file: Any, **options: Any) -> InputContainer:
    """Open a file for reading. A tag that is not UTF-8 is decoded with surrogates, and raises no error."""
    container: InputContainer = av.open(file, "r", **options, **_LENIENT)  # type: ignore[call-overload, unused-ignore]
    return container


def open_output(file: Any, muxer: str, **options: str) -> OutputContainer:
    container: OutputContainer = av.open(file, "w", muxer, container_options=options, **_LENIENT)  # type: ignore[call-overload, unused-ignore]
    return container


def fraction(ratio: Any) -> Fraction:
    """Return a time base, rate or aspect ratio as a `Fraction`, or 0 if it is not set."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else Fraction(0)


def number(value: float) -> str:
    """Format a number for an FFmpeg option. It has no decimal point, because FFmpeg's locale may want a comma."""
    return str(int(value)) if value == int(value) else f"{round(value * 10**6)}e-6"
