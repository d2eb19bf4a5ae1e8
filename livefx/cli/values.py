"""The kinds of value that options and arguments take: times, sizes, rates, shares and paths."""

import re
from fractions import Fraction
from math import isfinite
from pathlib import Path
from typing import Any

import click

from livefx.errors import LivefxError
from livefx.folders import expand_home


class Seconds(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A time, typed as 90, 1.5, 1:30 or 1:02:03.5."""

    name = "time"

    def __init__(self, *, positive: bool = False) -> None:
        self._positive = positive

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if not re.fullmatch(r"(\d{1,9}:){0,2}(\d{1,9}\.?\d*|\.\d+)s?", str(value).strip()):
            self.fail(f"{value!r} is not a time. Give seconds, such as 2.5, or MM:SS.", param, ctx)
        parts = reversed(str(value).strip().rstrip("s").split(":"))
        seconds = sum(float(part) * 60.0**place for place, part in enumerate(parts))
        if self._positive and not seconds:
            self.fail("it must be more than 0.", param, ctx)
        return seconds


class Size(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "WxH"

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[int, int]:
        match = re.fullmatch(r"([1-9]\d{0,8})[x×X:]([1-9]\d{0,8})", str(value).strip())
        if not match:
            self.fail(f"{value!r} is not a size. Give it as 1280x720.", param, ctx)
        return int(match[1]), int(match[2])


class Resize(Size):
    """A size in which one side may be left out, or be 0, -1 or -2 as in FFmpeg, to keep the proportions."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[int, int]:
        match = re.fullmatch(r"(\d{1,9}|-[12]|)[x×X:](\d{1,9}|-[12]|)", str(value).strip())
        width, height = (max(0, int(side or 0)) for side in match.groups()) if match else (0, 0)
        if not (width or height):
            self.fail(
                f"{value!r} is not a size. Give it as 1280x720, or as 1280x or x720 to keep the shape.", param, ctx
            )
        return width, height


class Rate(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Fraction:
        if not re.fullmatch(r"\d{1,9}/[1-9]\d{0,8}|\d{0,9}\.?\d{1,9}", str(value).strip()):
            self.fail(f"{value!r} is not a frame rate. Give it as 24, 29.97 or 30000/1001.", param, ctx)
        return Fraction(str(value))


class Finite(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if not isfinite(number):
            self.fail(f"{value!r} is not a finite number.", param, ctx)
        return number


class Share(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A number from 0 to 1, which may be typed as a percentage."""

    name = "share"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(%?)", str(value).strip())
        if not match or (share := float(match[1]) / (100 if match[2] else 1)) > 1:
            self.fail(f"{value!r} is not from 0 to 1, or from 0% to 100%.", param, ctx)
        return share


class _Path(click.Path):
    """A path with ~ expanded. The library checks that it exists, because its errors say more than Click's."""

    takes_urls = False

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not self.takes_urls and re.match(r"[A-Za-z][\w+.-]+://", str(value)):
            raise LivefxError(f"{value} is a URL, and a file is needed here. Only `live` and `record` open a stream.")
        return self.coerce_path_result(expand_home(value))


class _SourcePath(_Path):
    takes_urls = True


FILE = _Path(path_type=Path)
FILE_OR_PIPE = _Path()
"""A path that stays a string, so that it may be - and keeps a trailing slash."""
FILE_OR_NAME = _SourcePath()
"""A string that may be a path, a URL or a camera's name."""
