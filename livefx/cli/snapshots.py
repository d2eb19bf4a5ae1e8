"""The commands that fit looks to single pictures: `livefx compare` and `livefx export-lut`."""

import os
from dataclasses import replace
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

import click

from livefx.cli import options
from livefx.cli.help import Command
from livefx.cli.options import requested_look
from livefx.cli.output import announce_compiling, echo, echo_json, notifier, say
from livefx.cli.values import FILE, Seconds
from livefx.errors import LivefxError, Notify, UsageError

if TYPE_CHECKING:
    from livefx.files.stills import Still
    from livefx.jobs.contact_sheet import Entry
    from livefx.looks.look import Look


def _report(output: Path, as_json: bool, **facts: object) -> None:
    if as_json:
        echo_json({"output": output, **facts})
    else:
        echo(output)


@click.command(
    cls=Command,
    examples={
        "See every preset on one photo": "livefx compare in.jpg -o all.jpg",
        "Check a look on a folder before converting it": "livefx compare holiday/ -o sheet.jpg -p cinema",
    },
)
@click.argument("source", metavar="INPUT...", type=FILE, nargs=-1, required=True)
@options.output_option("-o", "--output", required=True, type=FILE, metavar="SHEET", help="Write this picture.")
@options.overwrite_option
@options.output_option("--at", type=Seconds(), help="Show each video at this time. Default: 0, or 1 for several files.")
@options.look_option(
    "-p",
    "--preset",
    "presets",
    multiple=True,
    metavar="NAME_OR_FILE",
    shell_complete=options.complete_presets,
    help="Show this look. Repeatable. Default: every preset for one file, auto for several.",
)
@options.change_options
@options.together(options.threads_option, options.quiet_option, options.json_option)
def compare(
    source: tuple[Path, ...],
    output: Path,
    presets: tuple[str, ...],
    effects: tuple[str, ...],
    reference: Path | None,
    strength: float | None,
    at: float | None,
    threads: int | None,
    overwrite: bool,
    quiet: bool,
    as_json: bool,
) -> None:
    """Make a sheet that shows files before and after.

    One file is shown beside each look, with histograms. A folder or several files make a contact sheet. A TIME is
    seconds or MM:SS.
    """
    from livefx.engine.models import provide_model
    from livefx.files.output import whole_file
    from livefx.files.stills import STILL_ENDINGS, write_still
    from livefx.jobs.chosen_frame import ChosenFrame
    from livefx.jobs.compare import sheet

    notify = cache(notifier(quiet))  # Each notice is shown once, however many files or looks give it.
    if output.suffix.lower() not in STILL_ENDINGS:
        raise UsageError(f"a sheet is a picture: end its name in one of {', '.join(STILL_ENDINGS)}.")
    many = len(source) > 1 or os.path.isdir(source[0])  # noqa: PTH112 - unlike Path.is_dir, it never raises.
    if presets:
        looks = [(Path(name).stem, requested_look(name, effects, reference, strength)) for name in presets]
    elif effects or many:
        name = "custom" if effects or reference else "auto"
        looks = [(name, requested_look(None, effects, reference, strength))]
    else:
        looks = _every_preset(reference, strength, notify)
    for _, look in looks:
        look.prepare()
    entries = _entries(source, notify) if many else []
    inputs = [*source, *(entry.path for entry in entries), *(path for _, look in looks for path in look.files)]
    facts: dict[str, object] = {"looks": [name for name, _ in looks]}
    with whole_file(output, overwrite=overwrite, inputs=inputs) as partial:
        still = None if many else ChosenFrame.read(source[0], at or 0, notify).still
        if with_faces := [look for _, look in looks if look.uses_faces]:
            provide_model(with_faces[0], notify)
        if still:
            page = sheet(still, looks, threads, notify)
        else:
            page, failed = _contact_sheet(entries, looks, at, threads, quiet)
            facts |= {"inputs": [entry.path for entry in entries], "failed": failed}
        write_still(page, partial, output.suffix.lower(), notify)
    _report(output, as_json, **facts)
    if facts.get("failed"):
        raise click.exceptions.Exit(1)


def _every_preset(reference: Path | None, strength: float | None, notify: Notify) -> list[tuple[str, "Look"]]:
    from livefx.looks.request import usable_presets

    usable = usable_presets(options.requested(None, (), reference).reference_settings, notify)
    looks = [(name, look) for name, look in usable if look.effects]
    return [(name, look if strength is None else replace(look, strength=strength)) for name, look in looks]


def _entries(sources: tuple[Path, ...], notify: Notify) -> list["Entry"]:
    """Find the files that `convert` would take. Their labels leave out the folders that all of them share."""
    from livefx.jobs.batch import media_under
    from livefx.jobs.contact_sheet import Entry

    paths: list[Path] = []
    for given in sources:
        paths += media_under(given, notify=notify) if os.path.isdir(given) else [given]  # noqa: PTH112
    if not paths:
        raise LivefxError(f"there are no videos or photos in {', '.join(map(str, sources))}.")
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [Entry(path, str(Path(*path.parts[shared:]))) for path in dict.fromkeys(paths)]


def _contact_sheet(
    entries: list["Entry"], looks: list[tuple[str, "Look"]], at: float | None, threads: int | None, quiet: bool
) -> tuple["Still", list[Path]]:
    """Return the sheet, and the files that could not be read."""
    from livefx.cli.progress import Display
    from livefx.jobs.contact_sheet import USUAL_SECONDS, ContactSheet

    failed = []
    with Display(quiet=quiet, files=len(entries)) as display:
        announce_compiling(display.notify)
        page = ContactSheet(looks, len(entries), threads, display.notify)
        for entry in entries:
            try:
                page.add(entry, USUAL_SECONDS if at is None else at)
            except LivefxError as error:
                failed.append(entry.path)
                with display.printing():
                    say(f"error: {error}")
            display.finish(str(entry.path))
    return page.finished(), failed


@click.command(
    cls=Command,
    examples={
        "Fit a look to one frame, for OBS or Resolve": "livefx export-lut in.mp4 -p cinema -o look.cube",
        "Export a look that needs no picture": "livefx export-lut -e adjust:temperature=0.3 -o warm.cube",
    },
)
@click.argument("source", metavar="[INPUT]", type=FILE, required=False)
@options.output_option("-o", "--output", required=True, type=FILE, metavar="OUT.cube", help="Write this LUT.")
@options.overwrite_option
@options.output_option("--size", type=int, metavar="N", help="Use this many points a side, from 2 to 144. Default: 33.")
@options.look_options
@options.look_option("--at", type=Seconds(), default="0", help="Fit the look to the frame at this time. Default: 0.")
@options.together(options.quiet_option, options.json_option)
def export_lut(
    source: Path | None,
    output: Path,
    preset: str | None,
    effects: tuple[str, ...],
    reference: Path | None,
    strength: float | None,
    at: float,
    size: int | None,
    overwrite: bool,
    quiet: bool,
    as_json: bool,
) -> None:
    """Save a look as a .cube file for other programs.

    A look that adapts to the picture is first fitted to INPUT, a photo or video. A LUT holds only changes of colour, so
    blur, sharpening, noise reduction, face light and effects on only the person or the background are left out.
    """
    from livefx.engine.models import provide_model
    from livefx.files.cube import LARGEST_3D
    from livefx.files.output import whole_file
    from livefx.jobs.chosen_frame import ChosenFrame
    from livefx.jobs.export import DEFAULT_SIZE, fixed_steps, lut_text

    notify, size = notifier(quiet), DEFAULT_SIZE if size is None else size
    if not 2 <= size <= LARGEST_3D:
        raise UsageError(f"--size must be from 2 to {LARGEST_3D}, not {size}.")
    look = requested_look(preset, effects, reference, strength)
    look.prepare()
    with whole_file(output, overwrite=overwrite, inputs=[*look.files, *filter(None, [source])]) as partial:
        if output.suffix.lower() != ".cube":
            raise UsageError(f"a LUT's name must end in .cube, and {output.name} does not.")
        if source:
            provide_model(look, notify)
        steps = ChosenFrame.read(source, at, notify).steps(look, notify) if source else fixed_steps(look)
        text = lut_text(look, steps, look.description or output.stem, notify, size)
        partial.write_text(text, encoding="utf-8", newline="\n")
    _report(output, as_json, size=size)
