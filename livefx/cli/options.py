"""Options that several commands share, and how commands speak."""

import json
import re
import sys
from collections.abc import Callable
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from livefx.errors import LivefxError, Notify, ignore, printable, redact, safe
from livefx.folders import expand_home

if TYPE_CHECKING:
    from livefx.looks.look import Look
    from livefx.looks.request import Request

Command = TypeVar("Command", bound=Callable[..., Any])
_REFERENCE_AT = "livefx.reference_at"


def say(message: str) -> None:
    """Notices and errors go to stderr."""
    # On Windows, sounddevice closes the handle that `err=True` keeps.
    click.echo(f"livefx: {safe(message)}", sys.stderr)


def echo(line: object = "") -> None:
    """Results go to stdout, one a line. `--json` gives a name that holds control characters exactly."""
    click.echo(printable(redact(str(line))))


def echo_json(value: object) -> None:
    click.echo(json.dumps(_redacted(value)))


def _redacted(value: object) -> object:
    if isinstance(value, dict):
        return {key: _redacted(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_redacted(each) for each in value]
    return value if value is None or isinstance(value, int | float) else redact(str(value))


def notifier(quiet: bool) -> Notify:
    """Call it before the first frame: it also announces the first compiling of kernels."""
    notify = ignore if quiet else say
    announce_compiling(notify)
    return notify


def announce_compiling(notify: Notify) -> None:
    from livefx.jit import before_compiling

    before_compiling[:] = [
        lambda: notify("compiling for this processor. It takes a few seconds, and is kept for next time.")
    ]


def requested(
    preset: str | None, effects: tuple[str, ...], reference: Path | None, strength: float | None = None
) -> "Request":
    """With the running command's `--reference-at`."""
    from livefx.looks.request import Request

    return Request(preset, effects, reference, strength, click.get_current_context().meta.get(_REFERENCE_AT))


def requested_look(
    preset: str | None, effects: tuple[str, ...], reference: Path | None, strength: float | None = None
) -> "Look":
    return requested(preset, effects, reference, strength).look()


class Seconds(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "time"

    def __init__(self, *, positive: bool = False) -> None:
        self._positive = positive

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        """90, 1.5, 1:30 or 1:02:03.5"""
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


class Finite(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number: float = super().convert(value, param, ctx)
        if not isfinite(number):
            self.fail(f"{value!r} is not a finite number.", param, ctx)
        return number


class Share(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "share"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(%?)", str(value).strip())
        if not match or (share := float(match[1]) / (100 if match[2] else 1)) > 1:
            self.fail(f"{value!r} is not from 0 to 1, or from 0% to 100%.", param, ctx)
        return share


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def complete_presets(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
    from livefx.looks.presets import all_presets

    return [name for name in all_presets() if name.startswith(start)]


def complete_effects(ctx: click.Context, param: click.Parameter, start: str) -> list[str]:
    from livefx.effects.base.effect import REGISTRY

    return [name for name in REGISTRY if name.startswith(start)]


def _at_most_one(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> str | None:
    if len(given) > 1:
        raise click.BadParameter("give one preset, and add to it with -e. `livefx compare` takes several.")
    return given[0] if given else None


class _Path(click.Path):
    """With ~ expanded. Whether it exists is left to the library, whose errors say more."""

    takes_urls = False

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not self.takes_urls and re.match(r"[A-Za-z][\w+.-]+://", str(value)):
            raise LivefxError(f"{value} is a URL, and a file is needed here. Only `live` and `record` open a stream.")
        return self.coerce_path_result(expand_home(value))


class _SourcePath(_Path):
    takes_urls = True


FILE = _Path(path_type=Path)
FILE_OR_PIPE = _Path()
"""It stays text, so it may be -, and keeps a last slash."""
FILE_OR_NAME = _SourcePath()
"""Text too, which may be a URL or a camera."""

change_options = together(
    click.option(
        "-e",
        "--effect",
        "effects",
        multiple=True,
        metavar="NAME[:KEY=VALUE,...]",
        shell_complete=complete_effects,
        help="Change that effect where the preset has it, else append it: awb,ehsi or autumn:0.5. Repeatable.",
    ),
    click.option(
        "--reference",
        type=FILE,
        metavar="FILE",
        help="The still or video whose colours the look's transfer takes. One is appended if it has none.",
    ),
    click.option(
        "--reference-at",
        type=Seconds(),
        expose_value=False,
        callback=lambda ctx, param, seconds: ctx.meta.update({_REFERENCE_AT: seconds}),
        help="The frame to take from a reference video: seconds, or MM:SS. By default the first.",
    ),
    click.option("--strength", type=Share(), metavar="X", help="The whole look, mixed with the original: 0.5 or 50%."),
)
look_options = together(
    click.option(
        "-p",
        "--preset",
        multiple=True,
        callback=_at_most_one,
        metavar="NAME_OR_FILE",
        shell_complete=complete_presets,
        help="The look to start from. With no -p, -e or --reference it is auto.",
    ),
    change_options,
)
"""Gives `preset`, `effects`, `reference` and `strength`."""
encoding_options = together(
    click.option("--codec", metavar="NAME", help="h264 (the default), hevc, av1, vp9, prores or ffv1."),
    click.option("--crf", type=Finite(min=0), help="Quality: lower is better and larger."),
    click.option("--encoder-preset", metavar="NAME", help="Speed against size, such as veryfast or slow."),
    click.option("--hardware", is_flag=True, help="Use a hardware encoder."),
    click.option(
        "--pixel-format",
        metavar="NAME",
        help="FFmpeg's name, such as yuv420p, or source for the source's depth and chroma.",
    ),
)
"""Gives `codec`, `crf`, `encoder_preset`, `hardware` and `pixel_format`."""
picture_options = together(
    click.option("--rotate", type=click.Choice([90, 180, 270]), help="Turn the picture clockwise, in the output too."),
    click.option("--flip", type=click.Choice(["h", "v"]), help="Mirror the picture, after turning, in the output too."),
    click.option(
        "--deinterlace",
        type=click.Choice(["frame", "field", "off"]),
        default="frame",
        help="Of interlaced video, make a picture for each frame (the default) or each field, or leave it alone.",
    ),
)
"""Gives `rotate`, `flip` and `deinterlace`."""
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, 256),
    metavar="N",
    help="By default, one for each core. Live, colour effects then use only one up to 1080p, which costs least.",
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace an existing output, once the new one is whole."
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print no progress or notices.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
debug_option = click.option(
    "--debug", is_flag=True, expose_value=False, help="Show the log, and a traceback with an error."
)
