"""Options that several commands share, and the look that they describe."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from livefx.cli.help import Function, Option, under
from livefx.cli.values import FILE, Finite, Seconds, Share

if TYPE_CHECKING:
    from livefx.looks.look import Look
    from livefx.looks.request import Request

_REFERENCE_AT = "livefx.reference_at"

look_option = under("Look")
picture_option = under("Picture")
encoding_option = under("Encoding")
output_option = under("Output")


def requested(
    preset: str | None, effects: tuple[str, ...], reference: Path | None, strength: float | None = None
) -> "Request":
    """Collect the options that describe a look, adding the running command's `--reference-at`."""
    from livefx.looks.request import Request

    return Request(preset, effects, reference, strength, click.get_current_context().meta.get(_REFERENCE_AT))


def requested_look(
    preset: str | None, effects: tuple[str, ...], reference: Path | None, strength: float | None = None
) -> "Look":
    return requested(preset, effects, reference, strength).look()


def together(*decorators: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """Join several decorators into one, which lists their options in the order given."""

    def decorate(command: Function) -> Function:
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


change_options = together(
    look_option(
        "-e",
        "--effect",
        "effects",
        multiple=True,
        metavar="NAME[:KEY=VALUE,...]",
        shell_complete=complete_effects,
        help="Add an effect, or change one that the preset has. Repeatable.",
    ),
    look_option("--reference", type=FILE, metavar="FILE", help="Match the colours of this photo or video."),
    look_option(
        "--reference-at",
        type=Seconds(),
        expose_value=False,
        callback=lambda ctx, param, seconds: ctx.meta.update({_REFERENCE_AT: seconds}),
        help="Match the reference video's frame at this time. Default: 0.",
    ),
    look_option("--strength", type=Share(), metavar="X", help="Weaken the whole look, as in 0.5 or 50%."),
)
"""Adds the parameters `effects`, `reference` and `strength`."""
look_options = together(
    look_option(
        "-p",
        "--preset",
        multiple=True,
        callback=_at_most_one,
        metavar="NAME_OR_FILE",
        shell_complete=complete_presets,
        help="Start from this look. Default: auto, unless you give -e or --reference.",
    ),
    change_options,
)
"""Adds the parameter `preset`, and those of `change_options`."""
encoding_options = together(
    encoding_option("--codec", metavar="NAME", help="Encode as h264 (the default), hevc, av1, vp9, prores or ffv1."),
    encoding_option("--crf", type=Finite(min=0), help="Set the quality. Lower is better, and makes a larger file."),
    encoding_option("--encoder-preset", metavar="NAME", help="Trade speed for size, as in veryfast or slow."),
    encoding_option("--hardware", is_flag=True, help="Use a hardware encoder, if one works."),
    encoding_option(
        "--pixel-format",
        metavar="NAME",
        help="Write this FFmpeg format, such as yuv420p. `source` keeps the input's depth and chroma.",
    ),
)
"""Adds the parameters `codec`, `crf`, `encoder_preset`, `hardware` and `pixel_format`."""
framing_option = picture_option(
    "--framing", is_flag=True, help="Crop and zoom, by at most 2, to keep people well framed."
)
picture_options = together(
    framing_option,
    picture_option("--rotate", type=click.Choice([90, 180, 270]), help="Turn the picture clockwise."),
    picture_option("--flip", type=click.Choice(["h", "v"]), help="Mirror the picture, after any turn."),
    picture_option(
        "--deinterlace",
        type=click.Choice(["frame", "field", "off"]),
        default="frame",
        help="Make one picture of each interlaced frame (the default), make two, or leave it alone.",
    ),
)
"""Adds the parameters `framing`, `rotate`, `flip` and `deinterlace`."""
threads_option = click.option(
    "--threads",
    cls=Option,
    type=click.IntRange(1, 256),
    metavar="N",
    help="Use this many threads. Default: up to 8, but 1 for live colour effects up to 1080p.",
)
overwrite_option = output_option(
    "--overwrite", is_flag=True, help="Replace an existing output, once the new one is complete."
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Print no progress or notices.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
debug_option = click.option(
    "--debug", is_flag=True, expose_value=False, help="Print the log, and each error's traceback."
)
